//! Deleted files and overwritten content. Each filesystem has a trash of its own, so that a delete
//! is a rename.
//!
//! An item is `<id>`, beside its label `<id>.<owner>.<bytes>.json`. The id spells the time, so the
//! names alone tell what is oldest and what it takes up. The label is written first.

mod audience;
mod garbage;
mod item;
mod recent;

use std::collections::HashSet;
use std::time::Duration;

pub(super) use audience::Audience;
pub(super) use garbage::Garbage;
pub(crate) use item::ItemKind;
pub(super) use item::{StoredItem, TrashOrigin, evict, total};
pub(super) use recent::RecentVersion;

use crate::vfs::disk::WritableDir;
use crate::vfs::error::{Error, ErrorKind, IfExists, Result, warn_of};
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

    /// The items on all filesystems of a volume. A disk that fails hides only its own.
    pub(super) fn all_items(volume: &OpenVolume) -> Result<Vec<StoredItem>> {
        let mut items = Self(volume.outer_filesystem()).items()?;
        for inner in volume.filesystems().into_iter().skip(1) {
            warn_of("read a disk's trash", Self(inner).items().map(|more| items.extend(more)));
        }
        Ok(items)
    }

    /// The deleted files and the versions, in no order.
    pub(super) fn items(&self) -> Result<Vec<StoredItem>> {
        let mut items = Vec::new();
        for kind in ItemKind::ALL {
            let Some(dir) = self.0.state().find(kind.folder())? else { continue };
            let names: HashSet<Vec<u8>> = dir.names()?.collect();
            let labelled = names.iter().filter_map(|it| StoredItem::parse(&self.0, &dir, kind, it));
            items.extend(labelled.filter(|item| names.contains(item.id.as_bytes())));
        }
        Ok(items)
    }

    /// Has `fill` put something under a new item's name. `None` if the disk is too full for that.
    pub(super) fn add(
        &self,
        kind: ItemKind,
        origin: &TrashOrigin,
        bytes: u64,
        mut fill: impl FnMut(&WritableEntry) -> Result<()>,
    ) -> Result<Option<StoredItem>> {
        let mut attempt = || {
            let item = StoredItem::begin(&self.0, self.folder(kind)?, kind, origin, bytes)?;
            let filled = fill(&item.entry());
            // Whatever has arrived in spite of an error needs its label.
            if filled.is_err() && matches!(item.entry().stat().if_exists(), Ok(None)) {
                item.drop_label();
            }
            filled.map(|()| item)
        };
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
        let items = self.items()?;
        let keep = total(&items, StoredItem::disk_bytes).checked_sub(bytes);
        Ok(keep.map(|keep| evict(items, keep, StoredItem::disk_bytes)).is_some())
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
        let (kind, name) = (ItemKind::Deleted, temp_name(GARBAGE));
        Garbage::hide(entry, item::entry_in(&self.0, &self.folder(kind)?, kind, &name))
    }

    /// Deletes garbage, and what is older than `keep`. With the trash off, what is in it stays.
    pub(super) fn expire(&self, keep: Option<Duration>) -> Result<()> {
        let is_old = |name: &[u8]| {
            let age = item::time_in(name).and_then(|time| time.elapsed().ok());
            keep.zip(age).is_some_and(|(keep, age)| age > keep)
        };
        for item in self.items()?.iter().filter(|item| is_old(item.id.as_bytes())) {
            warn_of("empty old trash", item.purge());
        }
        let labels: HashSet<_> =
            self.items()?.into_iter().map(|item| item.id.into_bytes()).collect();
        for kind in ItemKind::ALL {
            let Some(dir) = self.0.state().find(kind.folder())? else { continue };
            // A crash can leave a label without its item.
            let is_stray = |name: &[u8]| {
                is_old(name) && name.split(|&byte| byte == b'.').all(|id| !labels.contains(id))
            };
            for name in dir.names()?.filter(|name| is_temp(GARBAGE, name) || is_stray(name)) {
                warn_of("empty old trash", item::entry_in(&self.0, &dir, kind, &name).delete());
            }
        }
        RecentVersion::expire(&self.0)
    }

    fn folder(&self, kind: ItemKind) -> Result<WritableDir> {
        self.0.state().make(kind.folder()).map_err(|error| match error.kind() {
            ErrorKind::Denied => Error::denied("the trash cannot be written to"),
            _ => error,
        })
    }
}
