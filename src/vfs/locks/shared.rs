//! The locks that gateways share: byte ranges of one empty file in each volume's state.
//!
//! A path's digest picks two bytes. A writer locks the first for the entry, and the second too for
//! its tree. It holds the second byte of each folder above in shared mode. A third byte, in the
//! upper half of the file, shows that someone is waiting for the tree. The kernel frees the locks
//! of a killed gateway.

use std::fs::File;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::table::{COURTESY, Key, MAX_LONG_WAITERS};
use crate::vfs::disk::{FileId, Lock, LockMode};
use crate::vfs::error::{ErrorKind, Result};
use crate::vfs::mounts::OpenVolume;
use crate::vfs::path::{StorePath, digest};

const HELD: Range<u64> = 0..1 << 30;
const AWAITED: Range<u64> = HELD.end..2 * HELD.end - 1;
/// These locks have no time-out, so we ask again at about this interval.
const RETRY_MICROS: Range<u64> = 1000..4000;

/// How many of our threads wait for another gateway.
static WAITERS: AtomicUsize = AtomicUsize::new(0);

pub(super) struct LockFiles(Vec<LockFile>);

struct LockFile {
    volume: FileId,
    file: File,
    keys: Vec<Key>,
}

fn first_byte(path: &StorePath) -> u64 {
    digest(&[path.as_bytes()]) % (HELD.end / 2) * 2
}

fn awaited_byte(path: &StorePath) -> Range<u64> {
    let byte = AWAITED.start + first_byte(path);
    byte..byte + 1
}

/// The folders above a path. The volume's top is left out, since it is never moved.
fn above(key: &Key) -> impl Iterator<Item = StorePath> {
    key.path.ancestors().skip(1).filter(|folder| !folder.is_root())
}

fn pause() {
    std::thread::sleep(Duration::from_micros(fastrand::u64(RETRY_MICROS)));
}

impl LockFiles {
    pub(super) fn acquire<'a>(
        keys: impl Iterator<Item = (&'a OpenVolume, &'a Key)>,
        deadline: Instant,
    ) -> Result<Self> {
        let locks = Self::open(keys)?;
        let yields_until = deadline.min(Instant::now() + COURTESY);
        while locks.0.iter().any(LockFile::is_awaited) && Instant::now() < yields_until {
            pause();
        }
        if locks.try_lock()? {
            return Ok(locks);
        }
        let is_one_too_many = WAITERS.fetch_add(1, Relaxed) >= MAX_LONG_WAITERS;
        let outcome = locks.wait(if is_one_too_many {
            deadline.min(yields_until + COURTESY)
        } else {
            deadline
        });
        WAITERS.fetch_sub(1, Relaxed);
        outcome.map(|()| locks)
    }

    fn try_lock(&self) -> Result<bool> {
        self.0.iter().try_fold(true, |all, file| if all { file.try_lock() } else { Ok(false) })
    }

    /// Takes all or none, so that two gateways never wait for each other.
    fn wait(&self, deadline: Instant) -> Result<()> {
        while Instant::now() < deadline {
            self.0.iter().try_for_each(LockFile::step_back)?;
            pause();
            if self.try_lock()? {
                return self
                    .0
                    .iter()
                    .try_for_each(|it| it.set(AWAITED, LockMode::Unlocked).map(drop));
            }
        }
        Err(ErrorKind::Busy.into())
    }

    fn open<'a>(keys: impl Iterator<Item = (&'a OpenVolume, &'a Key)>) -> Result<Self> {
        let mut files: Vec<LockFile> = Vec::new();
        for (volume, key) in keys {
            if let Some(file) = files.iter_mut().find(|file| file.volume == volume.id) {
                file.keys.push(key.clone());
                continue;
            }
            match volume.state().open("locks", "tree") {
                Ok(file) => {
                    files.push(LockFile { volume: volume.id, file, keys: vec![key.clone()] })
                }
                // Deleting must work on a full disk, and a home may be writable where the root is not.
                Err(error) if matches!(error.kind(), ErrorKind::Denied | ErrorKind::NoSpace) => {}
                Err(error) => return Err(error),
            }
        }
        Ok(Self(files))
    }
}

impl LockFile {
    fn set(&self, bytes: Range<u64>, mode: LockMode) -> Result<bool> {
        Ok(Lock::try_range(&self.file, bytes, mode)? != Lock::Theirs)
    }

    fn try_lock(&self) -> Result<bool> {
        // Shared ones first: a later lock on the same byte takes the place of an earlier one.
        let shared = self.keys.iter().flat_map(above).map(|folder| first_byte(&folder) + 1);
        let shared = shared.map(|byte| (byte..byte + 1, LockMode::Shared));
        let exclusive = self.keys.iter().map(|key| {
            let byte = first_byte(&key.path);
            (byte..byte + 1 + u64::from(key.is_tree), LockMode::Exclusive)
        });
        for (bytes, mode) in shared.chain(exclusive) {
            if !self.set(bytes, mode)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Gives back what was got, and shows which trees we are waiting for.
    fn step_back(&self) -> Result<()> {
        self.set(HELD, LockMode::Unlocked)?;
        let mut trees = self.keys.iter().filter(|key| key.is_tree);
        trees.try_for_each(|key| self.set(awaited_byte(&key.path), LockMode::Shared).map(drop))
    }

    fn is_awaited(&self) -> bool {
        let mut folders = self.keys.iter().flat_map(above).peekable();
        folders.peek().is_some()
            && Lock::is_taken(&self.file, AWAITED)
            && folders.any(|folder| Lock::is_taken(&self.file, awaited_byte(&folder)))
    }
}

impl Drop for LockFile {
    fn drop(&mut self) {
        // FUSE hears of a close only some time later.
        let _ = self.set(HELD.start..AWAITED.end, LockMode::Unlocked);
    }
}
