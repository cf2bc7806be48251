//! The hosts and ports that a link's devices may reach.

use std::str::FromStr;

use crate::host::parse_port;
use crate::{AddressError, Host};

/// `HOST:PORT`, or `HOST:*` for all its ports.
#[derive(Clone, Debug, Eq, PartialEq)]
pub struct AllowedHost {
    host: Host,
    port: Option<u16>,
}

impl FromStr for AllowedHost {
    type Err = AddressError;

    fn from_str(text: &str) -> Result<Self, AddressError> {
        let (host, port) = Host::with_port(text.as_bytes())?;
        let port = match port.ok_or(AddressError::NoPort)? {
            b"*" => None,
            port => Some(parse_port(port)?),
        };
        Ok(Self { host, port })
    }
}

/// A link's `network` list. It compares hosts as they are written, and resolves nothing.
#[derive(Clone, Debug, Default, Eq, PartialEq)]
pub struct AllowList(Vec<AllowedHost>);

impl FromIterator<AllowedHost> for AllowList {
    fn from_iter<I: IntoIterator<Item = AllowedHost>>(entries: I) -> Self {
        Self(entries.into_iter().collect())
    }
}

impl AllowList {
    /// Whether the network providers are off.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The hosts that may be reached on this port.
    pub fn hosts_on(&self, port: u16) -> impl Iterator<Item = &Host> {
        let has_port = move |entry: &&AllowedHost| entry.port.is_none_or(|its| its == port);
        self.0.iter().filter(has_port).map(|entry| &entry.host)
    }

    /// Whether this very host is listed for this port.
    pub fn contains(&self, host: &Host, port: u16) -> bool {
        self.hosts_on(port).any(|listed| listed == host)
    }

    /// Whether it lists all that the other does.
    pub fn includes(&self, other: &Self) -> bool {
        other.0.iter().all(|entry| match entry.port {
            Some(port) => self.contains(&entry.host, port),
            None => self.0.contains(entry),
        })
    }
}
