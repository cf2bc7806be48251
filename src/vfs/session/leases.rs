//! Taking, renewing and listing leases.

use std::collections::HashSet;
use std::time::Duration;

use super::Session;
use crate::vfs::commit::{Claim, Effect};
use crate::vfs::container::{Item, Target};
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

    /// As [`Self::stat`], with what spares a listing from asking [`Self::leases`] for each entry.
    pub(crate) fn stat_with_leases(&self, path: &StorePath) -> Result<(Node, NearbyLeases)> {
        // A share's leases may be kept on another disk.
        let lists_shares = path.is_root() && !self.account().shares.is_empty();
        self.look(path, |at| {
            let node = at.node()?.ok_or(ErrorKind::NotFound)?;
            let leases = Leases(at.volume()).all()?;
            Ok((node, NearbyLeases::new(&at.path, &leases, lists_shares)))
        })
    }
}

/// Which of a path and its entries a lease may cover.
pub(crate) struct NearbyLeases {
    covers_path: bool,
    covers_all_entries: bool,
    /// Real names.
    leased_entries: HashSet<Vec<u8>>,
    /// Whether an entry that leads elsewhere could lead to a lease.
    has_any: bool,
}

impl NearbyLeases {
    fn new(path: &StorePath, leases: &[Lease], has_others: bool) -> Self {
        let covering = || leases.iter().filter(|lease| lease.covers(path));
        let on_entries = leases.iter().filter(|lease| lease.path.parent() == *path);
        Self {
            covers_path: covering().next().is_some(),
            covers_all_entries: covering().any(|lease| lease.deep),
            leased_entries: on_entries.filter_map(|it| it.path.name()).map(Vec::from).collect(),
            has_any: has_others || !leases.is_empty(),
        }
    }

    pub(crate) fn may_cover_path(&self) -> bool {
        self.covers_path
    }

    pub(crate) fn may_cover(&self, item: &Item<'_>) -> bool {
        match item.is_plain() {
            true => self.covers_all_entries || self.leased_entries.contains(item.real_name()),
            false => self.has_any,
        }
    }
}
