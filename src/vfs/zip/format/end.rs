//! Finding the central directory from the records at an archive's end.

use std::io::{Read, Seek, SeekFrom};

use super::directory::{self, Entry};
use super::{Error, Fields, MAX_DIRECTORY_BYTES, Result, read_at};

const END: &[u8] = b"PK\x05\x06";
const END_BYTES: u64 = 22;
const MAX_COMMENT_BYTES: u64 = 0xffff;
const LOCATOR: &[u8] = b"PK\x06\x07";
const LOCATOR_BYTES: usize = 20;
const END_64: &[u8] = b"PK\x06\x06";
const END_64_BYTES: usize = 56;
/// A comment may hold what looks like an end record, and each try costs a read.
const MAX_TRIES: usize = 16;

/// Where an archive's list of entries is.
pub(crate) struct CentralDirectory {
    start: u64,
    length: usize,
    /// How much has been put before the archive, such as a program that unpacks it.
    prefix: u64,
}

/// What an end record says. Its count of entries is not needed, and some writers let it overflow.
struct End {
    position: u64,
    is_split: bool,
    directory_bytes: u64,
    directory_offset: u64,
}

impl CentralDirectory {
    /// Looks only at the last 64 KiB, however large the file is.
    pub(crate) fn find(archive: &mut (impl Read + Seek)) -> Result<Self> {
        let size = archive.seek(SeekFrom::End(0))?;
        let start = size.saturating_sub(END_BYTES + MAX_COMMENT_BYTES);
        let tail = read_at(archive, start, (size - start) as usize)?;
        let mut refusal = Error::NotAnArchive;
        for at in memchr::memmem::rfind_iter(&tail, END).take(MAX_TRIES) {
            let end = End::read(archive, start + at as u64, &tail[at..]);
            match end.and_then(|end| Self::before(archive, &end)) {
                Err(error @ (Error::Damaged | Error::Split)) => refusal = error,
                outcome => return outcome,
            }
        }
        Err(refusal)
    }

    fn before(archive: &mut (impl Read + Seek), end: &End) -> Result<Self> {
        if end.is_split {
            return Err(Error::Split);
        }
        let start = end.position.checked_sub(end.directory_bytes).ok_or(Error::Damaged)?;
        let prefix = start.checked_sub(end.directory_offset).ok_or(Error::Damaged)?;
        let is_there = match end.directory_bytes {
            0 => prefix == 0,
            1..=MAX_DIRECTORY_BYTES => read_at(archive, start, 4)? == directory::SIGNATURE,
            _ => return Err(Error::DirectoryTooLarge),
        };
        let length = end.directory_bytes as usize;
        is_there.then_some(Self { start, length, prefix }).ok_or(Error::Damaged)
    }

    pub(crate) fn len(&self) -> usize {
        self.length
    }

    /// It covers each entry's own checksum, and so the archive's whole content.
    pub(crate) fn checksum(&self, archive: &mut (impl Read + Seek)) -> Result<u32> {
        let (mut hasher, mut buffer) = (crc32fast::Hasher::new(), [0; 32 << 10]);
        hasher.update(&self.prefix.to_le_bytes());
        archive.seek(SeekFrom::Start(self.start))?;
        let mut directory = archive.take(self.length as u64);
        while let read @ 1.. = directory.read(&mut buffer)? {
            hasher.update(&buffer[..read]);
        }
        Ok(hasher.finalize())
    }

    pub(crate) fn entries(&self, archive: &mut (impl Read + Seek)) -> Result<Vec<Entry>> {
        directory::parse(&read_at(archive, self.start, self.length)?, self.prefix)
    }
}

impl End {
    fn read(archive: &mut (impl Read + Seek), position: u64, record: &[u8]) -> Result<Self> {
        if let Some(end) = Self::read_zip64(archive, position)? {
            return Ok(end);
        }
        let mut fields = Fields(record);
        Ok(Self {
            position,
            is_split: fields.skip(END.len())?.u16()? != 0,
            directory_bytes: fields.skip(6)?.u32()?.into(),
            directory_offset: fields.u32()?.into(),
        })
    }

    /// The locator's offset is wrong after a prefix, so the record is taken from right before it.
    fn read_zip64(archive: &mut (impl Read + Seek), plain_end: u64) -> Result<Option<Self>> {
        let length = END_64_BYTES + LOCATOR_BYTES;
        let Some(position) = plain_end.checked_sub(length as u64) else { return Ok(None) };
        let records = read_at(archive, position, length)?;
        if !records.starts_with(END_64) || !records[END_64_BYTES..].starts_with(LOCATOR) {
            return Ok(None);
        }
        let mut fields = Fields(&records);
        Ok(Some(Self {
            position,
            is_split: fields.skip(16)?.u32()? != 0,
            directory_bytes: fields.skip(20)?.u64()?,
            directory_offset: fields.u64()?,
        }))
    }
}
