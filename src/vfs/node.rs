//! What the store knows about a file, folder or link.

use std::collections::BTreeMap;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use serde::{Deserialize, Serialize};

use super::error::{Error, Result};
use crate::cbm::{FileType, t64};

/// FIFOs, sockets and devices have no kind: the store does not see them.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum Kind {
    File,
    Folder,
    Link,
}

/// A file, folder or link at one moment.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Node {
    pub(crate) kind: Kind,
    /// In bytes; 0 for a folder.
    pub(crate) size: u64,
    /// Between the years 1970 and 9999, so that every date format can show it.
    pub(crate) modified: SystemTime,
    /// The nine permission bits.
    pub(crate) mode: u32,
    /// Changes whenever the content does, even if size and time stay.
    pub(crate) version: u64,
    /// A file named as a disk image: it can be listed, and paths below it reach inside.
    pub(crate) is_image: bool,
    /// A file named as a ZIP or T64 archive: likewise, but nothing inside can be changed.
    pub(crate) is_archive: bool,
    pub(crate) attributes: Attributes,
}

impl Node {
    /// A home, export or drive that is made on the first write.
    pub(super) fn unmade_folder() -> Self {
        Self {
            kind: Kind::Folder,
            size: 0,
            modified: UNIX_EPOCH,
            mode: 0o755,
            version: 0,
            is_image: false,
            is_archive: false,
            attributes: Attributes::default(),
        }
    }

    pub(crate) fn is_write_protected(&self) -> bool {
        self.mode & 0o222 == 0
    }

    /// Checked here, because the kernel lets root write to any file, and anyone rename over one.
    pub(super) fn check_unprotected(&self) -> Result<()> {
        if self.is_write_protected() {
            Err(Error::denied("the file is write-protected"))
        } else {
            Ok(())
        }
    }

    /// [`Self::modified`] in whole seconds since 1970.
    pub(crate) fn modified_seconds(&self) -> u64 {
        since_epoch(self.modified).as_secs()
    }
}

pub(super) fn is_zip_name(name: &[u8]) -> bool {
    name.last_chunk::<4>().is_some_and(|end| end.eq_ignore_ascii_case(b".zip"))
}

pub(crate) fn is_archive_name(name: &[u8]) -> bool {
    is_zip_name(name) || t64::has_extension(name)
}

/// An earlier time counts as 1970.
pub(crate) fn since_epoch(time: SystemTime) -> Duration {
    time.duration_since(UNIX_EPOCH).unwrap_or_default()
}

/// Metadata that the disk has no field for. This is a stored format.
#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(default)]
pub(crate) struct Attributes {
    /// The user and group that a client gave. The file's real owner never changes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) owner: Option<(u32, u32)>,
    /// A client's time of the last change, in microseconds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) change_timestamp: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) cbm_type: Option<FileType>,
    /// The chunks that the file was made of, as runs of (how many, bytes in each).
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) chunks: Vec<(u64, u64)>,
    /// Properties that clients keep with the file.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) properties: BTreeMap<String, String>,
}

/// What a client may set on a node. `None` leaves a field as it is, or at its default.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Metadata {
    /// Only the nine permission bits count.
    pub(crate) mode: Option<u32>,
    pub(crate) modified: Option<SystemTime>,
    pub(crate) attributes: Attributes,
}

impl From<Node> for Metadata {
    fn from(node: Node) -> Self {
        Self { mode: Some(node.mode), modified: Some(node.modified), attributes: node.attributes }
    }
}

impl Metadata {
    /// Whether it differs from `old`'s in nothing but the time and the properties.
    pub(super) fn is_of_same_version(&self, old: &Node) -> bool {
        let bare = |it: &Attributes| Attributes { properties: BTreeMap::new(), ..it.clone() };
        self.mode == Some(old.mode) && bare(&self.attributes) == bare(&old.attributes)
    }

    /// These values, and where they are silent those that outlast a change of `old`'s content.
    pub(super) fn inheriting(mut self, old: &Node) -> Self {
        let (new, old) = (&mut self.attributes, &old.attributes);
        new.owner = new.owner.or(old.owner);
        new.change_timestamp = new.change_timestamp.or(old.change_timestamp);
        new.cbm_type = new.cbm_type.or(old.cbm_type);
        if new.properties.is_empty() {
            new.properties.clone_from(&old.properties);
        }
        self
    }
}
