//! Two system calls that no crate wraps yet, and our only `unsafe`. `docs/performance.md` says what
//! each saves.
#![allow(unsafe_code, reason = "see above")]

use std::ffi::CStr;
use std::fs::File;
use std::io;
use std::os::fd::{AsRawFd, FromRawFd, RawFd};

use nix::libc::{self, c_long};
use rustix::fs::{OFlags, ResolveFlags};

/// From Linux 7.2 on. It does not fit into rustix's 32 bits of flags.
const OPENAT2_REGULAR: u64 = 1 << 32;
/// From Linux 6.5 on.
const SYS_CACHESTAT: c_long = 451;

/// `openat2` that refuses all but a regular file, without opening it.
pub(super) fn open_regular(path: &CStr, flags: OFlags, resolve: ResolveFlags) -> io::Result<File> {
    // `struct open_how`: flags, mode, resolve.
    let how: [u64; 3] = [u64::from(flags.bits()) | OPENAT2_REGULAR, 0, resolve.bits()];
    // SAFETY: the kernel only reads `path`, which ends in a zero byte, and `how`, whose size it is
    // told. Both outlive the call.
    let fd = unsafe {
        libc::syscall(libc::SYS_openat2, libc::AT_FDCWD, path.as_ptr(), &how, size_of_val(&how))
    };
    if fd < 0 {
        return Err(io::Error::last_os_error());
    }
    // SAFETY: the descriptor is new, so nothing else owns it.
    Ok(unsafe { File::from_raw_fd(fd as RawFd) })
}

/// How many pages of the file's first `length` bytes are in the page cache.
pub(super) fn cached_pages(file: &File, length: u64) -> io::Result<u64> {
    // `struct cachestat_range`, and `struct cachestat`, which starts with that count.
    let (range, mut counts) = ([0, length], [0_u64; 5]);
    // SAFETY: the kernel reads two 64-bit numbers from `range` and writes five to `counts`. Both
    // outlive the call, and `file` keeps the descriptor open.
    let outcome = unsafe { libc::syscall(SYS_CACHESTAT, file.as_raw_fd(), &range, &mut counts, 0) };
    if outcome < 0 { Err(io::Error::last_os_error()) } else { Ok(counts[0]) }
}
