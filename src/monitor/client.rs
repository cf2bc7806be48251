//! One connection, through which a front end reports what it serves.

use std::fmt::Display;
use std::net::IpAddr;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Instant, SystemTime};

use parking_lot::Mutex;

use super::activity::{Event, Severity, one_line};
use super::{Monitor, Protocol};

pub(crate) struct Client {
    monitor: Arc<Monitor>,
    id: u64,
    state: Mutex<ClientState>,
}

#[derive(Clone, Debug)]
pub(crate) struct ClientState {
    pub(crate) address: Option<IpAddr>,
    /// That of the latest request; none before the first.
    pub(crate) protocol: Option<Protocol>,
    /// Empty before a login.
    pub(crate) user: String,
    received: u64,
}

impl Client {
    pub(super) fn register(monitor: &Arc<Monitor>, address: Option<IpAddr>) -> Arc<Self> {
        let id = monitor.last_client.fetch_add(1, Ordering::Relaxed);
        let state = ClientState { address, protocol: None, user: String::new(), received: 0 };
        let client = Arc::new(Self { monitor: monitor.clone(), id, state: Mutex::new(state) });
        monitor.clients.insert(id, Arc::downgrade(&client));
        client
    }

    pub(crate) fn state(&self) -> ClientState {
        self.state.lock().clone()
    }

    /// What follows counts for this protocol, and so does all that came before the first call.
    pub(crate) fn speaks(&self, protocol: Protocol) {
        let mut state = self.state.lock();
        if state.protocol.replace(protocol).is_none() {
            self.monitor.metrics.of(protocol).received.inc_by(state.received);
        }
    }

    /// Names the client behind a proxy.
    pub(crate) fn comes_from(&self, address: IpAddr) {
        self.state.lock().address = Some(address);
    }

    pub(crate) fn acts_as(&self, user: &str) {
        user.clone_into(&mut self.state.lock().user);
    }

    pub(crate) fn received(&self, bytes: usize) {
        self.count(bytes as u64, 0);
    }

    pub(crate) fn sent(&self, bytes: usize) {
        self.count(0, bytes as u64);
    }

    fn count(&self, received: u64, sent: u64) {
        let mut state = self.state.lock();
        state.received += received;
        if let Some(counters) = state.protocol.map(|protocol| self.monitor.metrics.of(protocol)) {
            counters.received.inc_by(received);
            counters.sent.inc_by(sent);
        }
        self.monitor.traffic.add(received, sent);
    }

    /// Counts a request, failed or not, whose answer is ready.
    pub(crate) fn served(&self, started: Instant) {
        if let Some(protocol) = self.state.lock().protocol {
            let counters = self.monitor.metrics.of(protocol);
            counters.requests.inc();
            counters.seconds.observe(started.elapsed().as_secs_f64());
        }
    }

    /// [`Self::report`] of a warning.
    pub(crate) fn failed(&self, what: impl Display, reason: impl Display) {
        self.report(Severity::Warning, what, reason);
    }

    /// Logs and counts an error. Neither text may hold a token; both are escaped here.
    pub(crate) fn report(&self, severity: Severity, what: impl Display, reason: impl Display) {
        let ClientState { address, protocol, user, .. } = self.state();
        let protocol = protocol.unwrap_or(Protocol::Web);
        self.monitor.metrics.of(protocol).errors.inc();
        let text = format!("{}: {}", one_line(what), one_line(reason));
        let (time, protocol) = (SystemTime::now(), protocol.name());
        let event = Event { time, protocol, user, address, text, is_error: true };
        self.monitor.activity.add(severity, event);
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        self.monitor.clients.remove(&self.id);
    }
}
