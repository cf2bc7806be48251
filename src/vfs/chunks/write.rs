//! Receiving one chunk. It joins its set whole or not at all.

use std::fs::File;
use std::io::Write;
use std::ops::Range;

use super::map::ChunkMap;
use super::set::{self, Set, chunk_name};
use crate::vfs::disk::{Access, Dir, Lock, sys};
use crate::vfs::error::IfExists;
use crate::vfs::names::TEMP_PREFIX;
use crate::vfs::place::Place;
use crate::vfs::resolve::Last;
use crate::vfs::state::{Cost, Room};
use crate::vfs::store::warn_of;
use crate::vfs::{
    Error, ErrorKind, Existing, Metadata, Parents, Result, Session, StorePath, Upload,
    UploadOptions,
};

/// How a set of chunks becomes a file.
pub(super) const AS_UPLOAD: UploadOptions = UploadOptions {
    size: None,
    existing: Existing::Replace,
    parents: Parents::Create,
    inherit: false,
};

/// A sender must have sent this much before any disk space is set aside for the rest.
const PREALLOCATE_FROM: u64 = 1 << 20;

/// A chunk on its way in. Dropping it discards it.
pub(crate) struct ChunkUpload(Target);

enum Target {
    Set(Part),
    /// A disk image cannot remember boundaries, so there a chunk is the whole file.
    Image(Upload),
}

struct Part {
    session: Session,
    path: StorePath,
    id: u64,
    name: PartName,
    /// Locked, so that no gateway publishes the set or sweeps this up.
    file: File,
    room: Room,
    length: u64,
    /// What is still to be allocated ahead of its data.
    unallocated: Range<u64>,
}

/// Deletes what still has this name when it is dropped.
struct PartName {
    folder: Dir,
    name: Vec<u8>,
}

impl Drop for PartName {
    fn drop(&mut self) {
        warn_of("delete half a chunk", self.folder.unlink(&self.name).if_exists().map(drop));
    }
}

impl Session {
    /// Starts on a chunk of `size` bytes. A name that could not be published is refused now.
    pub(crate) fn upload_chunk(&self, path: &StorePath, id: u64, size: u64) -> Result<ChunkUpload> {
        let ([place], guard) = self.lock([path], Last::AsListed)?;
        self.check_upload(&place, AS_UPLOAD)?;
        if place.is_in_image() {
            if id != 0 {
                return Err(Error::new(
                    ErrorKind::Unsupported,
                    "a file in a disk image is one chunk",
                ));
            }
            drop(guard);
            let options = UploadOptions { size: Some(size), ..UploadOptions::default() };
            return Ok(ChunkUpload(Target::Image(self.upload(path, options)?)));
        }
        let folder = self.set_in_force(&place, path)?;
        let old_size = size_of_chunk(&folder, id)?;
        // Ext4 guards a replaced file against a power cut only if the new one was not preallocated.
        let unallocated = if old_size == 0 { PREALLOCATE_FROM..size } else { 0..0 };
        let mut room = Room::new(self, &place, old_size);
        room.expect(size)?;
        let name = format!("{TEMP_PREFIX}{:016x}", fastrand::u64(..)).into_bytes();
        let file = folder.open(&name, Access::CreateNew)?;
        let (session, path, name) = (self.clone(), path.clone(), PartName { folder, name });
        Lock::try_exclusive(&file)?;
        let part = Part { session, path, id, name, file, room, length: 0, unallocated };
        Ok(ChunkUpload(Target::Set(part)))
    }

    /// The folder of the set for the file as it is now at a locked place.
    fn set_in_force(&self, place: &Place, path: &StorePath) -> Result<Dir> {
        let set = Set::of(place);
        match set.folder_in_force()? {
            Some(folder) => Ok(folder),
            None => self.drop_set(place).and_then(|()| set.begin(path)),
        }
    }

    /// Deletes the chunks of a locked place, and gives their bytes back to the quota.
    pub(super) fn drop_set(&self, place: &Place) -> Result<()> {
        let set = Set::of(place);
        let chunks = set.folder()?.as_ref().map(set::chunks).transpose()?.unwrap_or_default();
        let freed = chunks.values().map(|chunk| chunk.size).sum();
        Room::new(self, place, 0).spend(Cost { freed, ..Cost::default() }, || set.clear())
    }
}

fn size_of_chunk(folder: &Dir, id: u64) -> Result<u64> {
    Ok(folder.stat(&chunk_name(id))?.map_or(0, |chunk| chunk.size))
}

impl ChunkUpload {
    pub(crate) fn write(&mut self, data: &[u8]) -> Result<()> {
        match &mut self.0 {
            Target::Image(upload) => upload.write(data),
            Target::Set(part) => part.write(data),
        }
    }

    pub(crate) fn commit(self) -> Result<()> {
        match self.0 {
            Target::Image(upload) => upload.commit(Metadata::default()).map(drop),
            Target::Set(part) => part.commit(),
        }
    }
}

impl Part {
    fn write(&mut self, data: &[u8]) -> Result<()> {
        self.length += data.len() as u64;
        self.room.grow_to(self.length)?;
        let ahead = self.unallocated.start..self.unallocated.end.min(self.room.cleared());
        if ahead.start < self.length && !ahead.is_empty() {
            self.unallocated.start = ahead.end;
            sys::preallocate(&self.file, ahead);
        }
        Ok(self.file.write_all(data)?)
    }

    fn commit(self) -> Result<()> {
        self.session.store.root.flush_file(&self.file)?;
        let ([place], _guard) = self.session.lock([&self.path], Last::AsListed)?;
        self.session.check_upload(&place, AS_UPLOAD)?;
        let folder = self.session.set_in_force(&place, &self.path)?;
        if self.session.account.max_file_size.is_some() {
            self.room.check_file_size(self.size_of_whole(&place, &folder)?)?;
        }
        let cost =
            Cost { added: self.length, freed: size_of_chunk(&folder, self.id)?, ..Cost::default() };
        let PartName { folder: from, name } = &self.name;
        self.room.spend(cost, || from.replace(name, &folder, &chunk_name(self.id)))?;
        place.root.flush(&folder)
    }

    /// The bytes in all of the name's chunks, once this one is among them.
    fn size_of_whole(&self, place: &Place, folder: &Dir) -> Result<u64> {
        let kept = place.node()?.as_ref().and_then(ChunkMap::remembered).unwrap_or_default();
        let mut sizes: std::collections::HashMap<u64, u64> =
            (0..).zip(kept.spans().map(|span| span.end - span.start)).collect();
        sizes.extend(set::chunks(folder)?.into_iter().map(|(id, chunk)| (id, chunk.size)));
        sizes.insert(self.id, self.length);
        Ok(sizes.values().sum())
    }
}
