//! A file being written. Nothing shows before it is committed, and dropping it discards it.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::os::unix::fs::FileExt;

use super::locked::writable;
use super::temporary::TempEntry;
use crate::vfs::chunks::IncomingChunk;
use crate::vfs::container::Target;
use crate::vfs::disk::{read_fully, sys};
use crate::vfs::error::{Error, ErrorKind, Result};
use crate::vfs::node::Kind;
use crate::vfs::quota::SpaceReservation;
use crate::vfs::resolve::ResolvedPath;

pub(crate) struct Draft {
    pub(super) file: File,
    pub(super) name: DraftName,
    pub(super) space: SpaceReservation,
    length: u64,
    check_size: fn(u64) -> Result<()>,
    /// What is still to be allocated ahead of its data.
    pub(super) unallocated: Range<u64>,
}

pub(super) enum DraftName {
    /// Where the filesystem allows that.
    None,
    Temporary(TempEntry),
    Chunk(IncomingChunk),
}

/// A rename needs no right to the file that it replaces, so the kernel would allow this.
pub(super) fn check_replaceable(at: &ResolvedPath) -> Result<()> {
    if at.stat.is_some_and(|old| old.is(Kind::File) && old.mode & 0o222 == 0 && !old.is_ours()) {
        return Err(Error::denied("the file is write-protected"));
    }
    Ok(())
}

/// A file near the path, and its name if it has to have one.
fn create_near(at: &ResolvedPath) -> Result<(File, DraftName)> {
    if let Some(file) = writable(&at.parent).create_unnamed() {
        return Ok((file, DraftName::None));
    }
    let temp = TempEntry::near(at);
    Ok((temp.create()?, DraftName::Temporary(temp)))
}

impl Draft {
    /// New content for a target. What is `announced` and cannot fit is refused at once.
    pub(crate) fn new(target: &Target, announced: Option<u64>) -> Result<Self> {
        // A container is charged as a whole, when it is saved.
        let credit = target.own_stat().map_or(0, |old| old.size);
        Self::with_credit(
            target,
            if target.is_in_container() { u64::MAX } else { credit },
            announced,
        )
    }

    /// For content of which the quota has counted `credit` bytes already.
    pub(crate) fn with_credit(
        target: &Target,
        credit: u64,
        announced: Option<u64>,
    ) -> Result<Self> {
        let space = target.reserve_space().with_credit(credit);
        Self::begin(target, space, announced, || create_near(target))
    }

    pub(super) fn begin(
        target: &Target,
        mut space: SpaceReservation,
        announced: Option<u64>,
        create: impl FnOnce() -> Result<(File, DraftName)>,
    ) -> Result<Self> {
        check_replaceable(target)?;
        let check_size = target.size_check();
        announced.map_or(Ok(()), |size| check_size(size).and_then(|()| space.expect(size)))?;
        let (file, name) = create()?;
        Ok(Self { file, name, space, length: 0, check_size, unallocated: 0..0 })
    }

    pub(crate) fn len(&self) -> u64 {
        self.length
    }

    /// A gap before `offset` reads as zeros.
    pub(crate) fn write_at(&mut self, data: &[u8], offset: u64) -> Result<()> {
        let length = self.make_room(offset, data.len() as u64)?;
        self.file.write_all_at(data, offset)?;
        if !data.is_empty() {
            self.length = length;
        }
        Ok(())
    }

    /// Writes exactly `bytes` from where a file stands; the kernel copies them if it can.
    pub(crate) fn copy_at(&mut self, source: impl Read, bytes: u64, offset: u64) -> Result<()> {
        let length = self.make_room(offset, bytes)?;
        self.file.seek(SeekFrom::Start(offset))?;
        if io::copy(&mut source.take(bytes), &mut self.file)? < bytes {
            return Err(io::Error::from(io::ErrorKind::UnexpectedEof).into());
        }
        self.length = length;
        Ok(())
    }

    /// Reads back what has been written.
    pub(crate) fn read_at(&self, buffer: &mut [u8], offset: u64) -> Result<usize> {
        read_fully(&self.file, buffer, offset)
    }

    /// Call before the commit of a large draft, so that the lock is held briefly.
    pub(crate) fn flush_early(&self) -> Result<()> {
        self.space.volume().flush_file(&self.file)
    }

    /// Gives its share of the quota back, for a draft that is only copied from.
    pub(crate) fn release_quota(&mut self) {
        self.space.release();
    }

    /// All of it, for a target that has been checked to hold so much.
    pub(super) fn bytes_for(&self, target: &Target) -> Result<Vec<u8>> {
        target.size_check()(self.length)?;
        let mut data = vec![0; self.length as usize];
        self.file.read_exact_at(&mut data, 0)?;
        Ok(data)
    }

    /// Returns the length after such a write.
    fn make_room(&mut self, offset: u64, bytes: u64) -> Result<u64> {
        let length = offset.checked_add(bytes).ok_or(ErrorKind::TooLarge)?.max(self.length);
        (self.check_size)(length)?;
        self.space.grow_file(self.length, offset, length)?;
        let ahead = self.unallocated.start..self.unallocated.end.min(self.space.cleared());
        if ahead.start < length && !ahead.is_empty() {
            self.unallocated.start = ahead.end;
            sys::preallocate(&self.file, ahead);
        }
        Ok(length)
    }
}

impl DraftName {
    /// Gives the file a name from which one rename puts it at the path.
    pub(super) fn settle(self, mut file: File, at: &ResolvedPath) -> Result<(TempEntry, File)> {
        let named = match self {
            Self::None => TempEntry::naming(&file, at).ok(),
            Self::Temporary(old)
                if old.entry.dir.is_same_handle(&at.parent)
                    || old.entry.path.parent() == at.parent_path()
                        && at.parent.stat(old.entry.name())?.is_some() =>
            {
                Some(old)
            }
            Self::Temporary(old) => {
                let temp = TempEntry::near(at);
                old.rename_to(&temp.entry).ok().map(|()| temp)
            }
            Self::Chunk(_) => None,
        };
        if let Some(temp) = named {
            return Ok((temp, file));
        }
        // The filesystem has no hard links, or the path leads to another one by now.
        let temp = TempEntry::near(at);
        let mut copy = temp.create()?;
        file.rewind()?;
        io::copy(&mut file, &mut copy)?;
        Ok((temp, copy))
    }
}
