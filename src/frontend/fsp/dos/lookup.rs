//! Which file a name stands for.

use super::super::drives::Located;
use super::super::medium::{Directory, File};
use super::Result;
use crate::cbm::FileType;

pub(super) fn has_type(file: &dyn File, wanted: Option<FileType>) -> bool {
    file.file_type().zip(wanted).is_none_or(|(has, wanted)| has.code() == wanted.code())
}

/// The first match, but one of the wanted type before any other, so that `LOAD"*"` skips data
/// files and directory art.
pub(super) fn find(target: &Located, wanted: Option<FileType>) -> Result<Option<Box<dyn File>>> {
    let files = target.directory.medium().files(&target.name)?;
    Ok(files.into_iter().min_by_key(|file| (file.is_separator(), !has_type(file.as_ref(), wanted))))
}

/// For a name that nothing has: the host file with a type's suffix added, and that type. Files get
/// such names when they are copied out of a disk image, but programs still ask for `LEVEL1`.
pub(super) fn find_with_suffix(
    Located { directory, name }: &Located,
    wanted: Option<FileType>,
) -> Result<Option<(Box<dyn File>, FileType)>> {
    let medium = directory.medium();
    if matches!(directory, Directory::Image(_)) || medium.subdirectory(name)?.is_some() {
        return Ok(None);
    }
    let types = [FileType::Prg, FileType::Seq, FileType::Usr].into_iter();
    for file_type in types.filter(|&it| wanted.is_none_or(|wanted| wanted == it)) {
        let files = medium.files(&[name, &b"."[..], file_type.label().as_bytes()].concat())?;
        if let Some(file) = files.into_iter().next() {
            return Ok(Some((file, file_type)));
        }
    }
    Ok(None)
}
