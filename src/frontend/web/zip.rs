//! Writes a zip as a stream, after PKWARE's APPNOTE 6.3, with Zip64 where a size needs it.
//!
//! A file's checksum is known only after its content, and Java's `ZipInputStream` accepts that for
//! deflated entries alone. So each file goes into deflate's uncompressed blocks, which cost no time.

use std::time::SystemTime;

use jiff::ZonedDateTime;

/// The most that an uncompressed deflate block holds.
pub(super) const BLOCK_BYTES: usize = 65_535;
const BLOCK_HEAD_BYTES: u64 = 5;
/// In a 32-bit field, this says that the Zip64 field has the value.
const SEE_ZIP64: u64 = 0xffff_ffff;

const STORED: u16 = 0;
const DEFLATED: u16 = 8;
const HAS_DESCRIPTOR: u16 = 1 << 3;
const UTF8_NAME: u16 = 1 << 11;
const VERSION_ZIP64: u16 = 45;
const VERSION_DEFLATE: u16 = 20;
const MADE_ON_UNIX: u16 = 3 << 8 | VERSION_ZIP64;

#[derive(Default)]
pub(super) struct ZipWriter {
    /// What has been written and not yet taken.
    pending: Vec<u8>,
    taken_bytes: u64,
    central_directory: Vec<u8>,
    entries: u64,
    file: Option<Entry>,
}

/// What a zip tells about a file or folder.
pub(super) struct Description {
    pub(super) name: String,
    pub(super) modified: SystemTime,
    pub(super) permissions: u32,
}

struct Entry {
    description: Description,
    is_folder: bool,
    is_large: bool,
    offset: u64,
    checksum: crc32fast::Hasher,
    size: u64,
    packed_size: u64,
}

/// Appends numbers of any width in little-endian order.
macro_rules! put {
    ($out:expr; $($number:expr),+) => {{ $($out.extend_from_slice(&$number.to_le_bytes());)+ }};
}

impl ZipWriter {
    pub(super) fn pending_bytes(&self) -> usize {
        self.pending.len()
    }

    pub(super) fn take(&mut self) -> Vec<u8> {
        self.taken_bytes += self.pending.len() as u64;
        std::mem::take(&mut self.pending)
    }

    pub(super) fn add_folder(&mut self, mut description: Description) {
        description.name.push('/');
        let folder = self.begin(description, true, false);
        self.index(&folder);
    }

    /// At most `size` bytes may follow, in whole blocks but for the last.
    pub(super) fn start_file(&mut self, description: Description, size: u64) {
        let heads = (size.div_ceil(BLOCK_BYTES as u64) + 1) * BLOCK_HEAD_BYTES;
        self.file = Some(self.begin(description, false, size.saturating_add(heads) >= SEE_ZIP64));
    }

    /// Adds to the file that was started last.
    pub(super) fn write(&mut self, content: &[u8]) {
        content.chunks(BLOCK_BYTES).for_each(|block| self.write_block(block, false));
    }

    /// Returns the zip's last bytes.
    pub(super) fn finish(mut self) -> Vec<u8> {
        self.end_file();
        let (start, size, entries) =
            (self.position(), self.central_directory.len() as u64, self.entries);
        let mut out = [self.pending, self.central_directory].concat();
        if start + size >= SEE_ZIP64 || entries >= u16::MAX.into() {
            out.extend_from_slice(b"PK\x06\x06");
            put!(out; 44_u64, MADE_ON_UNIX, VERSION_ZIP64, 0_u64, entries, entries, size, start);
            out.extend_from_slice(b"PK\x06\x07");
            put!(out; 0_u32, (start + size), 1_u32);
        }
        let entries = u16::try_from(entries).unwrap_or(u16::MAX);
        out.extend_from_slice(b"PK\x05\x06");
        put!(out; 0_u32, entries, entries, narrow(size), narrow(start), 0_u16);
        out
    }

    fn position(&self) -> u64 {
        self.taken_bytes + self.pending.len() as u64
    }

    fn begin(&mut self, description: Description, is_folder: bool, is_large: bool) -> Entry {
        self.end_file();
        let (offset, checksum) = (self.position(), crc32fast::Hasher::new());
        let entry =
            Entry { description, is_folder, is_large, offset, checksum, size: 0, packed_size: 0 };
        self.pending.extend_from_slice(b"PK\x03\x04");
        let zip64 = if is_large { &[0, 0][..] } else { &[] };
        entry.write_fields(&mut self.pending, zip64);
        entry.write_name_and_extra(&mut self.pending, zip64);
        entry
    }

