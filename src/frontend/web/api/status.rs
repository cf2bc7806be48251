//! What the gateway is doing, for admins.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use axum::Json;
use axum::http::HeaderMap;
use axum::response::Response;
use serde::Serialize;

use super::connect::{self, Endpoint};
use super::links::LinkStatus;
use crate::frontend::web::reply::{Result, json_unless_known, seconds};
use crate::frontend::web::request::Admin;
use crate::frontend::{blocking, naming};
use crate::monitor::Monitor;
use crate::vfs::{self, Account, Store, StorePath};

/// A WiC64 hangs up between requests, so a client stays listed this long after its last activity.
const RECENTLY: Duration = Duration::from_secs(5 * 60);

#[derive(Serialize)]
struct Status {
    version: &'static str,
    started: u64,
    listeners: Vec<Endpoint>,
    links: Vec<LinkStatus>,
    clients: Vec<Client>,
    activity: Vec<Event>,
}

#[derive(Eq, Ord, PartialEq, PartialOrd, Serialize)]
struct Party {
    protocol: &'static str,
    user: String,
    peer: Option<IpAddr>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Client {
    #[serde(flatten)]
    party: Party,
    /// `None` while it is connected.
    last_seen: Option<u64>,
}

#[derive(Serialize)]
struct Event {
    #[serde(flatten)]
    party: Party,
    time: u64,
    text: String,
    failed: bool,
}

pub(super) async fn status(Admin(authenticated): Admin, headers: HeaderMap) -> Result<Response> {
    let monitor = &authenticated.origin.context().monitor;
    let activity = monitor.activity.recent().into_iter().map(|event| Event {
        party: Party { protocol: event.protocol, user: event.user, peer: event.address },
        time: seconds(event.time),
        text: event.text,
        failed: event.is_error,
    });
    let status = Status {
        version: env!("CARGO_PKG_VERSION"),
        started: seconds(monitor.started),
        listeners: connect::listeners(monitor),
        links: monitor.links().into_iter().map(LinkStatus::from).collect(),
        clients: clients(monitor),
        activity: activity.collect(),
    };
    json_unless_known(&headers, &status)
}

/// Each party once, however many connections it has.
fn clients(monitor: &Monitor) -> Vec<Client> {
    let events = monitor.activity.recent().into_iter().rev();
    let recent =
        events.filter(|event| event.time.elapsed().is_ok_and(|age| age < RECENTLY)).map(|event| {
            (
                Party { protocol: event.protocol, user: event.user, peer: event.address },
                Some(seconds(event.time)),
            )
        });
    let connected =
        monitor.clients().into_iter().map(|client| client.state()).filter_map(|state| {
            Some((
                Party { protocol: state.protocol?.name(), user: state.user, peer: state.address },
                None,
            ))
        });
    let mut parties = BTreeMap::new();
    parties.extend(recent.chain(connected).filter(|(party, _)| !party.user.is_empty()));
    parties.into_iter().map(|(party, last_seen)| Client { party, last_seen }).collect()
}

/// Bytes in each second, the newest last. It is kept short, since it counts as traffic itself.
#[derive(Serialize)]
pub(super) struct Throughput {
    received: Vec<u64>,
    sent: Vec<u64>,
}

pub(super) async fn throughput(Admin(authenticated): Admin) -> Json<Throughput> {
    let seconds = authenticated.origin.context().monitor.traffic.recent();
    let (received, sent) = seconds.iter().map(|second| (second.received, second.sent)).unzip();
    Json(Throughput { received, sent })
}

#[derive(Serialize)]
pub(super) struct Usage {
    name: String,
    used: u64,
    free: u64,
    quota: Option<u64>,
}

pub(super) async fn usage(Admin(authenticated): Admin) -> Result<Json<Vec<Usage>>> {
    blocking(move || {
        let (store, config) = (&authenticated.origin.context().store, &authenticated.origin.config);
        let usages = config.accounts().map(|account| usage_of(store, account));
        Ok(Json(usages.collect::<vfs::Result<_>>()?))
    })
    .await
}

fn usage_of(store: &Arc<Store>, account: &Arc<Account>) -> vfs::Result<Usage> {
    let session = store.session(account.clone(), &naming::WEB);
    let (used, free) = (session.bytes_held()?, session.space(&StorePath::default())?.free);
    Ok(Usage { name: account.name.clone(), used, free, quota: account.quota })
}
