//! Writing part of a file.
//!
//! A new or truncated file appears whole, like an upload. Otherwise the bytes go into the file in
//! place, so that the cost follows the request; an append that fails is taken back.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::os::unix::fs::FileExt;

use super::upload::check_fits_image;
use super::{Old, Outcome, Parents, Upload};
use crate::vfs::claim::Reach;
use crate::vfs::disk::{Access, Stat};
use crate::vfs::place::Place;
use crate::vfs::resolve::Last;
use crate::vfs::state::{Cost, Draft, Room, stamp};
use crate::vfs::store::warn_of;
use crate::vfs::{Action, Error, ErrorKind, Kind, Metadata, Node, Result, Session, StorePath};

/// An upload into a file up to this size goes through a copy, so that a crash cannot tear it.
const COPY_UP_TO: u64 = 4 << 20;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Position {
    At(u64),
    End,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct WriteOptions {
    /// Makes the file if it is missing.
    pub(crate) create: bool,
    /// Empties the file first.
    pub(crate) truncate: bool,
    /// Allows a position past the end. The gap reads as zeros, and counts against the quota.
    pub(crate) sparse: bool,
    pub(crate) parents: Parents,
}

#[derive(Clone, Copy)]
enum Patch<'a> {
    Bytes(&'a [u8]),
    Uploaded(&'a Upload),
}

impl Patch<'_> {
    fn len(self) -> u64 {
        match self {
            Self::Bytes(bytes) => bytes.len() as u64,
            Self::Uploaded(upload) => upload.len(),
        }
    }

    fn apply(self, mut file: &File, offset: u64) -> io::Result<()> {
        match self {
            Self::Bytes(bytes) => file.write_all_at(bytes, offset),
            Self::Uploaded(upload) => {
                let mut source = &upload.draft.file;
                source.rewind()?;
                file.seek(SeekFrom::Start(offset))?;
                io::copy(&mut source, &mut file).map(drop)
            }
        }
    }
}

/// A patch with its position, and the file's length before and after.
#[derive(Clone, Copy)]
struct Plan<'a> {
    patch: Patch<'a>,
    offset: u64,
    kept: u64,
    length: u64,
}

impl Upload {
    /// Writes what has arrived into the file at the upload's path, instead of replacing that file.
    pub(crate) fn commit_into(
        mut self,
        position: Position,
        options: WriteOptions,
    ) -> Result<Outcome> {
        self.room.release();
        self.session.patch(&self.path, position, Patch::Uploaded(&self), options)
    }
}

impl Session {
    pub(crate) fn write_at(
        &self,
        path: &StorePath,
        position: Position,
        data: &[u8],
        options: WriteOptions,
    ) -> Result<Outcome> {
        self.patch(path, position, Patch::Bytes(data), options)
    }

    fn patch(
        &self,
        path: &StorePath,
        position: Position,
        patch: Patch<'_>,
        options: WriteOptions,
    ) -> Result<Outcome> {
        let ([mut place], _guard) = self.lock([path], Last::AsListed)?;
        self.check_change(&place, Reach::Content)?;
        place.check_parents(options.parents)?;
        let before = place.node()?;
        check_patchable(before.as_ref(), options)?;

        let kept = before.as_ref().filter(|_| !options.truncate).map_or(0, |node| node.size);
        let offset = match position {
            Position::At(offset) if offset > kept && !options.sparse => {
                return Err(ErrorKind::OutOfRange.into());
            }
            Position::At(offset) => offset,
            Position::End => kept,
        };
        let end = offset.checked_add(patch.len()).ok_or(ErrorKind::TooLarge)?;
        let plan = Plan {
            patch,
            offset,
            kept,
            length: if patch.len() == 0 { kept } else { end.max(kept) },
        };

        let is_copied = kept == 0 || matches!(patch, Patch::Uploaded(_)) && kept <= COPY_UP_TO;
        let outcome = match before {
            _ if place.is_in_image() => self.patch_in_image(&mut place, plan)?,
            Some(before) if !is_copied => self.patch_in_place(&place, &before, plan)?,
            _ => self.patch_a_copy(&mut place, plan)?,
        };
        self.report(Action::WrotePart { bytes: patch.len(), offset }, path);
        Ok(outcome)
    }

    fn patch_in_place(&self, place: &Place, before: &Node, plan: Plan<'_>) -> Result<Outcome> {
        let mut room = Room::in_place(self, place, plan.kept);
        if plan.length > plan.kept {
            room.grow_by_write(plan.kept, plan.offset, plan.length)?;
        }
        let (file, _) = place.parent.open_file(place.name(), Access::Write)?;
        let written =
            room.spend(Cost { added: plan.length - plan.kept, ..Cost::default() }, || {
                let take_back = |_: &_| drop(file.set_len(plan.kept));
                Ok(plan.patch.apply(&file, plan.offset).inspect_err(take_back)?)
            });
        // Also after a failure, since the old record lapsed when the file was touched.
        let metadata =
            Metadata { mode: Some(before.mode), ..Metadata::default() }.inheriting(before);
        let sidecar = stamp(&file, metadata)?;
        if sidecar.is_some() {
            warn_of("keep a file's metadata", place.entry().set_sidecar(sidecar));
        }
        written?;
        place.finish_file(&file)?;
        Ok(Outcome { node: place.entry().node_of(Some(&file), Stat::of(&file)?)?, created: false })
    }

    fn patch_a_copy(&self, place: &mut Place, plan: Plan<'_>) -> Result<Outcome> {
        let mut room = Room::new(self, place, place.bytes_if(false)?);
        room.grow_by_write(plan.kept, plan.offset, plan.length)?;
        let mut draft = Draft::beside(place)?;
        if plan.kept > 0 {
            let (old, _) = place.parent.open_file(place.name(), Access::Read)?;
            io::copy(&mut old.take(plan.kept), &mut draft.file)?;
        }
        plan.patch.apply(&draft.file, plan.offset)?;
        self.publish((draft, room), place, Metadata::default(), (Old::Drop, true))
    }

    fn patch_in_image(&self, place: &mut Place, plan: Plan<'_>) -> Result<Outcome> {
        check_fits_image(true, plan.length)?;
        Room::new(self, place, 0).check_file_size(plan.length)?;
        let mut data = if plan.kept > 0 { place.read_in_image()?.1 } else { Vec::new() };
        data.resize(plan.length as usize, 0);
        let range = plan.offset.min(plan.length) as usize..;
        let target = &mut data[range][..plan.patch.len() as usize];
        match plan.patch {
            Patch::Bytes(bytes) => target.copy_from_slice(bytes),
            Patch::Uploaded(upload) => upload.draft.file.read_exact_at(target, 0)?,
        }
        self.write_in_image(place, &data, None, Old::Drop)
    }
}

fn check_patchable(node: Option<&Node>, options: WriteOptions) -> Result<()> {
    match node {
        None if options.create => Ok(()),
        None => Err(ErrorKind::NotFound.into()),
        Some(Node { kind: Kind::Folder, .. }) => Err(ErrorKind::IsAFolder.into()),
        Some(Node { kind: Kind::Link, .. }) => Err(Error::new(ErrorKind::Denied, "that is a link")),
        // Checked here, because the kernel lets root write to any file.
        Some(node) if node.is_write_protected() => {
            Err(Error::new(ErrorKind::Denied, "the file is write-protected"))
        }
        Some(_) => Ok(()),
    }
}
