//! WDP1: tells a C64 that asks its LAN where the HTTP listener is.

use std::net::{SocketAddr, SocketAddrV4};
use std::num::NonZeroU32;
use std::sync::Arc;

use anyhow::Result;
use governor::{Quota, RateLimiter};
use quayside_w64f::discovery::{Discover, Offer};
use tokio::net::UdpSocket;

use crate::config::Networks;
use crate::frontend::{Context, listen};

/// A question's sender can be forged, so the answers are few.
const OFFERS_PER_SECOND: NonZeroU32 = NonZeroU32::new(20).unwrap();
/// Longer than a question, so that a longer datagram is not cut down to one.
const BUFFER_BYTES: usize = 64;

pub(crate) struct Responder {
    socket: UdpSocket,
    pub(crate) address: SocketAddr,
    http: SocketAddr,
}

impl Responder {
    /// `http` is the address that the HTTP listener is bound to.
    pub(crate) fn bind(address: SocketAddr, http: SocketAddr) -> Result<Self> {
        let bind = || {
            let socket = std::net::UdpSocket::bind(address)?;
            socket.set_nonblocking(true)?;
            Ok(Self { address: socket.local_addr()?, socket: UdpSocket::from_std(socket)?, http })
        };
        bind().map_err(|error| listen::explain(address, "`w64f.discovery`", &error))
    }

    pub(crate) async fn run(self, context: Arc<Context>) {
        let (rate, mut buffer) =
            (RateLimiter::direct(Quota::per_second(OFFERS_PER_SECOND)), [0; BUFFER_BYTES]);
        while let Some(received) =
            context.stopping.run_until_cancelled(self.socket.recv_from(&mut buffer)).await
        {
            if let Ok((len, mut asker)) = received
                && let Some(question) = Discover::decode(&buffer[..len])
                && Networks::default().contains(asker.ip())
                && rate.check().is_ok()
                && let Some(offer) = self.offer(&context, &question, asker)
            {
                if question.reply_port != 0 {
                    asker.set_port(question.reply_port);
                }
                // A datagram may be lost in any case, and the client asks again.
                let _ = self.socket.send_to(&offer, asker).await;
            }
        }
    }

    fn offer(&self, context: &Context, question: &Discover, asker: SocketAddr) -> Option<Vec<u8>> {
        let settings = &context.config().w64f;
        let number = |text: &str| text.parse().unwrap_or(u8::MAX);
        let own = listen::own_address_for(self.http.ip(), asker)?;
        let offer = Offer {
            address: SocketAddrV4::new(own, self.http.port()),
            bootstrap: settings.bootstrap.is_some(),
            version: [env!("CARGO_PKG_VERSION_MAJOR"), env!("CARGO_PKG_VERSION_MINOR")].map(number),
            server_name: &settings.server_name.0,
        };
        (offer.bootstrap || !question.only_with_bootstrap).then(|| offer.encode(question))
    }
}
