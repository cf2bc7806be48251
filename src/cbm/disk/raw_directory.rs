//! The directory as a program reads it after `OPEN 2,8,2,"$"`: its sectors without their links.

use super::directory::{
    BLOCKS, CLOSED, ENTRIES_PER_SECTOR, ENTRY_BYTES, LOCKED, NAME, SIDE, START, TYPE, padded,
};
use super::{Address, BLOCK_BYTES, Disk, Format, Result, SECTOR_BYTES};

/// A directory entry for a file that is on no disk.
pub(crate) struct ListedFile {
    /// In PETSCII.
    pub(crate) name: Vec<u8>,
    pub(crate) type_code: u8,
    pub(crate) locked: bool,
    pub(crate) blocks: u16,
}

impl ListedFile {
    fn entry(&self) -> [u8; ENTRY_BYTES] {
        let mut bytes = [0; ENTRY_BYTES];
        bytes[TYPE] = CLOSED | self.type_code | if self.locked { LOCKED } else { 0 };
        // Programs skip an entry that starts on track 0.
        Address::new(1, 0).store(&mut bytes, START);
        bytes[NAME..SIDE].copy_from_slice(&padded(&self.name));
        bytes[BLOCKS..].copy_from_slice(&self.blocks.to_le_bytes());
        bytes
    }
}

impl Disk {
    /// The drive follows the links from the header. On a 1581 those pass by the map.
    pub(crate) fn raw_directory(&self) -> Result<Vec<u8>> {
        let has_linked_map = matches!(self.format, Format::D80 | Format::D82);
        let map = if has_linked_map { self.map_sectors() } else { Vec::new() };
        let mut data = Vec::new();
        for at in [vec![self.header_address()], map, self.directory().sectors].concat() {
            data.extend_from_slice(&self.read_sector(at)?[2..]);
        }
        Ok(data)
    }

    /// What a 1541 would give for a disk with these files, however many they are.
    pub(crate) fn made_up_directory(
        name: &[u8],
        id: [u8; 2],
        blocks_free: u32,
        files: &[ListedFile],
    ) -> Result<Vec<u8>> {
        let mut disk = Self::blank(Format::D64, name, id)?;
        let used = disk.blocks_free().saturating_sub(blocks_free) as usize;
        let data_blocks = disk.addresses().filter(|at| at.track != disk.directory_track);
        for at in data_blocks.take(used).collect::<Vec<_>>() {
            disk.mark_used(at);
        }
        let mut data = disk.sector(disk.header_address())?[2..].to_vec();
        for group in files.chunks(ENTRIES_PER_SECTOR) {
            let mut sector = [0; SECTOR_BYTES];
            for (bytes, file) in sector.as_chunks_mut().0.iter_mut().zip(group) {
                *bytes = file.entry();
            }
            data.extend_from_slice(&sector[2..]);
        }
        data.resize(data.len().max(2 * BLOCK_BYTES), 0);
        Ok(data)
    }
}
