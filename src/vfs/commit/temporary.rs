//! Hidden names in served folders. Each cleans up after itself when dropped, and the journal has it
//! cleaned up after a crash.

use std::fs::File;

use super::locked::writable;
use crate::vfs::disk::{Create, WritableDir, swap};
use crate::vfs::error::{IfExists, Result, warn_of};
use crate::vfs::journal::{self, Journal, JournalGuard};
use crate::vfs::metadata::WritableEntry;
use crate::vfs::mounts::OpenVolume;
use crate::vfs::path::StorePath;
use crate::vfs::resolve::ResolvedPath;
use crate::vfs::trash::TrashOrigin;

/// A name for something new. What still has it when this is dropped is deleted.
pub(super) struct TempEntry {
    pub(super) entry: WritableEntry,
    journal: Option<JournalGuard>,
    is_renamed: bool,
}

impl TempEntry {
    /// In the deepest folder above the path that exists, so that what is made there gets that
    /// folder's group and ACL.
    pub(super) fn near(at: &ResolvedPath) -> Self {
        Self::within(at.volume(), writable(&at.parent), &at.parent_path())
    }

    pub(super) fn beside(entry: &WritableEntry) -> Self {
        Self::within(&entry.volume, entry.dir.clone(), &entry.path.parent())
    }

    fn within(volume: &OpenVolume, dir: WritableDir, folder: &StorePath) -> Self {
        let (path, journal) = Journal(volume).for_draft(&dir, folder);
        Self { entry: WritableEntry::new(volume, dir, path), journal, is_renamed: false }
    }

    /// Names a file that has had no name, if it lies on the path's filesystem.
    pub(super) fn naming(unnamed: &File, at: &ResolvedPath) -> Result<Self> {
        if let Ok(entry) = journal::name_draft(&at.filesystem, unnamed) {
            return Ok(Self { entry, journal: None, is_renamed: false });
        }
        let temp = Self::near(at);
        temp.entry.dir.give_name(unnamed, temp.entry.name()).map(|()| temp)
    }

    pub(super) fn create(&self) -> Result<File> {
        self.entry.dir.open_to_write(self.entry.name(), Create::New)
    }

    pub(super) fn rename_to(self, to: &WritableEntry) -> Result<()> {
        self.entry.rename_over(to).map(|()| self.renamed())
    }

    /// Says that the name is free again.
    pub(super) fn renamed(mut self) {
        self.is_renamed = true;
    }
}

impl Drop for TempEntry {
    fn drop(&mut self) {
        if self.is_renamed {
            return self.journal.take().into_iter().for_each(JournalGuard::finish_or_keep);
        }
        // If it is not to be found, another mount may have moved its folder. The sweep searches.
        let outcome = self.entry.stat().and_then(|_| self.entry.delete()).if_exists();
        if let (Ok(Some(())), Some(journal)) = (&outcome, self.journal.take()) {
            journal.finish();
        }
        warn_of("delete a temporary file", outcome);
    }
}

/// A user's entry, hidden for a moment. If it is still hidden when this is dropped, or after a
/// crash, it gets its name back.
pub(super) struct DisplacedEntry {
    pub(super) entry: WritableEntry,
    home: WritableEntry,
    journal: Option<JournalGuard>,
}

impl DisplacedEntry {
    fn begin(home: &WritableEntry, origin: &TrashOrigin) -> Result<Self> {
        let (path, journal) = Journal(&home.volume).for_displaced(&home.dir, origin)?;
        let entry = home.sibling(path.name().unwrap_or_default());
        Ok(Self { entry, home: home.clone(), journal: Some(journal) })
    }

    pub(super) fn take(home: &WritableEntry, origin: &TrashOrigin) -> Result<Self> {
        let displaced = Self::begin(home, origin)?;
        home.rename_over(&displaced.entry).map(|()| displaced)
    }

    /// Gives the entry's name to `new`, where one rename cannot.
    pub(super) fn exchange(
        home: &WritableEntry,
        origin: &TrashOrigin,
        new: &WritableEntry,
    ) -> Result<Self> {
        let displaced = Self::begin(home, origin)?;
        swap(|| {
            home.rename_over(&displaced.entry)?;
            new.rename_new(home).map(|()| displaced)
        })
    }

    /// Renames `new` over the entry, which keeps a second name meanwhile. If someone has it open,
    /// NFS first renames it away, and would delete it after a crash just then.
    pub(super) fn guard(
        home: &WritableEntry,
        origin: &TrashOrigin,
        new: &WritableEntry,
    ) -> Result<()> {
        // Without a journal or hard links, the server still has to take the file.
        let second = Self::begin(home, origin).ok().filter(|it| home.link_to(&it.entry).is_ok());
        let outcome = new.rename_over(home);
        if let Some(second) = second.filter(|_| outcome.is_ok() || home.stat().is_ok()) {
            warn_of("delete a second name", second.entry.delete());
        }
        outcome
    }
}

impl Drop for DisplacedEntry {
    fn drop(&mut self) {
        // SMB goes on showing a deleted file while it is open, so the rename too may find nothing.
        let put_back = self.entry.stat().and_then(|_| self.entry.rename_to_free(&self.home));
        let outcome = put_back.if_exists();
        if let (Ok(_), Some(journal)) = (&outcome, self.journal.take()) {
            journal.finish();
        }
        warn_of("put a file back", outcome);
    }
}
