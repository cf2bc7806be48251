//! Taking, renewing and listing leases.

use std::time::Duration;

use super::Session;
use crate::vfs::commit::{Claim, Effect};
use crate::vfs::container::Target;
use crate::vfs::error::{ErrorKind, Result};
use crate::vfs::locks::{Lease, LeaseRequest, Leases};
use crate::vfs::node::Node;
use crate::vfs::path::StorePath;
use crate::vfs::resolve::FollowLinks;

/// With its path as seen by the client that has named `target`.
fn seen_at(mut lease: Lease, target: &Target) -> Lease {
    let steps = target.full_path().below(&lease.path).map_or(0, |rest| rest.names().count());
    lease.path = target.typed.ancestors().nth(steps).unwrap_or_default();
    lease
}

impl Session {
    /// Nothing need exist at the path. A lease inside a container covers the whole container.
    pub(crate) fn take_lease(&self, path: &StorePath, request: LeaseRequest) -> Result<Lease> {
        self.committer.with_lock(Claim::new(path, Effect::Records), |at| {
            Ok(seen_at(Leases(at.volume()).take(&at.path, &at.account.name, request)?, at))
        })
    }

    /// Lets a lease that covers the path run for `duration` from now; zero ends it. Fails with
    /// `Precondition` if this user has none with that token.
    pub(crate) fn renew_lease(
        &self,
        path: &StorePath,
        token: &str,
        duration: Duration,
    ) -> Result<Lease> {
        let at = Target::new(path, self.view().resolve_writable(path, FollowLinks::AsListed)?)?;
        let lease = Leases(at.volume()).renew(&at.path, &at.account.name, token, duration)?;
        Ok(seen_at(lease, &at))
    }

    /// The leases that cover a path.
    pub(crate) fn leases(&self, path: &StorePath) -> Result<Vec<Lease>> {
        let at = self.locate(path)?;
        let covering = Leases(at.volume()).all()?.into_iter().filter(|it| it.covers(&at.path));
        Ok(covering.map(|lease| seen_at(lease, &at)).collect())
    }

    /// As [`Self::stat`]. Also tells whether a lease may cover the path or anything below it, so
    /// that a listing has to ask.
    pub(crate) fn stat_near_leases(&self, path: &StorePath) -> Result<(Node, bool)> {
        // A share's leases may be kept on another disk.
        let lists_shares = path.is_root() && !self.account().shares.is_empty();
        self.look(path, |at| {
            let node = at.node()?.ok_or(ErrorKind::NotFound)?;
            let is_near = |lease: &Lease| lease.covers(&at.path) || lease.path.is_within(&at.path);
            Ok((node, lists_shares || Leases(at.volume()).all()?.iter().any(is_near)))
        })
    }
}
