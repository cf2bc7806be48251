//! Deleting. A folder goes in one step, with all that is in it.

use crate::vfs::claim::Reach;
use crate::vfs::names::{after_temp_prefix, is_ghost};
use crate::vfs::place::Place;
use crate::vfs::resolve::Last;
use crate::vfs::state::{Cost, Label, Room};
use crate::vfs::{Action, ErrorKind, Kind, Result, Session, StorePath};

/// What the client expects to delete.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum Removal {
    /// Or a link, which is deleted itself.
    File,
    EmptyFolder,
    Tree,
    Anything,
}

impl Session {
    /// Returns the id under which the trash keeps it, if it does.
    pub(crate) fn remove(&self, path: &StorePath, what: Removal) -> Result<Option<String>> {
        let id = self.remove_unreported(path, what)?;
        self.report(Action::Deleted, path);
        Ok(id)
    }

    pub(in crate::vfs) fn remove_unreported(
        &self,
        path: &StorePath,
        what: Removal,
    ) -> Result<Option<String>> {
        let ([mut place], _guard) = self.lock([path], Last::Keep)?;
        place.check_not_top()?;
        self.check_change(&place, Reach::Name)?;
        let kind = match place.kind()?.ok_or(ErrorKind::NotFound)? {
            // A client that sees a link as a folder deletes it as one.
            Kind::Link if self.rules.follows_links => {
                self.stat(path).map_or(Kind::Link, |node| node.kind)
            }
            kind => kind,
        };
        match (what, kind) {
            (Removal::File, Kind::Folder) => return Err(ErrorKind::IsAFolder.into()),
            (Removal::EmptyFolder | Removal::Tree, Kind::File | Kind::Link) => {
                return Err(ErrorKind::NotAFolder.into());
            }
            _ if place.is_in_image() => return self.remove_in_image(&mut place, what),
            _ => {}
        }
        let is_removed = what == Removal::EmptyFolder
            && place.is(Kind::Folder)
            && self.remove_if_empty(&place)?;
        let id = if is_removed { None } else { self.take_away(&place)? };
        place.root.flush(&place.parent)?;
        place.end_leases();
        Ok(id)
    }

    /// Returns false for a folder that looks empty to the client, but holds hidden files.
    fn remove_if_empty(&self, place: &Place) -> Result<bool> {
        match place.parent.remove_empty_folder(place.name()) {
            Err(error) if matches!(error.kind(), ErrorKind::NotEmpty | ErrorKind::Exists) => {
                let is_hidden = |name: &[u8]| {
                    self.rules.hides(name) || after_temp_prefix(name).is_some() || is_ghost(name)
                };
                let entries = place.parent.child(place.name())?.entries()?;
                let looks_empty = entries.iter().all(|(name, _)| is_hidden(name));
                if looks_empty { Ok(false) } else { Err(ErrorKind::NotEmpty.into()) }
            }
            outcome => outcome.map(|()| place.entry().drop_sidecars()).map(|()| true),
        }
    }

    fn take_away(&self, place: &Place) -> Result<Option<String>> {
        let room = Room::new(self, place, 0);
        let freed = place.bytes_if(self.uses_trash || room.has_quota())?;
        let cost = Cost { freed, ..Cost::default() };
        if self.uses_trash {
            let trash = || place.entry().move_to_trash(&Label::new(self, place), freed);
            return Ok(room.spend(Cost { trashed: freed, ..cost }, trash)?.map(|slot| slot.id));
        }
        if place.is(Kind::Folder) {
            room.spend(cost, || place.entry().condemn())?;
        } else {
            room.spend(cost, || place.entry().delete())?;
        }
        Ok(None)
    }
}
