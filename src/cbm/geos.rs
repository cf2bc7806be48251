//! GEOS files, and the Convert format (`.cvt`) in which one travels as a single run of bytes.
//!
//! Convert data is a row of blocks: a header with the directory entry, the info block, and then the
//! data. In a VLIR file the data is an index of record lengths, and each record from a new block.

use std::ops::Range;

use super::error::{Error, Result};
use super::petscii::{self, PADDING};
use super::{BLOCK_BYTES, FileType, NAME_BYTES};

/// A directory entry without the two bytes that link its sector.
pub(super) const ENTRY_BYTES: usize = 30;
const TYPE: usize = 0;
const START: Range<usize> = 1..3;
const NAME: Range<usize> = 3..3 + NAME_BYTES;
const INFO: Range<usize> = 19..21;
const STRUCTURE: usize = 21;
const GEOS_TYPE: usize = 22;
const BLOCKS: Range<usize> = 28..ENTRY_BYTES;
const LOCKED: u8 = 0x40;
const CLOSED: u8 = 0x80;

const SIGNATURE: &[u8] = b"PRG formatted GEOS file V1.0";
/// What all programs write alike. Some start with `SEQ`, and versions differ.
const SIGNATURE_CORE: Range<usize> = 3..24;
/// An info block starts with the width and height of the icon, which never vary.
pub(super) const ICON_SHAPE: &[u8] = &[3, 21];
/// In Convert data, the header and the info block come before a sequential file's own bytes.
pub(crate) const PREFIX_BYTES: usize = 2 * BLOCK_BYTES;
/// With no blocks, this second byte of an index entry marks an empty record, and 0 an absent one.
pub(super) const EMPTY_RECORD: u8 = 0xff;
const XMODEM_BYTES: usize = 128;
const XMODEM_FILLER: u8 = 0x1a;
const SUFFIX: &[u8] = b".cvt";

/// The part of a sector after its link.
pub(super) type Block = [u8; BLOCK_BYTES];

/// One of the 127 places in a VLIR file's index.
#[derive(Clone, Debug, Eq, PartialEq)]
pub(super) enum Record {
    Absent,
    Empty,
    Chain(Vec<u8>),
}

#[derive(Clone, Debug, Eq, PartialEq)]
pub(super) enum Body {
    Sequential(Vec<u8>),
    Vlir(Vec<Record>),
}

/// A GEOS file apart from any disk.
#[derive(Clone, Debug, Eq, PartialEq)]
pub(crate) struct GeosFile {
    /// Its two addresses are zero, and its number of blocks is right.
    entry: [u8; ENTRY_BYTES],
    pub(super) info: Block,
    pub(super) body: Body,
}

impl GeosFile {
    pub(super) fn new(mut entry: [u8; ENTRY_BYTES], info: Block, body: Body) -> Self {
        entry[TYPE] |= CLOSED;
        entry[START].fill(0);
        entry[INFO].fill(0);
        let blocks = u16::try_from(1 + body.blocks()).unwrap_or(u16::MAX);
        entry[BLOCKS].copy_from_slice(&blocks.to_le_bytes());
        Self { entry, info, body }
    }

    /// `None` unless this is a whole GEOS file and nothing more, apart from filler.
    pub(crate) fn from_convert(data: &[u8]) -> Option<Self> {
        let (header, rest) = data.split_first_chunk::<BLOCK_BYTES>()?;
        let (info, rest) = rest.split_first_chunk::<BLOCK_BYTES>()?;
        let mut entry = *header.first_chunk::<ENTRY_BYTES>()?;
        if !starts_like_convert(header) || !info.starts_with(ICON_SHAPE) {
            return None;
        }
        let body = match (entry[STRUCTURE], entry[GEOS_TYPE]) {
            (0, 1..) => {
                // The length is known only in blocks. A lock could keep out the rest of the last.
                entry[TYPE] &= !LOCKED;
                let claimed = u16::from_le_bytes(*entry[BLOCKS].first_chunk()?);
                let is_whole = usize::from(claimed) <= 1 + rest.len().div_ceil(BLOCK_BYTES).max(1);
                is_whole.then(|| Body::Sequential(rest.to_vec()))?
            }
            (1, 1..) => Body::Vlir(parse_records(data)?),
            _ => return None,
        };
        Some(Self::new(entry, *info, body))
    }

    /// Fails if a record has more blocks than the index can count.
    pub(crate) fn to_convert(&self) -> Result<Vec<u8>> {
        let mut data = [&self.entry, SIGNATURE].concat();
        data.resize(BLOCK_BYTES, 0);
        data.extend(self.info);
        match &self.body {
            Body::Sequential(bytes) => data.extend(bytes),
            Body::Vlir(records) => {
                for record in records {
                    data.extend(record.index_entry()?);
                }
                let mut start = data.len();
                for bytes in records.iter().filter_map(Record::bytes) {
                    data.resize(start, 0);
                    data.extend(bytes);
                    start += blocks_for(bytes.len()) * BLOCK_BYTES;
                }
            }
        }
        Ok(data)
    }

