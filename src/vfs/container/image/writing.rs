//! What a written file becomes on a disk: a plain file or a GEOS file, and under which name.
//!
//! A file that arrives in pieces is written anew for each. Convert data is therefore a plain file
//! until it is whole, and the path that the client uses has to lead to it all along.

use super::names;
use crate::cbm::geos::{self, GeosFile};
use crate::cbm::{self, DirectoryEntry, Disk, FileType};
use crate::vfs::error::Result;
use crate::vfs::names::NameRules;

/// A name that a client writes to.
pub(super) struct Destination<'a> {
    pub(super) typed: &'a [u8],
    /// The file that the name leads to now.
    pub(super) old: Option<&'a DirectoryEntry>,
    pub(super) rules: &'a NameRules,
}

impl Destination<'_> {
    /// Data that comes with a type was a plain file before, and stays one.
    pub(super) fn write(
        &self,
        disk: &mut Disk,
        data: &[u8],
        cbm_type: Option<FileType>,
    ) -> Result<()> {
        if cbm_type.is_none()
            && let Some(file) = GeosFile::from_convert(data)
        {
            return self.write_geos(disk, file);
        }
        let may_become_geos = cbm_type.is_none() && geos::starts_like_convert(data);
        match self.old {
            Some(old) => self.replace(disk, old, data, cbm_type, may_become_geos),
            None => {
                let (name, by_suffix) = self.new_name(disk, may_become_geos)?;
                Ok(disk.create(&name, cbm_type.or(by_suffix).unwrap_or(FileType::Prg), data)?)
            }
        }
    }

    /// Gives this name to a file of the same directory.
    pub(super) fn rename(&self, disk: &mut Disk, entry: &DirectoryEntry) -> Result<()> {
        let is_geos = disk.is_geos(entry);
        let name = match self.old {
            Some(old) => {
                let keeps_name = is_geos || !self.has_added_convert_suffix(disk);
                disk.scratch(old)?;
                if keeps_name { old.name().to_vec() } else { names::inner_name(self.typed)? }
            }
            None => self.new_name(disk, is_geos)?.0,
        };
        Ok(disk.rename(entry, &name)?)
    }

    fn replace(
        &self,
        disk: &mut Disk,
        old: &DirectoryEntry,
        data: &[u8],
        cbm_type: Option<FileType>,
        may_become_geos: bool,
    ) -> Result<()> {
        let by_suffix = names::split_type(self.typed).1.filter(|_| self.has_added_suffix(disk));
        // Any suffix finds a GEOS file, but `GAME.PRG` is no reason to lose the USR file `GAME`.
        if by_suffix.is_some_and(|it| it != old.file_type) && !may_become_geos {
            return Err(cbm::Error::Exists.into());
        }
        if self.has_added_convert_suffix(disk) && !may_become_geos {
            let name = names::inner_name(self.typed)?;
            disk.scratch(old)?;
            return Ok(disk.create(&name, cbm_type.unwrap_or(FileType::Prg), data)?);
        }
        // `.CVT` finds Convert data that is not whole yet only if it is a program.
        let arriving = self.has_added_convert_suffix(disk).then_some(FileType::Prg);
        Ok(disk.replace(old, cbm_type.or(by_suffix).or(arriving).unwrap_or(old.file_type), data)?)
    }

    /// Applications find their files by exact name, so the file keeps its own where it can.
    fn write_geos(&self, disk: &mut Disk, mut file: GeosFile) -> Result<()> {
        let own = names::to_outer(file.name());
        let holder = names::find_listed(disk, &own, self.rules).map(|(_, entry)| entry);
        let is_free = holder.is_none_or(|holder| Some(&holder) == self.old);
        let is_meant = [self.typed, names::stem(self.typed)]
            .into_iter()
            .any(|typed| names::is_spelling_of(typed, &own, self.rules));
        if !(is_free && is_meant) {
            file.set_name(&match self.old {
                Some(old) => old.name().to_vec(),
                None => self.new_name(disk, true)?.0,
            })?;
        }
        Ok(match self.old {
            Some(old) => disk.replace_with_geos(old, &file),
            None => disk.create_geos(&file),
        }?)
    }

    /// The name on the disk, and the type that its suffix gives.
    fn new_name(&self, disk: &Disk, is_geos: bool) -> Result<(Vec<u8>, Option<FileType>)> {
        if !is_geos {
            return names::new_name(self.typed);
        }
        let stem = names::stem(self.typed);
        // The disk would take a name that differs in case, but the path would find the other file.
        if names::find_listed(disk, stem, self.rules).is_some() {
            return Err(cbm::Error::Exists.into());
        }
        Ok((names::inner_name(stem)?, names::split_type(self.typed).1))
    }

    /// Whether the old file was found only by taking a suffix off the typed name.
    fn has_added_suffix(&self, disk: &Disk) -> bool {
        names::find_listed(disk, self.typed, self.rules).is_none()
    }

    fn has_added_convert_suffix(&self, disk: &Disk) -> bool {
        geos::strip_suffix(self.typed).is_some() && self.has_added_suffix(disk)
    }
}
