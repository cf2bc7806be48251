//! A folder's entries as the page lists them, each with the name to type on a Commodore.

use std::collections::HashMap;

use serde::Serialize;

use super::directory::Directory;
use super::names::text;
use crate::frontend::http::AuthenticatedRequest;
use crate::frontend::naming;
use crate::vfs::{Item, Kind, NameRules, StorePath};

#[derive(Serialize)]
pub(super) struct Listing {
    pub(super) entries: Vec<ListedEntry>,
    /// Whether a limit left some out.
    pub(super) partial: bool,
    pub(super) writable: bool,
    pub(super) directory: Option<Directory>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct ListedEntry {
    name: String,
    kind: &'static str,
    size: u64,
    modified: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    cbm_type: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    wic64_name: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    drive_name: Option<String>,
}

impl ListedEntry {
    /// `None` if the item has gone since it was listed.
    pub(super) fn of(item: Item<'_>, typed: &TypedNames) -> Option<Self> {
        let node = item.outline().ok()?;
        let kind = match node.kind {
            Kind::Folder => "folder",
            _ if node.is_image => "disk",
            _ if node.is_archive => "archive",
            _ => "file",
        };
        Some(Self {
            name: text(item.name()),
            kind,
            size: node.size,
            modified: node.modified_seconds(),
            cbm_type: item.type_in_image().map(|file_type| file_type.label()),
            wic64_name: typed.wic64.get(item.real_name()).cloned(),
            drive_name: typed.drive.get(item.real_name()).cloned(),
        })
    }

    pub(super) fn named(self, name: String) -> Self {
        Self { name, ..self }
    }
}

/// By real name: what a Commodore calls a folder's entries, where that differs by more than case.
#[derive(Default)]
pub(super) struct TypedNames {
    wic64: HashMap<Vec<u8>, String>,
    drive: HashMap<Vec<u8>, String>,
}

impl TypedNames {
    /// A drive takes the names on a disk as they are, so it has no others for them.
    pub(super) fn of(
        authenticated: &AuthenticatedRequest,
        folder: &StorePath,
        is_disk: bool,
    ) -> Self {
        let names = |rules: &'static NameRules| {
            let Ok(folder) = authenticated.session(rules).list(folder) else {
                return HashMap::new();
            };
            let aliased =
                folder.items().filter(|item| !item.name().eq_ignore_ascii_case(item.real_name()));
            aliased
                .map(|item| (item.real_name().to_vec(), text(item.name()).to_ascii_uppercase()))
                .collect()
        };
        Self {
            wic64: names(&naming::W64F),
            drive: if is_disk { HashMap::new() } else { names(&naming::FSP) },
        }
    }
}
