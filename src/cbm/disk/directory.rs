//! The disk's header and its directory entries.

use super::super::petscii::PADDING;
use super::super::{FileType, geos};
use super::allocation::Allocator;
use super::chain::{Chain, SectorSet, end_link};
use super::{Address, BLOCK_BYTES, Disk, Error, Format, Result, SECTOR_BYTES};

/// The length of the longest name of a file or a disk.
pub(crate) const NAME_BYTES: usize = 16;
/// A real directory has at most 37 sectors; this bounds the work on one that runs into a file.
const MAX_DIRECTORY_SECTORS: usize = 128;
/// The distance from a disk's name to its ID.
pub(super) const ID_OFFSET: usize = NAME_BYTES + 2;

pub(super) const ENTRY_BYTES: usize = 32;
pub(super) const ENTRIES_PER_SECTOR: usize = SECTOR_BYTES / ENTRY_BYTES;
pub(super) const TYPE: usize = 0x02;
pub(super) const START: usize = 0x03;
pub(super) const NAME: usize = 0x05;
pub(super) const SIDE: usize = 0x15;
const RECORD_LENGTH: usize = 0x17;
const GEOS_TYPE: usize = 0x18;
pub(super) const BLOCKS: usize = 0x1e;

const TYPE_BITS: u8 = 0x0f;
pub(super) const LOCKED: u8 = 0x40;
pub(super) const CLOSED: u8 = 0x80;

/// The first line of a directory, in PETSCII and with its padding.
#[derive(Clone, Debug, Eq, PartialEq)]
pub(crate) struct Header {
    pub(crate) name: [u8; NAME_BYTES],
    /// The ID, a space and the DOS type, as in `01 2A`.
    pub(crate) id: [u8; 5],
}

/// Where an entry is stored.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) struct EntryPosition {
    sector: Address,
    offset: usize,
}

/// A line of the directory.
#[derive(Clone, Debug, Eq, PartialEq)]
pub(crate) struct DirectoryEntry {
    /// In PETSCII, with its padding and whatever art follows that.
    pub(crate) raw_name: [u8; NAME_BYTES],
    pub(crate) file_type: FileType,
    pub(crate) locked: bool,
    /// False for a file whose writing never finished, which a directory marks with `*`.
    pub(crate) closed: bool,
    /// The size that the directory claims.
    pub(crate) blocks: u16,
    pub(super) slot: EntryPosition,
    pub(super) start: Address,
    /// A relative file's side sectors, or a GEOS file's information sector.
    pub(super) side: Address,
    /// Bytes `RECORD_LENGTH` and `GEOS_TYPE`, where GEOS keeps a file's structure and type.
    geos: [u8; 2],
}

impl DirectoryEntry {
    /// The name that opens the file, in PETSCII.
    pub(crate) fn name(&self) -> &[u8] {
        self.raw_name.split(|&byte| byte == PADDING).next().unwrap_or_default()
    }

    /// A line of directory art, which has no blocks at all.
    pub(crate) fn is_separator(&self) -> bool {
        self.start.track == 0
    }

    /// Whether the entry claims a GEOS structure and type; see [`Disk::is_geos`].
    pub(super) fn has_geos_marks(&self) -> bool {
        matches!(self.file_type, FileType::Seq | FileType::Prg | FileType::Usr)
            && matches!(self.geos, [0 | 1, 1..=u8::MAX])
    }

    /// GEOS's types 1 and 2 are programs for the bare machine, in BASIC and in machine code.
    pub(super) fn has_marks_of_program(&self) -> bool {
        self.file_type == FileType::Prg && matches!(self.geos, [0, 1 | 2])
    }

    /// Whether the first block is an index of further chains.
    pub(super) fn has_geos_records(&self) -> bool {
        self.has_geos_marks() && self.geos[0] == 1
    }

