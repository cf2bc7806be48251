//! Clearing up after a crash: displaced entries get their names back, and drafts are deleted.

use std::time::{Duration, Instant};

use super::disposal::Disposal;
use super::locked::writable;
use crate::vfs::disk::Stat;
use crate::vfs::disk::tree::{self, Visit};
use crate::vfs::error::{ErrorKind, IfExists, Result, warn_of};
use crate::vfs::journal::{self, Journal, JournalGuard, Notes};
use crate::vfs::locks::{LockRequest, LockScope, TreeLock};
use crate::vfs::metadata::WritableEntry;
use crate::vfs::mounts::OpenVolume;
use crate::vfs::node::Kind;
use crate::vfs::path::StorePath;
use crate::vfs::trash::{Trash, TrashOrigin};

/// Requests wait for a recovery. Whoever holds a folder's lock for longer has put back what was in it.
const PATIENCE: Duration = Duration::from_secs(1);

/// Puts back what a crash has left displaced. This is quick, and comes before the first request.
pub(crate) fn recover(volume: &OpenVolume) -> Result<()> {
    Journal(volume).for_abandoned(|_record, notes| {
        notes
            .displaced
            .iter()
            .try_for_each(|(temp, origin)| lock_and_put_back(volume, temp, origin))
    })
}

/// As [`recover`] for a locked tree, so that no move or delete takes a displaced entry along unseen.
/// A living writer of such an entry would hold a lock in the tree.
pub(super) fn put_back_within(volume: &OpenVolume, tree: &StorePath) -> Result<()> {
    let displaced = Journal(volume).displaced()?;
    let mut within = displaced.iter().filter(|(temp, _)| temp.is_within(tree));
    within.try_for_each(|(temp, origin)| put_back(volume, temp, origin))
}

/// As [`recover`], and also deletes drafts, garbage and old trash.
pub(crate) fn sweep(volume: &OpenVolume) {
    let journal = Journal(volume).for_abandoned(|record, notes| {
        sweep_record(volume, &record, &notes).map(|()| record.finish())
    });
    warn_of("sweep up unfinished files", journal);
    for filesystem in volume.filesystems() {
        warn_of("sweep up unfinished files", journal::sweep_named_drafts(&filesystem));
        warn_of("empty old trash", Trash::of(&filesystem).expire(volume.policy().trash_keep));
    }
}

fn sweep_record(volume: &OpenVolume, record: &JournalGuard, notes: &Notes) -> Result<()> {
    for temp in leftovers(volume, record, notes)? {
        match notes.displaced.iter().find(|(noted, _)| noted.name() == temp.name()) {
            Some((_, origin)) => lock_and_put_back(volume, &temp, origin)?,
            None => entry_at(volume, &temp)?.map_or(Ok(()), |draft| draft.delete())?,
        }
        if entry_at(volume, &temp.parent())?.is_none() && !temp.parent().is_root() {
            // Its folder has moved just now, so the next sweep has to look again.
            return Err(ErrorKind::Busy.into());
        }
    }
    // A crash can fall between a rename and that of its metadata.
    for (temp, _) in &notes.displaced {
        WritableEntry::new(volume, writable(&volume.dir), temp.clone()).forget_metadata();
    }
    Ok(())
}

/// The paths of a record's temporary names. If a folder is not where it was, all are searched.
fn leftovers(volume: &OpenVolume, record: &JournalGuard, notes: &Notes) -> Result<Vec<StorePath>> {
    let mut found = Vec::new();
    let displaced = notes.displaced.iter().map(|(temp, _)| temp.parent());
    for folder in notes.folders.iter().cloned().chain(displaced) {
        let dir = volume.dir.descend(folder.names()).if_reachable()?;
        let is_same = |dir: &_| {
            Stat::of(dir).is_ok_and(|it| notes.inode.is_none_or(|inode| inode == it.id.inode))
        };
        let Some(dir) = dir.filter(is_same) else { return search(volume, record) };
        found.extend(dir.names()?.filter(|name| record.owns(name)).map(|name| folder.child(&name)));
    }
    Ok(found)
}

fn search(volume: &OpenVolume, record: &JournalGuard) -> Result<Vec<StorePath>> {
    let mut found = Vec::new();
    tree::walk(&volume.dir, b".", |&Visit { dir, name, path, begins_filesystem, .. }| {
        found.extend(record.owns(name).then(|| path.clone()));
        Ok(!(record.owns(name) || begins_filesystem && tree::is_snapshot(dir, name)))
    })?;
    Ok(found)
}

fn entry_at(volume: &OpenVolume, path: &StorePath) -> Result<Option<WritableEntry>> {
    let dir = volume.dir.descend(path.parent().names()).if_reachable()?;
    let entry = dir.map(|dir| WritableEntry::new(volume, writable(&dir), path.clone()));
    Ok(entry.map(|entry| entry.stat().map(|_| entry)).transpose().if_exists()?.flatten())
}

fn home_of(temp: &StorePath, origin: &TrashOrigin) -> StorePath {
    temp.parent().child(origin.path.name().unwrap_or_default())
}

fn lock_and_put_back(volume: &OpenVolume, temp: &StorePath, origin: &TrashOrigin) -> Result<()> {
    let request = LockRequest { volume, path: &home_of(temp, origin), scope: LockScope::Entry };
    let _lock = TreeLock::acquire(&[request], Instant::now() + PATIENCE)?;
    put_back(volume, temp, origin)
}

/// If its name is taken, the change that displaced it was made, and the trash gets it.
fn put_back(volume: &OpenVolume, temp: &StorePath, origin: &TrashOrigin) -> Result<()> {
    let Some(displaced) = entry_at(volume, temp)? else { return Ok(()) };
    let origin = TrashOrigin { path: home_of(temp, origin), ..origin.clone() };
    let home = displaced.sibling(origin.path.name().unwrap_or_default());
    let (ours, at_home) = (displaced.stat()?, home.stat().if_exists()?);
    if at_home.is_some_and(|found| found.id == ours.id && found.is(Kind::File)) {
        // Only a second name of a file that never left.
        displaced.delete()?;
    } else if at_home.is_some() && volume.policy().trash_keep.is_some() {
        let filesystem = volume.filesystems().into_iter().rfind(|it| temp.is_within(&it.path));
        let (filesystem, bytes) =
            (filesystem.ok_or(ErrorKind::NotFound)?, displaced.measure()?.bytes);
        Disposal::into_trash(filesystem, origin, bytes).dispose(&displaced)?.finish()?;
    } else {
        displaced.rename_to_free(&home)?;
    }
    volume.flush(&displaced.dir)
}
