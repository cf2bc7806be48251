//! The only way to a socket: resolving a host, checking it against the list, and connecting.

use std::fmt::Display;
use std::net::{SocketAddr, ToSocketAddrs};
use std::time::Duration;

use quayside_fsp::{AllowList, Host, Status, Url};
use tokio::net::TcpStream;
use tokio::sync::Semaphore;
use tokio::time::timeout;

use super::super::fault::{Fault, Result};

/// For each address, so that a host whose IPv6 address is dead is still reached in time.
const CONNECT_TIME: Duration = Duration::from_secs(5);

/// A lookup cannot be cancelled, and keeps a thread of the pool that the store needs too.
pub(super) static LOOKUPS: Semaphore = Semaphore::const_new(8);

/// The entry of the list that has allowed a connection.
pub(super) struct Permit {
    host: Host,
    port: u16,
}

impl Permit {
    pub(super) fn is_in(&self, allowed: &AllowList) -> bool {
        allowed.contains(&self.host, self.port)
    }
}

/// The error for all that goes wrong on the network, and has no number of its own.
pub(super) fn not_ready(reason: impl Display) -> Fault {
    Fault::new(Status::DRIVE_NOT_READY, reason)
}

/// Gives up on the work after this time.
pub(super) async fn within<T>(time: Duration, work: impl Future<Output = Result<T>>) -> Result<T> {
    let late = |_| not_ready(format!("the server took more than {} seconds", time.as_secs()));
    timeout(time, work).await.map_err(late)?
}

/// Connects to an address that was checked. No name is resolved a second time.
pub(super) async fn connect(url: &Url, allowed: &AllowList) -> Result<(TcpStream, Permit)> {
    let (host, port) = (url.host(), url.port()?);
    let mut fault =
        Fault::new(Status::NO_PERMISSION, format!("`fsp.network` does not allow {host}:{port}"));
    for (address, listed) in allowed_addresses(host, port, allowed).await? {
        let attempt = async {
            let stream = TcpStream::connect(address).await;
            // A terminal sends one key at a time.
            let stream = stream.and_then(|stream| stream.set_nodelay(true).map(|()| stream));
            stream.map_err(|error| not_ready(format!("cannot connect to {address}: {error}")))
        };
        match within(CONNECT_TIME, attempt).await {
            Ok(stream) => return Ok((stream, Permit { host: listed, port })),
            Err(failed) => fault = failed,
        }
    }
    Err(fault)
}

/// The host's addresses that may be reached, each with the listed host that allows it.
async fn allowed_addresses(
    host: &Host,
    port: u16,
    allowed: &AllowList,
) -> Result<Vec<(SocketAddr, Host)>> {
    if allowed.contains(host, port) {
        let addresses = resolve(host, port).await?;
        return Ok(addresses.into_iter().map(|address| (address, host.clone())).collect());
    }
    let is_name = |host: &&Host| matches!(host, Host::Name(_));
    let (names, addresses): (Vec<_>, Vec<_>) = allowed.hosts_on(port).partition(is_name);
    let mut found = Vec::new();
    match host {
        // A listed name stands for its own site, not for others on the same server. So only a
        // listed address can allow this name, and without one it is not even looked up.
        Host::Name(_) if addresses.is_empty() => {}
        Host::Name(_) => {
            let resolved = resolve(host, port).await.unwrap_or_default();
            found.extend(resolved.into_iter().map(|address| (address, address.ip().into())));
            found.retain(|(_, resolved)| addresses.contains(&resolved));
        }
        Host::Address(ip) => {
            for name in names {
                let resolved = resolve(name, port).await.unwrap_or_default();
                if resolved.iter().any(|address| address.ip().to_canonical() == *ip) {
                    return Ok(vec![((*ip, port).into(), name.clone())]);
                }
            }
        }
    }
    Ok(found)
}

async fn resolve(host: &Host, port: u16) -> Result<Vec<SocketAddr>> {
    let name = match host {
        Host::Address(ip) => return Ok(vec![(*ip, port).into()]),
        Host::Name(name) => name.clone(),
    };
    let turn = LOOKUPS.acquire().await.map_err(not_ready)?;
    let lookup = move || {
        let _turn = turn;
        (name, port).to_socket_addrs().map(Iterator::collect)
    };
    let addresses = tokio::task::spawn_blocking(lookup).await.map_err(not_ready)?;
    addresses.map_err(|error| not_ready(format!("cannot find {host}: {error}")))
}
