//! The 1581's partitions: runs of sectors, of which those made of whole tracks are subdirectories.

use std::ops::RangeInclusive;

use super::super::FileType;
use super::allocation::Allocator;
use super::{Address, DirectoryEntry, Disk, Error, FORMAT_LETTER, Format, Result, Sector};

/// The fewest tracks that DOS accepts for a subdirectory.
const MIN_TRACKS: u8 = 3;
/// The size of a new partition, where there is room: 360 free blocks.
const PREFERRED_TRACKS: u8 = 10;

impl Disk {
    /// Whether this entry is a partition with a directory of its own.
    pub(crate) fn is_directory(&self, entry: &DirectoryEntry) -> bool {
        // A partition that was never formatted holds someone's raw data.
        let is_formatted = |header: &Sector| header[FORMAT_LETTER] == self.format.dos_type()[1];
        self.subdirectory_tracks(entry).is_some()
            && self.sector(entry.start).is_ok_and(is_formatted)
    }

    pub(super) fn enter_partition(&mut self, entry: &DirectoryEntry) -> Result<()> {
        self.tracks = self.subdirectory_tracks(entry).ok_or(Error::WrongType)?;
        self.directory_track = entry.start.track;
        Ok(())
    }

    /// Makes and formats a subdirectory.
    pub(crate) fn make_partition(&mut self, name: &[u8]) -> Result<()> {
        if self.format != Format::D81 {
            return Err(Error::NoPartitions);
        }
        let raw_name = self.unused_name(name)?;
        let [id @ .., _, _, _] = self.header().id;
        self.change(|disk| {
            let mut allocator = Allocator::new(disk);
            let tracks = disk.free_tracks(&allocator).ok_or(Error::Full)?;
            let mut entry = DirectoryEntry::empty(
                disk.free_slot(&mut allocator)?,
                raw_name,
                FileType::Partition,
            );
            entry.start = Address::new(*tracks.start(), 0);
            for at in tracks.flat_map(|track| disk.sectors_of(track)).collect::<Vec<_>>() {
                disk.mark_used(at);
                entry.blocks += 1;
            }
            disk.store_entry(&entry)?;
            let mut inside = disk.clone();
            inside.enter_partition(&entry)?;
            inside.format(name, Some(id))?;
            disk.bytes = inside.bytes;
            Ok(())
        })
    }

    /// Removes a subdirectory if it is empty; [`Self::scratch`] removes any.
    pub(crate) fn remove_partition(&mut self, entry: &DirectoryEntry) -> Result<()> {
        let mut inside = self.clone();
        inside.enter_partition(entry)?;
        if inside.entries().is_empty() { self.scratch(entry) } else { Err(Error::NotEmpty) }
    }

    pub(super) fn partition_sectors(
        &self,
        entry: &DirectoryEntry,
    ) -> impl Iterator<Item = Address> {
        let start = entry.start;
        let length = if self.format == Format::D81 { entry.blocks.into() } else { 0 };
        self.addresses().skip_while(move |&at| at != start).take(length)
    }

    fn subdirectory_tracks(&self, entry: &DirectoryEntry) -> Option<RangeInclusive<u8>> {
        let first = entry.start.track;
        let per_track = u16::from(self.format.sectors_on(first));
        let count = u8::try_from(entry.blocks / per_track).ok().filter(|&n| n >= MIN_TRACKS)?;
        let tracks = first..=first.checked_add(count - 1)?;
        let is_sound = self.format == Format::D81
            && entry.file_type == FileType::Partition
            && entry.start.sector == 0
            && entry.blocks.is_multiple_of(per_track)
            && self.tracks.contains(tracks.start())
            && self.tracks.contains(tracks.end())
            && !tracks.contains(&self.directory_track);
        is_sound.then_some(tracks)
    }

    /// Room for a new partition, which leaves at least half of the current one to other files.
    fn free_tracks(&self, allocator: &Allocator) -> Option<RangeInclusive<u8>> {
        let (first, last) = (*self.tracks.start(), *self.tracks.end());
        let is_free = |track| self.sectors_of(track).all(|at| allocator.is_available(self, at));
        let most = ((last - first) / 2).clamp(MIN_TRACKS, PREFERRED_TRACKS);
        (MIN_TRACKS..=most)
            .rev()
            .flat_map(|count| (first..=last).map(move |start| start..=start + count - 1))
            .find(|tracks| tracks.clone().all(is_free))
    }
}
