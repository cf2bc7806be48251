//! The space that one write has been promised.

use super::{Cost, UsageRecord};
use crate::vfs::disk::{Capacity, Dir};
use crate::vfs::error::{Error, ErrorKind, Result, warn_of};
use crate::vfs::mounts::{Filesystem, OpenVolume};
use crate::vfs::trash::Trash;

const MAX_DEFAULT_FLOOR: u64 = 256 << 20;
/// How far a write may grow before we ask the disk again.
const STEP: u64 = 4 << 20;
/// With less than this to spare, a write could fail before it is complete.
const MARGIN: u64 = 1 << 20;

pub(crate) struct DiskSpace {
    pub(crate) total: u64,
    free: u64,
    floor: u64,
    pub(crate) is_short_of_inodes: bool,
}

impl DiskSpace {
    pub(crate) fn of(volume: &OpenVolume, dir: &Dir) -> Result<Self> {
        let Capacity { total, free, is_short_of_inodes } = dir.capacity()?;
        let floor = volume.policy().min_free.unwrap_or(MAX_DEFAULT_FLOOR.min(total / 100));
        Ok(Self { total, free, floor, is_short_of_inodes })
    }

    pub(crate) fn usable(&self) -> u64 {
        self.free.saturating_sub(self.floor)
    }

    /// How many bytes have to go for `more` to fit above the floor.
    pub(crate) fn shortfall(&self, more: u64) -> u64 {
        more.saturating_add(self.floor).saturating_sub(self.free)
    }
}

/// What it has reserved is given back when it is dropped.
pub(crate) struct SpaceReservation {
    filesystem: Filesystem,
    dir: Dir,
    quota: Option<UsageRecord>,
    max_file_size: Option<u64>,
    /// The bytes that the write replaces.
    credit: u64,
    reserved: u64,
    /// The length up to which the disk is known to have space, and the length so far.
    cleared: u64,
    length: u64,
    /// Whether the trash has to give way once the write has succeeded.
    is_below_floor: bool,
}

impl SpaceReservation {
    /// For a write into `dir`.
    pub(crate) fn new(
        filesystem: Filesystem,
        dir: Dir,
        quota: Option<UsageRecord>,
        max_file_size: Option<u64>,
    ) -> Self {
        let (credit, reserved, cleared, length, is_below_floor) = Default::default();
        Self {
            filesystem,
            dir,
            quota,
            max_file_size,
            credit,
            reserved,
            cleared,
            length,
            is_below_floor,
        }
    }

    /// The quota has counted this many of the write's bytes already.
    pub(crate) fn with_credit(mut self, bytes: u64) -> Self {
        self.credit = bytes;
        self
    }

    /// For a write into a file of this length, which the disk holds already.
    pub(crate) fn in_place(mut self, length: u64) -> Self {
        (self.credit, self.cleared, self.length) = (length, length, length);
        self
    }

    pub(crate) fn volume(&self) -> &OpenVolume {
        &self.filesystem.volume
    }

    /// A path may lead elsewhere than when its draft began. If `fresh` draws on another disk or
    /// quota, the draft's `bytes` are reserved there instead.
    pub(crate) fn or_instead(self, mut fresh: Self, bytes: u64) -> Result<Self> {
        let owner = |space: &Self| space.quota.as_ref().map(UsageRecord::owner);
        if self.filesystem.is_same(&fresh.filesystem) && owner(&self) == owner(&fresh) {
            return Ok(self);
        }
        drop(self);
        fresh.grow_to(bytes).map(|()| fresh)
    }

    /// Gives back what is reserved.
    pub(crate) fn release(&mut self) {
        if let Some(quota) = &self.quota {
            quota.release(std::mem::take(&mut self.reserved));
        }
    }

    /// The length up to which the disk is known to have space.
    pub(crate) fn cleared(&self) -> u64 {
        self.cleared
    }

    pub(crate) fn check_file_size(&self, size: u64) -> Result<()> {
        match self.max_file_size {
            Some(limit) if size > limit => {
                let reason = format!("a file may have at most {limit} bytes");
                Err(Error::new(ErrorKind::TooLarge, reason))
            }
            _ => Ok(()),
        }
    }

    /// Refuses early a file that is announced and cannot fit. A mere promise empties no trash.
    pub(crate) fn expect(&mut self, size: u64) -> Result<()> {
        self.check_file_size(size)?;
        self.reserve(size)?;
        if size > STEP {
            self.check_trash_covers(self.disk()?.shortfall(size))?;
        }
        Ok(())
    }

    /// Call before a write at `offset` takes a file from `old` bytes to `length`.
    pub(crate) fn grow_file(&mut self, old: u64, offset: u64, length: u64) -> Result<()> {
        self.check_file_size(length)?;
        // One byte can ask for a hole of any size, so no trash gives way to that.
        if old < offset && offset <= length {
            if self.disk()?.shortfall(offset.saturating_sub(self.length)) > 0 {
                return Err(ErrorKind::NoSpace.into());
            }
            self.cleared = self.cleared.max(offset);
            self.grow_to(offset)?;
        }
        self.grow_to(length)
    }

    /// Call before the write grows to this many bytes, which may be spread over several files.
    pub(crate) fn grow_to(&mut self, length: u64) -> Result<()> {
        self.reserve(length)?;
        if length > self.cleared {
            let (disk, more) = (self.disk()?, length - self.length);
            self.check_trash_covers(disk.shortfall(more))?;
            if disk.is_short_of_inodes {
                warn_of("make room in the trash", Trash::of(&self.filesystem).thin_out_versions());
            }
            // The write may yet be refused, so the trash goes now only if it must.
            self.is_below_floor = disk.shortfall(more) > 0;
            if self.is_below_floor && disk.free < more.saturating_add(MARGIN) {
                self.free_disk(more)?;
            }
            self.cleared = length.saturating_add(disk.usable().saturating_sub(more).min(STEP));
        }
        self.length = self.length.max(length);
        Ok(())
    }

    /// Makes a change and enters its cost.
    pub(crate) fn spend<T>(mut self, cost: Cost, change: impl FnOnce() -> Result<T>) -> Result<T> {
        let outcome = match self.quota.clone() {
            Some(quota) => quota.spend(cost, || change().inspect(|_| self.release()))?,
            None => change()?,
        };
        if self.is_below_floor {
            warn_of("make room in the trash", self.free_disk(0));
        }
        Ok(outcome)
    }

    fn disk(&self) -> Result<DiskSpace> {
        DiskSpace::of(&self.filesystem.volume, &self.dir)
    }

    fn check_trash_covers(&self, shortfall: u64) -> Result<()> {
        if shortfall > 0 && Trash::of(&self.filesystem).space_on_disk()?.total()? < shortfall {
            return Err(ErrorKind::NoSpace.into());
        }
        Ok(())
    }

    fn free_disk(&self, more: u64) -> Result<()> {
        let trash = Trash::of(&self.filesystem).space_on_disk()?;
        trash.shrink_to(trash.total()?.saturating_sub(self.disk()?.shortfall(more))).map(drop)
    }

    fn reserve(&mut self, length: u64) -> Result<()> {
        let more = length.saturating_sub(self.credit).saturating_sub(self.reserved);
        if let Some(quota) = self.quota.as_ref().filter(|_| more > 0) {
            quota.reserve(more)?;
            self.reserved += more;
        }
        Ok(())
    }
}

impl Drop for SpaceReservation {
    fn drop(&mut self) {
        self.release();
    }
}
