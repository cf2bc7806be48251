//! Writing part of a file.

use super::{Parents, Session, Upload};
use crate::vfs::change::Action;
use crate::vfs::commit::{Claim, Effect, OnReplace, Operation, Outcome, Part, PartData, Plan};
use crate::vfs::container::Target;
use crate::vfs::error::{Error, ErrorKind, Result};
use crate::vfs::node::{Kind, Node};
use crate::vfs::path::StorePath;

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

impl Upload {
    /// Writes what has arrived into the file at the upload's path, instead of replacing that file.
    pub(crate) fn commit_into(
        mut self,
        position: Position,
        options: WriteOptions,
    ) -> Result<Outcome> {
        self.draft.release_quota();
        self.session.patch(&self.path, position, PartData::Uploaded(&self.draft), options)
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
        self.patch(path, position, PartData::Bytes(data), options)
    }

    fn patch(
        &self,
        path: &StorePath,
        position: Position,
        data: PartData<'_>,
        options: WriteOptions,
    ) -> Result<Outcome> {
        let receipt = self.committer.commit([Claim::new(path, Effect::Content)], |[at]| {
            options.parents.check(&at)?;
            let size = patchable_size(at.node()?, options)?;
            let kept = if options.truncate { 0 } else { size };
            let position = if kept > 0 { in_whole_file(position, &at, size)? } else { position };
            let offset = match position {
                Position::At(offset) if offset > kept && !options.sparse => {
                    return Err(ErrorKind::OutOfRange.into());
                }
                Position::At(offset) => offset,
                Position::End => kept,
            };
            // The next piece of an upload destroys nothing. A version of the pieces before it would
            // only stand in the way of a real one for ten minutes.
            let is_next_piece = matches!(position, Position::At(offset) if offset >= size);
            let is_harmless = kept == size && (is_next_piece || data.len() == 0);
            let on_replace = if is_harmless { OnReplace::Drop } else { OnReplace::Version };
            let action = Action::WrotePart { bytes: data.len(), offset };
            Ok(Plan::new(at, Operation::WritePart(Part { data, offset, kept, on_replace }), action))
        });
        receipt?.outcome()
    }
}

/// A client that reads a GEOS program without its icon counts its offsets so too. Only one that is
/// uploading the Convert data writes at the end of that.
fn in_whole_file(position: Position, at: &Target, size: u64) -> Result<Position> {
    Ok(match position {
        Position::At(offset) if at.is_in_container() && offset != size => {
            let seen = at.clone().for_client().node()?.map_or(size, |node| node.size);
            Position::At(offset.saturating_add(size.saturating_sub(seen)))
        }
        position => position,
    })
}

fn patchable_size(node: Option<Node>, options: WriteOptions) -> Result<u64> {
    match node {
        None if options.create => Ok(0),
        None => Err(ErrorKind::NotFound.into()),
        Some(Node { kind: Kind::Folder, .. }) => Err(ErrorKind::IsAFolder.into()),
        Some(Node { kind: Kind::Link, .. }) => Err(Error::denied("that is a link")),
        Some(node) => node.check_unprotected().map(|()| node.size),
    }
}
