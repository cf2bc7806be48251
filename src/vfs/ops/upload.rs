//! Writing a whole file. The old content stays until the new is complete.

use std::io::{self, Read, Seek, SeekFrom};
use std::os::unix::fs::FileExt;

use super::read::read_fully;
use super::{Existing, Old, Outcome, Parents};
use crate::cbm::{self, MAX_IMAGE_BYTES};
use crate::vfs::claim::Reach;
use crate::vfs::disk::Stat;
use crate::vfs::place::Place;
use crate::vfs::resolve::Last;
use crate::vfs::state::{Draft, Room};
use crate::vfs::{Action, ErrorKind, Kind, Metadata, Result, Session, StorePath};

/// A larger draft is flushed before its path is locked, so that the lock is held briefly.
const FLUSH_EARLY_ABOVE: u64 = 1 << 20;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct UploadOptions {
    /// The length that the client announced, so that what cannot fit is refused at once.
    pub(crate) size: Option<u64>,
    pub(crate) existing: Existing,
    pub(crate) parents: Parents,
    /// Keeps the attributes of the file that is replaced. Its mode is kept in any case.
    pub(crate) inherit: bool,
}

/// A file on its way in. Nothing shows before it is committed, and dropping it discards it.
pub(crate) struct Upload {
    pub(super) session: Session,
    pub(super) path: StorePath,
    pub(super) draft: Draft,
    options: UploadOptions,
    pub(super) room: Room,
    length: u64,
    is_in_image: bool,
    old: Old,
}

impl Session {
    /// Starts an upload. All that can be checked now is, and is checked again at the commit.
    pub(crate) fn upload(&self, path: &StorePath, options: UploadOptions) -> Result<Upload> {
        let place = self.resolve_writable(path, Last::AsListed)?;
        self.upload_at(&place, path, options)
    }

    fn upload_at(&self, place: &Place, path: &StorePath, options: UploadOptions) -> Result<Upload> {
        self.check_upload(place, options)?;
        let is_in_image = place.is_in_image();
        // An image never grows, so what goes into one costs no quota.
        let credit = if is_in_image { u64::MAX } else { place.bytes_if(false)? };
        let mut room = Room::new(self, place, credit);
        options
            .size
            .map_or(Ok(()), |size| check_fits_image(is_in_image, size).and(room.expect(size)))?;
        let (session, path, draft) = (self.clone(), path.clone(), Draft::beside(place)?);
        Ok(Upload { session, path, draft, options, room, length: 0, is_in_image, old: Old::Drop })
    }

    /// A short upload in one call, under one lock.
    pub(crate) fn write(
        &self,
        path: &StorePath,
        data: &[u8],
        options: UploadOptions,
        metadata: Metadata,
    ) -> Result<Outcome> {
        let ([mut place], guard) = self.lock([path], Last::AsListed)?;
        let mut upload = self.upload_at(&place, path, options)?;
        upload.write(data)?;
        let outcome = upload.commit_at(&mut place, metadata)?;
        drop(guard);
        self.report(Action::Wrote { bytes: outcome.node.size }, path);
        Ok(outcome)
    }

    pub(in crate::vfs) fn check_upload(&self, place: &Place, options: UploadOptions) -> Result<()> {
        self.check_change(place, Reach::Content)?;
        place.check_parents(options.parents)?;
        match place.kind()? {
            Some(Kind::Folder) => Err(ErrorKind::IsAFolder.into()),
            Some(_) if options.existing == Existing::Refuse => Err(ErrorKind::Exists.into()),
            _ => Ok(()),
        }
    }

