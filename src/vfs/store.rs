//! The store as a whole: its sessions, its accounts, and the work that no request asks for.

use std::path::Path;
use std::sync::Arc;

use super::account::Account;
use super::cache::FolderCache;
use super::change::Change;
use super::commit::{self, Committer, Observer};
use super::error::{IfExists, Result, warn_of};
use super::journal;
use super::mounts::{Volume, Volumes};
use super::names::NameRules;
use super::path::StorePath;
use super::policy::Policy;
use super::resolve::{Names, SharedState, View};
use super::session::Session;
use super::trash::{Audience, StoredItem, Trash, TrashOrigin};

pub(crate) struct Store {
    shared: Arc<SharedState>,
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
        let (indexes, (spellings, zips, accounts, pending_usage)) =
            (FolderCache::new(), Default::default());
        let shared =
            Arc::new(SharedState { volumes, indexes, spellings, zips, accounts, pending_usage });
        Ok(Arc::new(Self { shared, observer: Arc::new(observer) }))
    }

    /// The store as one user sees it through one protocol. This is cheap, and touches no disk.
    pub(crate) fn session(&self, account: Arc<Account>, rules: &'static NameRules) -> Session {
        let (shared, scope, fences) = (self.shared.clone(), StorePath::default(), Vec::new());
        let view =
            View { shared, account, rules, scope, fences, names: Names::Typed, opened: None };
        let (lease_tokens, observer) = (Vec::new(), self.observer.clone());
        let committer = Committer { view, condition: None, lease_tokens, peer: None, observer };
        Session::new(committer)
    }

    /// Says who the users are, at the start and after each change.
    pub(crate) fn set_accounts<'a>(&self, accounts: impl Iterator<Item = &'a Arc<Account>>) {
        let new = Arc::new(Vec::from_iter(accounts.cloned()));
        let old = self.shared.accounts.swap(new.clone());
        let is_gone = |user: &str| has_user(&old, user) && !has_user(&new, user);
        if old.iter().any(|account| is_gone(&account.name)) {
            self.disown_trash(&old, |user, _| is_gone(user));
        }
    }

    /// As [`Self::set_accounts`] does, for users who were removed while no gateway ran. Their home
    /// has to be gone too, so that a start with the wrong config does no harm.
    pub(crate) fn forget_former_users(&self) {
        let (accounts, Ok(root)) = (self.shared.accounts.load_full(), self.root().open()) else {
            return;
        };
        let is_missing =
            |home: &StorePath| matches!(root.dir.descend(home.names()).if_exists(), Ok(None));
        self.disown_trash(&[], |user, home| !has_user(&accounts, user) && is_missing(home));
    }

    /// Whether the root is there to be served.
    pub(crate) fn check(&self) -> Result<()> {
        self.root().open()?.dir.capacity().map(drop)
    }

    /// Sweeps up after crashes and empties old trash, on the root and on the accounts' writable
    /// shares, and frees what was unpacked. Call it at the start, and then now and again.
    pub(crate) fn tidy(&self) {
        self.shared.zips.forget_unused();
        if self.root().policy.read_only {
            return;
        }
        let accounts = self.shared.accounts.load_full();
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

    /// Keeps what users who have gone could see in the trash from later users of the same names.
    fn disown_trash(&self, former: &[Arc<Account>], is_gone: impl Fn(&str, &StorePath) -> bool) {
        if self.root().policy.read_only {
            return;
        }
        let disown = |item: &StoredItem| {
            let Ok(origin) = item.origin() else { return Ok(()) };
            let mut audience =
                origin.audience.clone().unwrap_or_else(|| Audience::of(&origin.path, former, None));
            if audience.homes.extract_if(.., |(user, home)| is_gone(user, home)).count() == 0 {
                return Ok(());
            }
            item.set_origin(&TrashOrigin { audience: Some(audience), ..origin })
        };
        let items = self.root().open().and_then(|root| Trash::all_items(&root));
        warn_of("mark a removed user's trash", items.and_then(|it| it.iter().try_for_each(disown)));
    }
}

impl Drop for Store {
    fn drop(&mut self) {
        journal::delete_spare_records();
    }
}

fn has_user(accounts: &[Arc<Account>], name: &str) -> bool {
    accounts.iter().any(|account| account.name == name)
}
