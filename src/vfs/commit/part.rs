//! Writing part of a file.
//!
//! A new or truncated file appears whole, like an upload. Otherwise the bytes go into the file in
//! place, so that the cost follows the request; an append that fails is taken back.

use std::fs::File;
use std::io::{self, Seek, SeekFrom};
use std::os::unix::fs::FileExt;

use super::copy::Copier;
use super::disposal::Disposal;
use super::{Draft, Locked, OnReplace, Receipt, WholeFile};
use crate::vfs::disk::Stat;
use crate::vfs::error::{ErrorKind, Result};
use crate::vfs::node::Metadata;
use crate::vfs::quota::Cost;

/// An upload into a file up to this size goes through a copy, so that a crash cannot tear it.
const COPY_UP_TO: u64 = 4 << 20;

#[derive(Clone, Copy)]
pub(crate) enum PartData<'a> {
    Bytes(&'a [u8]),
    Uploaded(&'a Draft),
}

impl PartData<'_> {
    pub(crate) fn len(self) -> u64 {
        match self {
            Self::Bytes(bytes) => bytes.len() as u64,
            Self::Uploaded(draft) => draft.len(),
        }
    }
}

pub(crate) struct Part<'a> {
    pub(crate) data: PartData<'a>,
    pub(crate) offset: u64,
    /// How many of the file's bytes stay, unless they are written over.
    pub(crate) kept: u64,
    pub(crate) on_replace: OnReplace,
}

fn from_start(draft: &Draft) -> io::Result<&File> {
    (&draft.file).rewind().map(|()| &draft.file)
}

impl Part<'_> {
    pub(super) fn goes_in_place(&self, at: &Locked) -> bool {
        let is_small_upload = matches!(self.data, PartData::Uploaded(_)) && self.kept <= COPY_UP_TO;
        self.kept > 0 && !is_small_upload && !at.is_in_container()
    }

    fn length_after(&self) -> Result<u64> {
        let end = self.offset.checked_add(self.data.len()).ok_or(ErrorKind::TooLarge)?;
        Ok(if self.data.len() == 0 { self.kept } else { end.max(self.kept) })
    }

    pub(super) fn into_whole_file(self, at: &Locked) -> Result<WholeFile> {
        let mut draft = Draft::new(at, Some(self.length_after()?))?;
        if self.kept > 0 {
            draft.copy_at(at.open()?, self.kept, 0)?;
        }
        match self.data {
            data if data.len() == 0 => {}
            PartData::Bytes(bytes) => draft.write_at(bytes, self.offset)?,
            PartData::Uploaded(part) => {
                draft.copy_at(from_start(part)?, part.len(), self.offset)?
            }
        }
        Ok(WholeFile::rewritten(draft, self.on_replace))
    }

    pub(super) fn write_in_place(self, at: &Locked) -> Result<Receipt> {
        let (entry, length) = (at.entry_mut(), self.length_after()?);
        let (mut file, stat) = entry.dir.open_file_to_write(entry.name())?;
        let before = entry.node_of(Some(&file), stat)?;
        let mut space = at.reserve_space().in_place(self.kept);
        if length > self.kept {
            space.grow_file(self.kept, self.offset, length)?;
        }
        let version = Disposal::of(at, self.on_replace)?;
        let kept = version.keep_copy(&entry, &mut Copier::for_move(), length - self.kept);
        let trashed =
            version.excuse(kept)?.inspect(|it| version.confirm(it)).map_or(0, |it| it.bytes);

        let cost = Cost { added: length - self.kept, trashed, ..Cost::default() };
        let written = space.spend(cost, || {
            let written = match self.data {
                PartData::Bytes(bytes) => file.write_all_at(bytes, self.offset),
                PartData::Uploaded(part) => (file.seek(SeekFrom::Start(self.offset)))
                    .and_then(|_| io::copy(&mut from_start(part)?, &mut file).map(drop)),
            };
            Ok(written.inspect_err(|_| drop(file.set_len(self.kept)))?)
        });
        // Also after a failure, since the old record lapsed when the file was touched.
        let metadata = Metadata { mode: Some(before.mode), ..Metadata::default() };
        written.and(entry.finish_file(&file, metadata.inheriting(&before)))?;
        entry.node_of(Some(&file), Stat::of(&file)?).map(Receipt::of)
    }
}
