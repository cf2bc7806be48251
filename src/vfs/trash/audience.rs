//! Who could reach a path at the time when it went to the trash. Later users and later shares of
//! its folder do not get it.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::vfs::account::{Account, Share};
use crate::vfs::path::StorePath;

/// Whoever has the whole volume sees all items, and is left out. This is a stored format.
#[derive(Clone, Default, Deserialize, PartialEq, Serialize)]
pub(crate) struct Audience {
    /// Each user whose home held it, with that home.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) homes: Vec<(String, StorePath)>,
    /// The shared folders that held it, or lay in it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) shares: Vec<StorePath>,
}

impl Audience {
    /// `linked_home` is a home that holds the path, even if a link hides that.
    pub(crate) fn of(
        path: &StorePath,
        accounts: &[Arc<Account>],
        linked_home: Option<&StorePath>,
    ) -> Self {
        let holds = |home: &StorePath| {
            !home.is_root() && (path.is_within(home) || Some(home) == linked_home)
        };
        let homes = accounts.iter().filter(|account| holds(&account.home));
        let homes = homes.map(|account| (account.name.clone(), account.home.clone())).collect();
        let mut shares = Vec::from_iter(shares_overlapping(path, accounts).cloned());
        shares.sort();
        shares.dedup();
        Self { homes, shares }
    }

    /// Whether something at this path would now show in a share, below `base`, that it did not.
    pub(crate) fn would_widen(
        &self,
        path: &StorePath,
        base: &StorePath,
        accounts: &[Arc<Account>],
    ) -> bool {
        shares_overlapping(path, accounts)
            .any(|it| !base.is_within(it) && !self.shares.contains(it))
    }
}

fn shares_overlapping<'a>(
    path: &StorePath,
    accounts: &'a [Arc<Account>],
) -> impl Iterator<Item = &'a StorePath> {
    let bases = accounts.iter().flat_map(|account| &account.shares).filter_map(Share::below_root);
    bases.filter(move |base| path.is_within(base) || base.is_within(path))
}
