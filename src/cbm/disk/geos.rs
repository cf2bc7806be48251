//! GEOS files on a disk: an info block, and one chain or an index of chains.

use super::super::geos::{Block, Body, EMPTY_RECORD, GeosFile, ICON_SHAPE, Record};
use super::allocation::Allocator;
use super::chain::SectorSet;
use super::directory::EntryPosition;
use super::{Address, BLOCK_BYTES, DirectoryEntry, Disk, Error, Result};

impl Disk {
    /// Whether a file has more to it than the chain that DOS reads. Other programs also leave bytes
    /// in an entry, so it must have an info block or an index to show for them.
    pub(crate) fn is_geos(&self, entry: &DirectoryEntry) -> bool {
        let is_index = || self.sector(entry.start).is_ok_and(|it| it.starts_with(&[0, u8::MAX]));
        entry.has_geos_marks()
            && (self.has_info_block(entry) || entry.has_geos_records() && is_index())
    }

    /// Whether it is an ordinary program that has only been given an icon, and still runs without GEOS.
    pub(crate) fn is_geos_program(&self, entry: &DirectoryEntry) -> bool {
        entry.has_marks_of_program() && self.is_geos(entry)
    }

    fn has_info_block(&self, entry: &DirectoryEntry) -> bool {
        self.sector(entry.side).is_ok_and(|sector| sector[2..].starts_with(ICON_SHAPE))
    }

    /// All of a file. A GEOS file comes in Convert format.
    pub(crate) fn export(&self, entry: &DirectoryEntry) -> Result<Vec<u8>> {
        if self.is_geos(entry) { self.read_geos(entry)?.to_convert() } else { self.read(entry) }
    }

    /// The length of [`Self::export`]; where that fails, of as much as DOS could read.
    pub(crate) fn export_len(&self, entry: &DirectoryEntry) -> usize {
        let convert = self.is_geos(entry).then(|| self.export(entry).ok()).flatten();
        convert.map_or_else(|| self.byte_len(entry), |data| data.len())
    }

    /// No sector is read twice, so the file is never larger than the disk.
    fn read_geos(&self, entry: &DirectoryEntry) -> Result<GeosFile> {
        let mut seen = SectorSet::new();
        if !self.has_info_block(entry) {
            return Err(Error::Damaged(entry.side));
        }
        seen.insert(entry.side);
        let [_, _, info @ ..] = *self.read_sector(entry.side)?;
        let body = if entry.has_geos_records() {
            Body::Vlir(self.read_records(entry.start, &mut seen)?)
        } else {
            Body::Sequential(self.read_unseen(entry.start, &mut seen)?)
        };
        Ok(GeosFile::new(self.raw_entry(entry)?, info, body))
    }

    fn read_records(&self, index: Address, seen: &mut SectorSet) -> Result<Vec<Record>> {
        if self.chain_avoiding(index, seen).whole()? != [index] {
            return Err(Error::Damaged(index));
        }
        let mut has_ended = false;
        let record = |&[track, sector]: &[u8; 2]| {
            has_ended |= [track, sector] == [0, 0];
            Ok(match (track, sector) {
                (1.., _) => Record::Chain(self.read_unseen(Address::new(track, sector), seen)?),
                (0, _) if has_ended && sector != EMPTY_RECORD => Record::Absent,
                (0, _) => Record::Empty,
            })
        };
        self.read_sector(index)?[2..].as_chunks().0.iter().map(record).collect()
    }

    fn read_unseen(&self, start: Address, seen: &mut SectorSet) -> Result<Vec<u8>> {
        self.read_blocks(&self.chain_avoiding(start, seen).whole()?)
    }

    /// Writes a new file under its own name.
    pub(crate) fn create_geos(&mut self, file: &GeosFile) -> Result<()> {
        self.unused_name(file.name())?;
        self.change(|disk| {
            let slot = disk.free_slot(&mut Allocator::new(disk))?;
            disk.write_geos(slot, file)
        })
    }

    /// Puts a file, under its own name, in the place of another.
    pub(crate) fn replace_with_geos(
        &mut self,
        old: &DirectoryEntry,
        file: &GeosFile,
    ) -> Result<()> {
        if file.name() != old.name() {
            self.unused_name(file.name())?;
        }
        self.overwrite(old, |disk| disk.write_geos(old.slot, file))
    }

    fn write_geos(&mut self, slot: EntryPosition, file: &GeosFile) -> Result<()> {
        let mut writer = ChainWriter { allocator: Allocator::new(self), last: None };
        let info = writer.write(self, &file.info)?;
        let start = match &file.body {
            Body::Sequential(data) => writer.write(self, data)?,
            Body::Vlir(records) => {
                let mut index: Block = [0; BLOCK_BYTES];
                let at = writer.write(self, &index)?;
                for (record, offset) in records.iter().zip((0..BLOCK_BYTES).step_by(2)) {
                    let start = match record {
                        Record::Absent => Address::default(),
                        Record::Empty => Address::new(0, EMPTY_RECORD),
                        Record::Chain(data) => writer.write(self, data)?,
                    };
                    start.store(&mut index, offset);
                }
                self.fill_blocks(&[at], &index).map(|()| at)?
            }
        };
        self.store_raw_entry(slot, file.entry(), start, info)
    }
}

/// Lays a file's chains one after the other, as if they were one.
struct ChainWriter {
    allocator: Allocator,
    last: Option<Address>,
}

impl ChainWriter {
    /// Returns where the chain starts.
    fn write(&mut self, disk: &mut Disk, data: &[u8]) -> Result<Address> {
        let start = self.take(disk)?;
        let mut blocks = vec![start];
        while blocks.len() * BLOCK_BYTES < data.len() {
            blocks.push(self.take(disk)?);
        }
        disk.fill_blocks(&blocks, data).map(|()| start)
    }

    fn take(&mut self, disk: &mut Disk) -> Result<Address> {
        let at = match self.last {
            Some(last) => self.allocator.next(disk, last)?,
            None => self.allocator.first(disk)?,
        };
        Ok(*self.last.insert(at))
    }
}
