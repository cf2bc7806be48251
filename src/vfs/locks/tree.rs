//! Locks on paths, which hold between threads and between gateways. Readers take none.

use std::time::{Duration, Instant};

use super::shared::LockFiles;
use super::table::{Key, TableEntry};
use crate::vfs::error::Result;
use crate::vfs::mounts::OpenVolume;
use crate::vfs::names::fold;
use crate::vfs::path::StorePath;
use crate::vfs::reserved::STATE_FOLDER;

#[derive(Clone, Copy, Eq, PartialEq)]
pub(crate) enum LockScope {
    /// The entry alone. No folder above it can be moved or deleted meanwhile.
    Entry,
    /// As `Entry`, for a change that takes microseconds. It is cheaper, but may keep any tree of the
    /// volume from being locked.
    BriefEntry,
    /// Also all that is below it.
    Tree,
}

#[derive(Clone, Copy)]
pub(crate) struct LockRequest<'a> {
    pub(crate) volume: &'a OpenVolume,
    pub(crate) path: &'a StorePath,
    pub(crate) scope: LockScope,
}

pub(crate) struct TreeLock {
    // Declared first, so that the next thread finds the files already unlocked.
    between_gateways: LockFiles,
    between_threads: TableEntry,
}

impl LockRequest<'_> {
    /// All spellings of a path have one key.
    fn key(&self) -> Key {
        let names = self.path.names();
        let path = names.fold(StorePath::default(), |path, name| path.child(&fold(name)));
        Key { volume: self.volume.id, path, is_tree: self.scope == LockScope::Tree }
    }
}

fn is_brief(requests: &[LockRequest<'_>]) -> bool {
    matches!(requests, [LockRequest { scope: LockScope::BriefEntry, .. }])
}

impl TreeLock {
    pub(crate) const PATIENCE: Duration = Duration::from_secs(15);

    /// Takes all the locks at once, or fails with `Busy` at the deadline. While it holds them, a
    /// thread may lock nothing more but one record.
    pub(crate) fn acquire(requests: &[LockRequest<'_>], deadline: Instant) -> Result<Self> {
        let between_threads =
            TableEntry::wait_for(requests.iter().map(LockRequest::key).collect(), deadline)?;
        let volumes = requests.iter().map(|request| request.volume);
        let company = is_brief(requests).then(|| between_threads.company());
        let between_gateways =
            LockFiles::acquire(volumes.zip(between_threads.keys()), company, deadline)?;
        Ok(Self { between_gateways, between_threads })
    }

    /// Locks one of our own records, for a moment.
    pub(crate) fn on_record(volume: &OpenVolume, name: &str) -> Result<Self> {
        let path = &StorePath::default().child(&[STATE_FOLDER, name.as_bytes()].join(&b' '));
        let request = LockRequest { volume, path, scope: LockScope::Entry };
        Self::acquire(&[request], Instant::now() + Self::PATIENCE)
    }

    /// Whether this is the lock that these requests would take.
    pub(crate) fn is_for(&self, requests: &[LockRequest<'_>]) -> bool {
        requests.iter().map(LockRequest::key).eq(self.between_threads.keys().iter().cloned())
            && (is_brief(requests) || !self.between_gateways.is_wide)
    }
}
