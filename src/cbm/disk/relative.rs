//! Relative files: records of one length, with side sectors that list the data blocks.

use super::super::FileType;
use super::allocation::Allocator;
use super::chain::end_link;
use super::files::check_unlocked;
use super::{Address, BLOCK_BYTES, DirectoryEntry, Disk, Error, Format, Result, SECTOR_BYTES};

const BLOCKS_PER_SIDE_SECTOR: usize = 120;
/// Side sectors come in groups, in which each lists all the others.
const GROUP_SIZE: usize = 6;
const NUMBER: usize = 2;
const RECORD_LENGTH: usize = 3;
const GROUP_LIST: usize = 4;
const BLOCK_LIST: usize = 16;
/// In place of its number, this marks the super side sector, which lists the groups.
const SUPER_MARK: u8 = 0xfe;
const SUPER_LIST: usize = 3;

/// A record that was never written.
pub(crate) fn blank_record(length: u8) -> impl Iterator<Item = u8> + Clone {
    std::iter::once(0xff).chain(std::iter::repeat(0)).take(length.into())
}

/// The sectors of a relative file.
struct Layout {
    record_length: u8,
    blocks: Vec<Address>,
    sides: Vec<Address>,
    super_side: Option<Address>,
}

impl Layout {
    fn sectors(&self) -> Vec<Address> {
        [&self.blocks, &self.sides, self.super_side.as_slice()].concat()
    }
}

impl Disk {
    /// Writes a record, counted from 0, and grows the file with blank ones to reach it.
    pub(crate) fn write_record(
        &mut self,
        entry: &DirectoryEntry,
        number: u16,
        record: &[u8],
    ) -> Result<()> {
        check_unlocked(entry)?;
        let mut layout = self.layout(entry)?;
        self.check_unshared(entry, &layout.sectors())?;
        let length = usize::from(layout.record_length);
        let start = usize::from(number) * length;
        let mut data = self.read(entry)?;
        let grows = data.len() < start + length;
        if grows {
            extend_with_blanks(&mut data, layout.record_length, start + length);
        }
        let padded = record.iter().copied().chain(std::iter::repeat(0)).take(length);
        data.splice(start..start + length, padded);
        self.change(|disk| {
            if grows {
                let grown = disk.grow(&mut Allocator::new(disk), &mut layout, data.len());
                grown
                    .map_err(|error| if error == Error::Full { Error::TooLarge } else { error })?;
            }
            disk.store_blocks(entry, layout.sectors().len())?;
            disk.fill_records(&layout, &data)
        })
    }

    /// Writes a new file that starts at the entry's first block. Returns its size in blocks.
    pub(super) fn write_relative(
        &mut self,
        allocator: &mut Allocator,
        entry: &mut DirectoryEntry,
        record_length: u8,
        data: &[u8],
    ) -> Result<usize> {
        check_record_length(record_length)?;
        // Until a record is written, every drive but the 4040 lists the file with no blocks.
        let is_counted = !data.is_empty();
        let mut data = data.to_vec();
        if data.is_empty() {
            extend_with_blanks(&mut data, record_length, record_length.into());
        }
        let side = allocator.next(self, entry.start)?;
        let has_groups = matches!(self.format, Format::D81 | Format::D82);
        let super_side = has_groups.then(|| allocator.next(self, entry.start)).transpose()?;
        entry.side = super_side.unwrap_or(side);
        let mut layout =
            Layout { record_length, blocks: vec![entry.start], sides: vec![side], super_side };
        self.grow(allocator, &mut layout, data.len())?;
        self.fill_records(&layout, &data)?;
        Ok(if is_counted { layout.sectors().len() } else { 0 })
    }

