//! Changes to one entry on the host that bring no content: making, relabelling and removing it.

use super::disposal::Disposal;
use super::install::Replacement;
use super::locked::receipt_for;
use super::temporary::DisplacedEntry;
use super::{Locked, OnReplace, Receipt};
use crate::vfs::disk::Stat;
use crate::vfs::error::{ErrorKind, Result, warn_of};
use crate::vfs::metadata::{SeenVersion, WritableEntry};
use crate::vfs::node::{Kind, Metadata, Node};
use crate::vfs::reserved::{after_temp_prefix, is_ghost};

pub(super) fn make_folder(at: &Locked, metadata: Metadata) -> Result<Receipt> {
    if at.stat.is_some() {
        return replace(at, OnReplace::Trash, 0, metadata, |new| new.dir.make_folder(new.name()));
    }
    let folder = at.with_parents(|entry| entry.dir.make_folder(entry.name()).map(|()| entry))?;
    folder.forget_metadata();
    folder.volume.flush(&folder.dir)?;
    if metadata != Metadata::default() {
        warn_of("keep a folder's metadata", folder.set_metadata(metadata));
    }
    receipt_for(&folder)
}

pub(super) fn make_link(
    at: &Locked,
    text: &[u8],
    metadata: Metadata,
    on_replace: OnReplace,
) -> Result<Receipt> {
    replace(at, on_replace, text.len() as u64, metadata, |new| new.dir.make_link(new.name(), text))
}

/// Has `make` make an entry of `bytes`, which then takes the path in one step.
fn replace(
    at: &Locked,
    on_replace: OnReplace,
    bytes: u64,
    metadata: Metadata,
    make: impl FnOnce(&WritableEntry) -> Result<()>,
) -> Result<Receipt> {
    let replacement = Replacement::of(at, on_replace)?;
    let space = replacement.reserve_space();
    let staged = replacement.stage(bytes, space, |new| {
        make(new).map(|()| warn_of("keep metadata", new.set_metadata(metadata)))
    });
    staged?.apply()
}

/// A change of time or properties alone keeps the version, as WebDAV asks of an entity tag.
pub(super) fn set_metadata(at: &Locked, metadata: Metadata) -> Result<Receipt> {
    let entry = at.entry_mut();
    match at.node()?.filter(|old| metadata.is_of_same_version(old)).zip(at.stat) {
        Some((Node { version, .. }, stat)) => {
            entry.set_metadata_keeping(metadata, SeenVersion { version, stat })?
        }
        None => entry.set_metadata(metadata)?,
    }
    receipt_for(&entry)
}

pub(super) fn respell(at: &Locked, name: &[u8]) -> Result<Receipt> {
    let source = at.entry_mut();
    let target = source.sibling(name);
    if at.parent.stat(name)?.is_none() {
        source.rename_new(&target)?;
    } else if name != at.name() {
        // A disk that ignores case would take a direct rename for no change.
        let displaced = DisplacedEntry::take(&source, &at.trash_origin())?;
        // A network filesystem has to ask its server, in place of what it remembers of the name.
        let _ = Stat::uncached(&at.parent, name);
        displaced.entry.rename_new(&target)?;
    }
    at.volume().flush(&at.parent).and_then(|()| receipt_for(&target))
}

/// A folder goes in one step, with all that is in it.
pub(super) fn remove(at: &Locked, only_if_empty: bool) -> Result<Receipt> {
    if only_if_empty && at.is(Kind::Folder) && remove_if_empty(at)? {
        return at.volume().flush(&at.parent).map(|()| Receipt::default());
    }
    discard(at, &Disposal::of(at, OnReplace::Trash)?)
}

pub(super) fn discard(at: &Locked, disposal: &Disposal) -> Result<Receipt> {
    let disposed =
        at.reserve_space().spend(disposal.cost(), || disposal.dispose(&at.entry_mut()))?;
    at.volume().flush(&at.parent)?;
    Ok(Receipt { trash_id: disposed.finish()?, ..Receipt::default() })
}

/// Returns false for a folder that looks empty to the client, but holds hidden files.
fn remove_if_empty(at: &Locked) -> Result<bool> {
    let entry = at.entry_mut();
    match entry.dir.remove_empty_folder(entry.name()) {
        Err(error) if matches!(error.kind(), ErrorKind::NotEmpty | ErrorKind::Exists) => {
            let is_hidden = |name: Vec<u8>| {
                at.rules.is_disposable(&name)
                    || after_temp_prefix(&name).is_some()
                    || is_ghost(&name)
            };
            let looks_empty = at.parent.child(at.name())?.names()?.all(is_hidden);
            if looks_empty { Ok(false) } else { Err(ErrorKind::NotEmpty.into()) }
        }
        outcome => outcome.map(|()| entry.forget_metadata()).map(|()| true),
    }
}
