//! Disk images, read and changed as CBM DOS would.
//!
//! Unlike DOS, we do not trust the allocation map alone: a sector that any file or the directory
//! reaches is never handed out or freed on behalf of another. Each change is whole or not at all.

mod allocation;
mod bam;
mod blocks;
mod chain;
mod directory;
mod files;
mod formatting;
mod geometry;
mod geos;
#[cfg(test)]
mod geos_tests;
mod nesting;
mod partition;
mod raw_directory;
mod relative;
#[cfg(test)]
mod tests;

use std::ops::RangeInclusive;
use std::sync::Arc;

pub(crate) use directory::{DirectoryEntry, NAME_BYTES};
use geometry::SECTOR_BYTES;
pub(crate) use geometry::{Address, BLOCK_BYTES, Format, MAX_IMAGE_BYTES, Sector};
pub(crate) use raw_directory::ListedFile;
pub(crate) use relative::blank_record;

use super::error::{Error, Result};

/// Where the header keeps the format letter.
const FORMAT_LETTER: usize = 2;

/// A disk image in memory, seen from its root or from one of its partitions.
///
/// Clones share the bytes until one of them is changed. An [`DirectoryEntry`] is good until the next change.
#[derive(Clone)]
pub(crate) struct Disk {
    bytes: Arc<Vec<u8>>,
    format: Format,
    track_starts: Arc<[usize]>,
    /// The tracks of the current partition, or of the whole disk.
    tracks: RangeInclusive<u8>,
    directory_track: u8,
    /// The disk on which this one is a file, if it is.
    outer: Option<Arc<(Self, DirectoryEntry)>>,
}

impl Disk {
    /// Takes an image's bytes. Their number tells the format.
    pub(crate) fn open(bytes: Vec<u8>) -> Result<Self> {
        let fits = |&(format, tracks): &(Format, u8)| {
            let sectors = format.track_starts(tracks)[usize::from(tracks)];
            [sectors * SECTOR_BYTES, sectors * (SECTOR_BYTES + 1)].contains(&bytes.len())
        };
        let shapes = |format: Format| {
            (format.tracks()..=format.max_tracks()).map(move |tracks| (format, tracks))
        };
        let (format, tracks) =
            Format::ALL.into_iter().flat_map(shapes).find(fits).ok_or(Error::UnknownSize)?;
        Ok(Self::with_shape(bytes, format, tracks))
    }

    fn with_shape(bytes: Vec<u8>, format: Format, tracks: u8) -> Self {
        Self {
            bytes: Arc::new(bytes),
            format,
            track_starts: format.track_starts(tracks).into(),
            tracks: 1..=tracks,
            directory_track: format.directory_track(),
            outer: None,
        }
    }

    /// The whole image, also from inside a partition.
    pub(crate) fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    fn sector_count(&self) -> usize {
        self.track_starts.last().copied().unwrap_or_default()
    }

    /// A sector's position in the image, if it lies in the current partition.
    fn index(&self, at: Address) -> Result<usize> {
        if self.tracks.contains(&at.track) && at.sector < self.format.sectors_on(at.track) {
            Ok(self.track_starts[usize::from(at.track - 1)] + usize::from(at.sector))
        } else {
            Err(Error::NoSuchSector(at))
        }
    }

    fn sectors_of(&self, track: u8) -> impl Iterator<Item = Address> + use<> {
        (0..self.format.sectors_on(track)).map(move |sector| Address::new(track, sector))
    }

    fn addresses(&self) -> impl Iterator<Item = Address> {
        self.tracks.clone().flat_map(|track| self.sectors_of(track))
    }

    fn sector(&self, at: Address) -> Result<&Sector> {
        Ok(&self.bytes.as_chunks().0[self.index(at)?])
    }

    fn sector_mut(&mut self, at: Address) -> Result<&mut Sector> {
        let index = self.index(at)?;
        Ok(&mut Arc::make_mut(&mut self.bytes).as_chunks_mut().0[index])
    }

    fn header_address(&self) -> Address {
        Address::new(self.directory_track, 0)
    }

    /// Runs `change`, and keeps its result only if it succeeds.
    fn atomically<T>(&mut self, change: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let mut draft = self.clone();
        let outcome = change(&mut draft)?;
        *self = draft;
        Ok(outcome)
    }

    /// Fails if the format letter is another DOS's, which is how a disk is write-protected in
    /// software.
    pub(crate) fn check_writable(&self) -> Result<()> {
        let letter = self.sector(self.header_address())?[FORMAT_LETTER];
        if [0, self.format.dos_type()[1]].contains(&letter) {
            Ok(())
        } else {
            Err(Error::ForeignDos)
        }
    }

    /// As [`Self::atomically`], if the disk is writable.
    fn change<T>(&mut self, change: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.check_writable()?;
        self.atomically(change)
    }
}
