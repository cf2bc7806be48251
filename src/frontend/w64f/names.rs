//! From what a C64 sends to a path of the store: wildcards, and programs by their bare names.

use quayside_w64f::{Refusal, Status, path};

use super::status::{Result, refuse};
use crate::cbm::Format;
use crate::vfs::{
    self, ErrorKind, Folder, Item, Kind, Parents, Session, StorePath, is_archive_name,
};

/// Where the specification has clients upload a file before they move it into place.
pub(super) const UPLOADS: &str = ".tmp";

/// What a path stands for, where its last name may hold wildcards.
pub(super) enum Target<'a> {
    One(StorePath),
    Matches { folder: StorePath, pattern: &'a str },
}

impl<'a> Target<'a> {
    pub(super) fn parse(sent: &'a [u8]) -> Result<Self> {
        let mut names = path::split(sent)?;
        let pattern = names.pop_if(|last| path::is_pattern(last));
        if names.iter().copied().any(path::is_pattern) {
            return Err(Refusal::new(Status::InvalidPath, "only the last name may hold wildcards"));
        }
        let path = StorePath::from_names(names.iter().map(|name| name.as_bytes()))?;
        Ok(match pattern {
            Some(pattern) => Self::Matches { folder: path, pattern },
            None => Self::One(path),
        })
    }
}

/// A path without wildcards.
pub(super) fn exact(sent: &[u8]) -> Result<StorePath> {
    match Target::parse(sent)? {
        Target::One(path) => Ok(path),
        Target::Matches { .. } => {
            Err(Refusal::new(Status::InvalidPath, "wildcards do not work here"))
        }
    }
}

pub(super) fn matching<'a>(folder: &'a Folder, pattern: &str) -> impl Iterator<Item = Item<'a>> {
    folder.items().filter(|item| item.matches(|name| path::matches(pattern.as_bytes(), name)))
}

/// Runs `read` on the file that a `LOAD` of this path means.
pub(super) fn load<T>(
    session: &Session,
    sent: &[u8],
    read: impl Fn(&StorePath) -> vfs::Result<T>,
) -> Result<T> {
    match Target::parse(sent)? {
        Target::One(path) => match read(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound && is_bare(&path) => {
                Ok(read(&with_suffix(&path, b".PRG")?)?)
            }
            outcome => Ok(outcome?),
        },
        Target::Matches { folder, pattern } => {
            let is_file = |item: &Item<'_>| {
                item.kind() == Kind::File && Format::from_name(item.real_name()).is_none()
            };
            let listing = session.list(&folder)?;
            let files = || matching(&listing, pattern).filter(is_file);
            // An archive is a file here, but hardly the one that is to be run.
            match files().find(|it| !is_archive_name(it.real_name())).or_else(|| files().next()) {
                Some(first) => Ok(read(&first.path()?)?),
                None => refuse(ErrorKind::NotFound),
            }
        }
    }
}

/// Whether the last name has no dot.
pub(super) fn is_bare(path: &StorePath) -> bool {
    path.name().is_some_and(|name| !name.contains(&b'.'))
}

pub(super) fn with_suffix(path: &StorePath, suffix: &[u8]) -> Result<StorePath> {
    Ok(path.parent().join([path.name().unwrap_or_default(), suffix].concat())?)
}

/// Whether the path lies directly in the folder for uploads.
pub(super) fn is_upload(path: &StorePath) -> bool {
    path.parent().as_bytes().eq_ignore_ascii_case(UPLOADS.as_bytes())
}

/// The folder for uploads appears when it is first written to; no other does.
pub(super) fn parents_of(path: &StorePath) -> Parents {
    if is_upload(path) { Parents::Create } else { Parents::Require }
}
