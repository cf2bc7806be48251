//! Keeps the indexes of recently used folders, and keeps them true.
//!
//! On a local disk the kernel tells us each name that comes or goes. Elsewhere an index is good
//! while the folder's time stamps stay, once they are too old to hide a further change, and we
//! note our own changes in it.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::Index;
use crate::vfs::disk::sys::{self, Event, Watcher};
use crate::vfs::disk::{Dir, FileId, Stat};
use crate::vfs::error::Result;
use crate::vfs::reserved::is_reserved;

const MAX_FOLDERS: usize = 256;
const MAX_NAMES: usize = 250_000;
/// With more changed names than this, the folder is read afresh.
const MAX_CHANGED_NAMES: usize = 4096;
/// FAT and some SMB servers count time in steps of two seconds.
const COARSEST_STAMP: Duration = Duration::from_millis(2100);
/// A pool such as mergerfs shows the stamps of only one of the disks that hold a folder.
const TRUST_ON_FUSE: Duration = Duration::from_millis(1500);

pub(crate) struct IndexCache(Mutex<Folders>);

struct Folders {
    watcher: Option<Watcher>,
    cached: HashMap<FileId, CachedFolder>,
    watched: HashMap<i32, FileId>,
}

struct CachedFolder {
    /// Locked on its own, so that reading one folder does not hold up the others.
    scan: Arc<Mutex<Option<Scan>>>,
    watch: Option<i32>,
    changed: HashSet<Vec<u8>>,
    names: usize,
    used: Instant,
}

struct Scan {
    index: Index,
    stamp: Stat,
    stamp_first_seen: Instant,
    /// Whether it was made so long after the stamp that any later change moves the stamp.
    is_settled: bool,
    made: Instant,
}

impl Scan {
    fn is_vouched_for_by(&self, stamp: Stat, dir: &Dir) -> bool {
        let is_trusted = || self.made.elapsed() < TRUST_ON_FUSE || !dir.filesystem().may_be_pool();
        self.stamp == stamp && self.is_settled && is_trusted()
    }
}

impl IndexCache {
    pub(crate) fn new() -> Self {
        let (cached, watched) = Default::default();
        Self(Mutex::new(Folders { watcher: Watcher::new(), cached, watched }))
    }

    /// Calls `look` with the folder's present names.
    pub(crate) fn with<T>(&self, dir: &Dir, look: impl FnOnce(&mut Index) -> T) -> Result<T> {
        sys::refresh(dir, b".");
        let stamp = Stat::of(dir)?;
        let shared = self.scan_of(dir, stamp.id);
        let mut guard = shared.lock();
        let (changed, is_watched) = self.0.lock().take_changes(stamp.id, &shared).unzip();
        let is_watched = is_watched == Some(true);
        // Taken out, so that an error below leaves no half-updated index behind.
        let scan = match (guard.take(), changed) {
            (Some(mut scan), Some(changed)) if is_watched || scan.is_vouched_for_by(stamp, dir) => {
                for name in changed {
                    scan.index.update(&name, dir.stat(&name)?.and_then(|stat| stat.kind));
                }
                scan
            }
            (old, _) => {
                let same_stamp = old.filter(|old| old.stamp == stamp);
                let first_seen = same_stamp.map_or_else(Instant::now, |old| old.stamp_first_seen);
                let is_settled = first_seen.elapsed() > COARSEST_STAMP;
                let (made, index) = (Instant::now(), Index::new(dir.entries()?));
                Scan { index, stamp, stamp_first_seen: first_seen, is_settled, made }
            }
        };
        let index = &mut guard.insert(scan).index;
        self.0.lock().note_size(stamp.id, index.len());
        Ok(look(index))
    }

    /// Notes that we have made, replaced or removed this name.
    pub(crate) fn note_change(&self, id: FileId, name: &[u8]) {
        let mut folders = self.0.lock();
        match folders.cached.get_mut(&id).filter(|folder| folder.watch.is_none()) {
            Some(folder) if folder.changed.len() < MAX_CHANGED_NAMES => {
                folder.changed.insert(name.to_vec());
            }
            Some(_) => folders.evict(id),
            None => {}
        }
    }

    fn scan_of(&self, dir: &Dir, id: FileId) -> Arc<Mutex<Option<Scan>>> {
        {
            let mut folders = self.0.lock();
            // First, since a deleted folder's number may have passed to this one.
            folders.catch_up();
            if let Some(folder) = folders.cached.get(&id) {
                return folder.scan.clone();
            }
        }
        // Outside the lock: on a NAS this asks the server.
        let is_local = dir.is_local();
        let folders = &mut *self.0.lock();
        let folder = folders.cached.entry(id).or_insert_with(|| {
            let watch = folders.watcher.as_ref().filter(|_| is_local).and_then(|w| w.watch(dir));
            folders.watched.extend(watch.map(|watch| (watch, id)));
            let (scan, changed) = Default::default();
            CachedFolder { scan, watch, changed, names: 0, used: Instant::now() }
        });
        folder.scan.clone()
    }
}

impl Folders {
    fn catch_up(&mut self) {
        let Some(watcher) = &self.watcher else { return };
        let mut stale = HashSet::new();
        watcher.drain(|event| match event {
            Event::Entry { name, .. } if is_reserved(name) => {}
            Event::Entry { watch, name } => {
                let Some(id) = self.watched.get(&watch) else { return };
                match self.cached.get_mut(id) {
                    Some(folder) if folder.changed.len() < MAX_CHANGED_NAMES => {
                        folder.changed.insert(name.to_vec());
                    }
                    _ => stale.extend([*id]),
                }
            }
            Event::Ended { watch } => stale.extend(self.watched.get(&watch)),
            Event::Overflow => stale.extend(self.watched.values()),
        });
        stale.into_iter().for_each(|id| self.evict(id));
    }

    /// The names that changed since the last call, and whether the kernel reports them. `None` if
    /// this scan has been evicted.
    fn take_changes(
        &mut self,
        id: FileId,
        scan: &Arc<Mutex<Option<Scan>>>,
    ) -> Option<(HashSet<Vec<u8>>, bool)> {
        let folder = self.cached.get_mut(&id).filter(|folder| Arc::ptr_eq(&folder.scan, scan))?;
        folder.used = Instant::now();
        Some((std::mem::take(&mut folder.changed), folder.watch.is_some()))
    }

    fn note_size(&mut self, id: FileId, names: usize) {
        let before =
            self.cached.get_mut(&id).map(|folder| std::mem::replace(&mut folder.names, names));
        if before == Some(names) && self.cached.len() <= MAX_FOLDERS {
            return;
        }
        while self.cached.len() > MAX_FOLDERS
            || self.cached.values().map(|folder| folder.names).sum::<usize>() > MAX_NAMES
        {
            let others = self.cached.iter().filter(|(other, _)| **other != id);
            let Some((&oldest, _)) = others.min_by_key(|(_, folder)| folder.used) else { return };
            self.evict(oldest);
        }
    }

    fn evict(&mut self, id: FileId) {
        let watch = self.cached.remove(&id).and_then(|folder| folder.watch);
        if let (Some(watch), Some(watcher)) = (watch, &self.watcher) {
            self.watched.remove(&watch);
            watcher.forget(watch);
        }
    }
}
