//! What becomes of an entry that is removed or replaced.

use rustix::io::Errno;

use super::copy::Copier;
use super::temporary::TempEntry;
use super::{Locked, OnReplace};
use crate::vfs::disk::tree::Extent;
use crate::vfs::error::{Error, ErrorKind, Result, warn_of};
use crate::vfs::metadata::WritableEntry;
use crate::vfs::mounts::Filesystem;
use crate::vfs::node::Kind;
use crate::vfs::quota::{Cost, DiskSpace};
use crate::vfs::trash::{Garbage, ItemKind, RecentVersion, StoredItem, Trash, TrashOrigin};

pub(super) struct Disposal {
    pub(super) keep: Option<ItemKind>,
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
        let (has_trash, recent) = (policy.trash_keep.is_some(), at.recent_version());
        let keep = match on_replace {
            OnReplace::Trash => (has_trash && at.stat.is_some()).then_some(ItemKind::Deleted),
            _ if !at.is(Kind::File) || bytes == 0 => None,
            OnReplace::Version if !has_trash || !policy.keeps_versions || recent.exists() => None,
            OnReplace::Version | OnReplace::AlwaysVersion => Some(ItemKind::Version),
            OnReplace::Drop => None,
        };
        // Only such a version is a favour, which no write is refused for.
        let recent = (keep.is_some() && on_replace == OnReplace::Version).then_some(recent);
        Ok(Self {
            keep,
            origin: at.trash_origin(),
            bytes,
            filesystem: at.filesystem.clone(),
            recent,
        })
    }

    /// For an entry that a crash has left displaced.
    pub(super) fn into_trash(filesystem: Filesystem, origin: TrashOrigin, bytes: u64) -> Self {
        Self { keep: Some(ItemKind::Deleted), origin, bytes, filesystem, recent: None }
    }

    pub(super) fn cost(&self) -> Cost {
        Cost { freed: self.bytes, trashed: self.keep.map_or(0, |_| self.bytes), ..Cost::default() }
    }

    /// Whether the change has to fail if the entry cannot be kept.
    pub(super) fn must_keep(&self) -> bool {
        self.keep.is_some() && self.recent.is_none()
    }

    /// Has `fill` put the entry into the trash, if it is to be kept.
    pub(super) fn keep_by(
        &self,
        fill: impl FnMut(&WritableEntry) -> Result<()>,
    ) -> Result<Option<StoredItem>> {
        let Some(kind) = self.keep else { return Ok(None) };
        let trash = if self.must_keep() { Trash::serving } else { Trash::of }(&self.filesystem);
        match trash.add(kind, &self.origin, self.bytes, fill) {
            Err(_) if !self.must_keep() => Ok(None),
            outcome => outcome,
        }
    }

    /// Call once the change for which an item was kept has been made.
    pub(super) fn confirm(&self, item: &StoredItem) {
        if let Some(recent) = &self.recent {
            warn_of("note a version", recent.note(item));
        }
    }

    /// Takes the entry away in one step, where the filesystem allows that.
    pub(super) fn dispose(&self, entry: &WritableEntry) -> Result<Disposed> {
        match self.keep_by(|item| entry.rename_over(item)) {
            Ok(Some(item)) => {
                self.confirm(&item);
                Ok(Disposed { trash_id: Some(item.id), garbage: None })
            }
            Ok(None) => destroy(&self.filesystem, entry),
            Err(error) if error.is(Errno::XDEV) => self.dispose_by_copy(entry),
            Err(error) => Err(error),
        }
    }

    /// A pool or an overlay may refuse a rename within itself.
    fn dispose_by_copy(&self, entry: &WritableEntry) -> Result<Disposed> {
        entry.measure()?.check_movable_by_copy()?;
        let mut copier = Copier::for_move();
        let kept = self.keep_by(|item| {
            // Not `NoSpace`, to which the trash would answer by giving up older items.
            if DiskSpace::of(&item.volume, &item.dir)?.usable() < self.bytes {
                return Err(Error::denied("there is not enough room to copy it into the trash"));
            }
            let temp = TempEntry::beside(item);
            copier.copy(entry, &temp.entry).and_then(|()| temp.rename_to(item))
        });
        let item = kept?.ok_or(ErrorKind::NoSpace)?;
        copier.remove_source(&self.filesystem, entry, &self.origin)?;
        Ok(Disposed { trash_id: Some(item.id), garbage: None })
    }
}

/// Takes an entry away for good.
fn destroy(filesystem: &Filesystem, entry: &WritableEntry) -> Result<Disposed> {
    let garbage = entry.stat()?.is(Kind::Folder).then(|| Trash::of(filesystem).condemn(entry).ok());
    match garbage.flatten() {
        None => entry.delete().map(|()| Disposed::default()),
        garbage => Ok(Disposed { trash_id: None, garbage }),
    }
}
