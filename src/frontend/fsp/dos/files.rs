//! Scratching, renaming and copying files, also from one drive to another.

use quayside_fsp::{Name, Status};

use super::super::drives::Located;
use super::super::medium::{Directory, File};
use super::{Dos, Result, check_plain, with_sources};
use crate::cbm::{FileType, pattern};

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
                let file = only_file(&old)?;
                if file.is_locked() {
                    return Err(Status::WRITE_PROTECT.into());
                }
                if !file.is_movable() {
                    return Err(Status::TYPE_MISMATCH.into());
                }
                join(std::slice::from_ref(&file), &new.directory, &new.name)?;
                file.delete()
            }
        }
    }

    /// Joins the sources into one new file. With `*` for a target, each keeps its own name.
    pub(super) fn copy(&self, sources: &[Name], target: &Name) -> Result<()> {
        let names = with_sources([target].into_iter().chain(sources));
        let (target, sources) = (self.locate(target)?, self.locate_patterns(&names[1..])?);
        if target.name == b"*" {
            return sources.iter().try_for_each(|source| copy_each(source, &target.directory));
        }
        check_plain(&target.name)?;
        if sources.iter().any(|source| pattern::has_wildcards(&source.name)) {
            return Err(Status::SYNTAX_ERROR.into());
        }
        let files: Vec<_> = sources.iter().map(only_file).collect::<Result<_>>()?;
        join(&files, &target.directory, &target.name)
    }
}

fn only_file(source: &Located) -> Result<Box<dyn File>> {
    let files = source.directory.medium().files(&source.name)?;
    files.into_iter().next().ok_or_else(|| source.directory.missing_file(&source.name))
}

fn copy_each(source: &Located, target: &Directory) -> Result<()> {
    let mut files = source.directory.medium().files(&source.name)?;
    files.retain(|file| file.is_closed() && file.file_type() != Some(FileType::Del));
    if files.is_empty() && source.name != b"*" {
        return Err(source.directory.missing_file(&source.name));
    }
    files.chunks(1).try_for_each(|file| join(file, target, file[0].name()))
}

/// The new file has the first one's type, and appears only when it is complete.
fn join(files: &[Box<dyn File>], directory: &Directory, name: &[u8]) -> Result<()> {
    let file_type = files.first().and_then(|first| first.file_type());
    let records = |file_type| matches!(file_type, Some(FileType::Rel(_))).then_some(file_type);
    if files.iter().any(|file| records(file.file_type()) != records(file_type)) {
        return Err(Status::TYPE_MISMATCH.into());
    }
    if files.iter().any(|file| !file.is_closed()) {
        return Err(Status::WRITE_FILE_OPEN.into());
    }
    let mut target = directory.medium().create(name, file_type)?;
    for file in files {
        file.read()?.copy_to(target.as_mut())?;
    }
    target.close()
}
