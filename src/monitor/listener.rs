//! What the gateway listens on, for the banner and the status page.

use std::net::SocketAddr;

/// A line of the start-up banner.
#[derive(Clone, Debug)]
pub(crate) struct Listener {
    pub(crate) service: Service,
    /// What to paste into a client, or why it is off.
    pub(crate) text: String,
    /// The bound address, if it is a socket.
    pub(crate) address: Option<SocketAddr>,
}

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum Service {
    Page,
    Rest,
    Dav,
    W64f,
    C64,
    Plain,
    Https,
    Discovery,
    Sfsp,
    Replay,
    Ssdp,
    Fsp,
}

impl Service {
    pub(crate) fn label(self) -> &'static str {
        match self {
            Self::Page => "Web page",
            Self::Rest => "REST",
            Self::Dav => "WebDAV",
            Self::W64f => "W64F",
            Self::C64 => "Meatloaf",
            Self::Plain => "Plain",
            Self::Https => "HTTPS",
            Self::Discovery => "WDP1",
            Self::Sfsp => "SFSP",
            Self::Replay => "Replay",
            Self::Ssdp => "SSDP",
            Self::Fsp => "FSP",
        }
    }
}
