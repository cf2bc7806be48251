//! For clients that work on a disk itself, with its own names, order and sectors.

use super::{Existing, Session, UploadOptions};
use crate::cbm::{self, DirectoryEntry, Disk, Format, petscii};
use crate::vfs::change::Action;
use crate::vfs::commit::{Claim, ContainerEdit, Effect, Operation, Plan};
use crate::vfs::container::{DiskImage, Edited};
use crate::vfs::error::{Error, ErrorKind, Result};
use crate::vfs::node::Metadata;
use crate::vfs::path::StorePath;

/// What of a disk image goes to the trash when it is changed, apart from its versions.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum Keep {
    Nothing,
    /// For a change that destroys data, such as a format.
    OldImage,
}

impl Session {
    /// A copy of the disk image at `path`, or of the partition in one. It may lie in an archive.
    pub(crate) fn read_image(&self, path: &StorePath) -> Result<Disk> {
        self.look(path, DiskImage::disk_at)
    }

    /// As [`Self::read_image`], but fails wherever a change to the image would.
    pub(crate) fn read_writable_image(&self, path: &StorePath) -> Result<Disk> {
        let target = self.committer.preview(Claim::new(path, Effect::Content))?;
        let (node, image) = DiskImage::at(&target)?;
        let disk = image.enter(&target.inside)?;
        node.check_unprotected().map(|()| disk)
    }

    /// Changes the disk image or partition at `path`, whole or not at all, with no other write in
    /// between.
    pub(crate) fn edit_image<T>(
        &self,
        path: &StorePath,
        keep: Keep,
        edit: impl FnOnce(&mut Disk) -> std::result::Result<T, cbm::Error>,
    ) -> Result<T> {
        let mut outcome = None;
        self.committer.commit([Claim::new(path, Effect::Content)], |[at]| {
            let (node, mut image) = DiskImage::at(&at)?;
            let before = image.enter(&at.inside)?;
            let mut disk = before.clone();
            outcome = Some(edit(&mut disk)?);
            if disk.as_bytes() == before.as_bytes() {
                return Ok(Plan::default());
            }
            image.write_back(&disk)?;
            let edited =
                Edited { needs_whole_container: keep == Keep::OldImage, ..Edited::default() };
            let edit = ContainerEdit { node, editor: Box::new(image), edited };
            Ok(Plan::new(at, Operation::SaveContainer(edit), Action::ChangedImage))
        })?;
        outcome.ok_or_else(|| ErrorKind::Busy.into())
    }

    /// Deletes the chosen entries of the image or partition at `path` in one step, and counts them.
    pub(crate) fn scratch_in_image(
        &self,
        path: &StorePath,
        is_chosen: impl Fn(&DirectoryEntry) -> bool,
    ) -> Result<usize> {
        let mut count = 0;
        self.committer.commit([Claim::new(path, Effect::Content)], |[at]| {
            let (node, mut image) = DiskImage::at(&at)?;
            let (edited, names) = image.scratch(&at.inside, is_chosen)?;
            count = names.len();
            if names.is_empty() {
                return Ok(Plan::default());
            }
            let edit = ContainerEdit { node, editor: Box::new(image), edited };
            let reports = names.iter().map(|name| (Action::Deleted, path.child(name)));
            Ok(Plan::unreported(at, Operation::SaveContainer(edit)).reporting(reports))
        })?;
        Ok(count)
    }

    /// Makes a blank disk of the format that the name's extension stands for.
    pub(crate) fn make_image(&self, path: &StorePath) -> Result<()> {
        let name = path.name().unwrap_or_default();
        let unknown =
            || Error::new(ErrorKind::InvalidPath, "the name has no disk image's extension");
        let format = Format::from_name(name).ok_or_else(unknown)?;
        let stem = &name[..memchr::memrchr(b'.', name).unwrap_or(name.len())];
        let disk = Disk::blank(format, &petscii::from_ascii(&stem.to_ascii_lowercase()), *b"00")?;
        let options = UploadOptions { existing: Existing::Refuse, ..UploadOptions::default() };
        self.write(path, disk.as_bytes(), options, Metadata::default()).map(drop)
    }
}
