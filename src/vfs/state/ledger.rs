//! How many bytes a home or share holds, without walking it for each write.
//!
//! Each change updates a small record. Now and then the tree is measured again, which corrects
//! for changes behind our back; that takes at most a hundredth of the time.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::{Duration, Instant, SystemTime};

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use super::lock::LockSet;
use crate::vfs::disk::{Access, Dir, digest, tree};
use crate::vfs::error::IfExists;
use crate::vfs::place::Place;
use crate::vfs::store::warn_of;
use crate::vfs::volume::Root;
use crate::vfs::{ErrorKind, Result, StorePath};

const FOLDER: &str = "usage";
const RECORD_BYTES: usize = 256;
const FRESH_FOR: Duration = Duration::from_secs(2);
/// A tree that takes longer to measure is measured while requests go on.
const QUICK: Duration = Duration::from_millis(50);

static LOCKS: LockSet = LockSet::new("usage");

/// This is a stored format, though a record that cannot be read is only measured again.
#[derive(Clone, Copy, Deserialize, Serialize)]
pub(in crate::vfs) struct Usage {
    pub(in crate::vfs) bytes: u64,
    pub(in crate::vfs) trash: u64,
    measured: SystemTime,
    took: Duration,
}

impl Usage {
    fn is_older_than(&self, age: Duration) -> bool {
        // A time in the future counts as old, for the clock may have been set back.
        self.measured.elapsed().map_or_else(|ahead| ahead.duration() > FRESH_FOR, |is| is > age)
    }
}

/// This gateway's own part of a ledger.
#[derive(Default)]
pub(in crate::vfs) struct Meter {
    /// What its uploads under way will add.
    pub(super) reserved: AtomicU64,
    is_measuring: AtomicBool,
    /// Stands in for a record that the disk has no room for.
    unsaved: Mutex<Option<Usage>>,
}

#[derive(Clone)]
pub(in crate::vfs) struct Ledger {
    pub(super) root: Root,
    pub(super) owner: u64,
    pub(super) meter: Arc<Meter>,
    base: StorePath,
    quota: Option<u64>,
}

impl Place {
    /// Stands for the home or share in the names of our records.
    pub(in crate::vfs) fn owner(&self) -> u64 {
        digest(&[self.mount.base.as_bytes()])
    }
}

impl Ledger {
    pub(in crate::vfs) fn of(place: &Place) -> Self {
        let base = place.mount.base.clone();
        let meter = place.root.volume.meters.lock().entry(base.clone()).or_default().clone();
        Self {
            root: place.root.clone(),
            owner: place.owner(),
            meter,
            base,
            quota: place.mount.quota,
        }
    }

    /// The bytes held and promised, trash not counted.
    pub(in crate::vfs) fn taken(&self) -> Result<u64> {
        let bytes = self.update(|usage| Ok(usage.bytes))?;
        Ok(bytes.saturating_add(self.meter.reserved.load(Ordering::Relaxed)))
    }

    /// Runs `change` with the present usage, while no other change to it can happen.
    pub(in crate::vfs) fn update<T>(
        &self,
        change: impl FnOnce(&mut Usage) -> Result<T>,
    ) -> Result<T> {
        let _guard = LOCKS.acquire([(&self.root, self.base.as_bytes())])?;
        let name = format!("{:016x}", self.owner);
        let open = |dir: Dir| dir.open(name.as_bytes(), Access::Create);
        let file = self.root.make_state(FOLDER).and_then(open).ok();
        let mut usage = match self.meter.unsaved.lock().or_else(|| load(file.as_ref()?)) {
            Some(usage) if !usage.is_older_than(FRESH_FOR.max(usage.took * 100)) => usage,
            Some(usage) if usage.took > QUICK => self.measure_in_background(usage),
            _ => self.measure()?,
        };
        let outcome = change(&mut usage);
        let json = format!("{:RECORD_BYTES$}", serde_json::to_string(&usage)?);
        let is_saved = file.is_some_and(|file| file.write_all_at(json.as_bytes(), 0).is_ok());
        *self.meter.unsaved.lock() = (!is_saved).then_some(usage);
        outcome
    }

    /// Measures again before a write is refused, in case someone has just made room.
    pub(super) fn doubt(&self, usage: &mut Usage) -> Result<()> {
        if usage.is_older_than(usage.took * 10) {
            *usage = if usage.took > QUICK {
                self.measure_in_background(*usage)
            } else {
                self.measure()?
            };
        }
        Ok(())
    }

    pub(in crate::vfs) fn measure(&self) -> Result<Usage> {
        let started = Instant::now();
        let files = match self.root.dir.descend(self.base.names()).if_exists()? {
            Some(dir) => self.measure_files(&dir)?,
            None => 0,
        };
        let chunks = match self.root.state("chunks")? {
            Some(dir) => tree::measure(&dir, format!("{:016x}", self.owner).as_bytes())?.bytes,
            None => 0,
        };
        Ok(Usage {
            bytes: files.saturating_add(chunks),
            trash: self.root.trash_bytes(Some(self.owner))?,
            measured: SystemTime::now(),
            took: started.elapsed(),
        })
    }

    /// A tree too deep to measure counts as the whole quota, which leaves moves free to flatten it.
    fn measure_files(&self, top: &Dir) -> Result<u64> {
        match (tree::measure(top, b"."), self.quota) {
            (Err(error), Some(quota)) if error.kind() == ErrorKind::TooLarge => {
                tracing::warn!("{} counts as full: {error}", self.base);
                Ok(quota)
            }
            (outcome, _) => Ok(outcome?.bytes),
        }
    }

    /// Returns the figures to go on with meanwhile.
    fn measure_in_background(&self, before: Usage) -> Usage {
        if self.meter.is_measuring.swap(true, Ordering::Relaxed) {
            return before;
        }
        let ledger = self.clone();
        let work = move || {
            let outcome = ledger.measure().and_then(|found| {
                ledger.update(|usage| {
                    // The walk may have missed what was added meanwhile; too much is the safe side.
                    let added = usage.bytes.saturating_sub(before.bytes);
                    *usage = Usage { bytes: found.bytes.saturating_add(added), ..found };
                    Ok(())
                })
            });
            ledger.meter.is_measuring.store(false, Ordering::Relaxed);
            warn_of("measure a quota", outcome);
        };
        if std::thread::Builder::new().spawn(work).is_err() {
            self.meter.is_measuring.store(false, Ordering::Relaxed);
        }
        before
    }
}

fn load(file: &File) -> Option<Usage> {
    let mut json = [0; RECORD_BYTES];
    file.read_exact_at(&mut json, 0).ok()?;
    let usage: Usage = serde_json::from_slice(&json).ok()?;
    // A damaged figure must not overflow the sums that it goes into.
    (usage.took < Duration::from_secs(24 * 3600)).then_some(usage)
}
