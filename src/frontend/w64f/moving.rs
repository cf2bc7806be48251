//! `CP` and `MV`. `OVERWRITE` replaces files; it never takes a folder's content with it.

use quayside_w64f::{Refusal, Status};

use super::names::{self, Target, is_upload, parents_of};
use super::reading::is_dir;
use super::status::{Result, refuse};
use crate::cbm::FileType;
use crate::vfs::{
    ErrorKind, Existing, Folder, Item, Kind, Node, Session, StorePath, TransferOptions,
};

/// The length of `.D64` and its like.
const IMAGE_SUFFIX_BYTES: usize = 4;

fn options(to: &StorePath, replaces: bool) -> TransferOptions {
    let existing = if replaces { Existing::Replace } else { Existing::Refuse };
    TransferOptions { existing, parents: parents_of(to), shallow: false }
}

/// One `CP` request.
pub(super) struct Copy<'a> {
    pub(super) session: &'a Session,
    pub(super) overwrite: bool,
    pub(super) recursive: bool,
}

impl Copy<'_> {
    pub(super) fn run(&self, from: &[u8], to: &[u8]) -> Result<()> {
        let (from, to) = (Target::parse(from)?, names::exact(to)?);
        match from {
            Target::One(from) => self.one(&from, &to),
            Target::Matches { folder, pattern } => self.matches(&folder, pattern, &to),
        }
    }

    fn one(&self, from: &StorePath, to: &StorePath) -> Result<()> {
        let source = self.session.stat(from)?;
        if source.kind == Kind::Folder && !self.recursive {
            return refuse(ErrorKind::IsAFolder);
        }
        let goes_inside = self.session.find(to)?.is_some_and(|target| match target.kind {
            Kind::Folder => source.kind == Kind::File,
            _ => target.is_image && !source.is_image,
        });
        let Some(typed) = from.name().filter(|_| goes_inside) else {
            return self.entry(from, source.kind, to);
        };
        let siblings = self.session.list(&from.parent())?;
        let listed = siblings.items().find(|item| item.name().eq_ignore_ascii_case(typed));
        self.entry(
            from,
            source.kind,
            &listed.map_or_else(|| Ok(to.join(typed)?), |item| inside(to, item))?,
        )
    }

    fn matches(&self, folder: &StorePath, pattern: &str, to: &StorePath) -> Result<()> {
        if !is_dir(&self.session.stat(to)?) {
            return refuse(ErrorKind::NotAFolder);
        }
        let (above, listing) = (self.session.stat(folder)?, self.session.list(folder)?);
        let is_in_container = above.kind == Kind::File || has_type(&above, FileType::Partition);
        let wanted = |item: &Item<'_>| self.recursive || item.kind() == Kind::File;
        let mut items = names::matching(&listing, pattern).filter(wanted).peekable();
        if items.peek().is_none() {
            return refuse(ErrorKind::NotFound);
        }
        items.try_for_each(|item| {
            let mut target = inside(to, item)?;
            if is_in_container
                && has_type(&item.node()?, FileType::Prg)
                && !item.name().ends_with(b".PRG")
            {
                // Only a GEOS file opens without a type, and its copy is no program.
                let is_plain = has_type(self.session.open(&item.path()?)?.node(), FileType::Prg);
                target = names::with_suffix(&target, if is_plain { b".PRG" } else { b".CVT" })?;
            }
            self.entry(&item.path()?, item.kind(), &target)
        })
    }

    /// Copies to exactly this path. A folder is added to one that is there.
    fn entry(&self, from: &StorePath, kind: Kind, to: &StorePath) -> Result<()> {
        // The first try also refuses a copy into itself.
        match self.session.copy(from, to, options(to, false)) {
            Err(error) if error.kind() == ErrorKind::Exists && self.overwrite => {}
            outcome => return Ok(outcome.map(drop)?),
        }
        match (kind, self.session.stat(to)?.kind) {
            (Kind::Folder, Kind::Folder) => {
                let copy =
                    |item: Item<'_>| self.entry(&item.path()?, item.kind(), &inside(to, item)?);
                self.session.list(from)?.items().try_for_each(copy)
            }
            (Kind::Folder, _) => refuse(ErrorKind::NotAFolder),
            (_, Kind::Folder) => refuse(ErrorKind::IsAFolder),
            _ => Ok(self.session.copy(from, to, options(to, true)).map(drop)?),
        }
    }
}

fn has_type(node: &Node, file_type: FileType) -> bool {
    node.attributes.cbm_type == Some(file_type)
}

/// A copy keeps the real name, unless that is one which only a disk image can hold.
fn inside(folder: &StorePath, item: Item<'_>) -> Result<StorePath> {
    Ok(folder.join(item.real_name()).or_else(|_| folder.join(item.name()))?)
}

fn holds_files(folder: &Folder) -> Result<bool> {
    Ok(folder.len() > 0 || folder.hides_files()?)
}

pub(super) fn rename(session: &Session, from: &[u8], to: &[u8], overwrite: bool) -> Result<()> {
    let (from, mut to) = (names::exact(from)?, names::exact(to)?);
    let source = session.stat(&from)?;
    let is_folder = |node: Node| node.kind == Kind::Folder;
    if source.is_image
        && names::is_bare(&to)
        && !session.find(&to)?.is_some_and(is_folder)
        && let Some(suffix) = from.as_bytes().last_chunk::<IMAGE_SUFFIX_BYTES>()
    {
        to = names::with_suffix(&to, suffix)?;
    }
    // The first try also refuses a move into itself, and makes one that changes only case.
    match session.rename(&from, &to, options(&to, false)) {
        Err(error) if error.kind() == ErrorKind::Exists && overwrite => {}
        outcome => return Ok(outcome.map(drop)?),
    }
    let target = session.stat(&to)?;
    match (source.kind, target.kind) {
        // Names that differ only in case may still be two entries.
        _ if source == target => {}
        (Kind::Folder, Kind::Folder) if holds_files(&session.list(&to)?)? => {
            return refuse(ErrorKind::NotEmpty);
        }
        (Kind::Folder, Kind::File) => return refuse(ErrorKind::NotAFolder),
        (Kind::File, Kind::Folder) => return refuse(ErrorKind::IsAFolder),
        _ if target.is_image && !source.is_image && !is_upload(&from) => {
            return Err(Refusal::new(
                Status::IsADir,
                "only an image or an upload replaces an image",
            ));
        }
        _ => {}
    }
    Ok(session.rename(&from, &to, options(&to, true)).map(drop)?)
}
