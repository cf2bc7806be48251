//! Disk images as folders. An image is small, so each operation reads it whole, and each change
//! replaces it whole, like any other file.

mod contents;
mod files;
mod loss;
mod transfer;

use std::io::Read;
use std::os::unix::fs::FileExt;

pub(crate) use contents::name_in_image;

use super::claim::Reach;
use super::disk::Access;
use super::ops::Old;
use super::place::Place;
use super::resolve::Last;
use super::state::{Draft, Room};
use super::{
    Action, Error, ErrorKind, Existing, Kind, Metadata, Node, Result, Session, StorePath,
    UploadOptions,
};
use crate::cbm::{self, Disk, Format, MAX_IMAGE_BYTES, petscii};

/// What of a disk image goes to the trash when it is changed.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum Keep {
    Nothing,
    /// For a change that destroys data, such as a scratch or a format.
    OldImage,
}

impl Place {
    pub(super) fn is_image(&self) -> bool {
        self.is(Kind::File) && Format::from_name(self.name()).is_some()
    }

    /// The image's own node, and the disk as seen from the partition that these names lead to.
    fn load<'a>(&self, partitions: impl Iterator<Item = &'a [u8]>) -> Result<(Node, Disk)> {
        self.found()?;
        if !self.is_image() {
            return Err(Error::new(ErrorKind::Unsupported, "that is not a disk image"));
        }
        let (file, stat) = self.parent.open_file(self.name(), Access::Read)?;
        let mut bytes = Vec::with_capacity(stat.size.min(MAX_IMAGE_BYTES as u64) as usize);
        (&file).take(MAX_IMAGE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
        let mut disk = Disk::open(bytes)?;
        for name in partitions {
            let (_, entry) = contents::find(&disk, name, self.rules).ok_or(ErrorKind::NotFound)?;
            if !disk.can_enter(&entry) {
                return Err(ErrorKind::NotAFolder.into());
            }
            disk.enter(&entry)?;
        }
        Ok((self.entry().node_of(Some(&file), stat)?, disk))
    }

    /// As [`Self::load`], for the partition that holds the last name.
    fn load_parent(&self) -> Result<(Node, Disk)> {
        self.load(self.inside.parent().names())
    }
}

impl Session {
    /// A copy of the disk image at `path`, or of the partition in one.
    pub(crate) fn read_image(&self, path: &StorePath) -> Result<Disk> {
        let place = self.resolve(path, Last::AsListed)?;
        Ok(place.load(place.inside.names())?.1)
    }

    /// As [`Self::read_image`], but fails wherever a change to the image would.
    pub(crate) fn read_writable_image(&self, path: &StorePath) -> Result<Disk> {
        let place = self.resolve_writable(path, Last::AsListed)?;
        self.check_change(&place, Reach::Content)?;
        let (image, disk) = place.load(place.inside.names())?;
        check_unprotected(&image).map(|()| disk)
    }

    /// Changes the disk image or partition at `path`, whole or not at all, with no other write in
    /// between.
    pub(crate) fn edit_image<T>(
        &self,
        path: &StorePath,
        keep: Keep,
        edit: impl FnOnce(&mut Disk) -> std::result::Result<T, cbm::Error>,
    ) -> Result<T> {
        let ([mut place], _guard) = self.lock([path], Last::AsListed)?;
        self.check_change(&place, Reach::Content)?;
        let (image, mut disk) = place.load(place.inside.names())?;
        let before = disk.clone();
        let outcome = edit(&mut disk)?;
        if disk.as_bytes() != before.as_bytes() {
            self.save_image(&mut place, &image, &disk, keep)?;
            self.report(Action::ChangedImage, path);
        }
        Ok(outcome)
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

    /// Replaces the image at a locked place, and returns its new node.
    fn save_image(&self, place: &mut Place, image: &Node, disk: &Disk, keep: Keep) -> Result<Node> {
        check_unprotected(image)?;
        let disk = disk.outermost()?;
        let mut room = Room::new(self, place, image.size);
        room.grow_to(disk.as_bytes().len() as u64)?;
        let mut whole = Place { inside: StorePath::default(), ..place.clone() };
        let draft = Draft::beside(&whole)?;
        draft.file.write_all_at(disk.as_bytes(), 0)?;
        let old = if keep == Keep::OldImage { Old::Trash } else { Old::Drop };
        Ok(self.publish((draft, room), &mut whole, Metadata::default(), (old, true))?.node)
    }
}

fn check_unprotected(image: &Node) -> Result<()> {
    if image.is_write_protected() {
        return Err(Error::new(ErrorKind::Denied, "the disk image is write-protected"));
    }
    Ok(())
}
