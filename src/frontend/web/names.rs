//! Names and paths as the page sees them: always text.

use serde::Deserialize;

use crate::cbm::FileType;
use crate::vfs::{Kind, Node, Result, Session, StorePath};

/// The page's name rules give an alias to whatever is not UTF-8, so a listed name loses nothing.
pub(super) fn text(name: &[u8]) -> String {
    String::from_utf8_lossy(name).into_owned()
}

/// A path as a request gives it.
#[derive(Deserialize)]
pub(super) struct PathText(String);

impl PathText {
    pub(super) fn parse(&self) -> Result<StorePath> {
        StorePath::parse(&self.0)
    }
}

/// A request that names one path.
#[derive(Deserialize)]
pub(super) struct At {
    pub(super) path: PathText,
}

/// Whether this is a disk image, or a partition in one.
pub(super) fn is_disk(session: &Session, path: &StorePath) -> bool {
    session
        .stat(path)
        .is_ok_and(|node| node.is_image || node.attributes.cbm_type == Some(FileType::Partition))
}

/// Whether this is a disk or another container, whose files may have a type in place of an extension.
pub(super) fn is_container(session: &Session, path: &StorePath) -> bool {
    session.stat(path).is_ok_and(|node| {
        node.kind == Kind::File || node.attributes.cbm_type == Some(FileType::Partition)
    })
}

/// What a file from a disk is called outside it. Emulators need its type as an extension, which
/// also gives it that type again when it is dropped into a disk.
pub(super) fn with_type(name: String, node: &Node) -> String {
    match node.attributes.cbm_type {
        Some(file_type) => format!("{name}.{}", file_type.label().to_ascii_lowercase()),
        None => name,
    }
}
