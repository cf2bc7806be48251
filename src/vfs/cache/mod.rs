//! Keeps what has been worked out from the names in recently used folders, and keeps it true.
//!
//! On a local disk the kernel tells us each name that comes or goes. Elsewhere the folder's time
//! stamps decide, as `scan` describes, and we note our own changes.

mod folders;
mod scan;

use std::collections::HashSet;

use parking_lot::Mutex;

use self::folders::Folders;
use self::scan::Scan;
use super::disk::{Dir, FileId, Stat};
use super::error::Result;
use super::node::Kind;

/// Something that follows from the names in one folder.
pub(crate) trait FolderIndex {
    fn new(entries: impl IntoIterator<Item = (Vec<u8>, Option<Kind>)>) -> Self;

    /// Whether a look at each of these names tells how the folder has changed. If not, it is read
    /// again.
    fn can_follow(&self, _changed: &HashSet<Vec<u8>>) -> bool {
        true
    }

    /// Notes what each name now stands for, if anything.
    fn update(&mut self, changes: Vec<(Vec<u8>, Option<Kind>)>);

    /// How many names it holds.
    fn len(&self) -> usize;
}

pub(crate) struct FolderCache<I>(Mutex<Folders<I>>);

/// Stays the same only while no name in a cached folder can have changed.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Epoch(u64);

/// A change of ours that is under way in a folder. If it is finished, the folder's new time stamps
/// are put down to it, and the index stays.
pub(crate) struct OwnChange<'a, I> {
    cache: &'a FolderCache<I>,
    /// With the folder's stamps at the start, if its index depends on them.
    folder: Option<(Dir, Stat)>,
    is_finished: bool,
}

fn stamps_of(dir: &Dir) -> Result<Stat> {
    Stat::uncached(dir, b".")
}

impl<I: FolderIndex> FolderCache<I> {
    pub(crate) fn new() -> Self {
        Self(Mutex::new(Folders::new()))
    }

    /// Calls `look` with the index of the folder's present names.
    pub(crate) fn with<T>(&self, dir: &Dir, look: impl FnOnce(&mut I) -> T) -> Result<T> {
        // Asked before the lock is taken: on a NAS these go to the server.
        let (stamps, is_local) = (stamps_of(dir)?, dir.is_local());
        let shared = self.0.lock().scan_of(dir, stamps.id, is_local);
        let mut guard = shared.lock();
        let news = self.0.lock().take_news(stamps, &shared);
        // Taken out, so that an error below leaves no half-updated index behind.
        let scan = match (guard.take(), news) {
            (Some(mut scan), Some(news)) if scan.is_good(&news, stamps, dir.filesystem()) => {
                let look_up = |name: Vec<u8>| {
                    let kind = dir.stat(&name)?.and_then(|stat| stat.kind);
                    Ok((name, kind))
                };
                scan.index.update(news.changed.into_iter().map(look_up).collect::<Result<_>>()?);
                scan
            }
            (old, _) => {
                let scan = Scan::read(dir, stamps, old)?;
                self.0.lock().note_scan(stamps);
                scan
            }
        };
        let index = &mut guard.insert(scan).index;
        self.0.lock().note_size(stamps.id, index.len());
        Ok(look(index))
    }

    /// Never waits, and so may have no answer.
    pub(crate) fn epoch(&self) -> Option<Epoch> {
        Some(Epoch(self.0.try_lock()?.epoch()))
    }

    /// Call before a change to the folder that has this id, and note the names before it ends.
    pub(crate) fn begin_change(&self, dir: &Dir, id: FileId) -> OwnChange<'_, I> {
        let is_followed = self.0.lock().follows_own_changes(id);
        let stamps = is_followed.then(|| stamps_of(dir).ok()).flatten();
        let stamps = stamps.filter(|stamps| self.0.lock().begin_change(*stamps));
        OwnChange { cache: self, folder: stamps.map(|it| (dir.clone(), it)), is_finished: false }
    }

    /// Notes that we have made, replaced or removed this name.
    pub(crate) fn note_change(&self, id: FileId, name: &[u8]) {
        self.0.lock().note_change(id, name);
    }
}

impl<I> OwnChange<'_, I> {
    pub(crate) fn finish(mut self) {
        self.is_finished = true;
    }
}

impl<I> Drop for OwnChange<'_, I> {
    fn drop(&mut self) {
        if let Some((dir, before)) = &self.folder {
            // A change that failed half way has not noted its names.
            let after = stamps_of(dir).ok().filter(|after| self.is_finished || after == before);
            self.cache.0.lock().end_change(before.id, after);
        }
    }
}
