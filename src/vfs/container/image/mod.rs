//! Commodore disk images. An image is small, so it is read whole and replaced whole.

pub(super) mod names;
mod open;
mod writing;

use bytes::Bytes;
use names::NamedEntry;
pub(crate) use names::name_in_image;
pub(super) use open::FORMAT;
use writing::Destination;

use super::{Container, Edited, Editor, LostFile, Member};
use crate::cbm::{DirectoryEntry, Disk, FileType, geos};
use crate::vfs::error::{ErrorKind, IfExists, Result};
use crate::vfs::names::NameRules;
use crate::vfs::node::Kind;
use crate::vfs::path::StorePath;

/// The type under which the trash keeps a GEOS file, to tell it from a plain file that holds
/// Convert data. It is free for that, because a partition goes there only with its disk.
const GEOS_IN_TRASH: FileType = FileType::Partition;

pub(crate) struct DiskImage {
    disk: Disk,
    rules: &'static NameRules,
}

impl DiskImage {
    /// The disk as seen from the partition, or the image on it, that a path leads to.
    pub(crate) fn enter(&self, folder: &StorePath) -> Result<Disk> {
        let mut disk = self.disk.clone();
        for name in folder.names() {
            let (_, entry) = names::find(&disk, name, self.rules).ok_or(ErrorKind::NotFound)?;
            if !disk.can_enter(&entry) {
                return Err(ErrorKind::NotAFolder.into());
            }
            disk.enter(&entry)?;
        }
        Ok(disk)
    }

    /// Takes back a disk from [`Self::enter`] that has been changed.
    pub(crate) fn write_back(&mut self, disk: &Disk) -> Result<()> {
        self.disk = Disk::open(disk.outermost()?.as_bytes().to_vec())?;
        Ok(())
    }

    /// Deletes the chosen entries of a folder, and returns their names too.
    pub(crate) fn scratch(
        &mut self,
        folder: &StorePath,
        is_chosen: impl Fn(&DirectoryEntry) -> bool,
    ) -> Result<(Edited, Vec<Vec<u8>>)> {
        let mut disk = self.enter(folder)?;
        let mut chosen = disk.entries();
        chosen.retain(is_chosen);
        let edited = losses(&disk, folder, &chosen);
        if !chosen.is_empty() {
            chosen.iter().try_for_each(|entry| disk.scratch(entry))?;
            self.write_back(&disk)?;
        }
        Ok((edited, chosen.iter().map(names::outer_name).collect()))
    }

    /// The folder that holds a path's last name, and what has that name.
    fn look_up(&self, path: &StorePath) -> Result<(Disk, Option<NamedEntry>)> {
        let disk = self.enter(&path.parent())?;
        let found = names::find(&disk, path.name().unwrap_or_default(), self.rules);
        Ok((disk, found))
    }

    /// Runs `change` on the folder that holds a path, with the entry that it is to replace or remove.
    fn edit(
        &mut self,
        path: &StorePath,
        change: impl FnOnce(&mut Disk, Option<&DirectoryEntry>) -> Result<()>,
    ) -> Result<Edited> {
        let (mut disk, found) = self.look_up(path)?;
        let old = found.map(|(_, entry)| entry);
        let edited = losses(&disk, &path.parent(), old.as_slice());
        change(&mut disk, old.as_ref())?;
        self.write_back(&disk)?;
        // A file keeps its own type, whatever the name's suffix says.
        let (typed, find) =
            (path.name().unwrap_or_default(), |it| names::find(&disk, it, self.rules));
        let new = find(typed).or_else(|| find(names::stem(typed)));
        Ok(Edited { member: new.map(|found| member(&disk, found)), ..edited })
    }
}

fn member(disk: &Disk, (name, entry): NamedEntry) -> Member {
    let (kind, size) = (names::kind(&entry), disk.export_len(&entry) as u64);
    let program_start = if disk.is_geos_program(&entry) { geos::PREFIX_BYTES } else { 0 };
    Member {
        is_locked: entry.locked,
        program_start,
        ..Member::new(name, kind, size, Some(entry.file_type))
    }
}

