//! The running gateway: opens the store, starts the listeners, and stops them again.

mod http;
mod leftover;
mod metered;
mod routes;
mod services;

use std::net::SocketAddr;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, anyhow};
use tokio_util::task::TaskTracker;

use crate::config::Config;
use crate::frontend::Context;
use crate::monitor::{Monitor, Service};
use crate::vfs::{Change, ErrorKind, Store};

/// How long a stop waits for transfers under way.
const GRACE: Duration = Duration::from_secs(25);
const TIDY_EVERY: Duration = Duration::from_secs(15 * 60);

/// A gateway that is serving. Dropping it stops it without waiting.
pub struct Gateway {
    pub(crate) context: Arc<Context>,
    tasks: TaskTracker,
}

impl Gateway {
    /// Starts every listener of the config, on the current Tokio runtime.
    ///
    /// # Errors
    /// Gives the cause and the remedy if the folder or an address cannot be used.
    pub async fn start(config: Config) -> Result<Self> {
        let monitor = Monitor::new();
        let observer = monitor.clone();
        let open = move || {
            open_store(&config, move |change| observer.activity.changed(change))
                .map(|store| (store, config))
        };
        let (store, config) = tokio::task::spawn_blocking(open).await??;
        let gateway =
            Self { context: Context::new(config, store, monitor), tasks: TaskTracker::new() };
        services::start(&gateway.context, &gateway.tasks)?;
        tokio::spawn(keep_tidy(gateway.context.clone()));
        Ok(gateway)
    }

    /// Where the web page, REST, WebDAV and W64F are served without TLS.
    pub fn http_address(&self) -> Option<SocketAddr> {
        self.context.monitor.address_of(Service::Rest)
    }

    /// Takes no more requests, and waits up to 25 seconds for those under way.
    pub async fn stop(self) {
        self.context.stopping.cancel();
        self.tasks.close();
        if tokio::time::timeout(GRACE, self.tasks.wait()).await.is_err() {
            tracing::warn!("some transfers did not end in time; their old files are kept");
        }
    }
}

impl Drop for Gateway {
    fn drop(&mut self) {
        self.context.stopping.cancel();
    }
}

/// Opens the config's root, and makes it first if it is missing.
pub(crate) fn open_store(
    config: &Config,
    observer: impl Fn(&Change<'_>) + Send + Sync + 'static,
) -> Result<Arc<Store>> {
    let Config { root, policy, .. } = config;
    if !root.exists() && !policy.require_mount {
        std::fs::create_dir_all(root).map_err(|error| {
            anyhow!(
                "cannot create {}: {error}; make it yourself, or name another folder",
                root.display()
            )
        })?;
    }
    Store::open(root, *policy, observer).map_err(|error| explain(root, &error))
}

pub(crate) fn explain(root: &Path, error: &crate::vfs::Error) -> anyhow::Error {
    let remedy = match error.kind() {
        ErrorKind::Denied => {
            format!("let user {} read it, with chown or chmod", rustix::process::geteuid().as_raw())
        }
        _ => "mount its disk, or name another folder".into(),
    };
    anyhow!("cannot serve {}: {error}; {remedy}", root.display())
}

async fn keep_tidy(context: Arc<Context>) {
    let store = context.store.clone();
    tokio::task::spawn_blocking(move || store.forget_former_users());
    loop {
        let shared = context.clone();
        let tidy = move || {
            shared.store.tidy();
            shared.access.rates.forget_old();
            shared.access.logins.forget_old();
        };
        // A panic has been logged, and the next round may do better.
        let _ = tokio::task::spawn_blocking(tidy).await;
        if context.stopping.run_until_cancelled(tokio::time::sleep(TIDY_EVERY)).await.is_none() {
            return;
        }
    }
}
