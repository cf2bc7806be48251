//! Scratching, renaming and copying files, also from one drive to another.

use quayside_fsp::{Name, Status};

use super::super::channel::Download;
use super::super::drives::Located;
use super::super::medium::{Directory, File};
use super::super::network::Fetched;
use super::lookup::{find, find_with_suffix};
use super::{Dos, Result, check_plain, with_sources};
use crate::cbm::{FileType, geos, pattern};

/// One source of a copy.
enum Part<'a> {
    /// With the type that its copy gets.
    Stored(&'a dyn File, Option<FileType>),
    /// Without a type: from a web server, or a GEOS file in Convert format.
    Bytes(Vec<u8>),
}

impl<'a> Part<'a> {
    fn of(file: &'a dyn File) -> Self {
        Self::Stored(file, file.file_type())
    }

    fn file_type(&self) -> Option<FileType> {
        if let Self::Stored(_, file_type) = self { *file_type } else { None }
    }
}

impl Dos {
    pub(super) fn scratch(&self, patterns: &[Name]) -> Result<usize> {
        let scratch = |Located { directory, name }| directory.medium().scratch(&name);
        self.locate_patterns(patterns)?.into_iter().map(scratch).sum()
    }

    pub(super) fn rename(&self, old: &Name, new: &Name) -> Result<()> {
        let (new, old) = (self.locate(new)?, self.locate(&with_sources([new, old])[1])?);
        check_plain(&new.name)?;
        check_plain(&old.name)?;
        match (&old.directory, &new.directory) {
            _ if old.directory.is_same(&new.directory) => {
                old.directory.medium().rename(&old.name, &new.name)
            }
            (Directory::Folder(from), Directory::Folder(to)) => {
                from.move_to(&old.name, to, &new.name)
            }
            _ => {
                let file =
                    first_file(&old)?.ok_or_else(|| old.directory.missing_file(&old.name))?;
                if file.is_locked() {
                    return Err(Status::WRITE_PROTECT.into());
                }
                join(vec![Part::of(file.as_ref())], &new.directory, &new.name)?;
                file.delete()
            }
        }
    }

    /// Joins the sources into one new file. With `*` for a target, each keeps its own name.
    /// Those on web servers have been fetched before.
    pub(super) fn copy(&self, sources: &[Name], target: &Name, mut fetched: Fetched) -> Result<()> {
        let names = with_sources([target].into_iter().chain(sources));
        let stored = names.into_iter().skip(1).enumerate();
        let stored: Vec<Name> = stored
            .filter(|(index, _)| !fetched.contains_key(index))
            .map(|(_, name)| name)
            .collect();
        let (target, stored) = (self.locate(target)?, self.locate_patterns(&stored)?);
        if target.name == b"*" {
            return stored.iter().try_for_each(|source| copy_each(source, &target.directory));
        }
        check_plain(&target.name)?;
        if stored.iter().any(|source| pattern::has_wildcards(&source.name)) {
            return Err(Status::SYNTAX_ERROR.into());
        }
        let name = match (&stored[..], &target.directory) {
            ([Located { directory: Directory::Folder(folder), name }], Directory::Folder(_)) => {
                folder.name_of_copy(name, &target.name)?
            }
            _ => target.name,
        };
        let files: Vec<_> = stored.iter().map(source_of_copy).collect::<Result<_>>()?;
        let mut files =
            files.iter().map(|(file, file_type)| Part::Stored(file.as_ref(), *file_type));
        let part = |index| fetched.remove(&index).map(Part::Bytes).or_else(|| files.next());
        join((0..sources.len()).filter_map(part).collect(), &target.directory, &name)
    }
}

fn first_file(source: &Located) -> Result<Option<Box<dyn File>>> {
    Ok(find(source, None)?.filter(|file| !file.is_separator()))
}

/// The file, and the type that its copy gets.
fn source_of_copy(source: &Located) -> Result<(Box<dyn File>, Option<FileType>)> {
    let (file, by_suffix) = match first_file(source)? {
        Some(file) => (file, FileType::Prg),
        None => find_with_suffix(source, None)?
            .ok_or_else(|| source.directory.missing_file(&source.name))?,
    };
    // A program on the host has no type.
    let file_type = file.file_type().or(Some(by_suffix).filter(|&it| it != FileType::Prg));
    Ok((file, file_type))
}

fn copy_each(source: &Located, target: &Directory) -> Result<()> {
    let mut files = source.directory.medium().files(&source.name)?;
    if files.is_empty() && !pattern::has_wildcards(&source.name) {
        let (file, file_type) = source_of_copy(source)?;
        return join(vec![Part::Stored(file.as_ref(), file_type)], target, &source.name);
    }
    files
        .retain(|it| it.is_closed() && !it.is_separator() && it.file_type() != Some(FileType::Del));
    if files.is_empty() && source.name != b"*" {
        return Err(source.directory.missing_file(&source.name));
    }
    files.iter().map(Box::as_ref).try_for_each(|file| {
        join(vec![Part::of(file)], target, &name_of_copy(file, &source.directory, target)?)
    })
}

/// A folder may list a file under an alias, which leaves out what the copy needs.
fn name_of_copy(file: &dyn File, source: &Directory, target: &Directory) -> Result<Vec<u8>> {
    Ok(match (source, target) {
        (Directory::Folder(folder), Directory::Folder(_)) => {
            folder.name_of_copy(file.name(), file.name())?
        }
        (Directory::Folder(_), Directory::Image(_)) if file.file_type().is_none() => {
            geos::own_name(&file.read()?.into_start()?).unwrap_or(file.name()).to_vec()
        }
        _ => file.name().to_vec(),
    })
}

/// The new file has the first one's type, and appears only when it is complete.
fn join(mut parts: Vec<Part<'_>>, directory: &Directory, name: &[u8]) -> Result<()> {
    // Joined to others, a GEOS file gives its first chain, as in DOS. So does a program with an
    // icon that is copied to a folder, from where it would not load otherwise.
    if let [Part::Stored(file, _)] = parts[..]
        && file.is_closed()
        && let Some(convert) = file.read_geos()?
        && (matches!(directory, Directory::Image(_))
            || !file.is_geos_program()
            || geos::strip_suffix(name).is_some())
    {
        parts = vec![Part::Bytes(convert)];
    }
    let file_type = parts.first().and_then(Part::file_type);
    let records = |file_type| matches!(file_type, Some(FileType::Rel(_))).then_some(file_type);
    if parts.iter().any(|part| records(part.file_type()) != records(file_type)) {
        return Err(Status::TYPE_MISMATCH.into());
    }
    if parts.iter().any(|part| matches!(part, Part::Stored(file, _) if !file.is_closed())) {
        return Err(Status::WRITE_FILE_OPEN.into());
    }
    let mut target = directory.create_copy(name, file_type)?;
    for part in parts {
        let content = match part {
            Part::Stored(file, _) => file.read()?,
            Part::Bytes(bytes) => Download::of_bytes(bytes),
        };
        content.copy_to(target.as_mut())?;
    }
    target.close()
}
