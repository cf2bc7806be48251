//! Which folders are cached, and what has happened to each since its index was last used.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use std::time::Instant;

use parking_lot::Mutex;

use super::scan::{News, Scan};
use crate::vfs::disk::sys::{Event, Watcher};
use crate::vfs::disk::{Dir, FileId, Stat};
use crate::vfs::reserved::is_reserved;

const MAX_FOLDERS: usize = 256;
const MAX_NAMES: usize = 250_000;
/// With more changed names than this, the folder is read afresh.
const MAX_CHANGED_NAMES: usize = 4096;
/// A folder with fewer names is read again in no time.
const LARGE_FROM: usize = 500;

/// Locked on its own, so that reading one folder does not hold up the others.
type SharedScan<I> = Arc<Mutex<Option<Scan<I>>>>;

pub(super) struct Folders<I> {
    watcher: Option<Watcher>,
    cached: HashMap<FileId, CachedFolder<I>>,
    watched: HashMap<i32, FileId>,
    epoch: u64,
}

struct CachedFolder<I> {
    scan: SharedScan<I>,
    watch: Option<i32>,
    changed: HashSet<Vec<u8>>,
    names: usize,
    used: Instant,
    /// The stamps that the scan found or our last change left, unless others have come between.
    expected: Option<Stat>,
    changes_under_way: usize,
}

impl<I> CachedFolder<I> {
    fn follows_own_changes(&self) -> bool {
        self.watch.is_none() && self.names >= LARGE_FROM
    }

    fn expects(&self, stamps: Stat) -> bool {
        self.expected.is_some_and(|expected| expected == stamps || self.changes_under_way > 0)
    }
}

impl<I> Folders<I> {
    pub(super) fn new() -> Self {
        Self { watcher: Watcher::new(), cached: HashMap::new(), watched: HashMap::new(), epoch: 0 }
    }

    pub(super) fn epoch(&mut self) -> u64 {
        self.catch_up();
        self.epoch
    }

    pub(super) fn scan_of(&mut self, dir: &Dir, id: FileId, is_local: bool) -> SharedScan<I> {
        // First, since a deleted folder's number may have passed to this one.
        self.catch_up();
        let folder = self.cached.entry(id).or_insert_with(|| {
            let watch = self.watcher.as_ref().filter(|_| is_local).and_then(|it| it.watch(dir));
            self.watched.extend(watch.map(|watch| (watch, id)));
            let (scan, changed, names, expected, changes_under_way) = Default::default();
            let used = Instant::now();
            CachedFolder { scan, watch, changed, names, used, expected, changes_under_way }
        });
        // Nobody would tell us of a change to this one.
        self.epoch += u64::from(folder.watch.is_none());
        folder.scan.clone()
    }

    /// `None` if this scan has been evicted.
    pub(super) fn take_news(&mut self, stamps: Stat, scan: &SharedScan<I>) -> Option<News> {
        let folder = self.cached.get_mut(&stamps.id).filter(|it| Arc::ptr_eq(&it.scan, scan))?;
        folder.used = Instant::now();
        Some(News {
            changed: std::mem::take(&mut folder.changed),
            is_watched: folder.watch.is_some(),
            seems_only_ours: folder.follows_own_changes() && folder.expects(stamps),
        })
    }

    /// The folder has been read, and had these stamps before.
    pub(super) fn note_scan(&mut self, stamps: Stat) {
        if let Some(folder) = self.cached.get_mut(&stamps.id) {
            folder.expected = Some(stamps).filter(|stamps| !stamps.changed.is_coarse());
        }
    }

    pub(super) fn note_size(&mut self, id: FileId, names: usize) {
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

    pub(super) fn note_change(&mut self, id: FileId, name: &[u8]) {
        match self.cached.get_mut(&id).filter(|folder| folder.watch.is_none()) {
            Some(folder) if folder.changed.len() < MAX_CHANGED_NAMES => {
                folder.changed.insert(name.to_vec());
            }
            Some(_) => self.evict(id),
            None => {}
        }
    }

    pub(super) fn follows_own_changes(&self, id: FileId) -> bool {
        self.cached.get(&id).is_some_and(|it| it.follows_own_changes() && it.expected.is_some())
    }

    /// Tells whether the change counts as under way, which it does if these stamps were expected.
    pub(super) fn begin_change(&mut self, stamps: Stat) -> bool {
        let folder = self.cached.get_mut(&stamps.id).filter(|folder| folder.expects(stamps));
        folder.map(|folder| folder.changes_under_way += 1).is_some()
    }

    /// `stamps` are those that the change has left, if all of its names have been noted.
    pub(super) fn end_change(&mut self, id: FileId, stamps: Option<Stat>) {
        if let Some(folder) = self.cached.get_mut(&id).filter(|it| it.changes_under_way > 0) {
            folder.changes_under_way -= 1;
            folder.expected = folder.expected.and(stamps);
        }
    }

    fn catch_up(&mut self) {
        let Some(watcher) = self.watcher.as_ref().filter(|_| !self.watched.is_empty()) else {
            return;
        };
        let mut stale = HashSet::new();
        watcher.drain(|event| match event {
            Event::Entry { name, .. } if is_reserved(name) => {}
            Event::Entry { watch, name } => {
                self.epoch += 1;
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

    fn evict(&mut self, id: FileId) {
        self.epoch += 1;
        let watch = self.cached.remove(&id).and_then(|folder| folder.watch);
        if let (Some(watch), Some(watcher)) = (watch, &self.watcher) {
            self.watched.remove(&watch);
            watcher.forget(watch);
        }
    }
}
