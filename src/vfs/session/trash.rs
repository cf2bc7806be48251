//! A user's view of the trash: the items that came from their home and shares.

use std::time::SystemTime;

use super::{Existing, Session};
use crate::cbm;
use crate::vfs::account::Share;
use crate::vfs::change::Action;
use crate::vfs::commit::{Claim, Committer, Effect, Operation, Plan};
use crate::vfs::error::{ErrorKind, Result};
use crate::vfs::names::{namesakes, short_alias};
use crate::vfs::node::Kind;
use crate::vfs::path::{MAX_NAME_BYTES, StorePath};
use crate::vfs::quota::UsageRecord;
use crate::vfs::resolve::{FollowLinks, Names, ResolvedPath};
use crate::vfs::trash::{ItemKind, StoredItem, Trash, TrashOrigin};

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

struct VisibleItem {
    item: StoredItem,
    origin: TrashOrigin,
    /// The home or share through which it is seen, and its path from there.
    top: StorePath,
    rest: StorePath,
    /// Whether it belongs to that very home or share, and not to one inside it.
    is_tops_own: bool,
    is_writable: bool,
}

impl Session {
    /// The deleted files or the versions, newest first.
    pub(crate) fn trash(&self, kind: ItemKind) -> Result<Vec<TrashItem>> {
        let describe = |VisibleItem { item, origin, top, rest, .. }| {
            let (kind, deleted) = (item.entry().stat().ok()?.kind?, item.time());
            let (TrashOrigin { user, protocol, .. }, path) = (origin, top.descendant(&rest));
            Some(TrashItem { id: item.id, path, kind, bytes: item.bytes, deleted, user, protocol })
        };
        Ok(self
            .visible_items(|item| item.kind == kind)?
            .into_iter()
            .rev()
            .filter_map(describe)
            .collect())
    }

    /// Puts an item back, and returns the path that it got. A version takes the place of its file.
    /// Otherwise, an item whose name is taken comes back as `name~2`.
    pub(crate) fn restore(&self, id: &str) -> Result<StorePath> {
        let visible = self.visible_items(|item| item.id == id)?.pop().ok_or(ErrorKind::NotFound)?;
        let mut committer = Committer { condition: None, ..self.committer.clone() };
        committer.view.names =
            if visible.top.is_root() { Names::RealInHome } else { Names::RealInShare };
        let VisibleItem { item, origin, top, rest, .. } = &visible;
        let wanted = top.descendant(&self.refuge(&visible).unwrap_or_else(|| rest.clone()));
        let max_bytes = if origin.cbm_type.is_some() { cbm::NAME_BYTES } else { MAX_NAME_BYTES };
        for name in namesakes(wanted.name().unwrap_or_default(), max_bytes) {
            let path = wanted.parent().child(&name);
            let restored = committer.commit([Claim::unfollowed(&path, Effect::Content)], |[at]| {
                let is_its_file = item.kind == ItemKind::Version && at.full_path() == origin.path;
                let found = at.kind()?;
                Existing::Refuse.check(found.is_some_and(|it| it != Kind::File || !is_its_file))?;
                Ok(Plan::new(at, Operation::Restore(item.clone()), Action::Restored))
            });
            match restored {
                Err(error) if error.kind() == ErrorKind::Exists => {}
                outcome => return outcome.map(|_| self.as_listed(top, path)),
            }
        }
        Err(ErrorKind::Exists.into())
    }

    /// Deletes one item for good, or all with the versions. Returns how many went.
    pub(crate) fn empty_trash(&self, id: Option<&str>) -> Result<usize> {
        let items = self.visible_items(|item| id.is_none_or(|id| id == item.id))?;
        let (writable, others): (Vec<_>, Vec<_>) = items.into_iter().partition(|it| it.is_writable);
        if writable.is_empty() && !others.is_empty() {
            return Err(ErrorKind::Denied.into());
        }
        // One that cannot be deleted does not keep the others.
        let outcomes: Vec<_> = writable.iter().map(|visible| visible.item.purge()).collect();
        outcomes.into_iter().collect::<Result<()>>().map(|()| writable.len())
    }