    /// Makes a draft the file at a locked place.
    pub(in crate::vfs) fn publish(
        &self,
        (draft, room): (Draft, Room),
        place: &mut Place,
        mut metadata: Metadata,
        (old, inherit): (Old, bool),
    ) -> Result<Outcome> {
        let created = place.stat.is_none();
        if let Some(before) = place.node()?.filter(|node| node.kind == Kind::File) {
            metadata.mode = metadata.mode.or(Some(before.mode));
            if inherit {
                metadata = metadata.inheriting(&before);
            }
        }
        let (temp, file) = draft.finish(place, metadata)?;
        self.install(temp.entry(), place, old, (room, Stat::of(&file)?.size))?;
        temp.renamed();
        Ok(Outcome { node: place.entry().node_of(Some(&file), place.found()?)?, created })
    }
}

pub(super) fn check_fits_image(is_in_image: bool, length: u64) -> Result<()> {
    if is_in_image && length > MAX_IMAGE_BYTES as u64 {
        Err(cbm::Error::Full.into())
    } else {
        Ok(())
    }
}

impl Upload {
    pub(crate) fn len(&self) -> u64 {
        self.length
    }

    /// Sends the file that is replaced to the trash, as a move or copy does.
    pub(crate) fn trashing_old(self) -> Self {
        Self { old: Old::Trash, ..self }
    }

    /// Adds to the end.
    pub(crate) fn write(&mut self, data: &[u8]) -> Result<()> {
        self.write_at(data, self.length)
    }

    /// A gap before `offset` reads as zeros.
    pub(crate) fn write_at(&mut self, data: &[u8], offset: u64) -> Result<()> {
        let length = self.make_room(offset, data.len() as u64)?;
        self.draft.file.write_all_at(data, offset)?;
        if !data.is_empty() {
            self.length = length;
        }
        Ok(())
    }

    /// Adds exactly `length` bytes from where a file stands; the kernel copies them if it can.
    pub(crate) fn append_from(&mut self, source: impl Read, length: u64) -> Result<()> {
        let end = self.make_room(self.length, length)?;
        self.draft.file.seek(SeekFrom::Start(self.length))?;
        if io::copy(&mut source.take(length), &mut self.draft.file)? < length {
            return Err(io::Error::from(io::ErrorKind::UnexpectedEof).into());
        }
        self.length = end;
        Ok(())
    }

    /// Reads back what has been written.
    pub(crate) fn read_at(&self, buffer: &mut [u8], offset: u64) -> Result<usize> {
        read_fully(&self.draft.file, buffer, offset)
    }

    /// Returns the length after such a write.
    fn make_room(&mut self, offset: u64, bytes: u64) -> Result<u64> {
        let length = offset.checked_add(bytes).ok_or(ErrorKind::TooLarge)?.max(self.length);
        check_fits_image(self.is_in_image, length)?;
        self.room.grow_by_write(self.length, offset, length)?;
        Ok(length)
    }

    pub(crate) fn commit(self, metadata: Metadata) -> Result<Outcome> {
        let (session, path) = (self.session.clone(), self.path.clone());
        let outcome = self.commit_unreported(metadata)?;
        session.report(Action::Wrote { bytes: outcome.node.size }, &path);
        Ok(outcome)
    }

    pub(in crate::vfs) fn commit_unreported(self, metadata: Metadata) -> Result<Outcome> {
        if self.length > FLUSH_EARLY_ABOVE {
            self.session.store.root.flush_file(&self.draft.file)?;
        }
        let ([mut place], _guard) = self.session.lock([&self.path], Last::AsListed)?;
        self.session.check_upload(&place, self.options)?;
        self.commit_at(&mut place, metadata)
    }

    /// At a place that is locked and checked.
    fn commit_at(self, place: &mut Place, metadata: Metadata) -> Result<Outcome> {
        let Self { session, draft, options, room, length, old, .. } = self;
        if !place.is_in_image() {
            return session.publish((draft, room), place, metadata, (old, options.inherit));
        }
        check_fits_image(true, length)?;
        let mut data = vec![0; length as usize];
        draft.file.read_exact_at(&mut data, 0)?;
        session.write_in_image(place, &data, metadata.attributes.cbm_type, old)
    }
}
