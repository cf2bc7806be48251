//! The names that a disk's files have outside it. Case does not matter there, for any protocol.

use std::collections::HashMap;

use crate::cbm::{self, DirectoryEntry, Disk, FileType, NAME_BYTES, geos, petscii};
use crate::vfs::cache::FolderIndex;
use crate::vfs::error::Result;
use crate::vfs::names::{Case, Hidden, Index, NameRules};
use crate::vfs::node::Kind;

/// An entry with the name that it has outside the disk.
pub(super) type NamedEntry = (Vec<u8>, DirectoryEntry);

pub(crate) fn rules_inside(rules: &NameRules) -> NameRules {
    let case = if rules.case == Case::Lower { Case::Lower } else { Case::Upper };
    // Finder writes into images over WebDAV, but no NAS does.
    NameRules { case, hidden: rules.hidden.min(Hidden::FinderFiles), ..*rules }
}

/// The files and subdirectories by name. Those that repeat a name get `~2`, `~3` and so on.
pub(super) fn named(disk: &Disk) -> HashMap<Vec<u8>, DirectoryEntry> {
    let mut named = HashMap::new();
    for entry in disk.entries() {
        let is_data = !matches!(entry.file_type, FileType::Del | FileType::Partition);
        if entry.is_separator() || !is_data && !disk.is_directory(&entry) {
            continue;
        }
        let name = outer_name(&entry);
        let numbered = (2..).map(|number| [&name, format!("~{number}").as_bytes()].concat());
        let free = std::iter::once(name.clone()).chain(numbered).find(|n| !named.contains_key(n));
        named.extend(free.map(|name| (name, entry)));
    }
    named
}

/// The name by which a path leads to this very entry.
pub(crate) fn name_in_image(disk: &Disk, entry: &DirectoryEntry) -> Option<Vec<u8>> {
    named(disk).into_iter().find(|(_, other)| other == entry).map(|(name, _)| name)
}

pub(super) fn outer_name(entry: &DirectoryEntry) -> Vec<u8> {
    to_outer(entry.name())
}

pub(crate) fn to_outer(inner: &[u8]) -> Vec<u8> {
    petscii::to_ascii(inner).to_ascii_uppercase()
}

pub(super) fn kind(entry: &DirectoryEntry) -> Kind {
    if entry.file_type == FileType::Partition { Kind::Folder } else { Kind::File }
}

pub(super) fn index(named: &HashMap<Vec<u8>, DirectoryEntry>) -> Index {
    Index::new(named.iter().map(|(name, entry)| (name.clone(), Some(kind(entry)))))
}

/// The entry that a client means, with its name. `GAME.PRG` also finds the program `GAME`.
///
/// Other programs give a GEOS file any of the suffixes, so each finds it. `.CVT` also finds Convert
/// data that is still arriving.
pub(super) fn find(disk: &Disk, typed: &[u8], rules: &NameRules) -> Option<NamedEntry> {
    let fits_suffix = |(_, entry): &NamedEntry| {
        let holds_convert = || {
            entry.file_type == FileType::Prg
                && disk.read(entry).is_ok_and(|data| geos::starts_like_convert(&data))
        };
        disk.is_geos(entry)
            || split_type(typed).1.map_or_else(holds_convert, |it| it == entry.file_type)
    };
    let by_stem = || find_listed(disk, Some(stem(typed)).filter(|&it| it != typed)?, rules);
    find_listed(disk, typed, rules).or_else(|| by_stem().filter(fits_suffix))
}

/// The entry that has this name or alias, in any case.
pub(super) fn find_listed(disk: &Disk, typed: &[u8], rules: &NameRules) -> Option<NamedEntry> {
    let mut named = named(disk);
    let name = index(&named).find(typed, &rules_inside(rules))?;
    named.remove_entry(&name[..])
}

/// Whether `typed` would find a file whose name outside the disk is `name`.
pub(super) fn is_spelling_of(typed: &[u8], name: &[u8], rules: &NameRules) -> bool {
    Index::new([(name.to_vec(), Some(Kind::File))]).find(typed, &rules_inside(rules)).is_some()
}

/// A name without `.cvt` or the suffix of a type.
pub(super) fn stem(typed: &[u8]) -> &[u8] {
    geos::strip_suffix(typed).unwrap_or(split_type(typed).0)
}

/// Takes `.prg`, `.seq` or `.usr` off a name, as the type that it stands for.
pub(crate) fn split_type(typed: &[u8]) -> (&[u8], Option<FileType>) {
    let as_suffix = |file_type: FileType| {
        let (stem, suffix) = typed.split_last_chunk::<4>().filter(|(stem, _)| !stem.is_empty())?;
        (suffix[0] == b'.' && suffix[1..].eq_ignore_ascii_case(file_type.label().as_bytes()))
            .then_some((stem, Some(file_type)))
    };
    [FileType::Prg, FileType::Seq, FileType::Usr]
        .into_iter()
        .find_map(as_suffix)
        .unwrap_or((typed, None))
}

/// The name on the disk for a new file, in unshifted letters, and the type that its suffix gives.
pub(crate) fn new_name(typed: &[u8]) -> Result<(Vec<u8>, Option<FileType>)> {
    let (stem, file_type) = split_type(typed);
    Ok((inner_name(stem)?, file_type))
}

pub(super) fn inner_name(name: &[u8]) -> Result<Vec<u8>> {
    if name.len() > NAME_BYTES || !name.iter().all(|byte| (b' '..=b'~').contains(byte)) {
        return Err(cbm::Error::BadName.into());
    }
    Ok(petscii::from_ascii(&name.to_ascii_lowercase()))
}
