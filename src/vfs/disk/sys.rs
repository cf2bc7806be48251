//! The calls that only Linux has. Each may fail on a NAS mount or an old kernel, and each caller
//! then takes a portable way.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::fs::File;
use std::io::IoSliceMut;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::os::fd::{AsFd, AsRawFd, OwnedFd};
use std::os::unix::ffi::OsStringExt;
use std::path::PathBuf;

use rustix::fs::inotify::{self, CreateFlags, ReadFlags, WatchFlags};
use rustix::fs::{self, AtFlags, CWD, FallocateFlags, Mode, OFlags, RenameFlags, StatxFlags};
use rustix::io::{self, Errno, ReadWriteFlags};

use super::Dir;
use super::queue::in_turn;

/// Opens a folder that we may pass through but not read.
pub(super) const HANDLE_ONLY: OFlags = OFlags::PATH;

const EXT4: u32 = 0xef53;

fn path_of(file: impl AsFd) -> String {
    format!("/proc/self/fd/{}", file.as_fd().as_raw_fd())
}

pub(super) fn rename_no_replace(dir: &Dir, name: &[u8], to: &Dir, new: &[u8]) -> io::Result<()> {
    in_turn(to, || fs::renameat_with(dir, name, to, new, RenameFlags::NOREPLACE))
}

/// Has a network filesystem ask its server about a name, in place of what it remembers.
pub(crate) fn refresh(dir: &Dir, name: &[u8]) {
    let flags = AtFlags::SYMLINK_NOFOLLOW | AtFlags::STATX_FORCE_SYNC;
    let _ = fs::statx(dir, name, flags, StatxFlags::BASIC_STATS);
}

/// A file without a name, which a crash cannot leave behind.
pub(super) fn create_unnamed(dir: &Dir) -> Option<File> {
    // JuiceFS lets such a file be given a name, and then deletes it at its close all the same.
    if !dir.is_local() {
        return None;
    }
    let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
    fs::openat(dir, ".", flags, Mode::from_raw_mode(0o666)).ok().map(File::from)
}

pub(super) fn give_name(file: &File, dir: &Dir, name: &[u8]) -> io::Result<()> {
    in_turn(dir, || fs::linkat(CWD, path_of(file), dir, name, AtFlags::SYMLINK_FOLLOW))
}

/// Has an empty file share the blocks of another, and tells whether the filesystem can.
pub(crate) fn reflink(source: &File, copy: &File) -> bool {
    fs::ioctl_ficlone(copy, source).is_ok()
}

/// Where something is mounted, without what a later mount hides.
pub(crate) fn mount_points() -> Vec<PathBuf> {
    let table = std::fs::read("/proc/self/mountinfo").unwrap_or_default();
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

/// Allocates blocks that are about to be written, which spares ext4 a reservation for each. On
/// btrfs it would turn compression off.
pub(crate) fn preallocate(file: &File, range: Range<u64>) {
    if fs::fstatfs(file).is_ok_and(|found| found.f_type as u32 == EXT4) {
        let _ =
            fs::fallocate(file, FallocateFlags::KEEP_SIZE, range.start, range.end - range.start);
    }
}

/// The kinds of filesystem that have to be told apart.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum FilesystemKind {
    /// This kernel sees every change to it, and answers from memory.
    Local,
    Nfs,
    Smb,
    Other,
}

impl FilesystemKind {
    pub(super) fn of(dir: &Dir) -> Self {
        const XFS: u32 = 0x5846_5342;
        const BTRFS: u32 = 0x9123_683e;
        const ZFS: u32 = 0x2fc1_2fc1;
        const F2FS: u32 = 0xf2f5_2010;
        const TMPFS: u32 = 0x0102_1994;
        const OVERLAY: u32 = 0x794c_7630;
        const NFS: u32 = 0x6969;
        const CIFS: u32 = 0xff53_4d42;
        const SMB2: u32 = 0xfe53_4d42;
        match io::retry_on_intr(|| fs::fstatfs(dir)).map(|found| found.f_type as u32) {
            Ok(EXT4 | XFS | BTRFS | ZFS | F2FS | TMPFS | OVERLAY) => Self::Local,
            Ok(NFS) => Self::Nfs,
            Ok(CIFS | SMB2) => Self::Smb,
            Ok(_) | Err(Errno::NOSYS) => Self::Other,
            // It may be an SMB server that is reconnecting, and SMB's ways are safe on any disk.
            Err(_) => Self::Smb,
        }
    }
}

/// Reads as much as is in memory.
pub(crate) fn read_cached(file: &File, buffer: &mut [u8], offset: u64) -> Option<usize> {
    io::preadv2(file, &mut [IoSliceMut::new(buffer)], offset, ReadWriteFlags::NOWAIT).ok()
}

/// Has the kernel send a part of a file, without a copy in our memory.
pub(crate) fn send_file(
    socket: impl AsFd,
    file: &File,
    mut offset: u64,
    length: usize,
) -> io::Result<usize> {
    fs::sendfile(socket, file, Some(&mut offset), length)
}

/// Something that happened to a watched folder.
pub(crate) enum Event<'a> {
    /// An entry of this name came or went.
    Entry {
        watch: i32,
        name: &'a [u8],
    },
    Ended {
        watch: i32,
    },
    /// Events were lost.
    Overflow,
}

/// Hears of entries that come and go. An event is queued before the call that caused it returns.
pub(crate) struct Watcher(OwnedFd);

impl Watcher {
    pub(crate) fn new() -> Option<Self> {
        inotify::init(CreateFlags::CLOEXEC | CreateFlags::NONBLOCK).ok().map(Self)
    }

    pub(crate) fn watch(&self, dir: &Dir) -> Option<i32> {
        let events = WatchFlags::CREATE | WatchFlags::DELETE | WatchFlags::MOVE;
        inotify::add_watch(&self.0, path_of(dir), events).ok()
    }

    pub(crate) fn forget(&self, watch: i32) {
        // It fails only if the folder is gone, which ends the watch too.
        let _ = inotify::remove_watch(&self.0, watch);
    }

    pub(crate) fn drain(&self, mut handle: impl FnMut(Event<'_>)) {
        let mut buffer = [MaybeUninit::uninit(); 4096];
        let mut reader = inotify::Reader::new(&self.0, &mut buffer);
        loop {
            let event = match reader.next() {
                Ok(event) => event,
                Err(Errno::AGAIN) => return,
                Err(_) => return handle(Event::Overflow),
            };
            handle(match event.file_name() {
                Some(name) => Event::Entry { watch: event.wd(), name: name.to_bytes() },
                None if event.events().contains(ReadFlags::QUEUE_OVERFLOW) => Event::Overflow,
                None => Event::Ended { watch: event.wd() },
            });
        }
    }
}