    /// Where an item goes whose folder has become a share of its user's since, and so would show it
    /// to others: the top of their home.
    fn refuge(&self, VisibleItem { origin, rest, .. }: &VisibleItem) -> Option<StorePath> {
        let accounts = self.common.accounts.load();
        let user = accounts.iter().find(|account| account.name == origin.user)?;
        let is_new_share = |base: &StorePath| {
            let is_in_home = base.is_within(&user.home) && *base != user.home;
            is_in_home
                && origin.path.parent().is_within(base)
                && origin.owner != UsageRecord::owner_at(base)
        };
        user.shares.iter().filter_map(Share::below_root).find(|base| is_new_share(base))?;
        let top = origin.path.ancestors().nth(rest.names().count())?;
        Some(user.home.below(&top)?.child(rest.name()?))
    }

    /// A name in the home that a share has taken goes by its alias.
    fn as_listed(&self, top: &StorePath, path: StorePath) -> StorePath {
        let mut names = path.names();
        match names.next().filter(|first| top.is_root() && self.view().share_named(first).is_some())
        {
            Some(first) => {
                names.fold(top.child(&short_alias(first)), |path, name| path.child(name))
            }
            None => path.clone(),
        }
    }

    /// Oldest first.
    fn visible_items(&self, is_wanted: impl Fn(&StoredItem) -> bool) -> Result<Vec<VisibleItem>> {
        let mut visible = Vec::new();
        for top in self.view().tops() {
            let at = match self.view().resolve(&top, FollowLinks::AsListed) {
                Err(_) if !top.is_root() => continue,
                outcome => outcome?,
            };
            let is_writable = !at.area.is_read_only();
            // What the keepers of a read-only share have deleted is not for its readers.
            if !is_writable && !top.is_root() {
                continue;
            }
            for item in Trash::all_items(at.volume())?.into_iter().filter(&is_wanted) {
                if let Ok(origin) = item.origin()
                    && let Some(rest) = origin.path.below(&at.path).filter(|rest| !rest.is_root())
                    && self.may_see(&origin, &at, top.is_root())
                {
                    let (top, is_tops_own) = (top.clone(), origin.owner == at.area.owner());
                    visible.push(VisibleItem { item, origin, top, rest, is_tops_own, is_writable });
                }
            }
        }
        visible.sort_by(|one, other| {
            (&one.item.id, other.is_tops_own).cmp(&(&other.item.id, one.is_tops_own))
        });
        visible.dedup_by(|one, other| one.item.id == other.item.id);
        Ok(visible)
    }

    /// An item belongs to the home or share that it was deleted from. It shows there, and in one that
    /// holds it. A home's items do not pass to someone who gets that home later.
    fn may_see(&self, origin: &TrashOrigin, top: &ResolvedPath, is_home: bool) -> bool {
        let account = self.account();
        let read_only = account.shares.iter().filter(|share| is_home && share.read_only);
        let mut bases = read_only.filter_map(Share::below_root).filter(|it| **it != account.home);
        let is_read_only_for_us = bases.any(|base| origin.owner == UsageRecord::owner_at(base));
        if is_read_only_for_us || top.path.is_root() {
            return !is_read_only_for_us;
        }
        if origin.owner != top.area.owner() {
            let mut bases = origin.path.ancestors().take_while(|base| *base != top.path);
            return bases.any(|base| UsageRecord::owner_at(&base) == origin.owner);
        }
        let lives_here = |other: &_| origin.user == *other && !origin.user_was_removed;
        let accounts = self.common.accounts.load();
        let mut housemates = accounts.iter().filter(|other| other.has_folder(&account.home));
        !is_home || lives_here(&account.name) || housemates.any(|other| lives_here(&other.name))
    }
}