    /// Makes this the entry of a closed file that has no blocks yet.
    pub(super) fn empty(
        slot: EntryPosition,
        raw_name: [u8; NAME_BYTES],
        file_type: FileType,
    ) -> Self {
        let none = Address::default();
        let (locked, closed, geos) = (false, true, [0; 2]);
        Self { raw_name, file_type, locked, closed, blocks: 0, slot, start: none, side: none, geos }
    }

    fn parse(slot: EntryPosition, bytes: &[u8]) -> Self {
        Self {
            raw_name: std::array::from_fn(|index| bytes[NAME + index]),
            file_type: FileType::from_code(bytes[TYPE] & TYPE_BITS, bytes[RECORD_LENGTH]),
            locked: bytes[TYPE] & LOCKED != 0,
            closed: bytes[TYPE] & CLOSED != 0,
            blocks: u16::from_le_bytes([bytes[BLOCKS], bytes[BLOCKS + 1]]),
            slot,
            start: Address::at(bytes, START),
            side: Address::at(bytes, SIDE),
            geos: [bytes[RECORD_LENGTH], bytes[GEOS_TYPE]],
        }
    }
}

/// Pads a name, or cuts it to length.
pub(super) fn padded(name: &[u8]) -> [u8; NAME_BYTES] {
    std::array::from_fn(|index| name.get(index).copied().unwrap_or(PADDING))
}

impl Disk {
    pub(crate) fn header(&self) -> Header {
        let sector = self.sector(self.header_address()).unwrap_or(&[PADDING; SECTOR_BYTES]);
        let label = &sector[self.format.label_offset()..];
        Header { name: padded(label), id: std::array::from_fn(|index| label[ID_OFFSET + index]) }
    }

    /// The files in the directory's order, as far as it can be read.
    pub(crate) fn entries(&self) -> Vec<DirectoryEntry> {
        let in_use = self.slots().filter(|(_, bytes)| bytes[TYPE] != 0);
        in_use.map(|(slot, bytes)| DirectoryEntry::parse(slot, bytes)).collect()
    }

    /// The first entry with exactly this name.
    pub(crate) fn find(&self, name: &[u8]) -> Option<DirectoryEntry> {
        self.entries().into_iter().find(|entry| entry.name() == name)
    }

    /// A directory may have a name twice, for files of different types.
    pub(crate) fn find_of_type(&self, name: &[u8], file_type: FileType) -> Option<DirectoryEntry> {
        let is_it = |entry: &DirectoryEntry| entry.name() == name && entry.file_type == file_type;
        self.entries().into_iter().find(is_it)
    }

    pub(crate) fn rename(&mut self, entry: &DirectoryEntry, name: &[u8]) -> Result<()> {
        let name = self.unused_name(name)?;
        self.change(|disk| {
            disk.slot_mut(entry.slot)?[NAME..SIDE].copy_from_slice(&name);
            Ok(())
        })
    }

    /// DOS starts here whatever the header's link says, and some disks rely on that.
    pub(super) fn first_directory_sector(&self) -> Address {
        Address::new(self.directory_track, if self.format == Format::D81 { 3 } else { 1 })
    }

    pub(super) fn directory(&self) -> Chain {
        let mut system = SectorSet::new();
        system.extend(self.system_sectors());
        let mut chain = self.chain_avoiding(self.first_directory_sector(), &mut system);
        if let Some(&beyond) = chain.sectors.get(MAX_DIRECTORY_SECTORS) {
            chain.sectors.truncate(MAX_DIRECTORY_SECTORS);
            chain.broken_at = Some(beyond);
        }
        chain
    }

    fn slots(&self) -> impl Iterator<Item = (EntryPosition, &[u8])> {
        self.directory().sectors.into_iter().flat_map(|sector| {
            let entries = self.sector(sector).into_iter().flat_map(|all| all.chunks(ENTRY_BYTES));
            let offsets = (0..SECTOR_BYTES).step_by(ENTRY_BYTES);
            offsets.map(move |offset| EntryPosition { sector, offset }).zip(entries)
        })
    }

