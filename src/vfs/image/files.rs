//! The store's operations on a path that leads into a disk image. For changes, it is locked.

use std::collections::HashMap;
use std::sync::Arc;

use super::loss::Loss;
use super::{Keep, contents};
use crate::cbm::{DirectoryEntry, Disk, FileType};
use crate::vfs::error::IfExists;
use crate::vfs::names::Listing;
use crate::vfs::ops::Old;
use crate::vfs::place::Place;
use crate::vfs::{ErrorKind, Kind, Node, Outcome, Removal, Result, Session};

type NodesByName = HashMap<Vec<u8>, Node>;

impl Place {
    pub(super) fn inner_name(&self) -> &[u8] {
        self.inside.name().unwrap_or_default()
    }

    pub(super) fn find_in(&self, disk: &Disk) -> Option<(Vec<u8>, DirectoryEntry)> {
        contents::find(disk, self.inner_name(), self.rules)
    }

    /// The file that was just put here. It has kept its own type, whatever the name's suffix says.
    pub(super) fn new_node_in(&self, image: &Node, disk: &Disk) -> Result<Node> {
        let by_stem =
            || contents::find(disk, contents::split_type(self.inner_name()).0, self.rules);
        let (name, entry) = self.find_in(disk).or_else(by_stem).ok_or(ErrorKind::NotFound)?;
        Ok(contents::node(image, disk, &name, &entry))
    }

    pub(in crate::vfs) fn node_in_image(&self) -> Result<Option<Node>> {
        let Some((image, disk)) = self.load_parent().if_exists()? else { return Ok(None) };
        Ok(self.find_in(&disk).map(|(name, entry)| contents::node(&image, &disk, &name, &entry)))
    }

    pub(in crate::vfs) fn read_in_image(&self) -> Result<(Node, Vec<u8>)> {
        let (image, disk) = self.load_parent()?;
        let (name, entry) = self.find_in(&disk).ok_or(ErrorKind::NotFound)?;
        if contents::kind(&entry) == Kind::Folder {
            return Err(ErrorKind::IsAFolder.into());
        }
        Ok((contents::node(&image, &disk, &name, &entry), disk.read(&entry)?))
    }

    /// The listing, and each node by its real name.
    pub(in crate::vfs) fn list_image(&self) -> Result<(Arc<Listing>, NodesByName)> {
        let (image, disk) = self.load(self.inside.names())?;
        let named = contents::named(&disk);
        let listing = contents::index(&named).listing(&contents::rules_inside(self.rules));
        let node = |(name, entry): (&Vec<u8>, _)| {
            (name.clone(), contents::node(&image, &disk, name, entry))
        };
        Ok((listing, named.iter().map(node).collect()))
    }
}

impl Session {
    /// Without a type, a file keeps the one it had, or takes its suffix's, or is a program.
    pub(in crate::vfs) fn write_in_image(
        &self,
        place: &mut Place,
        data: &[u8],
        file_type: Option<FileType>,
        old: Old,
    ) -> Result<Outcome> {
        let (image, before) = place.load_parent()?;
        let (existing, mut disk) = (place.find_in(&before), before.clone());
        match &existing {
            Some((_, entry)) => disk.replace(entry, file_type.unwrap_or(entry.file_type), data)?,
            None => {
                let (name, by_suffix) = contents::new_name(place.inner_name())?;
                disk.create(&name, file_type.or(by_suffix).unwrap_or(FileType::Prg), data)?;
            }
        }
        let lost = existing.as_ref().filter(|_| old == Old::Trash);
        let (image, _) = self.save_losing(place, &image, &disk, Loss::at(place, &before, lost))?;
        Ok(Outcome { node: place.new_node_in(&image, &disk)?, created: existing.is_none() })
    }

    pub(in crate::vfs) fn make_partition(&self, place: &mut Place) -> Result<()> {
        let (image, mut disk) = place.load_parent()?;
        disk.make_partition(&contents::inner_name(place.inner_name())?)?;
        self.save_image(place, &image, &disk, Keep::Nothing).map(drop)
    }

    pub(in crate::vfs) fn remove_in_image(
        &self,
        place: &mut Place,
        what: Removal,
    ) -> Result<Option<String>> {
        let (image, before) = place.load_parent()?;
        let found = place.find_in(&before).ok_or(ErrorKind::NotFound)?;
        let mut disk = before.clone();
        let lost = if what == Removal::EmptyFolder {
            disk.remove_partition(&found.1).map(|()| None)?
        } else {
            disk.scratch(&found.1).map(|()| Some(&found))?
        };
        Ok(self.save_losing(place, &image, &disk, Loss::at(place, &before, lost))?.1)
    }
}
