//! The calls that only Linux has. Each may fail on a NAS mount or an old kernel, and each caller
//! then takes a portable way.

use std::ffi::CStr;
use std::fs::File;
use std::io::IoSliceMut;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::os::fd::{AsFd, AsRawFd, OwnedFd};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use rustix::fs::inotify::{self, CreateFlags, ReadFlags, WatchFlags};
use rustix::fs::{
    self, Advice, AtFlags, CWD, FallocateFlags, Mode, OFlags, RenameFlags, ResolveFlags,
};
use rustix::io::{self, Errno, ReadWriteFlags};
use rustix::path::Arg;

use super::queue::in_turn;
use super::{Dir, FilesystemKind, raw};

/// Opens a folder that we may pass through but not read.
pub(super) const HANDLE_ONLY: OFlags = OFlags::PATH;

pub(super) fn path_of(file: impl AsFd) -> String {
    format!("/proc/self/fd/{}", file.as_fd().as_raw_fd())
}

/// Opens a folder several names down, unless a link or a mount point is on the way.
pub(super) fn open_beneath(dir: &Dir, path: &[u8]) -> io::Result<OwnedFd> {
    let flags = HANDLE_ONLY | OFlags::DIRECTORY | OFlags::CLOEXEC;
    let resolve = ResolveFlags::BENEATH | ResolveFlags::NO_SYMLINKS | ResolveFlags::NO_XDEV;
    fs::openat2(dir, path, flags, Mode::empty(), resolve)
}

pub(super) fn rename_no_replace(dir: &Dir, name: &[u8], to: &Dir, new: &[u8]) -> io::Result<()> {
    in_turn(to, || fs::renameat_with(dir, name, to, new, RenameFlags::NOREPLACE))
}

/// Reads an extended attribute of an entry without opening it, and returns its length.
pub(super) fn get_attribute_at(
    dir: &Dir,
    name: &[u8],
    attribute: &CStr,
    buffer: &mut [u8],
) -> io::Result<usize> {
    // An old kernel lacks the call, and a seccomp filter that does not know it refuses it.
    static NEEDS_PROC: AtomicBool = AtomicBool::new(false);
    if !NEEDS_PROC.load(Relaxed) {
        let get = |name: &CStr| raw::get_attribute_at(dir.as_fd(), name, attribute, buffer);
        match name.into_with_c_str(get) {
            Err(Errno::NOSYS | Errno::PERM) => NEEDS_PROC.store(true, Relaxed),
            outcome => return outcome,
        }
    }
    get_attribute_through_proc(dir, name, attribute, buffer)
}

/// The walk through `/proc` takes several times as long as the attribute itself.
fn get_attribute_through_proc(
    dir: &Dir,
    name: &[u8],
    attribute: &CStr,
    buffer: &mut [u8],
) -> io::Result<usize> {
    fs::lgetxattr([path_of(dir).as_bytes(), name].join(&b'/'), attribute, buffer)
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
    // Before Linux 6.10, the quicker way takes a privilege.
    static NEEDS_PROC: AtomicBool = AtomicBool::new(false);
    in_turn(dir, || {
        if !NEEDS_PROC.load(Relaxed) {
            match fs::linkat(file, "", dir, name, AtFlags::EMPTY_PATH) {
                Err(Errno::NOENT) => {}
                outcome => return outcome,
            }
        }
        fs::linkat(CWD, path_of(file), dir, name, AtFlags::SYMLINK_FOLLOW)
            .inspect(|()| NEEDS_PROC.store(true, Relaxed))
    })
}

/// Has an empty file share the blocks of another, and tells whether the filesystem can.
pub(crate) fn reflink(source: &File, copy: &File) -> bool {
    fs::ioctl_ficlone(copy, source).is_ok()
}

/// Allocates blocks that are about to be written, which spares ext4 a reservation for each. On
/// btrfs it would turn compression off.
pub(crate) fn preallocate(file: &File, range: Range<u64>) {
    if FilesystemKind::of(file) == Some(FilesystemKind::Ext4) {
        let _ =
            fs::fallocate(file, FallocateFlags::KEEP_SIZE, range.start, range.end - range.start);
    }
}

/// Doubles the kernel's readahead for this file, so that a mount has more requests under way.
pub(crate) fn read_further_ahead(file: &File) {
    let _ = fs::fadvise(file, 0, None, Advice::Sequential);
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_attribute_reads_the_same_on_new_and_old_kernels_and_never_through_a_link() {
        let scratch = tempfile::tempdir().unwrap();
        let file = File::create(scratch.path().join("file")).unwrap();
        fs::symlink("file", scratch.path().join("link")).unwrap();
        // A temporary folder may have no extended attributes, and both ways must then say so.
        let stored = fs::fsetxattr(&file, c"user.test", b"value", fs::XattrFlags::empty());
        let dir = Dir::open_ambient(scratch.path()).unwrap();
        for get in [get_attribute_at, get_attribute_through_proc] {
            let read = |name: &str, room: usize| {
                let mut buffer = vec![0; room];
                let length = get(&dir, name.as_bytes(), c"user.test", &mut buffer)?;
                Ok(buffer[..length].to_vec())
            };
            assert_eq!(read("file", 5), stored.map(|()| b"value".to_vec()));
            assert_eq!(read("file", 4), stored.and(Err(Errno::RANGE)));
            assert_eq!(read("link", 5), Err(Errno::NODATA));
            assert_eq!(read("missing", 5), Err(Errno::NOENT));
        }
    }
}
