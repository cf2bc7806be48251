//! The commonest change, kept short: a file with no metadata of its own takes a name that is free.

use std::fs::File;
use std::time::SystemTime;

use super::draft::DraftName;
use super::temporary::TempEntry;
use super::{Draft, Locked, Receipt, WholeFile};
use crate::vfs::disk::{Stat, attributes};
use crate::vfs::error::{ErrorKind, Result};
use crate::vfs::metadata::{WritableEntry, bare_node};
use crate::vfs::node::Metadata;
use crate::vfs::quota::Cost;

/// Whether [`create`] can do it. With fine time stamps the file needs no record, and one that an
/// earlier file of its name has left behind cannot fit it.
pub(super) fn is_plain(at: &Locked, file: &WholeFile) -> bool {
    at.stat.is_none() && file.metadata == Metadata::default() && !at.parent_stat.changed.is_coarse()
}

pub(super) fn create(at: &Locked, draft: Draft) -> Result<Receipt> {
    let bytes = draft.len();
    let Draft { file, name, space, .. } = draft;
    let space = space.or_instead(at.reserve_space(), bytes)?;
    // The kernel's stamps move in ticks, so a file that got the inode of one deleted just now could
    // get its ETag too. The trash holds on to the inode, unless a quota empties it.
    if at.volume().policy().trash_keep.is_none() || at.area.quota.is_some() {
        attributes::set_modified(&file, SystemTime::now());
    }
    let cost = Cost { added: bytes, ..Cost::default() };
    // Under `sync` a file is flushed with a name, since its count of names has to last too.
    let stat = if matches!(name, DraftName::None) && !at.volume().syncs() {
        space.spend(cost, || at.with_parents(|entry| link(file, at, &entry)))?
    } else {
        let temp = finish(name, file, at)?;
        let rename = |entry: WritableEntry| rename(temp, &entry).map(|()| entry);
        let entry = space.spend(cost, || at.with_parents(rename))?;
        at.volume().flush(&entry.dir)?;
        entry.stat()?
    };
    bare_node(at.name(), stat).map(Receipt::of)
}

fn link(unnamed: File, at: &Locked, entry: &WritableEntry) -> Result<Stat> {
    match entry.dir.give_name(&unnamed, entry.name()) {
        Ok(()) => Stat::of(&unnamed),
        Err(error) if error.kind() == ErrorKind::Exists => Err(error),
        // The filesystem has no hard links, or the path leads to another one by now.
        Err(_) => rename(finish(DraftName::None, unnamed, at)?, entry).and_then(|()| entry.stat()),
    }
}

/// A local file stays open, since it may be its own lock that keeps the sweep away.
fn finish(name: DraftName, file: File, at: &Locked) -> Result<(TempEntry, Option<File>)> {
    let (temp, file) = name.settle(file, at)?;
    if at.parent.is_local() {
        at.volume().flush_file(&file).map(|()| (temp, Some(file)))
    } else {
        at.volume().flush_and_close(file, &at.parent).map(|()| (temp, None))
    }
}

fn rename((temp, _file): (TempEntry, Option<File>), entry: &WritableEntry) -> Result<()> {
    temp.entry.dir.rename_new(temp.entry.name(), &entry.dir, entry.name()).map(|()| temp.renamed())
}