/// A partition, a damaged file or an odd name comes back only with its whole disk.
fn losses(disk: &Disk, folder: &StorePath, entries: &[DirectoryEntry]) -> Edited {
    // Files that share their blocks could add up to far more than the disk.
    let mut room = disk.as_bytes().len();
    let salvage = |entry: &DirectoryEntry| {
        let name = names::outer_name(entry);
        let cbm_type = if disk.is_geos(entry) {
            // Its exact name is in the data.
            names::inner_name(&name).ok().map(|_| GEOS_IN_TRASH)?
        } else {
            let has_name = names::new_name(&name).is_ok_and(|(inner, _)| inner == entry.name());
            has_name.then_some(entry.file_type)?
        };
        let data = disk.export(entry).ok()?;
        room = room.checked_sub(data.len())?;
        Some(LostFile { path: folder.join(name).ok()?, cbm_type, data })
    };
    let lost: Option<Vec<LostFile>> = entries.iter().map(salvage).collect();
    Edited { member: None, needs_whole_container: lost.is_none(), lost: lost.unwrap_or_default() }
}

impl Container for DiskImage {
    fn list(&self, folder: &StorePath) -> Result<Vec<(Vec<u8>, Member)>> {
        let disk = self.enter(folder)?;
        let mut named = names::named(&disk);
        let listing = names::index(&named).listing(&names::rules_inside(self.rules));
        let members = listing.entries.iter().filter_map(|listed| {
            Some((listed.shown.to_vec(), member(&disk, named.remove_entry(&listed.real[..])?)))
        });
        Ok(members.collect())
    }

    fn find(&self, path: &StorePath) -> Result<Option<Member>> {
        let found = self.look_up(path).if_exists()?;
        Ok(found.and_then(|(disk, found)| Some(member(&disk, found?))))
    }

    fn read(&self, path: &StorePath) -> Result<(Member, Bytes)> {
        let (disk, found) = self.look_up(path)?;
        let found = found.ok_or(ErrorKind::NotFound)?;
        if names::kind(&found.1) == Kind::Folder {
            return Err(ErrorKind::IsAFolder.into());
        }
        let data = disk.export(&found.1)?;
        // A GEOS file's type is in its data. A copy that came with one would be a plain file.
        let cbm_type = Some(found.1.file_type).filter(|_| !disk.is_geos(&found.1));
        Ok((Member { cbm_type, ..member(&disk, found) }, data.into()))
    }

    fn real_names(&self, path: &StorePath) -> Result<Vec<Vec<u8>>> {
        let real = |step: StorePath| match self.look_up(&step).if_reachable()? {
            Some((_, Some((name, _)))) => Ok(name),
            _ => Ok(step.name().unwrap_or_default().to_vec()),
        };
        let steps: Vec<_> = path.ancestors().filter(|step| !step.is_root()).collect();
        steps.into_iter().rev().map(real).collect()
    }

    fn into_editor(self: Box<Self>) -> Result<Box<dyn Editor>> {
        Ok(self)
    }
}

impl Editor for DiskImage {
    /// Without a type, Convert data becomes a GEOS file. Other data takes the type of its suffix, or
    /// is a program.
    fn write(
        &mut self,
        path: &StorePath,
        data: &[u8],
        cbm_type: Option<FileType>,
    ) -> Result<Edited> {
        let (typed, rules) = (path.name().unwrap_or_default(), self.rules);
        let cbm_type = cbm_type.filter(|&it| it != GEOS_IN_TRASH);
        self.edit(path, |disk, old| Destination { typed, old, rules }.write(disk, data, cbm_type))
    }

    fn make_folder(&mut self, path: &StorePath) -> Result<Edited> {
        let name = names::inner_name(path.name().unwrap_or_default())?;
        self.edit(path, |disk, _| Ok(disk.make_partition(&name)?)).map(Edited::without_losses)
    }

    fn remove(&mut self, path: &StorePath, only_if_empty: bool) -> Result<Edited> {
        let edited = self.edit(path, |disk, old| {
            let old = old.ok_or(ErrorKind::NotFound)?;
            Ok(if only_if_empty { disk.remove_partition(old) } else { disk.scratch(old) }?)
        })?;
        Ok(if only_if_empty { Edited::default() } else { Edited { member: None, ..edited } })
    }

    fn rename(&mut self, from: &StorePath, to: &StorePath) -> Result<Edited> {
        let (_, entry) = self.look_up(from)?.1.ok_or(ErrorKind::NotFound)?;
        let (typed, rules) = (to.name().unwrap_or_default(), self.rules);
        self.edit(to, |disk, old| Destination { typed, old, rules }.rename(disk, &entry))
    }

    fn bytes(&self) -> &[u8] {
        self.disk.as_bytes()
    }
}