    fn write_block(&mut self, block: &[u8], is_last: bool) {
        let Some(file) = &mut self.file else { return };
        let length = block.len() as u16;
        put!(self.pending; u8::from(is_last), length, !length);
        self.pending.extend_from_slice(block);
        file.checksum.update(block);
        file.size += u64::from(length);
        file.packed_size += u64::from(length) + BLOCK_HEAD_BYTES;
    }

    fn end_file(&mut self) {
        self.write_block(&[], true);
        let Some(file) = self.file.take() else { return };
        self.pending.extend_from_slice(b"PK\x07\x08");
        put!(self.pending; file.checksum.clone().finalize());
        match file.is_large {
            true => put!(self.pending; file.packed_size, file.size),
            false => put!(self.pending; narrow(file.packed_size), narrow(file.size)),
        }
        self.index(&file);
    }

    /// Adds a finished entry to the central directory.
    fn index(&mut self, entry: &Entry) {
        let sizes = [entry.size, entry.packed_size].into_iter().filter(|_| entry.is_large);
        let zip64: Vec<u64> =
            sizes.chain(Some(entry.offset).filter(|&it| it >= SEE_ZIP64)).collect();
        let (file_type, dos_attributes) =
            if entry.is_folder { (0o040_000, 0x10) } else { (0o100_000, 0) };
        let attributes: u32 = (file_type | entry.description.permissions) << 16 | dos_attributes;
        let out = &mut self.central_directory;
        out.extend_from_slice(b"PK\x01\x02");
        put!(out; MADE_ON_UNIX);
        entry.write_fields(out, &zip64);
        // No comment, the first disk, and no internal attributes.
        put!(out; 0_u16, 0_u16, 0_u16, attributes, narrow(entry.offset));
        entry.write_name_and_extra(out, &zip64);
        self.entries += 1;
    }
}

impl Entry {
    /// The fields that the local and the central header share.
    fn write_fields(&self, out: &mut Vec<u8>, zip64: &[u64]) {
        let version = if zip64.is_empty() { VERSION_DEFLATE } else { VERSION_ZIP64 };
        let (flags, method) = if self.is_folder {
            (UTF8_NAME, STORED)
        } else {
            (UTF8_NAME | HAS_DESCRIPTOR, DEFLATED)
        };
        let [packed_size, size] = [self.packed_size, self.size]
            .map(|it| if self.is_large { u32::MAX } else { narrow(it) });
        let extra_bytes = if zip64.is_empty() { 0 } else { 4 + size_of_val(zip64) as u16 };
        put!(out; version, flags, method, dos_time(self.description.modified));
        put!(out; self.checksum.clone().finalize(), packed_size, size);
        put!(out; (self.description.name.len() as u16), extra_bytes);
    }

    fn write_name_and_extra(&self, out: &mut Vec<u8>, zip64: &[u64]) {
        out.extend_from_slice(self.description.name.as_bytes());
        if !zip64.is_empty() {
            put!(out; 1_u16, (size_of_val(zip64) as u16));
            zip64.iter().for_each(|value| put!(out; value));
        }
    }
}

fn narrow(value: u64) -> u32 {
    u32::try_from(value).unwrap_or(u32::MAX)
}

/// A zip's dates are in local time, and lie between 1980 and 2107. Any other becomes the first.
fn dos_time(time: SystemTime) -> u32 {
    const FIRST: u32 = 1 << 21 | 1 << 16;
    let local = ZonedDateTime::try_from(time).ok();
    let Some(it) = local.filter(|it| (1980..=2107).contains(&it.year())) else { return FIRST };
    let [month, day, hour, minute, second] =
        [it.month(), it.day(), it.hour(), it.minute(), it.second()].map(|part| part as u32);
    (it.year() as u32 - 1980) << 25
        | month << 21
        | day << 16
        | hour << 11
        | minute << 5
        | (second / 2)
}

#[cfg(test)]
mod tests {
    use std::io::{Cursor, Read};

    use super::*;

    fn named(name: impl ToString) -> Description {
        Description { name: name.to_string(), modified: SystemTime::now(), permissions: 0o640 }
    }

    #[test]
    fn zip64_holds_a_large_file_and_many_entries() {
        let mut writer = ZipWriter::default();
        writer.start_file(named("shrunk"), 5 << 30);
        writer.write(b"abc");
        (0..70_000).for_each(|number| writer.add_folder(named(number)));

        let mut zip = zip::ZipArchive::new(Cursor::new(writer.finish())).unwrap();
        assert_eq!(zip.len(), 70_001);
        let (mut file, mut content) = (zip.by_name("shrunk").unwrap(), String::new());
        file.read_to_string(&mut content).unwrap();
        assert_eq!((&*content, file.unix_mode()), ("abc", Some(0o100_640)));
    }
}
