//! The ZIP format, as PKWARE's APPNOTE describes it. This knows nothing of the rest of the crate.
//!
//! The `zip` crate is not used, because it reserves memory for as many entries as an archive
//! declares, before a limit of ours could apply.

mod directory;
mod end;
mod member;
mod names;
#[cfg(test)]
mod tests;

use std::io::{self, Read, Seek, SeekFrom};

pub(crate) use directory::Entry;
pub(crate) use end::CentralDirectory;
pub(crate) use member::PackedFile;

pub(crate) const MAX_ENTRIES: usize = 100_000;
pub(crate) const MAX_MEMBER_BYTES: u64 = 32 << 20;
const MAX_DIRECTORY_BYTES: u64 = 16 << 20;
const MAX_PATH_NAMES: usize = 32;

type Result<T> = std::result::Result<T, Error>;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error("the file is not a ZIP archive")]
    NotAnArchive,
    #[error("the ZIP archive is damaged")]
    Damaged,
    #[error("the file is damaged in its ZIP archive: its size or checksum is wrong")]
    WrongContent,
    #[error("a ZIP archive in several parts cannot be opened")]
    Split,
    #[error("the file is encrypted")]
    Encrypted,
    #[error("the file is packed with method {0}; only stored and deflated files can be read")]
    Method(u16),
    #[error("a ZIP archive may have at most {MAX_ENTRIES} entries")]
    TooManyEntries,
    #[error("a ZIP archive's directory may have at most {} MiB", MAX_DIRECTORY_BYTES >> 20)]
    DirectoryTooLarge,
    #[error("a path in a ZIP archive may have at most {MAX_PATH_NAMES} names")]
    PathTooDeep,
    #[error("a file in a ZIP archive may have at most {} MiB", MAX_MEMBER_BYTES >> 20)]
    MemberTooLarge,
    #[error(transparent)]
    Io(io::Error),
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        use io::ErrorKind::{InvalidData, InvalidInput, UnexpectedEof};
        match error.kind() {
            InvalidData | InvalidInput | UnexpectedEof => Self::Damaged,
            _ => Self::Io(error),
        }
    }
}

/// The caller has bounded `length`.
fn read_at(archive: &mut (impl Read + Seek), offset: u64, length: usize) -> Result<Vec<u8>> {
    let mut bytes = vec![0; length];
    archive.seek(SeekFrom::Start(offset))?;
    archive.read_exact(&mut bytes)?;
    Ok(bytes)
}

/// What is left of a record, whose numbers are little-endian.
struct Fields<'a>(&'a [u8]);

impl<'a> Fields<'a> {
    fn bytes(&mut self, length: impl Into<usize>) -> Result<&'a [u8]> {
        self.0.split_off(..length.into()).ok_or(Error::Damaged)
    }

    fn skip(&mut self, length: usize) -> Result<&mut Self> {
        self.bytes(length)?;
        Ok(self)
    }

    fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        self.bytes(N)?.try_into().map_err(|_| Error::Damaged)
    }

    fn u16(&mut self) -> Result<u16> {
        self.array().map(u16::from_le_bytes)
    }

    fn u32(&mut self) -> Result<u32> {
        self.array().map(u32::from_le_bytes)
    }

    fn u64(&mut self) -> Result<u64> {
        self.array().map(u64::from_le_bytes)
    }
}
