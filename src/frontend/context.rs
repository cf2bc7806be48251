//! What every front end works with.

use std::sync::Arc;

use anyhow::{Context as _, Result, bail};
use arc_swap::ArcSwap;
use parking_lot::Mutex;
use tokio::sync::watch;
use tokio_util::sync::CancellationToken;

use crate::access::Access;
use crate::config::Config;
use crate::config::edit::Edit;
use crate::monitor::Monitor;
use crate::vfs::Store;

pub(crate) struct Context {
    pub(crate) store: Arc<Store>,
    pub(crate) access: Access,
    pub(crate) monitor: Arc<Monitor>,
    /// Cancelled at a stop: finish the request under way, and take no other.
    pub(crate) stopping: CancellationToken,
    config: ArcSwap<Config>,
    /// Locked for the whole of a reload, so that the newest file wins.
    reloaded: Mutex<()>,
    reloads: watch::Sender<()>,
}

impl Context {
    pub(crate) fn new(config: Config, store: Arc<Store>, monitor: Arc<Monitor>) -> Arc<Self> {
        store.set_accounts(config.accounts());
        let (stopping, reloaded, reloads) = Default::default();
        let (access, config) = (Access::new(config.limits), ArcSwap::from_pointee(config));
        Arc::new(Self { store, access, monitor, stopping, config, reloaded, reloads })
    }

    /// The settings of the moment. Ask again for each request.
    pub(crate) fn config(&self) -> Arc<Config> {
        self.config.load_full()
    }

    /// Changes each time the settings do.
    pub(crate) fn reloads(&self) -> watch::Receiver<()> {
        self.reloads.subscribe()
    }

    /// Reads the settings again, and takes all of them or none. It blocks.
    pub(crate) fn reload(&self) -> Result<()> {
        let _guard = self.reloaded.lock();
        let new =
            self.config().source.as_ref().context("there is no config file to read")?.load()?;
        self.check_reloadable(&new)?;
        self.adopt(new);
        Ok(())
    }

    /// Changes the config file's users, and reloads. It blocks.
    pub(crate) fn edit_users(&self, edit: &Edit) -> Result<()> {
        let _guard = self.reloaded.lock();
        let config = self.config();
        let source = config.source.as_ref().context("there is no config file to keep users in")?;
        self.adopt(source.edit_users(edit, |new| self.check_reloadable(new))?);
        Ok(())
    }

    fn check_reloadable(&self, new: &Config) -> Result<()> {
        match self.config().needs_restart_for(new) {
            Some(key) => bail!("`{key}` has changed in the config, which takes a restart"),
            None => Ok(()),
        }
    }

    fn adopt(&self, new: Config) {
        self.access.rates.reconfigure(new.limits);
        self.store.set_accounts(new.accounts());
        let new = Arc::new(new);
        self.config.store(new.clone());
        self.access.cookies.revoke_outdated(&new);
        self.reloads.send_replace(());
        tracing::info!("reloaded the config");
    }
}
