//! Three system calls that no crate wraps yet, and our only `unsafe`. `docs/performance.md` says what
//! each saves.
#![allow(unsafe_code, reason = "see above")]

use std::ffi::CStr;
use std::fs::File;
use std::io;
use std::os::fd::{AsRawFd, BorrowedFd, FromRawFd, RawFd};

use nix::libc::{self, c_long};
use rustix::fs::{OFlags, ResolveFlags};
use rustix::io::Errno;

/// From Linux 7.2 on. It does not fit into rustix's 32 bits of flags.
const OPENAT2_REGULAR: u64 = 1 << 32;
/// From Linux 6.5 on.
const SYS_CACHESTAT: c_long = 451;
/// From Linux 6.13 on.
const SYS_GETXATTRAT: c_long = 464;

/// `struct xattr_args`.
#[repr(C, align(8))]
struct XattrArgs {
    value: u64,
    size: u32,
    flags: u32,
}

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

/// Reads an extended attribute of a folder's entry, without following a link. Returns its length.
pub(super) fn get_attribute_at(
    dir: BorrowedFd<'_>,
    name: &CStr,
    attribute: &CStr,
    buffer: &mut [u8],
) -> rustix::io::Result<usize> {
    let size = u32::try_from(buffer.len()).unwrap_or(u32::MAX);
    let args = XattrArgs { value: buffer.as_mut_ptr().expose_provenance() as u64, size, flags: 0 };
    let (fd, flags) = (dir.as_raw_fd(), libc::AT_SYMLINK_NOFOLLOW);
    let (name, attribute, args_size) = (name.as_ptr(), attribute.as_ptr(), size_of_val(&args));
    // SAFETY: the kernel reads two strings that end in a zero byte, and `args`, whose size it is
    // told. It writes at most `size` bytes to `buffer`. All of them outlive the call.
    let length =
        unsafe { libc::syscall(SYS_GETXATTRAT, fd, name, flags, attribute, &args, args_size) };
    usize::try_from(length).map_err(|_| Errno::from_raw_os_error(nix::errno::Errno::last_raw()))
}
