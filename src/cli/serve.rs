//! `quayside serve`: runs a gateway until a signal stops it.

use std::io::Write;
use std::time::Duration;

use anyhow::Result;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use tokio::signal::unix::{Signal, SignalKind, signal};
use tokio::task::spawn_blocking;
use tokio::time::timeout;

use super::args::Args;
use super::logging;
use crate::config::{Config, Source};
use crate::gateway::Gateway;
use crate::monitor::one_line;

/// Store calls that may run at once. Each has a thread, which ends after ten idle seconds.
const STORE_THREADS: usize = 128;
/// How long the last store calls may take after the last connection has ended.
const LAST_CALLS: Duration = Duration::from_secs(10);
const WARNINGS_WITHIN: Duration = Duration::from_secs(1);

pub(super) fn run(Args { config, flags }: Args) -> Result<()> {
    run_config(Source { file: config, flags }.load()?)
}

pub(super) fn run_config(config: Config) -> Result<()> {
    logging::start(config.log);
    // The usual soft limit of 1024 is less than the connections that we allow.
    let limit = getrlimit(Resource::Nofile);
    let _ = setrlimit(Resource::Nofile, Rlimit { current: limit.maximum, ..limit });

    let mut runtime = match std::thread::available_parallelism().map(usize::from) {
        Ok(1) => tokio::runtime::Builder::new_current_thread(),
        _ => tokio::runtime::Builder::new_multi_thread(),
    };
    let runtime = runtime.max_blocking_threads(STORE_THREADS).enable_all().build()?;
    let outcome = runtime.block_on(serve(config));
    runtime.shutdown_timeout(LAST_CALLS);
    outcome
}

async fn serve(config: Config) -> Result<()> {
    let mut stop = Stop([signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?]);
    let mut reload = signal(SignalKind::hangup())?;
    // Handled, a write past `ulimit -f` fails instead of ending the process.
    let _too_large = signal(SignalKind::from_raw(rustix::process::Signal::XFSZ.as_raw()))?;
    let gateway = Gateway::start(config).await?;
    let config = gateway.context.config();
    // On the pool, since a share's mount may hang.
    let warn = move || super::check::warnings(&config).for_each(|it| tracing::warn!("{it}"));
    let _ = timeout(WARNINGS_WITHIN, spawn_blocking(warn)).await;
    // Nobody may be reading, and the gateway is of use all the same.
    let _ = std::io::stdout().write_all(banner(&gateway).as_bytes());
    loop {
        tokio::select! {
            () = stop.asked() => break,
            _ = reload.recv() => {
                let context = gateway.context.clone();
                spawn_blocking(move || {
                    if let Err(error) = context.reload() {
                        tracing::error!("kept the old config: {}", one_line(format_args!("{error:#}")));
                    }
                });
            }
        }
    }
    tracing::info!("stopping; transfers under way may finish");
    tokio::select! {
        () = gateway.stop() => {}
        () = stop.asked() => {}
    }
    Ok(())
}

struct Stop([Signal; 2]);

impl Stop {
    async fn asked(&mut self) {
        let [interrupt, terminate] = &mut self.0;
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    }
}

fn banner(gateway: &Gateway) -> String {
    let config = gateway.context.config();
    let access = if config.policy.read_only { ", read-only" } else { "" };
    let mut text = format!(
        "Quayside {} serves {}{access}\n",
        env!("CARGO_PKG_VERSION"),
        config.root.display()
    );
    for listener in gateway.context.monitor.listeners() {
        text += &format!("  {:9} {}\n", listener.service.label(), listener.text);
    }
    text + "Ready. Stop with Ctrl-C.\n"
}
