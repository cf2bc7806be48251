//! Whether a write fits: the largest file, the quota, and the floor of free disk space.
//!
//! The trash gives way to a write, but only to one that then fits.

use std::sync::atomic::Ordering;

use super::Ledger;
use crate::vfs::disk::{Dir, Stat};
use crate::vfs::place::Place;
use crate::vfs::store::warn_of;
use crate::vfs::volume::Root;
use crate::vfs::{Error, ErrorKind, Result, Session};

const MAX_DEFAULT_FLOOR: u64 = 256 << 20;
/// How far a write may grow before we ask the disk, or the ledger, again.
const STEP: u64 = 4 << 20;

/// The space for one write. What it has reserved is given back when it is dropped.
pub(in crate::vfs) struct Room {
    root: Root,
    dir: Dir,
    quota: Option<(u64, Ledger)>,
    max_file_size: Option<u64>,
    /// The bytes that the write replaces.
    credit: u64,
    reserved: u64,
    /// The length up to which the disk is known to have space, and the length so far.
    cleared: u64,
    length: u64,
}

/// What a change does to a quota, in bytes.
#[derive(Clone, Copy, Default)]
pub(in crate::vfs) struct Cost {
    pub(in crate::vfs) added: u64,
    pub(in crate::vfs) freed: u64,
    pub(in crate::vfs) trashed: u64,
    pub(in crate::vfs) restored: u64,
}

pub(in crate::vfs) struct DiskSpace {
    pub(in crate::vfs) total: u64,
    free: u64,
    floor: u64,
}

impl DiskSpace {
    pub(in crate::vfs) fn of(root: &Root, dir: &Dir) -> Result<Self> {
        let found = rustix::fs::fstatvfs(dir)?;
        let total = found.f_blocks.saturating_mul(found.f_frsize);
        // Some FUSE mounts report no size at all.
        let free =
            if total == 0 { u64::MAX } else { found.f_bavail.saturating_mul(found.f_frsize) };
        let floor = root.volume.policy.min_free.unwrap_or(MAX_DEFAULT_FLOOR.min(total / 100));
        Ok(Self { total, free, floor })
    }

    pub(in crate::vfs) fn usable(&self) -> u64 {
        self.free.saturating_sub(self.floor)
    }
}

fn over_quota() -> Error {
    Error::new(ErrorKind::NoSpace, "there is not enough room in the quota")
}

impl Room {
    pub(in crate::vfs) fn new(session: &Session, place: &Place, credit: u64) -> Self {
        Self {
            root: place.root.clone(),
            dir: place.parent.clone(),
            quota: place.mount.quota.map(|quota| (quota, Ledger::of(place))),
            max_file_size: session.account.max_file_size,
            credit,
            reserved: 0,
            cleared: 0,
            length: 0,
        }
    }

    /// For a write into a file of this length, which the disk holds already.
    pub(in crate::vfs) fn in_place(session: &Session, place: &Place, length: u64) -> Self {
        let mut room = Self::new(session, place, length);
        (room.cleared, room.length) = (length, length);
        room
    }

    /// Gives back what is reserved.
    pub(in crate::vfs) fn release(&mut self) {
        if let Some((_, ledger)) = &self.quota {
            ledger.meter.reserved.fetch_sub(std::mem::take(&mut self.reserved), Ordering::Relaxed);
        }
    }

    pub(in crate::vfs) fn has_quota(&self) -> bool {
        self.quota.is_some()
    }

    /// The length up to which the disk is known to have space.
    pub(in crate::vfs) fn cleared(&self) -> u64 {
        self.cleared
    }

    pub(in crate::vfs) fn check_file_size(&self, size: u64) -> Result<()> {
        match self.max_file_size {
            Some(limit) if size > limit => Err(Error::new(
                ErrorKind::TooLarge,
                format!("a file may have at most {limit} bytes"),
            )),
            _ => Ok(()),
        }
    }

    /// Refuses early a file that is announced and cannot fit. A mere promise empties no trash.
    pub(in crate::vfs) fn expect(&mut self, size: u64) -> Result<()> {
        self.check_file_size(size)?;
        self.reserve(size)?;
        if size > STEP {
            self.disk_shortfall(size)?;
        }
        Ok(())
    }

    /// Call before the file grows to this length.
    pub(in crate::vfs) fn grow_to(&mut self, length: u64) -> Result<()> {
        self.check_file_size(length)?;
        self.hold(length)
    }

