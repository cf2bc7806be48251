//! The store as one user sees it through one protocol.

use std::path::PathBuf;
use std::sync::Arc;

use arc_swap::ArcSwap;
use dashmap::DashMap;

use super::walk::{Step, Walk};
use super::{Area, LiteralPath, ResolvedPath, Spellings};
use crate::vfs::account::{Account, Share};
use crate::vfs::cache::{FolderCache, OwnChange};
use crate::vfs::error::{Error, Result};
use crate::vfs::mounts::{OpenVolume, Volumes};
use crate::vfs::names::{Index, NameRules};
use crate::vfs::path::StorePath;
use crate::vfs::quota::PendingUsage;
use crate::vfs::reserved::is_reserved;
use crate::vfs::zip::ZipCache;

/// What all views of one store have in common.
pub(crate) struct SharedState {
    pub(crate) volumes: Volumes,
    pub(crate) indexes: FolderCache<Index>,
    pub(crate) spellings: Spellings,
    pub(crate) zips: ZipCache,
    pub(crate) accounts: ArcSwap<Vec<Arc<Account>>>,
    /// By the volume's path and the base of the home or share.
    pub(crate) pending_usage: DashMap<(PathBuf, StorePath), Arc<PendingUsage>>,
}

/// What to do if the last name is a link.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum FollowLinks {
    /// As the protocol's rules say.
    AsListed,
    Never,
    Always,
}

/// How the names in a path are meant.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Names {
    /// By a client: they may be aliases, or in another case.
    Typed,
    /// As on the disk, after the name of a share.
    RealInShare,
    /// As on the disk, even where a share has the first one.
    RealInHome,
}

#[derive(Clone)]
pub(crate) struct View {
    pub(crate) shared: Arc<SharedState>,
    pub(crate) account: Arc<Account>,
    pub(crate) rules: &'static NameRules,
    /// Where paths start, below the home.
    pub(crate) scope: StorePath,
    /// Folders that a path cannot leave once it has entered them.
    pub(crate) fences: Vec<StorePath>,
    pub(crate) names: Names,
    /// A volume that is open already, and that walks start from.
    pub(crate) opened: Option<Box<OpenVolume>>,
}

impl View {
    /// For reading. The area is the one that the path names.
    pub(crate) fn resolve(&self, path: &StorePath, follow: FollowLinks) -> Result<ResolvedPath> {
        let share = self.share_of(path);
        let within = self.fences.iter().filter_map(|fence| Some((fence, path.below(fence)?)));
        let innermost = within.max_by_key(|(fence, _)| fence.as_bytes().len());
        let (fence, rest) =
            innermost.as_ref().map_or((None, path), |(fence, rest)| (Some(*fence), rest));
        let step = if self.names == Names::Typed { Step::Typed } else { Step::Exact };
        // A share's name stands for its base, and is no step of its own.
        let (mut steps, mut skipped) = (Vec::new(), usize::from(share.is_some()));
        for part in [Some(&self.scope), fence, Some(rest)].into_iter().flatten() {
            steps.push(Step::Fence);
            let skip = if part.is_root() { 0 } else { std::mem::take(&mut skipped) };
            steps.extend(part.names().skip(skip).map(|name| step(name.to_vec())));
        }
        let follows_last = follow == FollowLinks::Always
            || follow == FollowLinks::AsListed && self.rules.follows_links;
        Walk::new(self, self.area_of(share), steps)?.run(follows_last)
    }

    /// Where a path below the top of a home, scope or share probably leads. Touches no disk.
    pub(crate) fn literal(&self, path: &StorePath) -> Option<LiteralPath> {
        let share = self.share_of(path);
        let area = self.area_of(share);
        let names = self.scope.names().chain(path.names()).skip(usize::from(share.is_some()));
        let real = StorePath::of_real_names(area.base.names().chain(names));
        let is_top = path.is_root() || real == area.base || self.fences.contains(path);
        LiteralPath::new(area, real, self.rules).filter(|_| !is_top)
    }

    /// As [`Self::resolve`], with the rights and the quota of the real path: those of the user's
    /// innermost home or share that holds it. No other spelling gets around them.
    pub(crate) fn resolve_with_rights(
        &self,
        path: &StorePath,
        follow: FollowLinks,
    ) -> Result<ResolvedPath> {
        let mut resolved = self.resolve(path, follow)?;
        let named = resolved.area.clone();
        let shares = self.account.shares.iter().filter(|it| it.below_root().is_some());
        for area in shares.map(Some).chain([None]).map(|share| self.area_of(share)) {
            if !Arc::ptr_eq(&area.volume, &named.volume) || area.base == named.base {
                continue;
            }
            resolved.holds_read_only_share |= area.read_only && area.base.is_within(&resolved.path);
            let walk = Walk::new(self, area, vec![Step::Fence]);
            let Ok(top) = walk.and_then(|walk| walk.run(true)) else { continue };
            let is_top = top.path == resolved.path || top.is_same_entry(&resolved);
            let is_inside =
                top.contains(&resolved)? || resolved.path.is_within(&top.path) && !is_top;
            let depth = |area: &Area| area.base.names().count();
            if top.area.read_only && resolved.contains(&top)? {
                resolved.holds_read_only_share = true;
            } else if (is_inside || is_top && top.area.read_only)
                && depth(&top.area) > depth(&resolved.area)
            {
                resolved.area =
                    Area { read_only: top.area.read_only || named.read_only, ..top.area };
            }
        }
        Ok(resolved)
    }

    /// Resolves a path that is to be changed.
    pub(crate) fn resolve_writable(
        &self,
        path: &StorePath,
        follow: FollowLinks,
    ) -> Result<ResolvedPath> {
        if path.names().any(is_reserved) {
            return Err(Error::denied("this name is reserved"));
        }
        let resolved = self.resolve_with_rights(path, follow)?;
        if resolved.area.is_read_only() {
            return Err(Error::denied("this folder is read-only"));
        }
        Ok(resolved)
    }

    /// Call before a change to the folder that holds a path, so that its index can outlast it.
    pub(crate) fn begin_change(&self, at: &ResolvedPath) -> OwnChange<'_, Index> {
        self.shared.indexes.begin_change(&at.parent, at.parent_id())
    }

    fn share_of(&self, path: &StorePath) -> Option<&Share> {
        let first = self.scope.names().chain(path.names()).next()?;
        self.share_named(first).filter(|_| self.names != Names::RealInHome)
    }

    pub(crate) fn share_named(&self, name: &[u8]) -> Option<&Share> {
        self.account.shares.iter().find(|share| self.rules.same(share.name.as_bytes(), name))
    }

    /// The paths of the home and of each share, for a view without a scope.
    pub(crate) fn tops(&self) -> impl Iterator<Item = StorePath> {
        let shares = self.account.shares.iter();
        let shares = shares.map(|share| StorePath::default().child(share.name.as_bytes()));
        std::iter::once(StorePath::default()).chain(shares)
    }

    /// A share, or else the home.
    fn area_of(&self, share: Option<&Share>) -> Area {
        let (volumes, Account { home, read_only, quota, .. }) =
            (&self.shared.volumes, &*self.account);
        let (volume, base) = share.map_or_else(
            || (volumes.root.clone(), home.clone()),
            |it| volumes.locate(&it.location),
        );
        let read_only = *read_only || share.is_some_and(|share| share.read_only);
        Area {
            volume,
            base,
            is_share: share.is_some(),
            read_only,
            quota: share.map_or(*quota, |share| share.quota),
        }
    }
}
