//! What becomes of an entry that is removed or replaced.
//!
//! What the disk has no room to keep is deleted, since deleting is how room is made.

use rustix::io::Errno;

use super::copy::Copier;
use super::temporary::TempEntry;
use super::{Locked, OnReplace};
use crate::vfs::disk::sys;
use crate::vfs::disk::tree::Extent;
use crate::vfs::error::{ErrorKind, Result, warn_of};
use crate::vfs::metadata::WritableEntry;
use crate::vfs::mounts::Filesystem;
use crate::vfs::node::Kind;
use crate::vfs::quota::{Cost, DiskSpace};
use crate::vfs::trash::{Garbage, ItemKind, RecentVersion, StoredItem, Trash, TrashOrigin};

/// The largest file that is copied to keep a version, where the disk cannot share its blocks.
const MAX_COPIED_VERSION: u64 = 16 << 20;

pub(super) struct Disposal {
    /// `Drop` if the policy or the entry says that nothing is kept.
    pub(super) plan: OnReplace,
    pub(super) origin: TrashOrigin,
    pub(super) bytes: u64,
    filesystem: Filesystem,
    recent: Option<RecentVersion>,
}

/// What is left to do once an entry is out of sight.
#[derive(Default)]
#[must_use]
pub(super) struct Disposed {
    trash_id: Option<String>,
    garbage: Option<Garbage>,
}

impl Disposed {
    /// Deleting a tree takes long, so this comes after the quota is unlocked.
    pub(super) fn finish(self) -> Result<Option<String>> {
        self.garbage.map_or(Ok(()), Garbage::delete).map(|()| self.trash_id)
    }
}

impl Disposal {
    /// Refuses a folder that could not be deleted whole.
    pub(super) fn of(at: &Locked, on_replace: OnReplace) -> Result<Self> {
        let folder = at.is(Kind::Folder).then(|| at.entry().measure()).transpose()?;
        folder.as_ref().map_or(Ok(()), Extent::check_removable)?;
        let (policy, bytes) = (at.volume().policy(), folder.map_or(at.size(), |it| it.bytes));
        let (has_trash, has_content) =
            (policy.trash_keep.is_some(), at.is(Kind::File) && bytes > 0);
        let wants_version =
            on_replace == OnReplace::Version && has_trash && policy.keeps_versions && has_content;
        let recent = wants_version.then(|| at.recent_version()).filter(|it| !it.exists(&at.parent));
        let is_kept = match on_replace {
            OnReplace::Drop => false,
            OnReplace::Version => recent.is_some(),
            OnReplace::AlwaysVersion => has_content,
            OnReplace::Trash => has_trash && at.stat.is_some(),
        };
        let plan = if is_kept { on_replace } else { OnReplace::Drop };
        let marker = recent.as_ref().map(|recent| recent.marker.clone());
        let origin = TrashOrigin { marker, ..at.trash_origin() };
        Ok(Self { plan, origin, bytes, filesystem: at.filesystem.clone(), recent })
    }

    /// For an entry that a crash has left displaced.
    pub(super) fn into_trash(filesystem: Filesystem, origin: TrashOrigin, bytes: u64) -> Self {
        Self { plan: OnReplace::Trash, origin, bytes, filesystem, recent: None }
    }

    pub(super) fn cost(&self) -> Cost {
        let trashed = if self.plan == OnReplace::Drop { 0 } else { self.bytes };
        Cost { freed: self.bytes, trashed, ..Cost::default() }
    }

    /// Has `fill` put the entry into the trash. `None` if it is not to be kept, or there is no room.
    pub(super) fn keep_by(
        &self,
        fill: impl FnMut(&WritableEntry) -> Result<()>,
    ) -> Result<Option<StoredItem>> {
        let kind = match self.plan {
            OnReplace::Drop => return Ok(None),
            OnReplace::Version | OnReplace::AlwaysVersion => ItemKind::Version,
            OnReplace::Trash => ItemKind::Deleted,
        };
        match Trash::serving(&self.filesystem, kind).add(kind, &self.origin, self.bytes, fill)? {
            None if self.plan == OnReplace::AlwaysVersion => Err(ErrorKind::NoSpace.into()),
            item => Ok(item),
        }
    }