    /// As [`Self::grow_to`], for a write at `offset` into a file that has `old` bytes.
    pub(in crate::vfs) fn grow_by_write(
        &mut self,
        old: u64,
        offset: u64,
        length: u64,
    ) -> Result<()> {
        if old < offset && offset <= length {
            self.skip_to(offset)?;
        }
        self.grow_to(length)
    }

    /// As [`Self::grow_to`], for a hole. One byte can ask for it, so no trash gives way.
    fn skip_to(&mut self, length: u64) -> Result<()> {
        self.check_file_size(length)?;
        if self.disk_shortfall(length.saturating_sub(self.length))?.0 > 0 {
            return Err(ErrorKind::NoSpace.into());
        }
        self.cleared = self.cleared.max(length);
        self.hold(length)
    }

    /// As [`Self::grow_to`], for bytes that are spread over several files.
    pub(in crate::vfs) fn hold(&mut self, length: u64) -> Result<()> {
        self.reserve(length)?;
        if length > self.cleared {
            let (shortfall, spare) = self.disk_shortfall(length - self.length)?;
            if shortfall > 0 {
                let keep = self.root.trash_bytes(None)?.saturating_sub(shortfall);
                self.root.evict_trash(None, keep)?;
            }
            self.cleared = length.saturating_add(spare.min(STEP));
        }
        self.length = self.length.max(length);
        Ok(())
    }

    /// How much trash has to go for `more` bytes to fit, and how much is to spare without that.
    fn disk_shortfall(&self, more: u64) -> Result<(u64, u64)> {
        let space = DiskSpace::of(&self.root, &self.dir)?;
        let wanted = more.saturating_add(space.floor);
        let shortfall = wanted.saturating_sub(space.free);
        let shares_disk =
            || Stat::of(&self.dir).is_ok_and(|dir| dir.id.device == self.root.id.device);
        if shortfall > 0 && !(shares_disk() && self.root.trash_bytes(None)? >= shortfall) {
            return Err(ErrorKind::NoSpace.into());
        }
        Ok((shortfall, space.free.saturating_sub(wanted)))
    }

    fn reserve(&mut self, length: u64) -> Result<()> {
        let more = length.saturating_sub(self.credit).saturating_sub(self.reserved);
        let Some((quota, ledger)) = self.quota.as_ref().filter(|_| more > 0) else { return Ok(()) };
        ledger.update(|usage| {
            let wanted = ledger.meter.reserved.load(Ordering::Relaxed).saturating_add(more);
            if usage.bytes.saturating_add(wanted) > *quota {
                ledger.doubt(usage)?;
            }
            if usage.bytes.saturating_add(wanted) > *quota {
                return Err(over_quota());
            }
            ledger.meter.reserved.fetch_add(more, Ordering::Relaxed);
            Ok(())
        })?;
        self.reserved += more;
        Ok(())
    }

    /// Makes a change and enters its cost. Other gateways' uploads show only here, so the quota
    /// is checked once more.
    pub(in crate::vfs) fn spend<T>(
        mut self,
        cost: Cost,
        change: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        let Some((quota, ledger)) = &self.quota else { return change() };
        let after = |bytes: u64| bytes.saturating_sub(cost.freed).saturating_add(cost.added);
        ledger.update(|usage| {
            if cost.added > cost.freed && after(usage.bytes) > *quota {
                ledger.doubt(usage)?;
                if after(usage.bytes) > *quota {
                    return Err(over_quota());
                }
            }
            let outcome = change()?;
            ledger.meter.reserved.fetch_sub(std::mem::take(&mut self.reserved), Ordering::Relaxed);
            usage.bytes = after(usage.bytes);
            usage.trash = usage.trash.saturating_sub(cost.restored).saturating_add(cost.trashed);
            let grew =
                cost.added.saturating_add(cost.trashed) > cost.freed.saturating_add(cost.restored);
            let spare = quota.saturating_sub(usage.bytes);
            if grew && usage.trash > spare {
                let left = ledger.root.evict_trash(Some(ledger.owner), spare);
                warn_of("make room in the trash", left.map(|left| usage.trash = left));
            }
            Ok(outcome)
        })
    }
}

impl Drop for Room {
    fn drop(&mut self) {
        self.release();
    }
}
