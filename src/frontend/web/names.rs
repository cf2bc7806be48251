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
    session.stat(path).is_ok_and(|node| node.is_image || is_partition(&node))
}

fn is_partition(node: &Node) -> bool {
    node.attributes.cbm_type == Some(FileType::Partition)
}

/// Names the files of one folder for use outside it. Emulators need the type of a file from a disk
/// or tape as an extension, which also gives it that type again when it is dropped into a disk.
#[derive(Clone, Copy)]
pub(super) enum Extensions {
    Folder,
    Archive,
    Disk,
}

impl Extensions {
    pub(super) fn of(session: &Session, folder: &StorePath) -> Self {
        match session.stat(folder) {
            Ok(node) if node.is_archive => Self::Archive,
            Ok(node) if node.kind == Kind::File || is_partition(&node) => Self::Disk,
            _ => Self::Folder,
        }
    }

    pub(super) fn add(self, name: String, opened: &Node) -> String {
        match (self, opened.attributes.cbm_type) {
            (Self::Folder, _) | (Self::Archive, None) => name,
            (_, Some(file_type)) => format!("{name}.{}", file_type.label().to_ascii_lowercase()),
            // Only a GEOS file opens without a type.
            (Self::Disk, None) => format!("{name}.cvt"),
        }
    }
}
