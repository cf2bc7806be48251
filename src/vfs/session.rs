//! One user's view of the store through one protocol. Its operations are in `ops`.

use std::net::IpAddr;
use std::sync::Arc;

use super::place::Mount;
use super::{Account, Action, Change, NameRules, Node, Result, Share, Store, StorePath};

type Condition = dyn Fn(Option<&Node>) -> bool + Send + Sync;

/// Cheap to clone. Every path given to it starts at the user's home, or at its scope.
#[derive(Clone)]
pub(crate) struct Session {
    pub(super) store: Arc<Store>,
    pub(super) account: Arc<Account>,
    pub(super) rules: &'static NameRules,
    pub(super) scope: StorePath,
    pub(super) fences: Vec<StorePath>,
    pub(super) condition: Option<Arc<Condition>>,
    pub(super) lease_tokens: Vec<String>,
    pub(super) uses_trash: bool,
    peer: Option<IpAddr>,
}

impl Session {
    pub(super) fn new(store: Arc<Store>, account: Arc<Account>, rules: &'static NameRules) -> Self {
        Self {
            uses_trash: store.root.policy.trash_keep.is_some(),
            store,
            account,
            rules,
            scope: StorePath::default(),
            fences: Vec::new(),
            condition: None,
            lease_tokens: Vec::new(),
            peer: None,
        }
    }

    pub(crate) fn account(&self) -> &Account {
        &self.account
    }

    /// Names the client in reports of changes.
    pub(crate) fn with_peer(self, peer: IpAddr) -> Self {
        Self { peer: Some(peer), ..self }
    }

    /// A narrower sandbox, such as an export or a drive: no path or link leads out of it. Like a
    /// home, it counts as empty until the first write makes it.
    pub(crate) fn within(&self, folder: &StorePath) -> Result<Self> {
        Ok(Self { scope: self.scope.concat(folder)?, ..self.clone() })
    }

    /// The whole home again, for a move from one narrower sandbox to another.
    pub(crate) fn unscoped(&self) -> Self {
        Self { scope: StorePath::default(), ..self.clone() }
    }

    /// For a move or copy between two sandboxes: a path that lies in one of these folders is
    /// confined to it as by [`Self::within`].
    pub(crate) fn fenced_at(self, fences: Vec<StorePath>) -> Self {
        Self { fences, ..self }
    }

    /// Makes changes depend on what is at their path (for a move or copy, at the source). It is
    /// asked while the path is locked, and a no gives [`super::ErrorKind::Precondition`].
    pub(crate) fn when(
        self,
        condition: impl Fn(Option<&Node>) -> bool + Send + Sync + 'static,
    ) -> Self {
        Self { condition: Some(Arc::new(condition)), ..self }
    }

    /// Lets changes pass the leases that have these tokens.
    pub(crate) fn holding(self, lease_tokens: Vec<String>) -> Self {
        Self { lease_tokens, ..self }
    }

    /// Makes deletes final.
    pub(crate) fn without_trash(self) -> Self {
        Self { uses_trash: false, ..self }
    }

    /// For the steps of a larger operation, whose condition is about its own path only.
    pub(super) fn unconditional(&self) -> Self {
        Self { condition: None, ..self.clone() }
    }

    pub(super) fn home(&self) -> Mount {
        let Account { home, read_only, quota, .. } = &*self.account;
        let volume = self.store.root.clone();
        Mount { volume, base: home.clone(), read_only: *read_only, quota: *quota }
    }

    pub(super) fn mount_of(&self, share: &Share) -> Mount {
        let (volume, base) = self.store.locate(&share.location);
        let read_only = share.read_only || self.account.read_only;
        Mount { volume, base, read_only, quota: share.quota }
    }

    pub(super) fn share_named(&self, name: &[u8]) -> Option<&Share> {
        self.account.shares.iter().find(|share| self.rules.same(share.name.as_bytes(), name))
    }

    /// A path of this session as the user would see it from their home.
    pub(crate) fn seen_from_home(&self, path: &StorePath) -> StorePath {
        self.scope.descendant(path)
    }

    pub(super) fn report(&self, action: Action, path: &StorePath) {
        (self.store.observer)(&Change {
            user: &self.account.name,
            protocol: self.rules.protocol,
            peer: self.peer,
            action,
            path: self.seen_from_home(path),
        });
    }
}
