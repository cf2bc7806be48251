//! Reading a request, and telling a bad one from a failure of the store.

use std::io;

use bytes::Bytes;
use quayside_sfsp::{Error, Request};

use crate::frontend::bulk::BulkConnection;
use crate::vfs::{self, ErrorKind, StorePath};

/// The bytes of a request's head, or those that show it to be invalid. It is safe to cancel.
pub(super) async fn read_head(connection: &mut BulkConnection) -> io::Result<Bytes> {
    loop {
        match Request::decode(connection.input()) {
            Ok((_, len)) => return Ok(connection.take(len)),
            Err(Error::Incomplete) => connection.fill().await?,
            Err(_) => return Ok(connection.take(usize::MAX)),
        }
    }
}

pub(super) fn file_path(name: &[u8]) -> vfs::Result<StorePath> {
    let path = StorePath::parse(name)?;
    if path.is_root() {
        Err(vfs::Error::new(ErrorKind::InvalidPath, "the name is empty"))
    } else {
        Ok(path)
    }
}

/// Whether the error gets `INVALID_REQ`, and not `INTERNAL`.
pub(super) fn is_invalid(error: &vfs::Error) -> bool {
    match error.kind() {
        ErrorKind::InvalidPath
        | ErrorKind::NotFound
        | ErrorKind::Exists
        | ErrorKind::NotAFolder
        | ErrorKind::IsAFolder
        | ErrorKind::NotEmpty
        | ErrorKind::OutOfRange
        | ErrorKind::TooLarge
        | ErrorKind::Unsupported => true,
        ErrorKind::Denied
        | ErrorKind::NoSpace
        | ErrorKind::Locked
        | ErrorKind::Busy
        | ErrorKind::Precondition
        | ErrorKind::Unavailable
        | ErrorKind::Io => false,
    }
}
