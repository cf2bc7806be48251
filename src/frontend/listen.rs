//! Listening on TCP, the same way for every protocol, and telling a client where.

use std::io::ErrorKind;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use rustix::net::sockopt;
use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::Context;
use crate::access::Seat;
use crate::monitor::Client;

const BACKLOG: u32 = 4096;
/// After this much silence the kernel starts to ask whether the peer is still there.
const KEEPALIVE: Duration = Duration::from_secs(120);
const PAUSE_AFTER_ERROR: Duration = Duration::from_millis(50);
const COMPLAIN_EVERY: Duration = Duration::from_secs(10);
const MAX_WAITING: usize = 1024;

pub(crate) struct Port {
    listener: TcpListener,
    pub(crate) address: SocketAddr,
    complained: Option<Instant>,
    /// Without one, a connection past the caps is closed.
    waiting_room: Option<WaitingRoom>,
}

/// For connections past the caps. While it is full, further ones wait in the kernel's backlog.
#[derive(Clone)]
pub(crate) struct WaitingRoom(Arc<Semaphore>);

impl Default for WaitingRoom {
    fn default() -> Self {
        Self(Arc::new(Semaphore::new(MAX_WAITING)))
    }
}

impl WaitingRoom {
    pub(crate) fn is_full(&self) -> bool {
        self.0.available_permits() == 0
    }
}

/// Who is at the other end. It counts as connected while this lives.
pub(crate) struct Peer {
    pub(crate) address: IpAddr,
    pub(crate) client: Arc<Client>,
    place: Place,
}

enum Place {
    Seated { _seat: Seat },
    Waiting { _permit: OwnedSemaphorePermit },
}

impl Peer {
    /// Returns once the connection is within the caps. It is safe to cancel.
    pub(crate) async fn take_seat(&mut self, context: &Context) {
        if matches!(self.place, Place::Waiting { .. }) {
            let config = context.config();
            let _seat = context.access.connections.await_seat(&config, self.address).await;
            self.place = Place::Seated { _seat };
        }
    }
}

impl Port {
    /// `setting` is the flag or key that chooses the address.
    pub(crate) fn bind(address: SocketAddr, setting: &str) -> Result<Self> {
        let bind = || -> std::io::Result<Self> {
            let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
            socket.set_reuseaddr(true)?;
            socket.bind(address)?;
            // Accepted sockets inherit these.
            socket.set_nodelay(true)?;
            socket.set_keepalive(true)?;
            sockopt::set_tcp_keepidle(&socket, KEEPALIVE)?;
            let listener = socket.listen(BACKLOG)?;
            Ok(Self {
                address: listener.local_addr()?,
                listener,
                complained: None,
                waiting_room: None,
            })
        };
        bind().map_err(|error| explain(address, setting, &error))
    }

    pub(crate) fn with_waiting_room(self, room: WaitingRoom) -> Self {
        Self { waiting_room: Some(room), ..self }
    }

    /// The next connection that has a place, or `None` once the gateway stops.
    pub(crate) async fn accept(&mut self, context: &Context) -> Option<(TcpStream, Peer)> {
        loop {
            match context.stopping.run_until_cancelled(self.listener.accept()).await? {
                Ok((stream, from)) => {
                    let address = from.ip().to_canonical();
                    if let Some(place) = self.place(context, address).await {
                        let client = context.monitor.connect(Some(address));
                        return Some((stream, Peer { address, client, place }));
                    }
                }
                // Out of descriptors, most likely. The client waits in the backlog meanwhile.
                Err(error) => {
                    self.complain(&format!("cannot accept a connection: {error}"));
                    tokio::time::sleep(PAUSE_AFTER_ERROR).await;
                }
            }
        }
    }

    async fn place(&mut self, context: &Context, address: IpAddr) -> Option<Place> {
        let (connections, config) = (&context.access.connections, context.config());
        if let Some(_seat) = connections.seat(&config, address) {
            return Some(Place::Seated { _seat });
        }
        let Some(WaitingRoom(room)) = self.waiting_room.clone() else {
            self.complain(&format!("too many connections, so {address} is turned away"));
            return None;
        };
        self.complain(&format!("too many connections, so {address} has to wait"));
        tokio::select! {
            biased;
            Ok(_permit) = room.acquire_owned() => Some(Place::Waiting { _permit }),
            _seat = connections.await_seat(&config, address) => Some(Place::Seated { _seat }),
            () = context.stopping.cancelled() => None,
        }
    }

    fn complain(&mut self, complaint: &str) {
        if self.complained.is_none_or(|last| last.elapsed() > COMPLAIN_EVERY) {
            self.complained = Some(Instant::now());
            tracing::warn!("{}: {complaint}", self.address);
        }
    }
}

/// For discovery: the address at which `asker` can reach a listener that is bound to `bound`.
pub(crate) fn own_address_for(bound: IpAddr, asker: SocketAddr) -> Option<Ipv4Addr> {
    let asker_ip = asker.ip().to_canonical();
    let own = if bound.is_unspecified() {
        // Connecting sends nothing; it has the kernel choose the route.
        let probe = std::net::UdpSocket::bind((Ipv4Addr::UNSPECIFIED, 0)).ok()?;
        probe.connect((asker_ip, asker.port())).and_then(|()| probe.local_addr()).ok()?.ip()
    } else {
        bound.to_canonical()
    };
    match own {
        IpAddr::V4(own) if !own.is_loopback() || asker_ip.is_loopback() => Some(own),
        _ => None,
    }
}

/// One sentence with the cause and the remedy.
pub(crate) fn explain(address: SocketAddr, setting: &str, error: &std::io::Error) -> anyhow::Error {
    let cause = match error.kind() {
        ErrorKind::AddrInUse => {
            "the port is already in use; stop the program that has it, or".into()
        }
        ErrorKind::PermissionDenied => {
            "ports below 1024 need CAP_NET_BIND_SERVICE; grant that, or".into()
        }
        ErrorKind::AddrNotAvailable => "this machine has no such address;".into(),
        _ => format!("{error};"),
    };
    anyhow!("cannot listen on {address}: {cause} choose another with {setting}")
}
