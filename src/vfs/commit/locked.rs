//! The key to served files, which never leaves `commit`, and the paths that it holds the lock of.

use std::ops::Deref;

use super::Receipt;
use crate::vfs::container::Target;
use crate::vfs::disk::{Dir, ServedFiles, Stat, WritableDir, WriteAccess};
use crate::vfs::error::{ErrorKind, Result};
use crate::vfs::metadata::WritableEntry;
use crate::vfs::path::StorePath;
use crate::vfs::trash::RecentVersion;

pub(crate) struct WriteKey(());

impl WriteAccess for ServedFiles {
    type Key = WriteKey;
}

pub(super) fn writable(dir: &Dir) -> WritableDir {
    WritableDir::served(dir.clone(), WriteKey(()))
}

/// A target that `commit` has locked and checked. A verb can only read through it.
#[derive(Clone)]
pub(crate) struct Locked(Target);

impl Deref for Locked {
    type Target = Target;

    fn deref(&self) -> &Target {
        &self.0
    }
}

impl Locked {
    pub(super) fn new(target: Target) -> Self {
        Self(target)
    }

    /// The entry on the host: the container itself, for a path into one.
    pub(super) fn on_host(&self) -> Self {
        let mut host = self.clone();
        host.0.resolved.inside = StorePath::default();
        host
    }

    /// After its entry has been removed.
    pub(super) fn vacated(&self) -> Self {
        let mut vacant = self.clone();
        vacant.0.resolved.stat = None;
        vacant
    }

    /// For an entry whose folder exists.
    pub(super) fn entry_mut(&self) -> WritableEntry {
        WritableEntry::new(self.volume(), writable(&self.parent), self.path.clone())
    }

    /// Makes the missing folders above the entry, and removes them again if `change` fails.
    pub(super) fn with_parents<T>(
        &self,
        change: impl FnOnce(WritableEntry) -> Result<T>,
    ) -> Result<T> {
        let names: Vec<&[u8]> = self.path.names().rev().skip(1).take(self.missing).collect();
        let mut made = Vec::new();
        let parent = names.into_iter().rev().try_fold(writable(&self.parent), |dir, name| {
            match dir.make_folder(name) {
                Ok(()) => made.push((dir.clone(), name)),
                // Another writer has needed it too.
                Err(error) if error.kind() == ErrorKind::Exists => {}
                Err(error) => return Err(error),
            }
            self.volume().flush(&dir)?;
            dir.child(name)
        });
        let entry = parent.map(|dir| WritableEntry::new(self.volume(), dir, self.path.clone()));
        entry.and_then(change).inspect_err(|_| {
            made.iter().rev().for_each(|(dir, name)| drop(dir.remove_empty_folder(name)));
        })
    }

    /// Asks beforehand what the kernel will ask when the entry is renamed or deleted.
    pub(super) fn check_can_leave(&self) -> Result<()> {
        self.parent.check_writable()?;
        let (folder, is_root) = (Stat::of(&self.parent)?, rustix::process::geteuid().is_root());
        if folder.is_sticky && !is_root && !folder.is_ours() && !self.found()?.is_ours() {
            return Err(ErrorKind::Denied.into());
        }
        Ok(())
    }

    pub(super) fn recent_version(&self) -> RecentVersion {
        RecentVersion::of(&self.filesystem, self.parent_id(), self.name())
    }
}

/// The receipt for a change that has left this entry.
pub(super) fn receipt_for(entry: &WritableEntry) -> Result<Receipt> {
    entry.node(entry.stat()?).map(Receipt::of)
}
