//! The store's errors as W64F statuses.

use quayside_w64f::{Refusal, Status};

use crate::access;
use crate::vfs::{self, ErrorKind};

pub(super) type Result<T> = std::result::Result<T, Refusal>;

impl From<vfs::Error> for Refusal {
    fn from(error: vfs::Error) -> Self {
        let status = match error.kind() {
            ErrorKind::NotFound => Status::NotFound,
            ErrorKind::Exists => Status::AlreadyExists,
            ErrorKind::NotAFolder => Status::NotADir,
            ErrorKind::IsAFolder => Status::IsADir,
            ErrorKind::NotEmpty => Status::DirNotEmpty,
            ErrorKind::Denied => Status::AccessDenied,
            ErrorKind::InvalidPath => Status::InvalidPath,
            ErrorKind::OutOfRange => Status::RangeInvalid,
            ErrorKind::TooLarge | ErrorKind::NoSpace => Status::TooLarge,
            ErrorKind::Locked | ErrorKind::Busy | ErrorKind::Precondition => Status::Busy,
            ErrorKind::Unsupported => Status::NotSupported,
            ErrorKind::Unavailable | ErrorKind::Io => Status::Internal,
        };
        Self { status, message: error.to_string().into() }
    }
}

impl From<access::Refusal> for Refusal {
    fn from(refusal: access::Refusal) -> Self {
        let status = match refusal {
            access::Refusal::NoLogin | access::Refusal::WrongLogin => Status::AccessDenied,
            access::Refusal::TooManyFailures | access::Refusal::TooFast => Status::Busy,
        };
        Self { status, message: refusal.to_string().into() }
    }
}

/// A refusal in the store's own words.
pub(super) fn refuse<T>(kind: ErrorKind) -> Result<T> {
    Err(vfs::Error::from(kind).into())
}

/// Sizes and times stop at the largest value that their field holds.
pub(super) fn saturated(value: u64) -> u32 {
    u32::try_from(value).unwrap_or(u32::MAX)
}
