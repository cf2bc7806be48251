//! What a verb says it will do to a path, which decides the lock and the checks.

use crate::vfs::container::Target;
use crate::vfs::disk::tree::holds_filesystem;
use crate::vfs::error::{Error, Result};
use crate::vfs::locks::{Lease, Leases, LockRequest, LockScope};
use crate::vfs::node::Kind;
use crate::vfs::path::StorePath;
use crate::vfs::policy::Durability;
use crate::vfs::resolve::{Area, FollowLinks, LiteralPath, View};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Effect {
    /// It is copied. A folder is kept still meanwhile.
    Read,
    /// Only our own records about it change.
    Records,
    /// It is made or rewritten, or its metadata changes.
    Content,
    /// It is taken away or replaced, with all that is below it.
    Name,
}

#[derive(Clone, Copy)]
pub(crate) struct Claim<'a> {
    path: &'a StorePath,
    effect: Effect,
    follow: FollowLinks,
    is_small: bool,
}

impl<'a> Claim<'a> {
    /// A link at the end of the path is followed if the protocol follows links.
    pub(crate) fn new(path: &'a StorePath, effect: Effect) -> Self {
        Self { path, effect, follow: FollowLinks::AsListed, is_small: false }
    }

    /// A link at the end of the path is meant itself.
    pub(crate) fn unfollowed(path: &'a StorePath, effect: Effect) -> Self {
        Self { path, effect, follow: FollowLinks::Never, is_small: false }
    }

    /// The change writes only a few bytes, which are at hand.
    pub(crate) fn small(self) -> Self {
        Self { is_small: true, ..self }
    }

    /// The entry that will probably have to be locked, if that can be told without a walk.
    pub(super) fn guess(&self, view: &View) -> Option<(LiteralPath, LockScope)> {
        let is_on_entry = matches!(self.effect, Effect::Records | Effect::Content);
        let literal =
            view.literal(self.path).filter(|it| is_on_entry && !it.area.is_read_only())?;
        let scope = self.entry_scope(&literal.area, true);
        Some((literal, scope))
    }

    /// A small new file is made in no time, unless a flush, a quota or a server is involved. Any
    /// server in the volume may be, by way of a link or a share.
    fn entry_scope(&self, area: &Area, is_new: bool) -> LockScope {
        let is_relaxed = area.volume.policy.durability == Durability::Relaxed;
        let is_short = self.is_small && is_new && is_relaxed && area.quota.is_none();
        if is_short && area.volume.asks_no_server() {
            LockScope::BriefEntry
        } else {
            LockScope::Entry
        }
    }

    pub(super) fn resolve(&self, view: &View) -> Result<Target> {
        if self.effect == Effect::Read {
            return Target::new(self.path, view.resolve_with_rights(self.path, self.follow)?);
        }
        let target = Target::new(self.path, view.resolve_writable(self.path, self.follow)?)?;
        target.check_not_in_archive().map(|()| target)
    }

    pub(super) fn locks_tree(&self, target: &Target) -> bool {
        match self.effect {
            Effect::Read => target.is(Kind::Folder) && !target.area.is_read_only(),
            Effect::Name => !target.is_top,
            Effect::Records | Effect::Content => false,
        }
    }

    pub(super) fn lock_request<'t>(&self, target: &'t Target) -> Option<LockRequest<'t>> {
        let scope = match self.effect {
            _ if self.locks_tree(target) => LockScope::Tree,
            Effect::Read => return None,
            _ => self.entry_scope(&target.area, target.stat.is_none()),
        };
        Some(LockRequest { volume: target.volume(), path: &target.path, scope })
    }

    pub(super) fn check(&self, target: &Target, lease_tokens: &[String]) -> Result<()> {
        if matches!(self.effect, Effect::Read | Effect::Records) {
            return Ok(());
        }
        let takes_name = self.effect == Effect::Name && !target.is_top && !target.is_in_container();
        if takes_name && target.holds_read_only_share {
            return Err(Error::denied("it holds a read-only share"));
        }
        if takes_name
            && target.is(Kind::Folder)
            && target.volume().has_filesystem_within(&target.path)
        {
            return Err(holds_filesystem());
        }
        let is_touched = |lease: &Lease| {
            lease.covers(&target.path)
                || (takes_name || target.stat.is_none()) && lease.path == target.parent_path()
                || takes_name && lease.path.is_within(&target.path)
        };
        Leases(target.volume()).check(&target.account.name, lease_tokens, is_touched)
    }
}
