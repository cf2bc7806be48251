//! Commodore disk images. An image is small, so it is read whole and replaced whole.

pub(super) mod names;
mod open;

pub(crate) use names::name_in_image;
pub(super) use open::FORMAT;

use super::{Container, Edited, Editor, LostFile, Member};
use crate::cbm::{DirectoryEntry, Disk, FileType};
use crate::vfs::error::{Error, ErrorKind, IfExists, Result};
use crate::vfs::names::NameRules;
use crate::vfs::node::Kind;
use crate::vfs::path::StorePath;

/// An entry with the name that it has outside the disk.
type NamedEntry = (Vec<u8>, DirectoryEntry);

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
        let new = find(typed).or_else(|| find(names::split_type(typed).0));
        Ok(Edited { member: new.map(|found| member(&disk, found)), ..edited })
    }
}

fn member(disk: &Disk, (name, entry): NamedEntry) -> Member {
    let (kind, size) = (names::kind(&entry), disk.byte_len(&entry) as u64);
    Member { is_locked: entry.locked, ..Member::new(name, kind, size, Some(entry.file_type)) }
}

/// A partition, a GEOS or damaged file, or an odd name comes back only with its whole disk.
fn losses(disk: &Disk, folder: &StorePath, entries: &[DirectoryEntry]) -> Edited {
    // Files that share their blocks could add up to far more than the disk.
    let mut room = disk.as_bytes().len();
    let salvage = |entry: &DirectoryEntry| {
        let name = names::outer_name(entry);
        names::new_name(&name).ok().filter(|(inner, _)| inner == entry.name())?;
        let data = disk.read(entry).ok().filter(|_| !entry.is_geos())?;
        room = room.checked_sub(data.len())?;
        Some(LostFile { path: folder.join(name).ok()?, cbm_type: entry.file_type, data })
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

    fn read(&self, path: &StorePath) -> Result<(Member, Vec<u8>)> {
        let (disk, found) = self.look_up(path)?;
        let found = found.ok_or(ErrorKind::NotFound)?;
        if names::kind(&found.1) == Kind::Folder {
            return Err(ErrorKind::IsAFolder.into());
        }
        let data = disk.read(&found.1)?;
        Ok((member(&disk, found), data))
    }

    fn real_names(&self, path: &StorePath) -> Result<Vec<Vec<u8>>> {
        let real = |step: StorePath| match self.look_up(&step).if_reachable()? {
            Some((_, Some((name, _)))) => Ok(name),
            _ => Ok(step.name().unwrap_or_default().to_vec()),
        };
        let steps: Vec<_> = path.ancestors().filter(|step| !step.is_root()).collect();
        steps.into_iter().rev().map(real).collect()
    }

    fn check_copyable(&self, path: &StorePath) -> Result<()> {
        if self.look_up(path)?.1.is_some_and(|(_, entry)| entry.is_geos()) {
            let reason = "a GEOS file can be copied only with its whole disk";
            return Err(Error::new(ErrorKind::Unsupported, reason));
        }
        Ok(())
    }

    fn into_editor(self: Box<Self>) -> Result<Box<dyn Editor>> {
        Ok(self)
    }
}

impl Editor for DiskImage {
    /// A new file without a type takes its suffix's, or is a program.
    fn write(
        &mut self,
        path: &StorePath,
        data: &[u8],
        cbm_type: Option<FileType>,
    ) -> Result<Edited> {
        self.edit(path, |disk, old| match old {
            Some(old) => Ok(disk.replace(old, cbm_type.unwrap_or(old.file_type), data)?),
            None => {
                let (name, by_suffix) = names::new_name(path.name().unwrap_or_default())?;
                Ok(disk.create(&name, cbm_type.or(by_suffix).unwrap_or(FileType::Prg), data)?)
            }
        })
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
        self.edit(to, |disk, old| {
            let name = match old {
                Some(old) => disk.scratch(old).map(|()| old.name().to_vec())?,
                None => names::new_name(to.name().unwrap_or_default())?.0,
            };
            Ok(disk.rename(&entry, &name)?)
        })
    }

    fn bytes(&self) -> &[u8] {
        self.disk.as_bytes()
    }
}
