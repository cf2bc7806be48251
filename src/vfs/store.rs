//! The store as a whole: its sessions, its accounts, and the work that no request asks for.

use std::path::Path;
use std::sync::Arc;

use super::account::Account;
use super::change::Change;
use super::commit::{self, Committer, Observer};
use super::error::{Result, warn_of};
use super::mounts::{Volume, Volumes};
use super::names::{IndexCache, NameRules};
use super::path::StorePath;
use super::policy::Policy;
use super::resolve::{Names, SharedState, View};
use super::session::{Common, Session};
use super::trash::{Trash, TrashOrigin};

pub(crate) struct Store {
    shared: Arc<SharedState>,
    common: Arc<Common>,
    observer: Arc<Observer>,
}

impl Store {
    /// Opens a folder that exists, and puts back what a crash left displaced. `observer` hears of
    /// each change once it is made.
    pub(crate) fn open(
        root: &Path,
        policy: Policy,
        observer: impl Fn(&Change<'_>) + Send + Sync + 'static,
    ) -> Result<Arc<Self>> {
        let volumes = Volumes::new(root.canonicalize()?, policy, commit::recover);
        volumes.root.open()?.dir.open(b".")?;
        let (indexes, pending_usage) = (IndexCache::new(), Default::default());
        let shared = Arc::new(SharedState { volumes, indexes, pending_usage });
        Ok(Arc::new(Self { shared, common: Arc::default(), observer: Arc::new(observer) }))
    }

    /// The store as one user sees it through one protocol. This is cheap, and touches no disk.
    pub(crate) fn session(&self, account: Arc<Account>, rules: &'static NameRules) -> Session {
        let (shared, scope, fences) = (self.shared.clone(), StorePath::default(), Vec::new());
        let view = View { shared, account, rules, scope, fences, names: Names::Typed };
        let (lease_tokens, observer) = (Vec::new(), self.observer.clone());
        let committer = Committer { view, condition: None, lease_tokens, peer: None, observer };
        Session::new(committer, self.common.clone())
    }

    /// Says who the users are, at the start and after each change. What a user who has gone left in
    /// the trash is not shown to a later one of that name.
    pub(crate) fn set_accounts<'a>(&self, accounts: impl Iterator<Item = &'a Arc<Account>>) {
        let new = Arc::new(Vec::from_iter(accounts.cloned()));
        let old = self.common.accounts.swap(new.clone());
        let names = old.iter().map(|account| &*account.name);
        let gone = Vec::from_iter(names.filter(|name| new.iter().all(|it| it.name != *name)));
        if !gone.is_empty() && !self.root().policy.read_only {
            warn_of("mark a removed user's trash", self.mark_trash_of(&gone));
        }
    }

    /// Whether the root is there to be served.
    pub(crate) fn check(&self) -> Result<()> {
        self.root().open()?.dir.size_and_free().map(drop)
    }

    /// Sweeps up after crashes and empties old trash, on the root and on the accounts' writable
    /// shares. Call it at the start, and then now and again.
    pub(crate) fn tidy(&self) {
        if self.root().policy.read_only {
            return;
        }
        let accounts = self.common.accounts.load_full();
        let writable = accounts.iter().flat_map(|it| &it.shares).filter(|share| !share.read_only);
        let mut volumes =
            Vec::from_iter(writable.map(|it| self.shared.volumes.locate(&it.location).0));
        volumes.push(self.root().clone());
        volumes.sort_by_key(Arc::as_ptr);
        volumes.dedup_by_key(|volume| Arc::as_ptr(volume));
        volumes.iter().flat_map(Volume::open).for_each(|volume| commit::sweep(&volume));
    }

    fn root(&self) -> &Arc<Volume> {
        &self.shared.volumes.root
    }

    fn mark_trash_of(&self, users: &[&str]) -> Result<()> {
        Trash::all_items(&self.root().open()?)?.iter().try_for_each(|item| match item.origin() {
            Ok(origin) if users.contains(&&*origin.user) => {
                item.set_origin(&TrashOrigin { user_was_removed: true, ..origin })
            }
            _ => Ok(()),
        })
    }
}
