//! Keeping in the trash what a change takes out of a disk image.

use super::{Keep, contents};
use crate::cbm::{DirectoryEntry, Disk, FileType};
use crate::vfs::claim::Reach;
use crate::vfs::place::Place;
use crate::vfs::resolve::Last;
use crate::vfs::state::{Label, Slot};
use crate::vfs::store::warn_of;
use crate::vfs::{Action, Node, Result, Session, StorePath};

/// Entries that a change removes from one directory of a disk.
pub(super) struct Loss<'a> {
    before: &'a Disk,
    /// The partition's path in the image.
    directory: StorePath,
    entries: Vec<&'a DirectoryEntry>,
}

/// A lost file as the trash takes it.
struct Salvage {
    path: StorePath,
    file_type: FileType,
    data: Vec<u8>,
}

impl<'a> Loss<'a> {
    /// The loss of what was found at a place, if anything was.
    pub(super) fn at(
        place: &Place,
        before: &'a Disk,
        found: Option<&'a (Vec<u8>, DirectoryEntry)>,
    ) -> Self {
        let entries = found.iter().map(|(_, entry)| entry).collect();
        Self { before, directory: place.inside.parent(), entries }
    }

    /// `None` unless each file could be put back by itself: a partition, a GEOS or damaged file, or
    /// an odd name comes back only with its whole disk.
    fn salvage(&self, image: &StorePath) -> Option<Vec<Salvage>> {
        // Files that share their blocks could add up to far more than the disk.
        let mut room = self.before.as_bytes().len();
        let salvage = |entry: &&DirectoryEntry| {
            let name = contents::outer_name(entry);
            contents::new_name(&name).ok().filter(|(inner, _)| inner == entry.name())?;
            let path = image.concat(&self.directory).ok()?.join(name).ok()?;
            let data = self.before.read(entry).ok().filter(|_| !entry.is_geos())?;
            room = room.checked_sub(data.len())?;
            Some(Salvage { path, file_type: entry.file_type, data })
        };
        self.entries.iter().map(salvage).collect()
    }
}

impl Session {
    /// Deletes the chosen entries of the image or partition at `path` in one step, and counts them.
    pub(crate) fn scratch_in_image(
        &self,
        path: &StorePath,
        is_chosen: impl Fn(&DirectoryEntry) -> bool,
    ) -> Result<usize> {
        let ([mut place], _guard) = self.lock([path], Last::AsListed)?;
        self.check_change(&place, Reach::Content)?;
        let (image, before) = place.load(place.inside.names())?;
        let mut chosen = before.entries();
        chosen.retain(is_chosen);
        if !chosen.is_empty() {
            let mut disk = before.clone();
            chosen.iter().try_for_each(|entry| disk.scratch(entry))?;
            let (directory, entries) = (place.inside.clone(), chosen.iter().collect());
            self.save_losing(
                &mut place,
                &image,
                &disk,
                Loss { before: &before, directory, entries },
            )?;
            for entry in &chosen {
                self.report(Action::Deleted, &path.child(&contents::outer_name(entry)));
            }
        }
        Ok(chosen.len())
    }

    /// Saves the image, and keeps what it lost in the trash. Returns the image's new node and the id
    /// of the last item.
    pub(super) fn save_losing(
        &self,
        place: &mut Place,
        image: &Node,
        disk: &Disk,
        loss: Loss<'_>,
    ) -> Result<(Node, Option<String>)> {
        let files = if self.uses_trash { loss.salvage(&place.path) } else { Some(Vec::new()) };
        let keep = if files.is_some() { Keep::Nothing } else { Keep::OldImage };
        let mut slots: Vec<Slot> = Vec::new();
        let trashed = files.into_iter().flatten().try_for_each(|file| {
            let mut label = Label::new(self, place);
            (label.path, label.cbm_type) = (file.path, Some(file.file_type));
            place.root.put_in_trash(&label, &file.data).map(|slot| slots.extend(slot))
        });
        let saved = trashed.and_then(|()| self.save_image(place, image, disk, keep));
        if saved.is_err() {
            slots.iter().for_each(|slot| warn_of("tidy the trash", slot.purge()));
        }
        Ok((saved?, slots.pop().map(|slot| slot.id)))
    }
}
