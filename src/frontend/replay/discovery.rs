//! SSDP: answers players that search their LAN for recorders, and announces us there.

use std::io;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::num::NonZeroU32;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context as _, Result};
use governor::{Quota, RateLimiter};
use if_addrs::IfAddr;
use ipnet::Ipv4Net;
use quayside_replay::device::DeviceId;
use quayside_replay::ssdp::{self, GROUP, MAX_SEARCH, Presence};
use socket2::{Domain, SockRef, Socket, Type};
use tokio::net::UdpSocket;
use tokio::time::sleep;

use super::guide::Guide;
use crate::frontend::{Context, listen, naming};

/// A search's sender can be forged, so the answers are few.
const ANSWERS_PER_SECOND: NonZeroU32 = NonZeroU32::new(20).unwrap();
/// Well within the half hour for which an announcement holds, as one may be lost.
const ANNOUNCE_EVERY: Duration = Duration::from_secs(300);
/// Between taking back what an earlier run may have announced, and announcing anew.
const PAUSE_AT_START: Duration = Duration::from_secs(1);

pub(crate) struct Responder {
    context: Arc<Context>,
    guide: Arc<Guide>,
    socket: UdpSocket,
    /// The one address that the Replay listener is bound to, unless it has all.
    only_address: Option<Ipv4Addr>,
}

impl Responder {
    /// The wildcard address, because an Xbox broadcasts its search.
    pub(crate) const ADDRESS: SocketAddr =
        SocketAddr::new(IpAddr::V4(Ipv4Addr::UNSPECIFIED), GROUP.port());

    /// `listener` is the address that the Replay listener is bound to.
    pub(crate) fn bind(
        context: Arc<Context>,
        guide: Arc<Guide>,
        listener: SocketAddr,
    ) -> Result<Self> {
        let bind = || {
            let socket = Socket::new(Domain::IPV4, Type::DGRAM.nonblocking(), None)?;
            // A NAS often runs another UPnP server.
            socket.set_reuse_address(true)?;
            socket.bind(&Self::ADDRESS.into())?;
            UdpSocket::from_std(socket.into())
        };
        let socket = bind().with_context(|| {
            format!("`replay.discovery` cannot listen on UDP port {}", GROUP.port())
        })?;
        let only_address = ipv4(listener).filter(|ip| !ip.is_unspecified());
        let responder = Self { context, guide, socket, only_address };
        responder.join_group();
        Ok(responder)
    }

    pub(crate) async fn run(self) {
        let work = async { tokio::join!(self.answer_searches(), self.announce_now_and_again()) };
        self.context.stopping.run_until_cancelled(work).await;
        // The store is not asked now, as it may hang. Without an id nothing was announced.
        if let Some(device) = self.guide.known_device() {
            self.announce(device, Presence::Byebye);
        }
    }

    async fn answer_searches(&self) {
        let rate = RateLimiter::direct(Quota::per_second(ANSWERS_PER_SECOND));
        let bound = self.only_address.unwrap_or(Ipv4Addr::UNSPECIFIED);
        // One byte more, so that a longer datagram is not cut down to a search.
        let mut buffer = [0; MAX_SEARCH + 1];
        loop {
            if let Ok((len, asker)) = self.socket.recv_from(&mut buffer).await
                && ssdp::is_search(&buffer[..len])
                && self.context.config().replay.allow.contains(asker.ip())
                && rate.check().is_ok()
                && let Some(own) = listen::own_address_for(bound.into(), asker)
                && let Some(device) = self.device().await
            {
                // A datagram may be lost in any case, and the player searches again.
                let _ = send(own, asker, &[ssdp::answer(device, own)]);
            }
        }
    }

    async fn announce_now_and_again(&self) {
        if let Some(device) = self.device().await {
            self.announce(device, Presence::Byebye);
        }
        sleep(PAUSE_AT_START).await;
        loop {
            // An interface may have come up since.
            self.join_group();
            if let Some(device) = self.device().await {
                self.announce(device, Presence::Alive);
            }
            sleep(ANNOUNCE_EVERY).await;
        }
    }

    /// On each link that has an allowed host.
    fn announce(&self, device: DeviceId, presence: Presence) {
        let config = self.context.config();
        for link in self.links().filter(|&link| config.replay.allow.overlaps(link.into())) {
            let datagrams = ssdp::announcement(device, link.addr(), presence);
            if let Err(error) = send(link.addr(), GROUP.into(), &datagrams) {
                tracing::debug!("cannot announce Replay from {}: {error}", link.addr());
            }
        }
    }

    fn join_group(&self) {
        for own in self.links().map(|link| link.addr()) {
            match self.socket.join_multicast_v4(*GROUP.ip(), own) {
                // That says that we have joined already.
                Err(error) if error.kind() != io::ErrorKind::AddrInUse => {
                    tracing::warn!("cannot hear Replay searches at {own}: {error}");
                }
                _ => {}
            }
        }
    }

    /// The listener's addresses on networks, each with its prefix.
    fn links(&self) -> impl Iterator<Item = Ipv4Net> {
        let interfaces = if_addrs::get_if_addrs().unwrap_or_default().into_iter();
        let links = interfaces.filter_map(|interface| match interface.addr {
            IfAddr::V4(own) if !own.is_loopback() => Ipv4Net::new(own.ip, own.prefixlen).ok(),
            _ => None,
        });
        links.filter(|link| self.only_address.is_none_or(|only| only == link.addr()))
    }

    /// `None` while there is nothing to serve.
    async fn device(&self) -> Option<DeviceId> {
        let config = self.context.config();
        let account = config.acting_as(config.replay.user.as_deref())?;
        self.guide.device(self.context.store.session(account, &naming::REPLAY)).await.ok()
    }
}

/// From a socket of its own, because players take our address from the datagram's source.
fn send(own: Ipv4Addr, to: SocketAddr, datagrams: &[String]) -> io::Result<()> {
    let socket = std::net::UdpSocket::bind((own, 0))?;
    socket.set_nonblocking(true)?;
    SockRef::from(&socket).set_multicast_if_v4(&own)?;
    datagrams.iter().try_for_each(|datagram| socket.send_to(datagram.as_bytes(), to).map(drop))
}

fn ipv4(address: SocketAddr) -> Option<Ipv4Addr> {
    match address.ip().to_canonical() {
        IpAddr::V4(ip) => Some(ip),
        IpAddr::V6(_) => None,
    }
}
