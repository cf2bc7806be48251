//! Unpacking one file.

use std::io::{Read, Seek, SeekFrom};

use flate2::read::DeflateDecoder;

use super::{Error, Fields, MAX_MEMBER_BYTES, Result, read_at};

const SIGNATURE: &[u8] = b"PK\x03\x04";
const HEADER_BYTES: usize = 30;
const STORED: u16 = 0;
const DEFLATED: u16 = 8;
/// Deflate can pack no tighter than this.
const MAX_RATIO: u64 = 1032;
/// Empty blocks would let a stream go on for ever without giving a byte.
const MAX_PACKED_BYTES: u64 = 2 * MAX_MEMBER_BYTES;

/// What the central directory says of a file. None of it has been checked.
#[derive(Clone, Copy, Debug, Eq, Hash, PartialEq)]
pub(crate) struct PackedFile {
    /// Of its local header.
    pub(super) offset: u64,
    pub(super) packed_size: u64,
    pub(super) size: u64,
    pub(super) checksum: u32,
    pub(super) method: u16,
    pub(super) is_encrypted: bool,
}

impl PackedFile {
    /// As declared.
    pub(crate) fn size(&self) -> u64 {
        self.size
    }

    /// The size to make room for. It refuses what can be refused without reading.
    pub(crate) fn checked_size(&self) -> Result<usize> {
        if self.is_encrypted {
            Err(Error::Encrypted)
        } else if ![STORED, DEFLATED].contains(&self.method) {
            Err(Error::Method(self.method))
        } else if self.size > MAX_MEMBER_BYTES || self.packed_size > MAX_PACKED_BYTES {
            Err(Error::MemberTooLarge)
        } else if self.size > self.packed_size * MAX_RATIO {
            Err(Error::WrongContent)
        } else {
            Ok(self.size as usize)
        }
    }

    /// Fills `data`, which has the [checked size](Self::checked_size). It fails unless the file is
    /// exactly so long and has its declared checksum.
    pub(crate) fn unpack(&self, archive: &mut (impl Read + Seek), data: &mut [u8]) -> Result<()> {
        let header = read_at(archive, self.offset, HEADER_BYTES)?;
        let mut fields = Fields(header.strip_prefix(SIGNATURE).ok_or(Error::Damaged)?);
        let (name_bytes, extra_bytes) = (fields.skip(22)?.u16()?, fields.u16()?);
        archive.seek(SeekFrom::Current(i64::from(name_bytes) + i64::from(extra_bytes)))?;

        let packed = archive.take(self.packed_size);
        let is_exact = if self.method == STORED || self.packed_size == 0 {
            fills_exactly(packed, data)?
        } else {
            fills_exactly(DeflateDecoder::new(packed), data)?
        };
        if !is_exact || crc32fast::hash(data) != self.checksum {
            return Err(Error::WrongContent);
        }
        Ok(())
    }
}

fn fills_exactly(mut content: impl Read, data: &mut [u8]) -> Result<bool> {
    content.read_exact(data)?;
    Ok(content.read(&mut [0])? == 0)
}
