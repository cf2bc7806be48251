//! The locks that gateways share: byte ranges of one empty file in each volume's state.
//!
//! The file has three regions, and a path's digest picks one byte in each. A writer locks its
//! path's entry byte, and the tree byte too if it locks the tree. It holds the tree bytes of the
//! folders above in shared mode. The third byte shows that someone is waiting for the tree. The
//! kernel frees the locks of a killed gateway.
//!
//! A brief writer may hold all tree bytes instead, which takes one call at any depth.

use std::fs::File;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::table::{COURTESY, Company, Key, MAX_LONG_WAITERS};
use crate::vfs::disk::{FileId, Lock, LockMode};
use crate::vfs::error::{ErrorKind, Result};
use crate::vfs::mounts::OpenVolume;
use crate::vfs::path::{StorePath, digest};

const REGION_BYTES: u64 = 1 << 29;
const ENTRIES: Range<u64> = 0..REGION_BYTES;
const TREES: Range<u64> = ENTRIES.end..ENTRIES.end + REGION_BYTES;
const AWAITED: Range<u64> = TREES.end..TREES.end + REGION_BYTES;
/// These locks have no time-out, so we ask again: soon at first, and then less often.
const FIRST_PAUSE_MICROS: u64 = 100;
const LONGEST_PAUSE_MICROS: u64 = 4000;

/// How many of our threads wait for another gateway.
static WAITERS: AtomicUsize = AtomicUsize::new(0);

pub(super) struct LockFiles {
    files: Vec<LockFile>,
    /// Whether all tree bytes are held.
    pub(super) is_wide: bool,
}

struct LockFile {
    volume: FileId,
    is_local: bool,
    file: File,
    keys: Vec<Key>,
}

fn byte_in(region: Range<u64>, path: &StorePath) -> Range<u64> {
    let byte = region.start + digest(&[path.as_bytes()]) % REGION_BYTES;
    byte..byte + 1
}

/// The folders above a path. The volume's top is left out, since it is never moved.
fn above(key: &Key) -> impl Iterator<Item = StorePath> {
    key.path.ancestors().skip(1).filter(|folder| !folder.is_root())
}

fn pause(round: &mut u32) {
    let longest = LONGEST_PAUSE_MICROS.min(FIRST_PAUSE_MICROS << (*round).min(16));
    std::thread::sleep(Duration::from_micros(fastrand::u64(longest / 2..longest)));
    *round += 1;
}

impl LockFiles {
    /// `company` is given for a brief writer.
    pub(super) fn acquire<'a>(
        keys: impl Iterator<Item = (&'a OpenVolume, &'a Key)>,
        company: Option<Company>,
        deadline: Instant,
    ) -> Result<Self> {
        let locks = Self::open(keys)?;
        if let (Some(company), [file]) = (company, &locks.files[..])
            && file.try_lock_wide(company)?
        {
            return Ok(Self { is_wide: true, ..locks });
        }
        let (yields_until, mut round) = (deadline.min(Instant::now() + COURTESY), 0);
        while locks.files.iter().any(LockFile::is_awaited) && Instant::now() < yields_until {
            pause(&mut round);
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
        self.files.iter().try_fold(true, |all, file| if all { file.try_lock() } else { Ok(false) })
    }

    /// Takes all or none, so that two gateways never wait for each other.
    fn wait(&self, deadline: Instant) -> Result<()> {
        let mut round = 0;
        while Instant::now() < deadline {
            self.files.iter().try_for_each(LockFile::step_back)?;
            pause(&mut round);
            if self.try_lock()? {
                return self
                    .files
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
                    let (is_local, keys) = (volume.dir.is_local(), vec![key.clone()]);
                    files.push(LockFile { volume: volume.id, is_local, file, keys });
                }
                // Deleting must work on a full disk, and a home may be writable where the root is not.
                Err(error) if matches!(error.kind(), ErrorKind::Denied | ErrorKind::NoSpace) => {}
                Err(error) => return Err(error),
            }
        }
        Ok(Self { files, is_wide: false })
    }
}

impl LockFile {
    fn set(&self, bytes: Range<u64>, mode: LockMode) -> Result<bool> {
        Ok(Lock::try_range(&self.file, bytes, mode)? != Lock::Theirs)
    }

    fn try_lock_wide(&self, company: Company) -> Result<bool> {
        let may_starve_a_tree = match company {
            // One writer alone leaves gaps enough.
            Company::None => false,
            Company::Entries => Lock::is_taken(&self.file, AWAITED),
            Company::Trees => true,
        };
        let [key] = &self.keys[..] else { return Ok(false) };
        Ok(!may_starve_a_tree
            && self.set(byte_in(ENTRIES, &key.path), LockMode::Exclusive)?
            && (above(key).next().is_none() || self.set(TREES, LockMode::Shared)?))
    }

    fn try_lock(&self) -> Result<bool> {
        // Shared ones first: a later lock on the same byte takes the place of an earlier one.
        let shared = self.keys.iter().flat_map(above);
        let shared = shared.map(|folder| (byte_in(TREES, &folder), LockMode::Shared));
        let entries = self.keys.iter().map(|key| byte_in(ENTRIES, &key.path));
        let trees = self.trees().map(|path| byte_in(TREES, path));
        let exclusive = entries.chain(trees).map(|bytes| (bytes, LockMode::Exclusive));
        for (bytes, mode) in shared.chain(exclusive) {
            if !self.set(bytes, mode)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Gives back what was got, and shows which trees we are waiting for.
    fn step_back(&self) -> Result<()> {
        self.set(ENTRIES.start..TREES.end, LockMode::Unlocked)?;
        self.trees()
            .try_for_each(|path| self.set(byte_in(AWAITED, path), LockMode::Shared).map(drop))
    }

    fn trees(&self) -> impl Iterator<Item = &StorePath> {
        self.keys.iter().filter(|key| key.is_tree).map(|key| &key.path)
    }

    fn is_awaited(&self) -> bool {
        let mut folders = self.keys.iter().flat_map(above).peekable();
        folders.peek().is_some()
            && Lock::is_taken(&self.file, AWAITED)
            && folders.any(|folder| Lock::is_taken(&self.file, byte_in(AWAITED, &folder)))
    }
}

impl Drop for LockFile {
    fn drop(&mut self) {
        // FUSE hears of a close only some time later.
        if !self.is_local {
            let _ = self.set(ENTRIES.start..AWAITED.end, LockMode::Unlocked);
        }
    }
}
