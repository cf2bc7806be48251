//! What the disk says about an entry, in the same types on every platform.

use std::os::fd::AsFd;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use rustix::fs::{self, AtFlags, FileType, StatxAttributes, StatxFlags};
use rustix::io::{self, Errno};
use serde::{Deserialize, Serialize};

use crate::vfs::error::Result;
use crate::vfs::node::{Kind, since_epoch};

/// The last second of the year 9999.
const LAST_SECOND: i64 = 253_402_300_799;
const STICKY: u32 = 0o1000;
/// The second bit asks for an id that no later mount gets, which Linux has from 6.8 on.
const MOUNT_ID: StatxFlags = StatxFlags::MNT_ID.union(StatxFlags::from_bits_retain(0x4000));

/// Seconds since 1970, and nanoseconds.
#[derive(Clone, Copy, Debug, Deserialize, Eq, Hash, Ord, PartialEq, PartialOrd, Serialize)]
pub(crate) struct Time(pub(crate) i64, pub(crate) u32);

impl Time {
    /// Whether it may come from a disk that counts in milliseconds or more.
    pub(crate) fn is_coarse(self) -> bool {
        self.1.is_multiple_of(1_000_000)
    }
}

impl From<SystemTime> for Time {
    fn from(time: SystemTime) -> Self {
        let elapsed = since_epoch(time);
        let seconds = i64::try_from(elapsed.as_secs()).unwrap_or(LAST_SECOND);
        Self(seconds.min(LAST_SECOND), elapsed.subsec_nanos())
    }
}

impl From<Time> for SystemTime {
    fn from(Time(seconds, nanos): Time) -> Self {
        let seconds = seconds.clamp(0, LAST_SECOND).unsigned_abs();
        UNIX_EPOCH + Duration::new(seconds, nanos.min(999_999_999))
    }
}

#[derive(Clone, Copy, Debug, Eq, Hash, PartialEq)]
pub(crate) struct FileId {
    pub(crate) device: u64,
    pub(crate) inode: u64,
}

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) struct Stat {
    pub(crate) id: FileId,
    /// `None` for a FIFO, socket or device.
    pub(crate) kind: Option<Kind>,
    pub(crate) size: u64,
    pub(crate) mode: u32,
    pub(crate) modified: Time,
    pub(crate) changed: Time,
    pub(crate) user: u32,
    pub(crate) group: u32,
    /// How many names it has.
    pub(crate) links: u64,
    pub(crate) is_sticky: bool,
    /// When it was made, if the filesystem notes that.
    pub(crate) born: Option<Time>,
    /// Known from Linux 5.8 on. It tells a bind mount from the disk that it comes from.
    is_mount_point: bool,
    /// The id of its mount, also from Linux 5.8 on.
    pub(super) mount: Option<u64>,
}

impl Stat {
    pub(crate) fn of(file: impl AsFd) -> Result<Self> {
        Ok(Self::at(file, b"", AtFlags::EMPTY_PATH)?)
    }

    /// Of a name in a folder, or without a name of an open file, whatever a mount has cached.
    pub(crate) fn uncached(at: impl AsFd, name: &[u8]) -> Result<Self> {
        let flags = AtFlags::EMPTY_PATH | AtFlags::SYMLINK_NOFOLLOW | AtFlags::STATX_FORCE_SYNC;
        Ok(Self::at(at, name, flags)?)
    }

    pub(super) fn at(dir: impl AsFd, name: &[u8], flags: AtFlags) -> io::Result<Self> {
        match fs::statx(
            &dir,
            name,
            flags | AtFlags::NO_AUTOMOUNT,
            StatxFlags::BASIC_STATS | StatxFlags::BTIME | MOUNT_ID,
        ) {
            Err(Errno::NOSYS) => {
                fs::statat(dir, name, flags - AtFlags::STATX_FORCE_SYNC).map(Self::from)
            }
            found => found.map(Self::from),
        }
    }

    /// Whether this is the top of another filesystem than that of the folder above it.
    pub(crate) fn begins_filesystem(&self, above: FileId) -> bool {
        self.is(Kind::Folder) && (self.is_mount_point || self.id.device != above.device)
    }

    /// Whether any further change would show in the time of change.
    pub(crate) fn is_settled(&self) -> bool {
        const LONGEST_TICK: Duration = Duration::from_secs(2);
        let age = SystemTime::from(self.changed).elapsed();
        !self.changed.is_coarse() && age.is_ok_and(|age| age > LONGEST_TICK)
    }

    pub(crate) fn is_ours(&self) -> bool {
        self.user == rustix::process::geteuid().as_raw()
    }

    /// `None` if the disk's clock is ahead of ours.
    pub(crate) fn age(&self) -> Option<Duration> {
        SystemTime::from(self.modified).elapsed().ok()
    }

    pub(crate) fn is(&self, kind: Kind) -> bool {
        self.kind == Some(kind)
    }
}

pub(super) fn kind_of(file_type: FileType) -> Option<Kind> {
    match file_type {
        FileType::RegularFile => Some(Kind::File),
        FileType::Directory => Some(Kind::Folder),
        FileType::Symlink => Some(Kind::Link),
        _ => None,
    }
}

impl From<rustix::fs::Stat> for Stat {
    #[allow(clippy::unnecessary_cast, reason = "the fields' widths differ between platforms")]
    fn from(raw: rustix::fs::Stat) -> Self {
        let kind = kind_of(FileType::from_raw_mode(raw.st_mode));
        Self {
            id: FileId { device: raw.st_dev as u64, inode: raw.st_ino as u64 },
            kind,
            size: if kind == Some(Kind::Folder) { 0 } else { raw.st_size as u64 },
            mode: raw.st_mode as u32 & 0o777,
            modified: Time(raw.st_mtime as i64, raw.st_mtime_nsec as u32),
            changed: Time(raw.st_ctime as i64, raw.st_ctime_nsec as u32),
            user: raw.st_uid,
            group: raw.st_gid,
            links: raw.st_nlink as u64,
            is_sticky: raw.st_mode as u32 & STICKY != 0,
            born: None,
            is_mount_point: false,
            mount: None,
        }
    }
}

impl From<fs::Statx> for Stat {
    fn from(raw: fs::Statx) -> Self {
        let kind = kind_of(FileType::from_raw_mode(raw.stx_mode.into()));
        let device = fs::makedev(raw.stx_dev_major, raw.stx_dev_minor);
        Self {
            id: FileId { device, inode: raw.stx_ino },
            kind,
            size: if kind == Some(Kind::Folder) { 0 } else { raw.stx_size },
            mode: u32::from(raw.stx_mode) & 0o777,
            modified: Time(raw.stx_mtime.tv_sec, raw.stx_mtime.tv_nsec),
            changed: Time(raw.stx_ctime.tv_sec, raw.stx_ctime.tv_nsec),
            user: raw.stx_uid,
            group: raw.stx_gid,
            links: raw.stx_nlink.into(),
            is_sticky: u32::from(raw.stx_mode) & STICKY != 0,
            born: (raw.stx_mask & StatxFlags::BTIME.bits() != 0)
                .then_some(Time(raw.stx_btime.tv_sec, raw.stx_btime.tv_nsec)),
            is_mount_point: raw.stx_attributes.contains(StatxAttributes::MOUNT_ROOT),
            mount: (raw.stx_mask & MOUNT_ID.bits() != 0).then_some(raw.stx_mnt_id),
        }
    }
}
