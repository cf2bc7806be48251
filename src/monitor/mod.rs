//! What the gateway is doing: the log's lines, the metrics, and the status page's figures.
//!
//! Nothing here wakes up by itself, and all of it is bounded.

mod activity;
mod client;
mod link;
mod listener;
mod metrics;
mod traffic;

use std::net::IpAddr;
use std::sync::atomic::AtomicU64;
use std::sync::{Arc, Weak};
use std::time::SystemTime;

use dashmap::DashMap;
use parking_lot::Mutex;

pub(crate) use activity::{Activity, Severity, one_line};
pub(crate) use client::Client;
pub(crate) use link::{Link, Swap};
pub(crate) use listener::{Listener, Service};
use metrics::Metrics;
pub(crate) use traffic::Traffic;

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum Protocol {
    W64f,
    Sfsp,
    Fsp,
    Rest,
    Replay,
    Dav,
    Web,
    C64,
    Plain,
}

impl Protocol {
    const ALL: [Self; 9] = [
        Self::W64f,
        Self::Sfsp,
        Self::Fsp,
        Self::Rest,
        Self::Replay,
        Self::Dav,
        Self::Web,
        Self::C64,
        Self::Plain,
    ];

    /// As in the log, the metrics and the trash.
    pub(crate) const fn name(self) -> &'static str {
        match self {
            Self::W64f => "w64f",
            Self::Sfsp => "sfsp",
            Self::Fsp => "fsp",
            Self::Rest => "rest",
            Self::Replay => "replay",
            Self::Dav => "webdav",
            Self::Web => "web",
            Self::C64 => "c64",
            Self::Plain => "plain",
        }
    }
}

pub(crate) struct Monitor {
    pub(crate) started: SystemTime,
    pub(crate) activity: Activity,
    pub(crate) traffic: Traffic,
    metrics: Metrics,
    listeners: Mutex<Vec<Listener>>,
    links: Mutex<Vec<Arc<Link>>>,
    clients: DashMap<u64, Weak<Client>>,
    last_client: AtomicU64,
}

impl Monitor {
    pub(crate) fn new() -> Arc<Self> {
        let (activity, listeners, links, clients, last_client) = Default::default();
        let (started, traffic, metrics) = (SystemTime::now(), Traffic::new(), Metrics::new());
        Arc::new(Self {
            started,
            activity,
            traffic,
            metrics,
            listeners,
            links,
            clients,
            last_client,
        })
    }

    pub(crate) fn add_listener(&self, listener: Listener) {
        self.listeners.lock().push(listener);
    }

    pub(crate) fn address_of(&self, service: Service) -> Option<std::net::SocketAddr> {
        self.listeners.lock().iter().find(|listener| listener.service == service)?.address
    }

    pub(crate) fn listeners(&self) -> Vec<Listener> {
        self.listeners.lock().clone()
    }

    /// Registers an FSP link, which is down at first.
    pub(crate) fn add_link(&self, name: String) -> Arc<Link> {
        let link = Arc::new(Link::new(name));
        self.links.lock().push(link.clone());
        link
    }

    pub(crate) fn links(&self) -> Vec<Arc<Link>> {
        self.links.lock().clone()
    }

    /// Registers a connection for as long as the result lives. A serial link has no address.
    pub(crate) fn connect(self: &Arc<Self>, address: Option<IpAddr>) -> Arc<Client> {
        Client::register(self, address)
    }

    pub(crate) fn clients(&self) -> Vec<Arc<Client>> {
        // Collected first: dropping a client's last handle locks the map.
        let handles: Vec<Weak<Client>> = self.clients.iter().map(|client| client.clone()).collect();
        handles.iter().filter_map(Weak::upgrade).collect()
    }

    /// The metrics in Prometheus's text format.
    pub(crate) fn metrics(&self, is_root_up: bool) -> String {
        let links_up = self.links().iter().filter(|link| link.state().is_up).count();
        self.metrics.encode(is_root_up, links_up, self.clients.len())
    }
}
