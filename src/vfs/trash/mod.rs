//! Deleted files and overwritten content. Each filesystem has a trash of its own, so that a delete
//! is a rename.
//!
//! An item is `<id>`, beside its label `<id>.<owner>.<bytes>.json`. The id spells the time, so the
//! names alone tell what is oldest and what it takes up. The label is written first.

mod audience;
mod eviction;
mod folder;
mod garbage;
mod id;
mod index;
mod item;
mod recent;

use std::collections::HashSet;
use std::time::Duration;

pub(super) use audience::Audience;
pub(super) use eviction::TrashSpace;
pub(crate) use folder::ItemKind;
pub(super) use garbage::Garbage;
pub(super) use item::{StoredItem, TrashOrigin};
pub(super) use recent::RecentVersion;

use self::folder::TrashFolder;
use self::index::{LabelName, Measure};
use crate::vfs::error::{Error, ErrorKind, Result, warn_of};
use crate::vfs::metadata::WritableEntry;
use crate::vfs::mounts::{Filesystem, OpenVolume};
use crate::vfs::reserved::{GARBAGE, is_temp, temp_name};

const ROOM_FOR_LABEL: u64 = 64 << 10;

/// The trash of one filesystem.
pub(super) struct Trash(Filesystem);

impl Trash {
    pub(super) fn of(filesystem: &Filesystem) -> Self {
        Self(filesystem.clone())
    }

    /// The trash for what is deleted or overwritten on a filesystem: its own, unless we may not make that.
    pub(super) fn serving(filesystem: &Filesystem, kind: ItemKind) -> Self {
        Self(filesystem.keeper_of(kind.folder()))
    }

    /// The items on all filesystems of a volume.
    pub(super) fn all_items(volume: &OpenVolume) -> Result<Vec<StoredItem>> {
        from_each_disk(volume, |folders| items_in(&folders))
    }

    /// The item of this id on any filesystem of a volume. It is found at once if it is a file of
    /// one of the `likely_owners`.
    pub(super) fn find(
        volume: &OpenVolume,
        id: &str,
        likely_owners: &[u64],
    ) -> Result<Option<StoredItem>> {
        if !id::is_id(id) {
            return Ok(None);
        }
        let find = |folders: Vec<TrashFolder>| {
            let found = folders.iter().map(|folder| find_in(folder, id, likely_owners));
            found.filter_map(Result::transpose).take(1).collect()
        };
        Ok(from_each_disk(volume, find)?.into_iter().next())
    }

    /// What counts against an owner's quota, on all filesystems of a volume.
    pub(super) fn space_in_quota(volume: &OpenVolume, owner: u64) -> Result<TrashSpace> {
        let indexed = |folders: Vec<TrashFolder>| {
            // An error on the outer disk shows when the space is used.
            let mut inner = folders.iter().filter(|folder| !folder.filesystem.path.is_root());
            inner.try_for_each(|folder| folder.with_index(|_| ())).map(|()| folders)
        };
        let folders = from_each_disk(volume, indexed)?;
        Ok(TrashSpace { folders, measure: Measure::Quota(owner) })
    }

    pub(super) fn space_on_disk(&self) -> Result<TrashSpace> {
        Ok(TrashSpace { folders: TrashFolder::all_on(&self.0)?, measure: Measure::Disk })
    }

    /// The deleted files and the versions, in no order.
    fn items(&self) -> Result<Vec<StoredItem>> {
        items_in(&TrashFolder::all_on(&self.0)?)
    }

    /// Has `fill` put something under a new item's name. `None` if the disk is too full for that.
    pub(super) fn add(
        &self,
        kind: ItemKind,
        origin: &TrashOrigin,
        bytes: u64,
        mut fill: impl FnMut(&WritableEntry) -> Result<()>,
    ) -> Result<Option<StoredItem>> {
        let mut attempt = || StoredItem::create(&self.folder(kind)?, origin, bytes, &mut fill);
        let is_full = |outcome: &Result<StoredItem>| {
            outcome.as_ref().is_err_and(|error| error.kind() == ErrorKind::NoSpace)
        };
        let mut outcome = attempt();
        // Older items give way only if it is the label that lacks room. A pool may refuse for other reasons.
        let lacks_room = || {
            self.0.top.capacity().is_ok_and(|it| it.free < ROOM_FOR_LABEL || it.is_short_of_inodes)
        };
        if is_full(&outcome) && kind == ItemKind::Deleted && lacks_room() {
            let mut items = self.items()?;
            items.sort_by(StoredItem::eviction_order);
            items.iter().take(2).try_for_each(StoredItem::purge)?;
            outcome = attempt();
        }
        if is_full(&outcome) {
            tracing::warn!("the disk is too full to keep {} in the trash", origin.path);
            return Ok(None);
        }
        outcome.and_then(|item| item.flush().map(|()| Some(item)))
    }