    /// In ASCII, as GEOS has it.
    pub(crate) fn name(&self) -> &[u8] {
        unpadded(&self.entry[NAME])
    }

    /// Whether `name` is the file's own in any case, as ASCII or as PETSCII.
    pub(crate) fn is_called(&self, name: &[u8]) -> bool {
        petscii::to_ascii(self.name()).eq_ignore_ascii_case(&petscii::to_ascii(name))
    }

    pub(crate) fn set_name(&mut self, name: &[u8]) -> Result<()> {
        if name != self.name() {
            let field = &mut self.entry[NAME];
            field.get_mut(name.len()..).ok_or(Error::BadName)?.fill(PADDING);
            field[..name.len()].copy_from_slice(name);
        }
        Ok(())
    }

    pub(super) fn entry(&self) -> &[u8; ENTRY_BYTES] {
        &self.entry
    }
}

impl Body {
    fn blocks(&self) -> usize {
        match self {
            Self::Sequential(bytes) => blocks_for(bytes.len()),
            Self::Vlir(records) => {
                let chains = records.iter().filter_map(Record::bytes);
                1 + chains.map(|bytes| blocks_for(bytes.len())).sum::<usize>()
            }
        }
    }
}

impl Record {
    fn bytes(&self) -> Option<&[u8]> {
        if let Self::Chain(bytes) = self { Some(bytes) } else { None }
    }

    /// The number of blocks, and the position of the last byte in the last sector.
    fn index_entry(&self) -> Result<[u8; 2]> {
        Ok(match self {
            Self::Absent => [0, 0],
            Self::Empty => [0, EMPTY_RECORD],
            Self::Chain(bytes) => {
                let blocks = blocks_for(bytes.len());
                let last = bytes.len() - (blocks - 1) * BLOCK_BYTES + 1;
                let byte = |number| u8::try_from(number).map_err(|_| Error::RecordTooLong);
                [byte(blocks)?, byte(last)?]
            }
        })
    }
}

/// Even a chain without data has a block.
fn blocks_for(bytes: usize) -> usize {
    bytes.div_ceil(BLOCK_BYTES).max(1)
}

fn parse_records(data: &[u8]) -> Option<Vec<Record>> {
    let mut start = 3 * BLOCK_BYTES;
    let mut end = start;
    let index = data.get(2 * BLOCK_BYTES..start)?;
    let record = |&entry: &[u8; 2]| match entry {
        [0, 0] => Some(Record::Absent),
        [0, EMPTY_RECORD] => Some(Record::Empty),
        [0, _] | [_, 0] => None,
        [blocks, last] => {
            end = start + usize::from(blocks - 1) * BLOCK_BYTES + usize::from(last - 1);
            let bytes = data.get(start..end)?;
            let is_possible = blocks_for(bytes.len()) == usize::from(blocks);
            start += usize::from(blocks) * BLOCK_BYTES;
            is_possible.then(|| Record::Chain(bytes.to_vec()))
        }
    };
    let records = index.as_chunks().0.iter().map(record).collect::<Option<_>>()?;
    // Filler is dropped, so it has to be complete: the next piece of an upload goes after it.
    let is_xmodem_from = |start: usize| {
        data.len() == start.next_multiple_of(XMODEM_BYTES)
            && data.iter().skip(start).all(|&byte| byte == XMODEM_FILLER)
    };
    let block_end = end.next_multiple_of(BLOCK_BYTES);
    let is_whole = |end: usize| data.len() == end || is_xmodem_from(end);
    (is_whole(end) || is_whole(block_end)).then_some(records)
}

/// Whether this could be the start of Convert data, however short it is.
pub(crate) fn starts_like_convert(data: &[u8]) -> bool {
    let is_type = |byte: &u8| {
        let types = [FileType::Seq, FileType::Prg, FileType::Usr];
        types.iter().any(|file_type| byte & !LOCKED == CLOSED | file_type.code())
    };
    let signature = data.iter().skip(ENTRY_BYTES + SIGNATURE_CORE.start);
    data.get(TYPE).is_none_or(is_type)
        && signature.zip(&SIGNATURE[SIGNATURE_CORE]).all(|(found, wanted)| found == wanted)
}

/// The name in the header, if this is the start of Convert data.
pub(crate) fn own_name(start: &[u8]) -> Option<&[u8]> {
    let header = start.get(..ENTRY_BYTES + SIGNATURE.len())?;
    starts_like_convert(header).then(|| unpadded(&header[NAME]))
}

fn unpadded(name: &[u8]) -> &[u8] {
    name.split(|&byte| byte == PADDING).next().unwrap_or_default()
}

/// What comes before `.cvt`, in either case.
pub(crate) fn strip_suffix(name: &[u8]) -> Option<&[u8]> {
    let (stem, suffix) = name.split_at(name.len().checked_sub(SUFFIX.len())?);
    (!stem.is_empty() && petscii::to_ascii(suffix).eq_ignore_ascii_case(SUFFIX)).then_some(stem)
}
