//! The locks that this process's threads hold and wait for.

use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};

use crate::vfs::disk::FileId;
use crate::vfs::error::{ErrorKind, Result};
use crate::vfs::path::StorePath;

/// How long a writer lets those go first who came earlier and are still waiting. Without that, a
/// stream of uploads would keep a folder from ever being moved.
pub(super) const COURTESY: Duration = Duration::from_secs(1);
/// Each waiter holds a thread. Behind a long operation, the other threads are left to readers.
pub(super) const MAX_LONG_WAITERS: usize = 48;

/// In the order of arrival.
static TABLE: Mutex<Vec<Request>> = Mutex::new(Vec::new());

#[derive(Clone, PartialEq)]
pub(super) struct Key {
    pub(super) volume: FileId,
    pub(super) path: StorePath,
    pub(super) is_tree: bool,
}

struct Request {
    keys: Arc<[Key]>,
    held_since: Option<Instant>,
    wake: Arc<Condvar>,
}

/// What other threads hold or wait for.
#[derive(Clone, Copy)]
pub(super) enum Company {
    None,
    Entries,
    Trees,
}

/// A request in the table. Dropping it wakes those who may have waited for it.
pub(super) struct TableEntry(Arc<[Key]>);

impl Key {
    fn covers(&self, other: &Self) -> bool {
        self.volume == other.volume
            && (self.path == other.path || self.is_tree && other.path.is_within(&self.path))
    }
}

fn conflict(ours: &[Key], theirs: &[Key]) -> bool {
    ours.iter().any(|one| theirs.iter().any(|other| one.covers(other) || other.covers(one)))
}

impl TableEntry {
    pub(super) fn wait_for(keys: Arc<[Key]>, deadline: Instant) -> Result<Self> {
        let (entry, wake, arrived) = (Self(keys.clone()), Arc::new(Condvar::new()), Instant::now());
        // Declared after the entry, whose drop locks the table.
        let mut table = TABLE.lock();
        table.push(Request { keys, held_since: None, wake: wake.clone() });
        loop {
            let now = Instant::now();
            let ours = table.iter().position(|it| entry.is(it)).ok_or(ErrorKind::Busy)?;
            let is_in_way = |it: &&Request| conflict(&entry.0, &it.keys);
            let held_since = table.iter().filter(is_in_way).filter_map(|it| it.held_since).min();
            let yields = now < arrived + COURTESY && table[..ours].iter().any(|it| is_in_way(&it));
            if held_since.is_none() && !yields {
                table[ours].held_since = Some(now);
                return Ok(entry);
            }
            let waiters = table[..ours].iter().filter(|it| it.held_since.is_none()).count();
            let is_behind_long = held_since.is_some_and(|since| now > since + COURTESY);
            if now >= deadline || is_behind_long && waiters >= MAX_LONG_WAITERS {
                return Err(ErrorKind::Busy.into());
            }
            wake.wait_until(&mut table, deadline.min(now + COURTESY / 4));
        }
    }

    pub(super) fn keys(&self) -> &[Key] {
        &self.0
    }

    pub(super) fn company(&self) -> Company {
        let table = TABLE.lock();
        if table.iter().flat_map(|request| &*request.keys).any(|key| key.is_tree) {
            Company::Trees
        } else if table.len() > 1 {
            Company::Entries
        } else {
            Company::None
        }
    }

    fn is(&self, request: &Request) -> bool {
        Arc::ptr_eq(&self.0, &request.keys)
    }
}

impl Drop for TableEntry {
    fn drop(&mut self) {
        let mut table = TABLE.lock();
        table.retain(|request| !self.is(request));
        let mut last: Option<&Request> = None;
        for waiter in table.iter().filter(|it| conflict(&self.0, &it.keys)) {
            // Of a queue for one path, only the first can go on.
            if last.replace(waiter).is_none_or(|last| last.keys != waiter.keys) {
                waiter.wake.notify_one();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tree_lock_covers_what_is_below_it_and_nothing_else() {
        let lock = |path: &str, is_tree| {
            let (volume, path) = (FileId { device: 0, inode: 0 }, StorePath::parse(path).unwrap());
            TableEntry::wait_for([Key { volume, path, is_tree }].into(), Instant::now())
        };
        let held = lock("a/b", true).unwrap();
        for (path, is_tree) in [("a/b", false), ("a/b/c", false), ("a", true)] {
            assert_eq!(lock(path, is_tree).err().unwrap().kind(), ErrorKind::Busy, "{path}");
        }
        assert!(lock("a", false).is_ok() && lock("a/bc", true).is_ok());
        drop(held);
        assert!(lock("a", true).is_ok());
    }
}
