//! What kind of filesystem holds a folder, and what the kernel has mounted where.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::fs::File;
use std::os::fd::AsFd;
use std::os::unix::ffi::OsStringExt;
use std::path::PathBuf;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rustix::event::{PollFd, PollFlags, poll};
use rustix::fs;
use rustix::io::{Errno, retry_on_intr};

const MOUNT_TABLE: &str = "/proc/self/mountinfo";

/// The kinds of filesystem that have to be told apart.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum FilesystemKind {
    Ext4,
    /// XFS, btrfs or F2FS.
    OtherDisk,
    /// It has a cache of its own, and cannot say what is in it.
    Zfs,
    Tmpfs,
    /// Its layers may be of any kind.
    Overlay,
    Nfs,
    Smb,
    Fuse,
    Unknown,
}

impl FilesystemKind {
    /// `None` if the filesystem does not answer.
    pub(super) fn of(file: impl AsFd) -> Option<Self> {
        const EXT4: u32 = 0xef53;
        const XFS: u32 = 0x5846_5342;
        const BTRFS: u32 = 0x9123_683e;
        const ZFS: u32 = 0x2fc1_2fc1;
        const F2FS: u32 = 0xf2f5_2010;
        const TMPFS: u32 = 0x0102_1994;
        const OVERLAY: u32 = 0x794c_7630;
        const NFS: u32 = 0x6969;
        const CIFS: u32 = 0xff53_4d42;
        const SMB2: u32 = 0xfe53_4d42;
        const FUSE: u32 = 0x6573_5546;
        Some(match retry_on_intr(|| fs::fstatfs(&file)).map(|found| found.f_type as u32) {
            Ok(EXT4) => Self::Ext4,
            Ok(XFS | BTRFS | F2FS) => Self::OtherDisk,
            Ok(OVERLAY) => Self::Overlay,
            Ok(ZFS) => Self::Zfs,
            Ok(TMPFS) => Self::Tmpfs,
            Ok(NFS) => Self::Nfs,
            Ok(CIFS | SMB2) => Self::Smb,
            Ok(FUSE) => Self::Fuse,
            Ok(_) | Err(Errno::NOSYS) => Self::Unknown,
            Err(_) => return None,
        })
    }

    /// Whether this kernel sees every change to it.
    pub(crate) fn is_local(self) -> bool {
        self == Self::Overlay || self.asks_no_server()
    }

    pub(crate) fn asks_no_server(self) -> bool {
        matches!(self, Self::Ext4 | Self::OtherDisk | Self::Zfs | Self::Tmpfs)
    }

    /// Whether lookups and reads can be told to fail instead of waiting.
    pub(super) fn can_refuse_to_wait(self) -> bool {
        matches!(self, Self::Ext4 | Self::OtherDisk)
    }

    /// Whether one folder may be spread over several disks, as with mergerfs.
    pub(crate) fn may_be_pool(self) -> bool {
        matches!(self, Self::Fuse | Self::Unknown)
    }
}

/// A number that changes soon after anything is mounted or unmounted.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct MountGeneration(u64);

static GENERATION: AtomicU64 = AtomicU64::new(0);
static IS_WATCHED: LazyLock<bool> = LazyLock::new(|| {
    let watch = |table| std::thread::Builder::new().spawn(move || count_changes(&table));
    File::open(MOUNT_TABLE).and_then(watch).is_ok()
});

impl MountGeneration {
    /// `None` without `/proc`. Makes no system call after the first time.
    pub(crate) fn now() -> Option<Self> {
        IS_WATCHED.then(|| Self(GENERATION.load(Relaxed)))
    }
}

fn count_changes(table: &File) {
    loop {
        // An error counts as a change, which does no harm.
        let _ = retry_on_intr(|| poll(&mut [PollFd::new(table, PollFlags::PRI)], None));
        GENERATION.fetch_add(1, Relaxed);
    }
}

/// Where something is mounted, without what a later mount hides.
pub(crate) fn mount_points() -> Vec<PathBuf> {
    let table = std::fs::read(MOUNT_TABLE).unwrap_or_default();
    let mut points: BTreeSet<PathBuf> = BTreeSet::new();
    for line in table.split(|&byte| byte == b'\n') {
        let Some(field) = line.split(|&byte| byte == b' ').nth(4) else { continue };
        let point = PathBuf::from(OsString::from_vec(without_octal_escapes(field)));
        let below = points.range(point.clone()..).take_while(|other| other.starts_with(&point));
        for hidden in Vec::from_iter(below.cloned()) {
            points.remove(&hidden);
        }
        points.insert(point);
    }
    points.into_iter().collect()
}

fn without_octal_escapes(field: &[u8]) -> Vec<u8> {
    let mut pieces = field.split(|&byte| byte == b'\\');
    let mut bytes = pieces.next().unwrap_or_default().to_vec();
    for (digits, rest) in pieces.filter_map(|piece| piece.split_at_checked(3)) {
        bytes.extend(str::from_utf8(digits).ok().and_then(|it| u8::from_str_radix(it, 8).ok()));
        bytes.extend(rest);
    }
    bytes
}
