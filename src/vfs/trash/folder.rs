//! The folder that holds one filesystem's deleted files, or its versions.

use super::index::{INDEXES, LabelName, TrashIndex};
use crate::vfs::disk::WritableDir;
use crate::vfs::error::Result;
use crate::vfs::metadata::WritableEntry;
use crate::vfs::mounts::Filesystem;
use crate::vfs::reserved::STATE_FOLDER;

/// In the order in which they give way.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub(crate) enum ItemKind {
    /// What a file held before it was overwritten.
    Version,
    Deleted,
}

impl ItemKind {
    pub(super) const ALL: [Self; 2] = [Self::Version, Self::Deleted];

    pub(super) fn folder(self) -> &'static str {
        match self {
            Self::Version => "versions",
            Self::Deleted => "trash",
        }
    }
}

#[derive(Clone)]
pub(super) struct TrashFolder {
    pub(super) filesystem: Filesystem,
    pub(super) kind: ItemKind,
    pub(super) dir: WritableDir,
}

impl TrashFolder {
    /// Those that the filesystem has.
    pub(super) fn all_on(filesystem: &Filesystem) -> Result<Vec<Self>> {
        let mut folders = Vec::new();
        for kind in ItemKind::ALL {
            let dir = filesystem.state().find(kind.folder())?;
            folders.extend(dir.map(|dir| Self { filesystem: filesystem.clone(), kind, dir }));
        }
        Ok(folders)
    }

    pub(super) fn entry(&self, name: &[u8]) -> WritableEntry {
        let state = self.filesystem.path.child(STATE_FOLDER);
        let path = state.child(self.kind.folder().as_bytes()).child(name);
        WritableEntry::new(&self.filesystem.volume, self.dir.clone(), path)
    }

    pub(super) fn with_index<T>(&self, look: impl FnOnce(&mut TrashIndex) -> T) -> Result<T> {
        INDEXES.with(&self.dir, look)
    }

    /// Runs `change`, which may add or remove this item and its label, and keeps the index true.
    pub(super) fn changing<T>(&self, label: &LabelName, change: impl FnOnce() -> T) -> T {
        let Ok(id) = self.dir.id() else { return change() };
        let (own, outcome) = (INDEXES.begin_change(&self.dir, id), change());
        INDEXES.note_change(id, label.id.as_bytes());
        INDEXES.note_change(id, &label.to_bytes());
        own.finish();
        outcome
    }
}
