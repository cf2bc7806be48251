//! The times, mode, group and extended attributes of an open file or folder.
//!
//! Many mounts refuse these calls, so callers look at the result instead of at an error.

use std::ffi::CStr;
use std::fs::File;
use std::time::SystemTime;

use rustix::buffer::spare_capacity;
use rustix::fs::{
    self, AtFlags, Gid, Mode, Timespec, Timestamps, UTIME_NOW, UTIME_OMIT, XattrFlags,
};
use rustix::io::Errno;

use super::{Dir, Stat, Time, WritableDir, sys};
use crate::vfs::error::Result;

/// Holds our own metadata record.
const OURS: &CStr = c"user.quayside";
/// The kernel's limit for one value, and for the list of names.
const MAX_BYTES: usize = 64 << 10;
const SETGID_AND_STICKY: u32 = 0o3000;
const ACLS: [&[u8]; 3] =
    [b"system.posix_acl_access", b"system.posix_acl_default", b"system.nfs4_acl"];
/// Samba gives this to every file that it touches, and makes it anew if it is lost.
const SAMBAS: &[u8] = b"user.DOSATTRIB";

fn timestamps(modified: SystemTime) -> Timestamps {
    let Time(seconds, nanos) = modified.into();
    Timestamps {
        // Mounts built on libfuse 2 ignore a change of one time without the other.
        last_access: Timespec { tv_sec: 0, tv_nsec: UTIME_NOW },
        last_modification: Timespec { tv_sec: seconds, tv_nsec: nanos as _ },
    }
}

pub(crate) fn set_modified(file: &File, modified: SystemTime) {
    let _ = fs::futimens(file, &timestamps(modified));
}

/// Moves the time of change, by way of that of access. JuiceFS does not move it for a new extended
/// attribute.
pub(crate) fn mark_changed(file: &File) {
    let [last_access, last_modification] =
        [UTIME_NOW, UTIME_OMIT].map(|tv_nsec| Timespec { tv_sec: 0, tv_nsec });
    let _ = fs::futimens(file, &Timestamps { last_access, last_modification });
}

/// For a link, or an entry that we may not open.
pub(crate) fn set_modified_at(dir: &WritableDir, name: &[u8], modified: SystemTime) {
    let _ = fs::utimensat(&**dir, name, &timestamps(modified), AtFlags::SYMLINK_NOFOLLOW);
}

/// We keep the access that we need to go on serving it.
pub(crate) fn set_mode(file: &File, mode: u32, is_folder: bool) {
    let special = || fs::fstat(file).map_or(0, |raw| raw.st_mode & SETGID_AND_STICKY);
    let kept = if is_folder { 0o700 | special() } else { 0o400 };
    let _ = fs::fchmod(file, Mode::from_raw_mode(mode & 0o777 | kept));
}

pub(crate) fn read_ours<'a>(file: &File, buffer: &'a mut [u8]) -> Option<&'a [u8]> {
    let length = fs::fgetxattr(file, OURS, &mut *buffer).ok()?;
    buffer.get(..length)
}

/// As [`read_ours`] without opening the entry, which on a mount takes two more round trips and on a
/// Samba server breaks a client's oplock. An old kernel needs `/proc` for it.
pub(crate) fn read_ours_at<'a>(
    dir: &Dir,
    name: &[u8],
    buffer: &'a mut [u8],
) -> Result<Option<&'a [u8]>> {
    match sys::get_attribute_at(dir, name, OURS, buffer) {
        Ok(length) => Ok(buffer.get(..length)),
        Err(Errno::NODATA | Errno::OPNOTSUPP | Errno::RANGE) => Ok(None),
        Err(errno) => Err(errno.into()),
    }
}

/// Tells whether it worked.
pub(crate) fn write_ours(file: &File, record: Option<&[u8]>) -> bool {
    match record {
        Some(record) => fs::fsetxattr(file, OURS, record, XattrFlags::empty()).is_ok(),
        None => {
            fs::fgetxattr(file, OURS, &mut [0; 0]).is_err() || fs::fremovexattr(file, OURS).is_ok()
        }
    }
}

pub(crate) fn set_group(file: &File, group: u32) {
    if Stat::of(file).is_ok_and(|stat| stat.group != group) {
        let _ = fs::fchown(file, None, Some(Gid::from_raw(group)));
    }
}

/// Copies other programs' extended attributes, and tells whether all have arrived.
pub(crate) fn copy_foreign(source: &File, copy: &File) -> bool {
    let is_foreign = |name: &[u8]| name.starts_with(b"user.") && name != OURS.to_bytes();
    copy_chosen(source, copy, is_foreign).iter().all(|lost| lost == SAMBAS)
}

/// Copies the group and the ACLs. Call it last, since they may take away our own access.
pub(crate) fn copy_access(source: &File, stat: Stat, copy: &File) {
    set_group(copy, stat.group);
    copy_chosen(source, copy, |name| ACLS.contains(&name));
}

/// Returns the names of the attributes that could not be copied.
fn copy_chosen(source: &File, copy: &File, is_chosen: impl Fn(&[u8]) -> bool) -> Vec<Vec<u8>> {
    let mut list = Vec::with_capacity(MAX_BYTES);
    let _ = fs::flistxattr(source, spare_capacity(&mut list));
    let copy_one = |name: &[u8]| {
        let mut value = Vec::with_capacity(MAX_BYTES);
        fs::fgetxattr(source, name, spare_capacity(&mut value))?;
        fs::fsetxattr(copy, name, &value, XattrFlags::empty())
    };
    let chosen = list.split(|&byte| byte == 0).filter(|name| is_chosen(name));
    chosen.filter(|name| copy_one(name).is_err()).map(<[u8]>::to_vec).collect()
}
