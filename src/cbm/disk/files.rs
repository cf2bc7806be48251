//! Reading, writing and scratching whole files.

use super::super::FileType;
use super::allocation::Allocator;
use super::chain::{end_link, payload};
use super::directory::ENTRIES_PER_SECTOR;
use super::{Address, BLOCK_BYTES, DirectoryEntry, Disk, Error, Format, Result, Sector};

impl Disk {
    /// A file's length in bytes; for a damaged file, as far as its chain can be followed.
    pub(crate) fn byte_len(&self, entry: &DirectoryEntry) -> usize {
        if entry.file_type == FileType::Partition {
            return 0;
        }
        let sectors = self.chain(entry.start).sectors;
        sectors.iter().flat_map(|&at| self.sector(at)).map(|sector| payload(sector).len()).sum()
    }

    pub(crate) fn read(&self, entry: &DirectoryEntry) -> Result<Vec<u8>> {
        self.read_blocks(&self.blocks_of(entry)?)
    }

    pub(super) fn read_blocks(&self, blocks: &[Address]) -> Result<Vec<u8>> {
        let mut data = Vec::new();
        for &at in blocks {
            data.extend_from_slice(payload(self.read_sector(at)?));
        }
        Ok(data)
    }

    /// Writes a new file. A relative file without data gets one block of blank records.
    pub(crate) fn create(&mut self, name: &[u8], file_type: FileType, data: &[u8]) -> Result<()> {
        let name = self.unused_name(name)?;
        self.change(|disk| {
            let mut allocator = Allocator::new(disk);
            let slot = disk.free_slot(&mut allocator)?;
            disk.write_file(&mut allocator, DirectoryEntry::empty(slot, name, file_type), data)
        })
    }

    /// Gives a file new content, in the same place in the directory.
    pub(crate) fn replace(
        &mut self,
        old: &DirectoryEntry,
        file_type: FileType,
        data: &[u8],
    ) -> Result<()> {
        self.overwrite(old, |disk| {
            let new = DirectoryEntry::empty(old.slot, old.raw_name, file_type);
            disk.write_file(&mut Allocator::new(disk), new, data)
        })
    }

    /// Lets `write` put another file into an entry's slot, and frees the blocks of the old one.
    pub(super) fn overwrite(
        &mut self,
        old: &DirectoryEntry,
        write: impl Fn(&mut Self) -> Result<()>,
    ) -> Result<()> {
        check_unlocked(old)?;
        if old.file_type == FileType::Partition {
            return Err(Error::WrongType);
        }
        // DOS frees the old blocks last, and so needs room for both. We do not have to.
        match self.change(|disk| write(disk).map(|()| disk.release(old))) {
            Err(Error::Full) => self.change(|disk| disk.scratch(old).and_then(|()| write(disk))),
            outcome => outcome,
        }
    }

    pub(crate) fn append(&mut self, entry: &DirectoryEntry, data: &[u8]) -> Result<()> {
        check_unlocked(entry)?;
        let mut blocks = self.blocks_of(entry)?;
        let is_plain = !matches!(entry.file_type, FileType::Rel(_)) && entry.closed;
        let Some(last) = blocks.pop().filter(|_| is_plain) else {
            return self.replace(entry, entry.file_type, &[&self.read(entry)?, data].concat());
        };
        self.check_unshared(entry, &[last])?;
        let tail = [payload(self.read_sector(last)?), data].concat();
        self.change(|disk| {
            let written = disk.write_chain(&mut Allocator::new(disk), last, &tail)?;
            disk.store_blocks(entry, usize::from(entry.blocks) + written - 1)
        })
    }

    /// Deletes a file, or a partition with all that is in it.
    pub(crate) fn scratch(&mut self, entry: &DirectoryEntry) -> Result<()> {
        check_unlocked(entry)?;
        self.change(|disk| disk.clear_entry(entry).map(|()| disk.release(entry)))
    }

    pub(super) fn blocks_of(&self, entry: &DirectoryEntry) -> Result<Vec<Address>> {
        if entry.file_type == FileType::Partition {
            return Err(Error::WrongType);
        }
        self.chain(entry.start).whole()
    }

    /// Frees the sectors of an entry that is no longer in the directory, unless others use them.
    fn release(&mut self, gone: &DirectoryEntry) {
        let (reached, in_use) = (self.reached_by([gone]), self.in_use(None));
        let unused = |&at: &Address| reached.contains(at) && !in_use.contains(at);
        for at in self.addresses().filter(unused).collect::<Vec<_>>() {
            self.mark_free(at);
        }
    }

    fn write_file(
        &mut self,
        allocator: &mut Allocator,
        mut entry: DirectoryEntry,
        data: &[u8],
    ) -> Result<()> {
        entry.start = allocator.first(self)?;
        let blocks = match entry.file_type {
            FileType::Partition => return Err(Error::WrongType),
            FileType::Rel(length) => self.write_relative(allocator, &mut entry, length, data)?,
            _ => {
                *self.sector_mut(entry.start)? = self.first_buffer()?;
                self.write_chain(allocator, entry.start, data)?
            }
        };
        self.store_entry(&entry)?;
        self.store_blocks(&entry, blocks)
    }

    /// What DOS's buffer holds as a file is begun, which stays behind the end of a short file. A
    /// 1581 keeps the header there until it needs the buffer for a second directory sector.
    fn first_buffer(&self) -> Result<Sector> {
        let holds_header = self.format == Format::D81 && self.entries().len() <= ENTRIES_PER_SECTOR;
        if holds_header { self.sector(self.header_address()).copied() } else { Ok([0; _]) }
    }

    /// Writes `data` to the block `first` and to new ones after it. Returns how many it took.
    fn write_chain(
        &mut self,
        allocator: &mut Allocator,
        first: Address,
        data: &[u8],
    ) -> Result<usize> {
        let mut blocks = vec![first];
        let mut last = first;
        while blocks.len() * BLOCK_BYTES < data.len() {
            last = allocator.next(self, last)?;
            blocks.push(last);
        }
        // DOS fills two buffers in turn, so a last block ends with the rest of the one two before.
        if let Some(earlier) = data.chunks(BLOCK_BYTES).nth_back(2) {
            self.sector_mut(last)?[2..].copy_from_slice(earlier);
        }
        self.fill_blocks(&blocks, data)?;
        Ok(blocks.len())
    }

    /// Links `blocks` and spreads `data` over them.
    pub(super) fn fill_blocks(&mut self, blocks: &[Address], data: &[u8]) -> Result<()> {
        let mut pieces = data.chunks(BLOCK_BYTES);
        for (index, &at) in blocks.iter().enumerate() {
            let piece = pieces.next().unwrap_or_default();
            let sector = self.sector_mut(at)?;
            blocks.get(index + 1).copied().unwrap_or(end_link(piece.len())).store(sector, 0);
            sector[2..2 + piece.len()].copy_from_slice(piece);
        }
        Ok(())
    }
}

pub(super) fn check_unlocked(entry: &DirectoryEntry) -> Result<()> {
    if entry.locked { Err(Error::Locked) } else { Ok(()) }
}
