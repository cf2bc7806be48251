//! A user's view of the trash: the items that came from their home and shares.

use std::time::SystemTime;

use rustix::io::Errno;

use super::{Existing, Old, Parents, UploadOptions};
use crate::cbm::{self, MAX_IMAGE_BYTES};
use crate::vfs::disk::Access;
use crate::vfs::path::MAX_NAME_BYTES;
use crate::vfs::place::Place;
use crate::vfs::resolve::Last;
use crate::vfs::state::{Cost, Label, Room, Slot, namesakes};
use crate::vfs::{
    Action, Attributes, ErrorKind, Kind, Metadata, NameRules, Result, Session, StorePath,
};

#[derive(Clone, Debug)]
pub(crate) struct TrashItem {
    pub(crate) id: String,
    /// Where it was, as this session sees it.
    pub(crate) path: StorePath,
    pub(crate) kind: Kind,
    pub(crate) bytes: u64,
    pub(crate) deleted: SystemTime,
    pub(crate) user: String,
    pub(crate) protocol: String,
}

struct Visible {
    slot: Slot,
    label: Label,
    path: StorePath,
    is_writable: bool,
}

impl Session {
    /// Newest first.
    pub(crate) fn trash(&self) -> Result<Vec<TrashItem>> {
        let item = |Visible { slot, label, path, .. }| {
            let (kind, deleted) = (slot.entry().stat().ok()?.kind?, slot.deleted());
            let Label { user, protocol, .. } = label;
            Some(TrashItem { id: slot.id, path, kind, bytes: slot.bytes, deleted, user, protocol })
        };
        Ok(self.visible_trash(None)?.into_iter().rev().filter_map(item).collect())
    }

    /// Puts an item back, as `name~2` if its name is taken. Returns the path that it got.
    pub(crate) fn restore(&self, id: &str) -> Result<StorePath> {
        let item = self.visible_trash(Some(id))?.pop().ok_or(ErrorKind::NotFound)?;
        // A label holds real names, which are to be taken as they are.
        let mut exact = self.unconditional();
        exact.rules = &NameRules::EXACT;
        let is_from_image = item.label.cbm_type.is_some();
        let max_bytes = if is_from_image { cbm::NAME_BYTES } else { MAX_NAME_BYTES };
        for name in namesakes(item.path.name().unwrap_or_default(), max_bytes) {
            let path = item.path.parent().child(&name);
            match exact.restore_at(&item, &path) {
                Err(error) if error.kind() == ErrorKind::Exists => {}
                outcome => {
                    outcome?;
                    item.slot.purge()?;
                    self.report(Action::Restored, &path);
                    return Ok(path);
                }
            }
        }
        Err(ErrorKind::Exists.into())
    }

    /// Deletes one item for good, or all. Returns how many went.
    pub(crate) fn empty_trash(&self, id: Option<&str>) -> Result<usize> {
        let (writable, others): (Vec<_>, Vec<_>) =
            self.visible_trash(id)?.into_iter().partition(|item| item.is_writable);
        if writable.is_empty() && !others.is_empty() {
            return Err(ErrorKind::Denied.into());
        }
        writable.iter().try_for_each(|item| item.slot.purge())?;
        Ok(writable.len())
    }

    fn visible_trash(&self, id: Option<&str>) -> Result<Vec<Visible>> {
        let home = StorePath::default();
        let shares = self.account.shares.iter().map(|share| home.child(share.name.as_bytes()));
        let mut items = Vec::new();
        for top in std::iter::once(home.clone()).chain(shares) {
            let place = match self.resolve(&top, Last::AsListed) {
                Err(_) if !top.is_root() => continue,
                outcome => outcome?,
            };
            let is_writable = place.check_writable().is_ok();
            // What the keepers of a read-only share have deleted is not for its readers.
            if !is_writable && !top.is_root() {
                continue;
            }
            for slot in place.root.trash_slots()? {
                if id.is_none_or(|id| id == slot.id)
                    && let Ok(label) = slot.label()
                    && let Some(path) =
                        label.path.below(&place.path).map(|rest| top.descendant(&rest))
                {
                    items.push(Visible { slot, label, path, is_writable });
                }
            }
        }
        items.sort_by(|one, other| one.slot.id.cmp(&other.slot.id));
        items.dedup_by(|one, other| one.slot.id == other.slot.id);
        Ok(items)
    }

    fn restore_at(&self, item: &Visible, path: &StorePath) -> Result<()> {
        let ([mut place], guard) = self.lock([path], Last::Keep)?;
        let options = UploadOptions {
            existing: Existing::Refuse,
            parents: Parents::Create,
            ..UploadOptions::default()
        };
        if place.kind()?.is_some() {
            return Err(ErrorKind::Exists.into());
        }
        self.check_upload(&place, options)?;
        if !place.is_in_image() {
            return self.move_out_of_trash(&item.slot, &mut place);
        }
        drop(guard);
        let entry = item.slot.entry();
        let (file, stat) = entry.dir.open_file(entry.name(), Access::Read)?;
        let mut upload = self.upload(path, options)?;
        upload.append_from(file, stat.size.min(MAX_IMAGE_BYTES as u64 + 1))?;
        let attributes = Attributes { cbm_type: item.label.cbm_type, ..Attributes::default() };
        upload.commit_unreported(Metadata { attributes, ..Metadata::default() }).map(drop)
    }

    fn move_out_of_trash(&self, slot: &Slot, place: &mut Place) -> Result<()> {
        place.make_parents()?;
        let cost = Cost { added: slot.bytes, restored: slot.bytes, ..Cost::default() };
        match Room::new(self, place, 0).spend(cost, || slot.entry().rename_new(place.entry())) {
            Err(error) if error.is(Errno::XDEV) => {
                let (temp, space) = self.stage_copy(slot.entry(), place, false)?;
                self.install(temp.entry(), place, Old::Drop, space)
            }
            outcome => outcome.and_then(|()| place.root.flush(&place.parent)),
        }
    }
}
