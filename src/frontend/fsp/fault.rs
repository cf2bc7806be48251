//! Failures in DOS's terms, and the one table that maps the store's errors to them.

use std::fmt;

use quayside_fsp::{AddressError, Status};

use crate::cbm::{self, Address};
use crate::vfs::{self, ErrorKind};

pub(super) type Result<T> = std::result::Result<T, Fault>;

/// Why a request failed.
#[derive(Clone, Debug)]
pub(super) struct Fault {
    pub(super) status: Status,
    /// The track and sector of the status line.
    pub(super) at: Address,
    /// What the store or the network said, which is more than a number can.
    reason: Option<String>,
}

impl Fault {
    pub(super) fn new(status: Status, reason: impl fmt::Display) -> Self {
        Self { reason: Some(reason.to_string()), ..status.into() }
    }
}

impl From<AddressError> for Fault {
    fn from(error: AddressError) -> Self {
        Self::new(error.status(), error)
    }
}

impl From<Status> for Fault {
    fn from(status: Status) -> Self {
        Self { status, at: Address::default(), reason: None }
    }
}

impl From<vfs::Error> for Fault {
    fn from(error: vfs::Error) -> Self {
        if let Some(cause) = error.image_error() {
            return cause.into();
        }
        let status = match error.kind() {
            ErrorKind::NotFound => Status::FILE_NOT_FOUND,
            ErrorKind::Exists => Status::FILE_EXISTS,
            ErrorKind::NotAFolder | ErrorKind::IsAFolder => Status::TYPE_MISMATCH,
            ErrorKind::NotEmpty => Status::DIRECTORY_NOT_EMPTY,
            ErrorKind::Denied => Status::WRITE_PROTECT,
            ErrorKind::InvalidPath => Status::SYNTAX_ERROR,
            ErrorKind::OutOfRange => Status::RECORD_NOT_PRESENT,
            ErrorKind::TooLarge => Status::FILE_TOO_LARGE,
            ErrorKind::NoSpace => Status::DISK_FULL,
            ErrorKind::Locked | ErrorKind::Precondition => Status::NO_PERMISSION,
            ErrorKind::Busy => Status::NO_CHANNEL,
            ErrorKind::Unavailable => Status::DRIVE_NOT_READY,
            ErrorKind::Unsupported | ErrorKind::Io => Status::FAULT,
        };
        Self::new(status, error)
    }
}

impl From<cbm::Error> for Fault {
    fn from(error: cbm::Error) -> Self {
        use cbm::Error;
        let (status, at) = match error {
            Error::UnknownSize => (Status::DRIVE_NOT_READY, None),
            Error::Damaged(at) | Error::NoSuchSector(at) => {
                (Status::ILLEGAL_TRACK_OR_SECTOR, Some(at))
            }
            Error::BadSector { code, at } => (Status(code), Some(at)),
            Error::BlockInUse { next } => (Status::NO_BLOCK, next),
            Error::ForeignDos => (Status::DOS_MISMATCH, None),
            Error::BadName => (Status::SYNTAX_ERROR, None),
            Error::Exists => (Status::FILE_EXISTS, None),
            Error::Locked => (Status::WRITE_PROTECT, None),
            Error::WrongType => (Status::TYPE_MISMATCH, None),
            Error::NotEmpty => (Status::DIRECTORY_NOT_EMPTY, None),
            Error::NoPartitions => (Status::NO_DIRECTORIES, None),
            Error::Full | Error::DirectoryFull => (Status::DISK_FULL, None),
            Error::TooLarge | Error::RecordTooLong => (Status::FILE_TOO_LARGE, None),
        };
        Self { status, at: at.unwrap_or_default(), reason: Some(error.to_string()) }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let reason = self.reason.as_deref().unwrap_or(self.status.meaning());
        write!(out, "{reason} (DOS error {})", self.status.0)
    }
}