    /// Checks that a new file can have this name, and pads it.
    pub(super) fn unused_name(&self, name: &[u8]) -> Result<[u8; NAME_BYTES]> {
        if name.is_empty() || name.len() > NAME_BYTES || name.contains(&PADDING) {
            return Err(Error::BadName);
        }
        self.find(name).map_or(Ok(padded(name)), |_| Err(Error::Exists))
    }

    /// The first free slot on the directory's track, in a new sector if need be.
    pub(super) fn free_slot(&mut self, allocator: &mut Allocator) -> Result<EntryPosition> {
        let is_free = |(slot, bytes): &(EntryPosition, &[u8])| {
            bytes[TYPE] == 0 && slot.sector.track == self.directory_track
        };
        if let Some((slot, _)) = self.slots().find(is_free) {
            return Ok(slot);
        }
        let last = self.directory().whole()?.pop().ok_or(Error::DirectoryFull)?;
        self.check_directory_sector(last)?;
        let sector = allocator.next_for_directory(self, last)?;
        end_link(BLOCK_BYTES).store(self.sector_mut(sector)?, 0);
        sector.store(self.sector_mut(last)?, 0);
        Ok(EntryPosition { sector, offset: 0 })
    }

    /// Fills an entry's slot anew.
    pub(super) fn store_entry(&mut self, entry: &DirectoryEntry) -> Result<()> {
        let bytes = self.slot_mut(entry.slot)?;
        bytes[TYPE..].fill(0);
        bytes[TYPE] = CLOSED | entry.file_type.code();
        entry.start.store(bytes, START);
        bytes[NAME..SIDE].copy_from_slice(&entry.raw_name);
        entry.side.store(bytes, SIDE);
        if let FileType::Rel(length) = entry.file_type {
            bytes[RECORD_LENGTH] = length;
        }
        self.store_blocks(entry, entry.blocks.into())
    }

    /// An entry's bytes from its type on, which include a GEOS file's date.
    pub(super) fn raw_entry(&self, entry: &DirectoryEntry) -> Result<[u8; geos::ENTRY_BYTES]> {
        let sector = self.sector(entry.slot.sector)?;
        Ok(std::array::from_fn(|index| sector[entry.slot.offset + TYPE + index]))
    }

    /// Fills a slot with such bytes, and with the places of the file on this disk.
    pub(super) fn store_raw_entry(
        &mut self,
        slot: EntryPosition,
        raw: &[u8; geos::ENTRY_BYTES],
        start: Address,
        side: Address,
    ) -> Result<()> {
        let bytes = self.slot_mut(slot)?;
        bytes[TYPE..].copy_from_slice(raw);
        start.store(bytes, START);
        side.store(bytes, SIDE);
        Ok(())
    }

    pub(super) fn store_blocks(&mut self, entry: &DirectoryEntry, blocks: usize) -> Result<()> {
        let blocks = u16::try_from(blocks).unwrap_or(u16::MAX);
        self.slot_mut(entry.slot)?[BLOCKS..].copy_from_slice(&blocks.to_le_bytes());
        Ok(())
    }

    /// Like DOS, this clears only the type, so that an undelete tool can bring the file back.
    pub(super) fn clear_entry(&mut self, entry: &DirectoryEntry) -> Result<()> {
        self.slot_mut(entry.slot)?[TYPE] = 0;
        Ok(())
    }

    fn slot_mut(&mut self, slot: EntryPosition) -> Result<&mut [u8]> {
        self.check_directory_sector(slot.sector)?;
        Ok(&mut self.sector_mut(slot.sector)?[slot.offset..slot.offset + ENTRY_BYTES])
    }

    /// A directory may go on outside its track, but it may also have strayed into a file.
    fn check_directory_sector(&self, at: Address) -> Result<()> {
        if at.track != self.directory_track && self.reached_by(&self.entries()).contains(at) {
            return Err(Error::Damaged(at));
        }
        Ok(())
    }
}