    /// Copies the entry into the trash, if there is room for that and `spare` bytes more.
    pub(super) fn keep_copy(
        &self,
        entry: &WritableEntry,
        copier: &mut Copier,
        spare: u64,
    ) -> Result<Option<StoredItem>> {
        let shares_blocks =
            self.plan == OnReplace::Version && self.is_large() && can_reflink(entry);
        if self.plan == OnReplace::Version && self.is_large() && !shares_blocks {
            return Ok(None);
        }
        let needed = if shares_blocks { 0 } else { self.bytes.saturating_add(spare) };
        self.keep_by(|item| {
            let mut lacking = try_copy(entry, item, copier, needed)?;
            let trash = Trash::serving(&self.filesystem, ItemKind::Deleted);
            if lacking > 0 && self.plan == OnReplace::Trash && trash.give_way(lacking)? {
                lacking = try_copy(entry, item, copier, needed)?;
            }
            if lacking == 0 { Ok(()) } else { Err(ErrorKind::NoSpace.into()) }
        })
    }

    /// Whether a copy would take neither long nor the room of older trash.
    pub(super) fn is_cheap_to_copy(&self, entry: &WritableEntry) -> bool {
        let disk = || DiskSpace::of(&entry.volume, &entry.dir);
        !self.is_large() && disk().is_ok_and(|disk| disk.usable() >= self.bytes)
    }

    pub(super) fn is_large(&self) -> bool {
        self.bytes > MAX_COPIED_VERSION
    }

    /// No write is refused for the sake of an ordinary version.
    pub(super) fn excuse<T>(&self, kept: Result<Option<T>>) -> Result<Option<T>> {
        kept.or_else(|error| if self.plan == OnReplace::Version { Ok(None) } else { Err(error) })
    }

    /// Call once the change for which an item was kept has been made.
    pub(super) fn confirm(&self, item: &StoredItem) {
        if let Some(recent) = &self.recent {
            warn_of("note a version", recent.note(&item.id));
        }
    }

    /// Takes the entry away in one step, where the filesystem allows that.
    pub(super) fn dispose(&self, entry: &WritableEntry) -> Result<Disposed> {
        let kept = match self.keep_by(|item| entry.rename_over(item)) {
            // A pool or an overlay may refuse a rename within itself.
            Err(error) if error.is(Errno::XDEV) => self.move_by_copy(entry),
            kept => kept,
        };
        let Some(item) = self.excuse(kept)? else { return destroy(&self.filesystem, entry) };
        self.confirm(&item);
        Ok(Disposed { trash_id: Some(item.id), garbage: None })
    }

    fn move_by_copy(&self, entry: &WritableEntry) -> Result<Option<StoredItem>> {
        entry.measure()?.check_movable_by_copy()?;
        let mut copier = Copier::for_move();
        let Some(item) = self.keep_copy(entry, &mut copier, 0)? else { return Ok(None) };
        copier.remove_source(&self.filesystem, entry, &self.origin).map(|()| Some(item))
    }
}

/// Copies the entry if the disk has the room that is `needed`. Returns how many bytes it lacks.
fn try_copy(
    entry: &WritableEntry,
    item: &WritableEntry,
    copier: &mut Copier,
    needed: u64,
) -> Result<u64> {
    let disk = DiskSpace::of(&item.volume, &item.dir)?;
    if disk.usable() < needed {
        return Ok(disk.shortfall(needed));
    }
    let temp = TempEntry::beside(item);
    match copier.copy(entry, &temp.entry) {
        // A pool reports the room on all of its disks, and the trash lies on one.
        Err(error) if error.kind() == ErrorKind::NoSpace => {
            Ok(needed.saturating_sub(temp.entry.measure()?.bytes).max(1))
        }
        copied => copied.and_then(|()| temp.rename_to(item)).map(|()| 0),
    }
}

fn can_reflink(entry: &WritableEntry) -> bool {
    let both = entry.dir.create_unnamed().zip(entry.open_file().ok());
    both.is_some_and(|(copy, (source, _))| sys::reflink(&source, &copy))
}

/// Takes an entry away for good.
fn destroy(filesystem: &Filesystem, entry: &WritableEntry) -> Result<Disposed> {
    let garbage = entry.stat()?.is(Kind::Folder).then(|| Trash::of(filesystem).condemn(entry).ok());
    match garbage.flatten() {
        None => entry.delete().map(|()| Disposed::default()),
        garbage => Ok(Disposed { trash_id: None, garbage }),
    }
}
