//! A user's view of the trash: the items that came from their home and shares.

use std::collections::BTreeSet;
use std::time::SystemTime;

use super::{Existing, Session};
use crate::cbm;
use crate::vfs::account::Share;
use crate::vfs::change::Action;
use crate::vfs::commit::{Claim, Committer, Effect, Operation, Plan};
use crate::vfs::error::{ErrorKind, Result};
use crate::vfs::mounts::OpenVolume;
use crate::vfs::names::namesakes;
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
    /// That top from the volume's.
    top_path: StorePath,
    is_writable: bool,
}

impl VisibleItem {
    fn describe(self) -> Option<TrashItem> {
        let Self { item, origin: TrashOrigin { user, protocol, .. }, top, rest, .. } = self;
        let (kind, deleted, path) =
            (item.entry().stat().ok()?.kind?, item.time(), top.descendant(&rest));
        Some(TrashItem { id: item.id, path, kind, bytes: item.bytes, deleted, user, protocol })
    }
}

impl Session {
    /// The deleted files or the versions, newest first.
    pub(crate) fn trash(&self, kind: ItemKind) -> Result<Vec<TrashItem>> {
        let of_kind = |volume: &OpenVolume| {
            Ok(Trash::all_items(volume)?.into_iter().filter(|item| item.kind == kind).collect())
        };
        Ok(self
            .visible_items(of_kind)?
            .into_iter()
            .rev()
            .filter_map(VisibleItem::describe)
            .collect())
    }

    /// The deleted file or version that has this id.
    pub(crate) fn trash_item(&self, id: &str) -> Result<Option<TrashItem>> {
        Ok(self.visible_item(id)?.and_then(VisibleItem::describe))
    }

    /// Puts an item back, and returns the path that it got. A version takes the place of its file.
    /// Otherwise, an item whose name is taken comes back as `name~2`.
    pub(crate) fn restore(&self, id: &str) -> Result<StorePath> {
        let visible = self.visible_item(id)?.ok_or(ErrorKind::NotFound)?;
        let mut committer = Committer { condition: None, ..self.committer.clone() };
        committer.view.names =
            if visible.top.is_root() { Names::RealInHome } else { Names::RealInShare };
        let VisibleItem { item, origin, top, rest, .. } = &visible;
        let max_bytes = if origin.cbm_type.is_some() { cbm::NAME_BYTES } else { MAX_NAME_BYTES };
        let (top_path, name) = (&visible.top_path, rest.name().unwrap_or_default());
        // If its folder has become a share since, it goes to the top of the home that it came from.
        let mut bases = origin.path.ancestors().skip(1).take_while(|base| base.is_within(top_path));
        let base =
            bases.find(|it| UsageRecord::owner_at(it) == origin.owner).unwrap_or(top_path.clone());
        let accounts = self.view().shared.accounts.load_full();
        let is_private = |path: &StorePath| {
            !origin.audience.as_ref().is_some_and(|it| it.would_widen(path, &base, &accounts))
        };
        let folder = if is_private(&origin.path) { origin.path.parent() } else { base.clone() };
        for real in namesakes(name, max_bytes).map(|name| folder.child(&name)).filter(is_private) {
            let path = top.descendant(&real.below(top_path).unwrap_or_default());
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
        let items = match id {
            Some(id) => Vec::from_iter(self.visible_item(id)?),
            None => self.visible_items(Trash::all_items)?,
        };
        let (writable, others): (Vec<_>, Vec<_>) = items.into_iter().partition(|it| it.is_writable);
        if writable.is_empty() && !others.is_empty() {
            return Err(ErrorKind::Denied.into());
        }
        // One that cannot be deleted does not keep the others.
        let outcomes: Vec<_> = writable.iter().map(|visible| visible.item.purge()).collect();
        outcomes.into_iter().collect::<Result<()>>().map(|()| writable.len())
    }

    /// A name in the home that a share has taken goes by its alias.
    fn as_listed(&self, top: &StorePath, path: StorePath) -> StorePath {
        let mut names = path.names();
        match names.next().filter(|first| top.is_root() && self.view().share_named(first).is_some())
        {
            Some(first) => names
                .fold(top.child(&self.view().rules.alias(first)), |path, name| path.child(name)),
            None => path.clone(),
        }
    }

    fn visible_item(&self, id: &str) -> Result<Option<VisibleItem>> {
        let accounts = self.view().shared.accounts.load_full();
        let homes = accounts.iter().map(|account| &account.home);
        let shares = accounts.iter().flat_map(|it| &it.shares).filter_map(Share::below_root);
        let mut bases = BTreeSet::from_iter(homes.chain(shares).cloned());
        bases.insert(StorePath::default());
        let owners = Vec::from_iter(bases.iter().map(UsageRecord::owner_at));
        let find = |volume: &OpenVolume| Trash::find(volume, id, &owners).map(Vec::from_iter);
        Ok(self.visible_items(find)?.pop())
    }

    /// Those of `items_of` each volume that the user may see, oldest first.
    fn visible_items(
        &self,
        items_of: impl Fn(&OpenVolume) -> Result<Vec<StoredItem>>,
    ) -> Result<Vec<VisibleItem>> {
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
            for item in items_of(at.volume())? {
                if let Ok(origin) = item.origin()
                    && let Some(rest) = origin.path.below(&at.path).filter(|rest| !rest.is_root())
                    && self.may_see(&origin, &top, &at)
                {
                    let (top, top_path) = (top.clone(), at.path.clone());
                    visible.push(VisibleItem { item, origin, top, rest, top_path, is_writable });
                }
            }
        }
        visible.sort_by(|one, other| one.item.id.cmp(&other.item.id));
        visible.dedup_by(|one, other| one.item.id == other.item.id);
        Ok(visible)
    }

    /// Whether an item from below a home or share shows there.
    fn may_see(&self, origin: &TrashOrigin, top: &StorePath, at: &ResolvedPath) -> bool {
        let account = self.account();
        let read_only = account.shares.iter().filter(|share| top.is_root() && share.read_only);
        let mut bases = read_only.filter_map(Share::below_root).filter(|it| **it != account.home);
        if bases.any(|base| origin.owner == UsageRecord::owner_at(base)) {
            return false;
        }
        let Some(audience) = origin.audience.as_ref().filter(|_| !at.path.is_root()) else {
            return true;
        };
        match top.name().and_then(|name| self.view().share_named(name)) {
            Some(share) => {
                audience.shares.iter().any(|it| *it == at.path || Some(it) == share.below_root())
            }
            None => audience.homes.iter().any(|(user, _)| *user == account.name),
        }
    }
}
