//! The store's errors: a neutral kind for front ends to map, and a sentence for people.

use std::borrow::Cow;
use std::io;

use rustix::io::Errno;

use crate::cbm;

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// Few, because a mount whose export has gone is stale for good.
const STALE_RETRIES: usize = 4;

/// What went wrong, in no protocol's terms.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum ErrorKind {
    NotFound,
    Exists,
    NotAFolder,
    IsAFolder,
    NotEmpty,
    /// The user, the sandbox or the disk does not allow it.
    Denied,
    /// A malformed path, or a destination inside or above its source.
    InvalidPath,
    /// A position past the end of the file.
    OutOfRange,
    TooLarge,
    /// The disk, the quota or the disk image is full.
    NoSpace,
    /// Someone holds a lease on the path.
    Locked,
    /// Trying again soon may work.
    Busy,
    /// The session's condition does not hold.
    Precondition,
    Unsupported,
    /// The served folder is gone, as when a NAS is unmounted.
    Unavailable,
    Io,
}

/// A failed operation. Its text names no path of the host, so clients may see it.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub(crate) struct Error {
    kind: ErrorKind,
    message: Cow<'static, str>,
    cause: Option<Cause>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Cause {
    System(Errno),
    Image(cbm::Error),
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<Cow<'static, str>>) -> Self {
        Self { kind, message: message.into(), cause: None }
    }

    pub(crate) fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// What a disk image objected to, for clients that want DOS's own error numbers.
    pub(crate) fn image_error(&self) -> Option<cbm::Error> {
        match self.cause {
            Some(Cause::Image(error)) => Some(error),
            _ => None,
        }
    }

    pub(super) fn denied(message: &'static str) -> Self {
        Self::new(ErrorKind::Denied, message)
    }

    pub(super) fn is(&self, errno: Errno) -> bool {
        self.cause == Some(Cause::System(errno))
    }
}

impl From<ErrorKind> for Error {
    fn from(kind: ErrorKind) -> Self {
        let message = match kind {
            ErrorKind::NotFound => "no such file or folder",
            ErrorKind::Exists => "file already exists",
            ErrorKind::NotAFolder => "not a folder",
            ErrorKind::IsAFolder => "that is a folder",
            ErrorKind::NotEmpty => "the folder is not empty",
            ErrorKind::Denied => "permission denied",
            ErrorKind::InvalidPath => "invalid path",
            ErrorKind::OutOfRange => "the position is past the end of the file",
            ErrorKind::TooLarge => "the file is too large",
            ErrorKind::NoSpace => "there is not enough room on the disk",
            ErrorKind::Locked => "the file is locked by another client",
            ErrorKind::Busy => "the store is busy; try again",
            ErrorKind::Precondition => "the file is not in the state that the request expects",
            ErrorKind::Unsupported => "that is not possible here",
            ErrorKind::Unavailable => "the served folder is not available",
            ErrorKind::Io => "the disk reported an error",
        };
        Self::new(kind, message)
    }
}

impl From<Errno> for Error {
    fn from(errno: Errno) -> Self {
        let error = match errno {
            Errno::NOENT => ErrorKind::NotFound.into(),
            Errno::EXIST => ErrorKind::Exists.into(),
            Errno::NOTDIR => ErrorKind::NotAFolder.into(),
            Errno::ISDIR => ErrorKind::IsAFolder.into(),
            Errno::NOTEMPTY => ErrorKind::NotEmpty.into(),
            // We open nothing through a link, so ELOOP means that one was swapped in meanwhile.
            Errno::ACCESS | Errno::PERM | Errno::LOOP => ErrorKind::Denied.into(),
            Errno::ROFS => Self::new(ErrorKind::Denied, "the disk is read-only"),
            Errno::NAMETOOLONG | Errno::ILSEQ => {
                Self::new(ErrorKind::InvalidPath, "the disk cannot store this name")
            }
            Errno::FBIG => ErrorKind::TooLarge.into(),
            Errno::NOSPC | Errno::DQUOT => ErrorKind::NoSpace.into(),
            Errno::MFILE | Errno::NFILE => {
                Self::new(ErrorKind::Busy, "the gateway has too many open files; try again")
            }
            Errno::AGAIN | Errno::BUSY | Errno::TXTBSY | Errno::NOMEM | Errno::INTR => {
                ErrorKind::Busy.into()
            }
            Errno::OPNOTSUPP | Errno::NOSYS => {
                Self::new(ErrorKind::Unsupported, "the disk's filesystem cannot do that")
            }
            Errno::STALE | Errno::NOTCONN | Errno::HOSTDOWN | Errno::NODEV | Errno::TIMEDOUT => {
                ErrorKind::Unavailable.into()
            }
            _ => Self::new(ErrorKind::Io, format!("the disk reported: {errno}")),
        };
        Self { cause: Some(Cause::System(errno)), ..error }
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        error.downcast().unwrap_or_else(|error| match Errno::from_io_error(&error) {
            Some(errno) => errno.into(),
            None => Self::new(ErrorKind::Io, error.to_string()),
        })
    }
}

impl From<serde_json::Error> for Error {
    fn from(error: serde_json::Error) -> Self {
        Self::new(ErrorKind::Io, format!("a record of the store is damaged: {error}"))
    }
}

impl From<cbm::Error> for Error {
    fn from(error: cbm::Error) -> Self {
        use cbm::Error as Image;
        let kind = match error {
            Image::BadName => ErrorKind::InvalidPath,
            Image::Exists | Image::BlockInUse { .. } => ErrorKind::Exists,
            Image::Locked | Image::ForeignDos => ErrorKind::Denied,
            Image::NotEmpty => ErrorKind::NotEmpty,
            Image::WrongType | Image::NoPartitions => ErrorKind::Unsupported,
            Image::Full | Image::DirectoryFull => ErrorKind::NoSpace,
            Image::TooLarge => ErrorKind::TooLarge,
            _ => ErrorKind::Io,
        };
        Self { kind, message: error.to_string().into(), cause: Some(Cause::Image(error)) }
    }
}

/// Logs the failure of work that nobody waits for.
pub(super) fn warn_of<T>(work: &str, outcome: Result<T>) {
    if let Err(error) = outcome {
        tracing::warn!("could not {work}: {error}");
    }
}

/// Repeats a read that starts from a name. On NFS, even an open file goes stale when another machine
/// replaces it.
pub(super) fn retry_if_stale<T>(read: impl Fn() -> Result<T>) -> Result<T> {
    let is_stale = |outcome: &Result<T>| outcome.as_ref().is_err_and(|it| it.is(Errno::STALE));
    (0..STALE_RETRIES).map(|_| read()).find(|outcome| !is_stale(outcome)).unwrap_or_else(read)
}

/// Turns "not found" into `None`.
pub(super) trait IfExists<T> {
    fn if_exists(self) -> Result<Option<T>>;

    /// Also takes a file in place of a folder on the way for "not found".
    fn if_reachable(self) -> Result<Option<T>>;
}

impl<T, E: Into<Error>> IfExists<T> for std::result::Result<T, E> {
    fn if_exists(self) -> Result<Option<T>> {
        match self.map_err(Into::into) {
            Ok(value) => Ok(Some(value)),
            Err(error) if error.kind == ErrorKind::NotFound => Ok(None),
            Err(error) => Err(error),
        }
    }

    fn if_reachable(self) -> Result<Option<T>> {
        match self.if_exists() {
            Err(error) if error.kind == ErrorKind::NotAFolder => Ok(None),
            outcome => outcome,
        }
    }
}
