//! How many bytes a home or share holds, without walking it for each write.
//!
//! Each change updates a small record. Now and then the tree is measured again, which corrects for
//! changes behind our back; that takes at most 1% of the time.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant, SystemTime};

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use crate::vfs::chunks::ChunkSet;
use crate::vfs::disk::Dir;
use crate::vfs::disk::tree::Extent;
use crate::vfs::error::{Error, ErrorKind, IfExists, Result, warn_of};
use crate::vfs::locks::TreeLock;
use crate::vfs::mounts::OpenVolume;
use crate::vfs::path::{StorePath, digest};
use crate::vfs::trash::{Trash, TrashSpace};

const FOLDER: &str = "usage";
const RECORD_BYTES: usize = 256;
const FRESH_FOR: Duration = Duration::from_secs(2);
/// A tree that takes longer to measure is measured while requests go on.
const QUICK: Duration = Duration::from_millis(50);

/// What a change does to a quota, in bytes.
#[derive(Clone, Copy, Default)]
pub(crate) struct Cost {
    pub(crate) added: u64,
    pub(crate) freed: u64,
    pub(crate) trashed: u64,
    pub(crate) restored: u64,
}

impl std::ops::Add for Cost {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            added: self.added.saturating_add(other.added),
            freed: self.freed.saturating_add(other.freed),
            trashed: self.trashed.saturating_add(other.trashed),
            restored: self.restored.saturating_add(other.restored),
        }
    }
}

/// This is a stored format, though a record that cannot be read is only measured again.
#[derive(Clone, Copy, Deserialize, Serialize)]
struct Usage {
    bytes: u64,
    trash: u64,
    measured: SystemTime,
    took: Duration,
}

impl Usage {
    fn load(file: &File) -> Option<Self> {
        let mut json = [0; RECORD_BYTES];
        file.read_exact_at(&mut json, 0).ok()?;
        let usage: Self = serde_json::from_slice(&json).ok()?;
        // A damaged figure must not overflow the sums that it goes into.
        (usage.took < Duration::from_secs(24 * 3600)).then_some(usage)
    }

    fn is_older_than(&self, age: Duration) -> bool {
        // A time in the future counts as old, for the clock may have been set back.
        self.measured.elapsed().map_or_else(|ahead| ahead.duration() > FRESH_FOR, |is| is > age)
    }
}

/// This gateway's own part of a [`UsageRecord`].
#[derive(Default)]
pub(crate) struct PendingUsage {
    /// What its uploads under way will add.
    reserved: AtomicU64,
    is_measuring: AtomicBool,
    /// Stands in for a record that the disk has no room for.
    unsaved: Mutex<Option<Usage>>,
}

/// The usage of one home or share, and its quota.
#[derive(Clone)]
pub(crate) struct UsageRecord {
    pub(crate) volume: OpenVolume,
    pub(crate) base: StorePath,
    pub(crate) limit: Option<u64>,
    pub(crate) pending: Arc<PendingUsage>,
}

impl UsageRecord {
    /// Stands for the home or share at this path in the names of our records.
    pub(crate) fn owner_at(base: &StorePath) -> u64 {
        digest(&[base.as_bytes()])
    }

    pub(super) fn owner(&self) -> u64 {
        Self::owner_at(&self.base)
    }

    /// The bytes held and promised, trash not counted.
    pub(crate) fn taken(&self) -> Result<u64> {
        self.update(|usage| Ok(usage.bytes.saturating_add(self.pending.reserved.load(Relaxed))))
    }

    /// The bytes held, found without writing anything.
    pub(crate) fn measured(&self) -> Result<u64> {
        Ok(self.measure()?.bytes)
    }

    pub(super) fn reserve(&self, bytes: u64) -> Result<()> {
        self.update(|usage| {
            let wanted = self.pending.reserved.load(Relaxed).saturating_add(bytes);
            self.check(usage, |held| held.saturating_add(wanted))?;
            self.pending.reserved.fetch_add(bytes, Relaxed);
            Ok(())
        })
    }

    pub(super) fn release(&self, bytes: u64) {
        self.pending.reserved.fetch_sub(bytes, Relaxed);
    }

