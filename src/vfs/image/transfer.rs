//! Moves and copies that start or end inside a disk image. They go file by file; a move deletes
//! its source only once all of it has arrived.

use std::io::Read;

use super::contents;
use super::loss::Loss;
use crate::cbm::MAX_IMAGE_BYTES;
use crate::vfs::claim::Reach;
use crate::vfs::ops::into_itself;
use crate::vfs::place::Place;
use crate::vfs::resolve::Last;
use crate::vfs::state::Guard;
use crate::vfs::{
    Attributes, Error, ErrorKind, Existing, Kind, Metadata, Node, Outcome, Removal, Result,
    Session, StorePath, TransferOptions, UploadOptions,
};

/// More than a sound disk has blocks. A damaged one can list a partition many times at each level.
const MAX_COPIED_ENTRIES: usize = 5000;

impl Place {
    fn check_copyable(&self) -> Result<()> {
        let found = if self.is_in_image() { self.find_in(&self.load_parent()?.1) } else { None };
        if found.is_some_and(|(_, entry)| entry.is_geos()) {
            let reason = "a GEOS file can be copied only with its whole disk";
            return Err(Error::new(ErrorKind::Unsupported, reason));
        }
        Ok(())
    }

    /// The path inside the image, in real names as far as it exists.
    fn real_inside(&self) -> Result<StorePath> {
        let (mut disk, mut path) = (self.load(std::iter::empty())?.1, StorePath::default());
        for typed in self.inside.names() {
            let found = contents::find(&disk, typed, self.rules);
            // Digits, because a real name may hold a slash.
            path = path.join(hex::encode(found.as_ref().map_or(typed, |(name, _)| name)))?;
            let is_last = path.names().count() == self.inside.names().count();
            if let Some((_, entry)) = found.filter(|(_, entry)| !is_last && disk.can_enter(entry)) {
                disk.enter(&entry)?;
            }
        }
        Ok(path)
    }
}

/// How two places in one image lie to each other.
#[derive(PartialEq)]
enum Relation {
    Same,
    Siblings,
    Apart,
}

fn relate(source: &Place, target: &Place) -> Result<Relation> {
    if source.contains(target) || target.contains(source) {
        return Err(into_itself());
    }
    if !source.is_same_entry(target) {
        return Ok(Relation::Apart);
    }
    let (from, to) = (source.real_inside()?, target.real_inside()?);
    if from == to {
        Ok(Relation::Same)
    } else if from.below(&to).or(to.below(&from)).is_some() {
        Err(into_itself())
    } else {
        Ok(if from.parent() == to.parent() { Relation::Siblings } else { Relation::Apart })
    }
}

impl Session {
    pub(in crate::vfs) fn copy_with_image(
        &self,
        (source, from): (&Place, &StorePath),
        (target, to): (&Place, &StorePath),
        options: TransferOptions,
    ) -> Result<Outcome> {
        let node = source.node()?.ok_or(ErrorKind::NotFound)?;
        let relation = relate(source, target)?;
        let existing = target.node()?;
        options.check_free(existing.is_some())?;
        if relation == Relation::Same {
            return Ok(Outcome { node, created: false });
        }
        if !(options.shallow && node.kind == Kind::Folder) {
            self.check_copyable(from, node.kind, &mut { MAX_COPIED_ENTRIES })?;
        }
        let node = self.unconditional().copy_content(from, to, node.kind, options)?;
        Ok(Outcome { node, created: existing.is_none() })
    }

    fn check_copyable(&self, from: &StorePath, kind: Kind, allowance: &mut usize) -> Result<()> {
        let too_many = || Error::new(ErrorKind::TooLarge, "no disk has room for so many entries");
        *allowance = allowance.checked_sub(1).ok_or_else(too_many)?;
        if kind != Kind::Folder {
            return self.resolve(from, Last::AsListed)?.check_copyable();
        }
        let folder = self.list(from)?;
        folder
            .items()
            .try_for_each(|item| self.check_copyable(&item.path()?, item.kind(), allowance))
    }

    fn copy_content(
        &self,
        from: &StorePath,
        to: &StorePath,
        kind: Kind,
        mut options: TransferOptions,
    ) -> Result<Node> {
        match kind {
            Kind::Link => Err(ErrorKind::Unsupported.into()),
            Kind::Folder => {
                // An existing folder is added to, since it could not be replaced in one step.
                if !self.find(to)?.is_some_and(|node| node.kind == Kind::Folder) {
                    self.make_folder(to, options.parents, Metadata::default())?;
                    // Two names of the source may be one name on a disk.
                    options.existing = Existing::Refuse;
                }
                for item in self.list(from)?.items().filter(|_| !options.shallow) {
                    self.copy_content(&item.path()?, &to.join(item.name())?, item.kind(), options)?;
                }
                self.stat(to)
            }
            Kind::File => {
                let reader = self.open(from)?;
                let (size, cbm_type) = (reader.node().size, reader.node().attributes.cbm_type);
                let TransferOptions { existing, parents, .. } = options;
                let options = UploadOptions { size: Some(size), existing, parents, inherit: false };
                let mut upload = self.upload(to, options)?.trashing_old();
                let mut data = Vec::new();
                reader.take(MAX_IMAGE_BYTES as u64 + 1).read_to_end(&mut data)?;
                upload.write(&data)?;
                let attributes = Attributes { cbm_type, ..Attributes::default() };
                Ok(upload.commit_unreported(Metadata { attributes, ..Metadata::default() })?.node)
            }
        }
    }

    pub(in crate::vfs) fn move_with_image(
        &self,
        (source, from): (Place, &StorePath),
        (mut target, to): (Place, &StorePath),
        mut options: TransferOptions,
        guard: Guard,
    ) -> Result<Outcome> {
        let relation = relate(&source, &target)?;
        if relation == Relation::Siblings {
            return self.rename_in_image(&source, &mut target, options);
        }
        drop(guard);
        let moved = source.node()?.ok_or(ErrorKind::NotFound)?;
        if moved.kind == Kind::Folder {
            // In a merge, one of its files could replace another.
            options.existing = Existing::Refuse;
        }
        let outcome = self.copy_with_image((&source, from), (&target, to), options)?;
        if relation == Relation::Apart {
            // Nothing was locked meanwhile: a source that may have changed goes to the trash.
            let is_unchanged = moved.kind == Kind::File && self.find(from)? == Some(moved);
            let session = self.unconditional();
            let session = if is_unchanged { session.without_trash() } else { session };
            session.remove_unreported(from, Removal::Anything)?;
        }
        Ok(outcome)
    }

    fn rename_in_image(
        &self,
        source: &Place,
        target: &mut Place,
        options: TransferOptions,
    ) -> Result<Outcome> {
        self.check_leases(target, Reach::Content)?;
        let (image, before) = source.load_parent()?;
        let (_, entry) = source.find_in(&before).ok_or(ErrorKind::NotFound)?;
        let (existing, mut disk) = (target.find_in(&before), before.clone());
        options.check_free(existing.is_some())?;
        let name = match &existing {
            Some((_, old)) => disk.scratch(old).map(|()| old.name().to_vec())?,
            None => contents::new_name(target.inner_name())?.0,
        };
        disk.rename(&entry, &name)?;
        let lost = Loss::at(target, &before, existing.as_ref());
        let (image, _) = self.save_losing(target, &image, &disk, lost)?;
        Ok(Outcome { node: target.new_node_in(&image, &disk)?, created: existing.is_none() })
    }
}
