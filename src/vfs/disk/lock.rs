//! Locks on files, which the kernel frees when their process dies.
//!
//! On SMB a lock also bars reading through other handles.

use std::fs::File;
use std::ops::Range;
use std::time::Duration;

use nix::fcntl::{FcntlArg, fcntl};
use nix::libc;
use rustix::fs::{FlockOperation, flock};
use rustix::io::{Errno, retry_on_intr};

use super::Stat;
use crate::vfs::error::Result;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Lock {
    Ours,
    Theirs,
    /// Such a filesystem can serve one gateway only.
    Unsupported,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum LockMode {
    Shared,
    Exclusive,
    Unlocked,
}

impl Lock {
    pub(crate) fn try_whole(file: &File) -> Result<Self> {
        Self::from_reply(retry_on_intr(|| flock(file, FlockOperation::NonBlockingLockExclusive)))
    }

    /// Locks some bytes for this open file, so that threads exclude each other as processes do.
    pub(crate) fn try_range(file: &File, bytes: Range<u64>, mode: LockMode) -> Result<Self> {
        let request = range_lock(bytes, mode);
        let call = || fcntl(file, FcntlArg::F_OFD_SETLK(&request)).map(drop);
        Self::from_reply(retry_on_intr(|| call().map_err(|it| Errno::from_raw_os_error(it as i32))))
    }

    /// Whether someone else has locked any of these bytes.
    pub(crate) fn is_taken(file: &File, bytes: Range<u64>) -> bool {
        let mut found = range_lock(bytes, LockMode::Exclusive);
        fcntl(file, FcntlArg::F_OFD_GETLK(&mut found)).is_ok()
            && i32::from(found.l_type) != libc::F_UNLCK
    }

    /// Whether the writer of this file has died. Without locks, only its age can tell.
    pub(crate) fn is_abandoned(file: &File, after: Duration) -> Result<bool> {
        Ok(match Self::try_whole(file)? {
            Self::Ours => true,
            Self::Theirs => false,
            Self::Unsupported => Stat::of(file)?.age().is_some_and(|age| age > after),
        })
    }

    fn from_reply(reply: rustix::io::Result<()>) -> Result<Self> {
        match reply {
            Ok(()) => Ok(Self::Ours),
            // The second is how SMB says it.
            Err(Errno::WOULDBLOCK | Errno::ACCESS) => Ok(Self::Theirs),
            Err(Errno::NOLCK | Errno::OPNOTSUPP | Errno::NOSYS | Errno::INVAL) => {
                Ok(Self::Unsupported)
            }
            Err(errno) => Err(errno.into()),
        }
    }
}

/// Offsets stay below 2 GiB, where every platform and NFS version can lock.
fn range_lock(bytes: Range<u64>, mode: LockMode) -> libc::flock {
    let kind = match mode {
        LockMode::Shared => libc::F_RDLCK,
        LockMode::Exclusive => libc::F_WRLCK,
        LockMode::Unlocked => libc::F_UNLCK,
    };
    libc::flock {
        l_type: kind as _,
        l_whence: libc::SEEK_SET as _,
        l_start: bytes.start as _,
        l_len: (bytes.end - bytes.start) as _,
        l_pid: 0,
    }
}