    /// Other gateways' uploads show only here, so the quota is checked once more.
    pub(super) fn spend<T>(&self, cost: Cost, change: impl FnOnce() -> Result<T>) -> Result<T> {
        let after = |bytes: u64| bytes.saturating_sub(cost.freed).saturating_add(cost.added);
        self.update(|usage| {
            if cost.added > cost.freed {
                self.check(usage, after)?;
            }
            let outcome = change()?;
            usage.bytes = after(usage.bytes);
            usage.trash = usage.trash.saturating_sub(cost.restored).saturating_add(cost.trashed);
            let grew =
                cost.added.saturating_add(cost.trashed) > cost.freed.saturating_add(cost.restored);
            let spare = self.limit.unwrap_or(u64::MAX).saturating_sub(usage.bytes);
            if grew && usage.trash > spare {
                let evicted = self.trash().and_then(|trash| trash.shrink_to(spare));
                warn_of("make room in the trash", evicted.map(|left| usage.trash = left));
            }
            Ok(outcome)
        })
    }

    /// Measures again before it refuses, in case someone has just made room.
    fn check(&self, usage: &mut Usage, after: impl Fn(u64) -> u64) -> Result<()> {
        let is_over = |usage: &Usage| self.limit.is_some_and(|limit| after(usage.bytes) > limit);
        if is_over(usage) && usage.is_older_than(usage.took * 10) {
            *usage = self.measure_again(*usage)?;
        }
        if is_over(usage) {
            return Err(Error::new(ErrorKind::NoSpace, "there is not enough room in the quota"));
        }
        Ok(())
    }

    /// Runs `change` with the present usage, while no other change to it can happen.
    fn update<T>(&self, change: impl FnOnce(&mut Usage) -> Result<T>) -> Result<T> {
        let name = format!("{:016x}", self.owner());
        let _lock = TreeLock::on_record(&self.volume, &name)?;
        let file = self.volume.state().open(FOLDER, &name).ok();
        let known = self.pending.unsaved.lock().or_else(|| Usage::load(file.as_ref()?));
        let mut usage = match known {
            Some(usage) if !usage.is_older_than(FRESH_FOR.max(usage.took * 100)) => usage,
            Some(usage) => self.measure_again(usage)?,
            None => self.measure()?,
        };
        let outcome = change(&mut usage);
        let json = format!("{:RECORD_BYTES$}", serde_json::to_string(&usage)?);
        let is_saved = file.is_some_and(|file| file.write_all_at(json.as_bytes(), 0).is_ok());
        *self.pending.unsaved.lock() = (!is_saved).then_some(usage);
        outcome
    }

    fn trash(&self) -> Result<TrashSpace> {
        Trash::space_in_quota(&self.volume, self.owner())
    }

    fn measure(&self) -> Result<Usage> {
        let started = Instant::now();
        let top = self.volume.dir.descend(self.base.names()).if_exists()?;
        let files = top.map_or(Ok(0), |top| self.measure_files(&top))?;
        Ok(Usage {
            bytes: files.saturating_add(ChunkSet::bytes_of_owner(&self.volume, self.owner())),
            trash: self.trash()?.total()?,
            measured: SystemTime::now(),
            took: started.elapsed(),
        })
    }

    /// A tree too deep to measure counts as the whole quota, which leaves moves free to flatten it.
    fn measure_files(&self, top: &Dir) -> Result<u64> {
        match (Extent::of(top, b"."), self.limit) {
            (Err(error), Some(limit)) if error.kind() == ErrorKind::TooLarge => {
                tracing::warn!("{} counts as full: {error}", self.base);
                Ok(limit)
            }
            (outcome, _) => Ok(outcome?.bytes),
        }
    }

    /// For a large tree, returns the figures to go on with meanwhile.
    fn measure_again(&self, before: Usage) -> Result<Usage> {
        if before.took <= QUICK {
            return self.measure();
        }
        let record = self.clone();
        let work = move || {
            let outcome = record.measure().and_then(|found| {
                record.update(|usage| {
                    // The walk may have missed what was added meanwhile; too much is the safe side.
                    let added = usage.bytes.saturating_sub(before.bytes);
                    *usage = Usage { bytes: found.bytes.saturating_add(added), ..found };
                    Ok(())
                })
            });
            record.pending.is_measuring.store(false, Relaxed);
            warn_of("measure a quota", outcome);
        };
        if !self.pending.is_measuring.swap(true, Relaxed)
            && std::thread::Builder::new().spawn(work).is_err()
        {
            self.pending.is_measuring.store(false, Relaxed);
        }
        Ok(before)
    }
}
