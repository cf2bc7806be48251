//! One video and its side files: what they say, and how to reach them and no others.

use quayside_replay::video::{Clock, INDEX_HEADER, Length};

use super::digest::digest;
use super::file_kind::FileKind;
use super::scan::Listing;
use crate::vfs::{self, ErrorKind, Kind, Reader, Removal, Result, Session, StorePath};

/// This much of each end tells a video from others, and nearly always holds a clock.
const SAMPLE_BYTES: usize = 4 << 10;
/// How far from each end a clock is looked for.
const SEARCH_BYTES: usize = 256 << 10;

pub(super) struct Video {
    pub(super) listing: Listing,
    /// As a Unix time.
    pub(super) modified: u32,
    pub(super) length: Length,
    /// Of its size, its time and its ends. Unlike a version, it outlasts a restart and a `chmod`.
    pub(super) fingerprint: u64,
}

/// The first and the last bytes of a file.
struct Ends {
    head: Vec<u8>,
    tail: Vec<u8>,
}

impl Video {
    pub(super) fn read(export: &Session, listing: Listing) -> Result<Self> {
        let file = export.open(&listing.video.path)?;
        let sample = Ends::read(&file, SAMPLE_BYTES)?;
        let by_index = |path| {
            let index = export.open(path).ok()?;
            Length::of_index(&index.read_range(0, INDEX_HEADER).ok()?, index.node().size)
        };
        let length = (listing.index.as_ref().and_then(|index| by_index(&index.path)))
            .or_else(|| sample.length())
            .or_else(|| Ends::read(&file, SEARCH_BYTES).ok()?.length())
            .unwrap_or_else(|| Length::guess(file.node().size));
        let modified = u32::try_from(file.node().modified_seconds()).unwrap_or(u32::MAX);
        Ok(Self { listing, modified, length, fingerprint: sample.fingerprint(&file) })
    }

    pub(super) fn path(&self) -> &StorePath {
        &self.listing.video.path
    }

    /// Whatever has its path now.
    pub(super) fn open(&self, export: &Session) -> Result<Option<Reader>> {
        match export.open(self.path()) {
            Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotAFolder) => {
                Ok(None)
            }
            outcome => outcome.map(Some),
        }
    }

    /// Whether this is still the file that was read.
    pub(super) fn is(&self, file: &Reader) -> Result<bool> {
        Ok(file.node().version == self.listing.video.version
            || Ends::read(file, SAMPLE_BYTES)?.fingerprint(file) == self.fingerprint)
    }

    pub(super) fn open_side_file(
        &self,
        export: &Session,
        wanted: FileKind,
    ) -> Result<Option<Reader>> {
        let found = self.namesakes(export)?.into_iter().rfind(|(kind, _)| *kind == wanted);
        found.map(|(_, path)| export.open(&path)).transpose()
    }

    /// Deletes it with its side files, unless it has changed.
    pub(super) fn delete(&self, export: &Session) -> Result<()> {
        let file = export.open(self.path())?;
        if !self.is(&file)? {
            return Err(vfs::Error::new(ErrorKind::Precondition, "the file has changed"));
        }
        let version = file.node().version;
        // NFS and SMB cannot move a file that is open.
        drop(file);
        // Of a link, only the link goes.
        let unchanged = export.clone().when(move |now| {
            now.is_some_and(|now| now.version == version || now.kind == Kind::Link)
        });
        unchanged.remove(self.path(), Removal::File)?;
        // The show has gone, so the player must not be told otherwise.
        if let Err(error) = self.delete_side_files(export) {
            tracing::warn!("cannot delete the side files of {}: {error}", self.path());
        }
        Ok(())
    }

    fn delete_side_files(&self, export: &Session) -> Result<()> {
        let rest = self.namesakes(export)?;
        // `a.mpg` and `a.MPG` share theirs.
        if rest.iter().any(|(kind, _)| *kind == FileKind::Video) {
            return Ok(());
        }
        rest.iter().try_for_each(|(_, path)| export.remove(path, Removal::File).map(drop))
    }

    /// The files that have exactly its stem. Asked for `a.ndx`, the store might give `A.ndx`.
    fn namesakes(&self, export: &Session) -> Result<Vec<(FileKind, StorePath)>> {
        let folder = export.list(&self.path().parent())?;
        let files = folder.items().filter(|item| item.kind() == Kind::File);
        let namesakes = files.filter_map(|item| {
            let (stem, kind) = FileKind::split(item.real_name())?;
            (stem == self.listing.stem).then(|| Ok((kind, item.path()?)))
        });
        namesakes.collect()
    }
}

impl Ends {
    fn read(file: &Reader, bytes: usize) -> Result<Self> {
        let tail_start = file.node().size.saturating_sub(bytes as u64);
        Ok(Self { head: file.read_range(0, bytes)?, tail: file.read_range(tail_start, bytes)? })
    }

    fn length(&self) -> Option<Length> {
        Length::between(Clock::all_in(&self.head).next()?, Clock::all_in(&self.tail).next_back()?)
    }

    fn fingerprint(&self, file: &Reader) -> u64 {
        let (size, time) = (file.node().size, vfs::since_epoch(file.node().modified).as_nanos());
        digest(&[&size.to_le_bytes(), &time.to_le_bytes(), &self.head, &self.tail])
    }
}