    /// Purges items that take up this many bytes. False, with none purged, if all of them take less.
    pub(super) fn give_way(&self, bytes: u64) -> Result<bool> {
        let space = self.space_on_disk()?;
        let keep = space.total()?.checked_sub(bytes);
        keep.map_or(Ok(false), |keep| space.shrink_to(keep).map(|_| true))
    }

    /// Purges the older half of the versions, for the sake of their inodes.
    pub(super) fn thin_out_versions(&self) -> Result<()> {
        let mut versions = self.items()?;
        versions.retain(|item| item.kind == ItemKind::Version);
        versions.sort_by(StoredItem::eviction_order);
        versions.iter().take(versions.len().div_ceil(2)).try_for_each(StoredItem::purge)
    }

    /// Takes an entry out of sight in one step, so that it can be deleted at leisure.
    pub(super) fn condemn(&self, entry: &WritableEntry) -> Result<Garbage> {
        Garbage::hide(entry, self.folder(ItemKind::Deleted)?.entry(&temp_name(GARBAGE)))
    }

    /// Deletes garbage, and what is older than `keep`. With the trash off, what is in it stays.
    pub(super) fn expire(&self, keep: Option<Duration>) -> Result<()> {
        let is_old = |name: &[u8]| {
            let age = id::time_in(name).and_then(|time| time.elapsed().ok());
            keep.zip(age).is_some_and(|(keep, age)| age > keep)
        };
        for item in self.items()?.iter().filter(|item| is_old(item.id.as_bytes())) {
            warn_of("empty old trash", item.purge());
        }
        let labels: HashSet<_> =
            self.items()?.into_iter().map(|item| item.id.into_bytes()).collect();
        for folder in TrashFolder::all_on(&self.0)? {
            // A crash can leave a label without its item.
            let is_stray = |name: &[u8]| {
                is_old(name) && name.split(|&byte| byte == b'.').all(|id| !labels.contains(id))
            };
            for name in folder.dir.names()?.filter(|name| is_temp(GARBAGE, name) || is_stray(name))
            {
                warn_of("empty old trash", folder.entry(&name).delete());
            }
        }
        RecentVersion::expire(&self.0)
    }

    fn folder(&self, kind: ItemKind) -> Result<TrashFolder> {
        let dir = self.0.state().make(kind.folder()).map_err(|error| match error.kind() {
            ErrorKind::Denied => Error::denied("the trash cannot be written to"),
            _ => error,
        })?;
        Ok(TrashFolder { filesystem: self.0.clone(), kind, dir })
    }
}

/// Gathers from the trash of all filesystems of a volume. An inner disk that fails hides only its own.
fn from_each_disk<T>(
    volume: &OpenVolume,
    read: impl Fn(Vec<TrashFolder>) -> Result<Vec<T>>,
) -> Result<Vec<T>> {
    let mut all = read(TrashFolder::all_on(&volume.outer_filesystem())?)?;
    for inner in volume.filesystems().iter().skip(1) {
        let more = TrashFolder::all_on(inner).and_then(&read);
        warn_of("read a disk's trash", more.map(|more| all.extend(more)));
    }
    Ok(all)
}

fn find_in(folder: &TrashFolder, id: &str, likely_owners: &[u64]) -> Result<Option<StoredItem>> {
    let Some(stat) = folder.dir.stat(id.as_bytes())? else { return Ok(None) };
    let guess = |&owner| LabelName { id: id.into(), owner, bytes: stat.size };
    let exists = |label: &LabelName| matches!(folder.dir.stat(&label.to_bytes()), Ok(Some(_)));
    let label = match likely_owners.iter().map(guess).find(exists) {
        None => folder.with_index(|index| index.item(id).cloned())?,
        guessed => guessed,
    };
    Ok(label.map(|label| StoredItem::new(folder, &label)))
}

/// Reads the folders afresh, since a whole list is needed too seldom to keep one in memory.
fn items_in(folders: &[TrashFolder]) -> Result<Vec<StoredItem>> {
    let mut items = Vec::new();
    for folder in folders {
        let names: HashSet<Vec<u8>> = folder.dir.names()?.collect();
        let labels = names.iter().filter_map(|name| LabelName::parse(name));
        let complete = labels.filter(|label| names.contains(label.id.as_bytes()));
        items.extend(complete.map(|label| StoredItem::new(folder, &label)));
    }
    Ok(items)
}
