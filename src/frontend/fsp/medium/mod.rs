//! What a drive holds: a folder of the store or a disk image. Names here are in PETSCII.

mod folder;
mod host_file;
mod host_writers;
mod image;
mod image_file;
mod selection;

use std::time::SystemTime;

use quayside_fsp::{Kind, Record, Size, Status, Timestamp};

pub(super) use folder::Folder;
pub(super) use image::Image;
use image_file::Draft;

use super::channel::{Channel, Download, RecordFile};
use super::fault::{Fault, Result};
use crate::cbm::{FileType, pattern};
use crate::vfs::{Session, StorePath};

/// A directory of either kind.
#[derive(Clone)]
pub(super) enum Directory {
    Folder(Folder),
    Image(Image),
}

impl Directory {
    pub(super) fn new(session: Session, path: StorePath, is_image: bool) -> Self {
        if is_image {
            Self::Image(Image { session, path })
        } else {
            Self::Folder(Folder { session, path })
        }
    }

    pub(super) fn path_from_home(&self) -> StorePath {
        let (Self::Folder(Folder { session, path }) | Self::Image(Image { session, path })) = self;
        session.seen_from_home(path)
    }

    /// Moves to the same path and sandbox in another session.
    pub(super) fn rehome(&mut self, home: &Session) -> Result<()> {
        let (Self::Folder(Folder { session, .. }) | Self::Image(Image { session, .. })) = self;
        *session = home.within(&session.seen_from_home(&StorePath::default()))?;
        Ok(())
    }

    pub(super) fn is_same(&self, other: &Self) -> bool {
        self.path_from_home() == other.path_from_home()
    }

    /// Why no file has this name: it is a subdirectory's, or nobody's.
    pub(super) fn missing_file(&self, name: &[u8]) -> Fault {
        missing(name, || Ok(self.medium().subdirectory(name)?.is_some()))
    }

    /// Why no subdirectory has this name: it is a file's, or nobody's.
    pub(super) fn missing_subdirectory(&self, name: &[u8]) -> Fault {
        missing(name, || Ok(!self.medium().files(name)?.is_empty()))
    }

    /// Begins a copy. On a disk, Convert data that has no type becomes a GEOS file.
    pub(super) fn create_copy(
        &self,
        name: &[u8],
        file_type: Option<FileType>,
    ) -> Result<Box<dyn Channel>> {
        match (self, file_type) {
            (Self::Image(image), None) => Ok(Box::new(Draft::untyped_copy(image, name)?)),
            _ => self.medium().create(name, file_type),
        }
    }

    pub(super) fn medium(&self) -> &dyn Medium {
        match self {
            Self::Folder(folder) => folder,
            Self::Image(image) => image,
        }
    }
}

/// A pattern skips what is of the other kind, so only a plain name can be of the wrong type.
fn missing(name: &[u8], is_other_kind: impl FnOnce() -> Result<bool>) -> Fault {
    let is_mismatch = !pattern::has_wildcards(name) && is_other_kind().unwrap_or(false);
    if is_mismatch { Status::TYPE_MISMATCH } else { Status::FILE_NOT_FOUND }.into()
}

/// The operations on one directory. The rules of DOS that hold for both kinds are in `dos`.
pub(super) trait Medium {
    /// The first and the last line of the listing.
    fn header_and_free(&self) -> Result<[Record; 2]>;

    /// The lines of the listing whose names match any of the patterns.
    fn lines(&self, patterns: &[Vec<u8>]) -> Result<Vec<Record>>;

    /// The file of this name, or all that match this pattern, in the listing's order.
    fn files(&self, pattern: &[u8]) -> Result<Vec<Box<dyn File>>>;

    /// The first subdirectory that matches.
    fn subdirectory(&self, pattern: &[u8]) -> Result<Option<Directory>>;

    /// Begins a file that appears when it is closed.
    fn create(&self, name: &[u8], file_type: Option<FileType>) -> Result<Box<dyn Channel>>;

    /// Deletes the matching files that are not locked, and counts them.
    fn scratch(&self, pattern: &[u8]) -> Result<usize>;

    /// Renames a file or a subdirectory.
    fn rename(&self, old: &[u8], new: &[u8]) -> Result<()>;

    fn make_directory(&self, name: &[u8]) -> Result<()>;

    /// Removes the matching subdirectories, which must be empty, and counts them.
    fn remove_directories(&self, pattern: &[u8]) -> Result<usize>;
}

/// How an existing file is to be written.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Writing {
    /// Anew, with this type if it had none.
    Replace(Option<FileType>),
    Append,
    /// Read and written in place.
    Update,
}

/// A file that was found in a [`Medium`].
pub(super) trait File {
    fn name(&self) -> &[u8];

    /// `None` for a host file that opens as any type.
    fn file_type(&self) -> Option<FileType>;

    fn is_locked(&self) -> bool;

    /// All of it in Convert format, if it is a GEOS file on a disk.
    fn read_geos(&self) -> Result<Option<Vec<u8>>> {
        Ok(None)
    }

    fn is_archive(&self) -> bool {
        false
    }

    /// Whether it is an ordinary program that GEOS has given an icon.
    fn is_geos_program(&self) -> bool {
        false
    }

    /// A line of directory art, which cannot be opened.
    fn is_separator(&self) -> bool {
        false
    }

    /// False if its writing never finished.
    fn is_closed(&self) -> bool;

    fn read(&self) -> Result<Download>;

    fn write(&self, writing: Writing) -> Result<Box<dyn Channel>>;

    fn records(&self, length: u8) -> Box<dyn RecordFile>;

    /// Deletes this file, and no other of the same name.
    fn delete(&self) -> Result<()>;
}

/// A line without a date.
fn line(kind: Kind, size: Size, name: Vec<u8>) -> Record {
    Record { kind, size, modified: Timestamp::NONE, name }
}

/// A time on the gateway's clock.
pub(super) fn local_time(time: SystemTime) -> Timestamp {
    jiff::ZonedDateTime::try_from(time).map_or(Timestamp::NONE, |time| Timestamp {
        year: time.year(),
        month: time.month().unsigned_abs(),
        day: time.day().unsigned_abs(),
        hour: time.hour().unsigned_abs(),
        minute: time.minute().unsigned_abs(),
        second: time.second().unsigned_abs(),
    })
}