    fn layout(&self, entry: &DirectoryEntry) -> Result<Layout> {
        let FileType::Rel(record_length) = entry.file_type else { return Err(Error::WrongType) };
        check_record_length(record_length)?;
        let blocks = self.blocks_of(entry)?;
        let mut sides = self.chain(entry.side).whole()?;
        let has_groups = self.sector(entry.side).is_ok_and(|first| first[NUMBER] == SUPER_MARK);
        let super_side = has_groups.then(|| sides.remove(0));
        // Two chains that meet end in the same sector.
        if blocks.is_empty() || sides.is_empty() || blocks.last() == sides.last() {
            return Err(Error::Damaged(entry.side));
        }
        Ok(Layout { record_length, blocks, sides, super_side })
    }

    /// Adds blocks until there is room for `bytes`, and brings the side sectors up to date.
    fn grow(&mut self, allocator: &mut Allocator, layout: &mut Layout, bytes: usize) -> Result<()> {
        let blocks = bytes.div_ceil(BLOCK_BYTES).max(layout.blocks.len());
        if layout.super_side.is_none() && blocks > GROUP_SIZE * BLOCKS_PER_SIDE_SECTOR {
            return Err(Error::TooLarge);
        }
        // DOS links a block to the next one before it lists it, and only then needs a side sector.
        for index in 0..blocks {
            let block = layout.blocks[index];
            if index + 1 == layout.blocks.len() && index + 1 < blocks {
                layout.blocks.push(allocator.next(self, block)?);
            }
            if index / BLOCKS_PER_SIDE_SECTOR == layout.sides.len() {
                layout.sides.push(allocator.next(self, block)?);
            }
        }
        self.write_side_sectors(layout)
    }

    fn write_side_sectors(&mut self, layout: &Layout) -> Result<()> {
        let lists = layout.blocks.chunks(BLOCKS_PER_SIDE_SECTOR);
        for (index, (&at, blocks)) in layout.sides.iter().zip(lists).enumerate() {
            let mut sector = [0; SECTOR_BYTES];
            let end = end_link(BLOCK_LIST - 2 + 2 * blocks.len());
            layout.sides.get(index + 1).unwrap_or(&end).store(&mut sector, 0);
            sector[NUMBER] = (index % GROUP_SIZE) as u8;
            sector[RECORD_LENGTH] = layout.record_length;
            let group = layout.sides[index - index % GROUP_SIZE..].iter().take(GROUP_SIZE);
            store_list(&mut sector[GROUP_LIST..], group);
            store_list(&mut sector[BLOCK_LIST..], blocks);
            *self.sector_mut(at)? = sector;
        }
        if let Some(at) = layout.super_side {
            let sector = self.sector_mut(at)?;
            store_list(sector, layout.sides.first());
            sector[NUMBER] = SUPER_MARK;
            store_list(&mut sector[SUPER_LIST..], layout.sides.iter().step_by(GROUP_SIZE));
        }
        Ok(())
    }

    /// Stores the records. DOS also starts the blank record that the last block has no room for.
    fn fill_records(&mut self, layout: &Layout, data: &[u8]) -> Result<()> {
        self.fill_blocks(&layout.blocks, data)?;
        let used = data.len() % BLOCK_BYTES;
        if let Some(&last) = layout.blocks.last().filter(|_| used != 0) {
            let rest = self.sector_mut(last)?[2 + used..].iter_mut();
            rest.zip(blank_record(layout.record_length)).for_each(|(byte, blank)| *byte = blank);
        }
        Ok(())
    }
}

fn check_record_length(length: u8) -> Result<()> {
    if (1..=BLOCK_BYTES).contains(&length.into()) { Ok(()) } else { Err(Error::WrongType) }
}

/// Adds blank records up to `needed` bytes, and then as many as end in the same block.
fn extend_with_blanks(data: &mut Vec<u8>, record_length: u8, needed: usize) {
    let length = usize::from(record_length);
    data.resize(data.len().next_multiple_of(length), 0);
    let end = needed.next_multiple_of(BLOCK_BYTES) / length * length;
    data.extend(blank_record(record_length).cycle().take(end.saturating_sub(data.len())));
}

fn store_list<'a>(bytes: &mut [u8], list: impl IntoIterator<Item = &'a Address>) {
    for (pair, at) in bytes.chunks_exact_mut(2).zip(list) {
        at.store(pair, 0);
    }
}
