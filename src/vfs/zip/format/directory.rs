//! The records of the central directory.

use super::{Error, Fields, MAX_ENTRIES, MAX_PATH_NAMES, PackedFile, Result, names};

pub(super) const SIGNATURE: &[u8] = b"PK\x01\x02";
/// It may follow the last entry.
const DIGITAL_SIGNATURE: &[u8] = b"PK\x05\x05";

const IS_ENCRYPTED: u16 = 1;
const ZIP64_FIELD: u16 = 0x0001;
const UNICODE_PATH_FIELD: u16 = 0x7075;

/// The systems whose attributes hold a Unix mode in their upper half: Unix and macOS.
const UNIX_SYSTEMS: [u8; 2] = [3, 19];
const UNIX_FOLDER: u32 = 0o04;
const UNIX_LINK: u32 = 0o12;
const DOS_FOLDER: u32 = 0x10;

#[derive(Debug)]
pub(crate) struct Entry {
    /// One or more names between slashes. None is empty, `.` or `..`, or holds a zero byte.
    pub(crate) path: String,
    /// `None` for a folder.
    pub(crate) file: Option<PackedFile>,
}

/// Leaves out links, and entries that have no name.
pub(super) fn parse(directory: &[u8], prefix: u64) -> Result<Vec<Entry>> {
    let (mut fields, mut entries) = (Fields(directory), Vec::new());
    for _ in 0..=MAX_ENTRIES {
        if fields.0.is_empty() || fields.0.starts_with(DIGITAL_SIGNATURE) {
            return Ok(entries);
        }
        entries.extend(parse_entry(&mut fields, prefix)?);
    }
    Err(Error::TooManyEntries)
}

fn parse_entry(fields: &mut Fields<'_>, prefix: u64) -> Result<Option<Entry>> {
    if fields.bytes(SIGNATURE.len())? != SIGNATURE {
        return Err(Error::Damaged);
    }
    let [_, system] = fields.array()?;
    let (flags, method) = (fields.skip(2)?.u16()?, fields.u16()?);
    let (checksum, packed_size, size) = (fields.skip(4)?.u32()?, fields.u32()?, fields.u32()?);
    let (name_bytes, extra_bytes, comment_bytes) = (fields.u16()?, fields.u16()?, fields.u16()?);
    let (attributes, offset) = (fields.skip(4)?.u32()?, fields.u32()?);
    let (name, extra) = (fields.bytes(name_bytes)?, fields.bytes(extra_bytes)?);
    fields.bytes(comment_bytes)?;

    let mut zip64 = Fields(extra_field(extra, ZIP64_FIELD).unwrap_or_default());
    let [size, packed_size, offset] = [size, packed_size, offset].map(|number| match number {
        u32::MAX => zip64.u64().unwrap_or(number.into()),
        _ => number.into(),
    });
    let name = names::decode(name, extra_field(extra, UNICODE_PATH_FIELD));
    let path = names::confine(&name);
    if path.split('/').count() > MAX_PATH_NAMES {
        return Err(Error::PathTooDeep);
    }

    let unix_kind = UNIX_SYSTEMS.contains(&system).then_some(attributes >> 28);
    let is_marked_folder = attributes & DOS_FOLDER != 0 || unix_kind == Some(UNIX_FOLDER);
    let is_folder = name.ends_with(names::SEPARATORS) || is_marked_folder && size == 0;
    let file = (!is_folder).then_some(PackedFile {
        offset: offset.saturating_add(prefix),
        packed_size,
        size,
        checksum,
        method,
        is_encrypted: flags & IS_ENCRYPTED != 0,
    });
    Ok((!path.is_empty() && unix_kind != Some(UNIX_LINK)).then_some(Entry { path, file }))
}

/// Some writers pad the extra fields, so one that is cut short only ends the search.
fn extra_field(extra: &[u8], wanted: u16) -> Option<&[u8]> {
    let mut fields = Fields(extra);
    loop {
        let (id, length) = (fields.u16().ok()?, fields.u16().ok()?);
        let data = fields.bytes(length).ok()?;
        if id == wanted {
            return Some(data);
        }
    }
}
