//! The kinds of value that several tables share.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::str::FromStr;

use ipnet::IpNet;
use serde::Deserialize;

use crate::vfs::StorePath;

/// An address to listen on, or none for `off`.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq)]
#[serde(try_from = "String")]
pub(crate) struct Listen(pub(crate) Option<SocketAddr>);

impl Listen {
    pub(crate) const OFF: Self = Self(None);

    pub(crate) fn loopback(port: u16) -> Self {
        Self(Some((Ipv4Addr::LOCALHOST, port).into()))
    }
}

impl FromStr for Listen {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim();
        if text.eq_ignore_ascii_case("off") {
            return Ok(Self::OFF);
        }
        let address = match text.strip_prefix("localhost:") {
            Some(port) => port.parse().map(Self::loopback).ok(),
            None => text.parse().map(|address| Self(Some(address))).ok(),
        };
        address.ok_or_else(|| {
            format!("{text:?} is not an address such as \"0.0.0.0:8080\", or \"off\"")
        })
    }
}

impl TryFrom<String> for Listen {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

/// Networks and single addresses. The default is loopback and the private ranges.
#[derive(Clone, Debug, Default, Deserialize, PartialEq)]
#[serde(try_from = "Vec<String>")]
pub(crate) struct Networks(Option<Vec<IpNet>>);

impl Networks {
    pub(crate) fn none() -> Self {
        Self(Some(Vec::new()))
    }

    pub(crate) fn contains(&self, address: IpAddr) -> bool {
        match (&self.0, address.to_canonical()) {
            (Some(networks), address) => networks.iter().any(|network| network.contains(&address)),
            (None, IpAddr::V4(ip)) => ip.is_loopback() || ip.is_private() || ip.is_link_local(),
            (None, IpAddr::V6(ip)) => {
                ip.is_loopback() || ip.is_unique_local() || ip.is_unicast_link_local()
            }
        }
    }

    /// Whether some host on a link is allowed. `link` is our own address there, with its prefix.
    pub(crate) fn overlaps(&self, link: IpNet) -> bool {
        self.contains(link.addr()) || self.0.iter().flatten().any(|network| link.contains(network))
    }
}

impl TryFrom<Vec<String>> for Networks {
    type Error = String;

    fn try_from(texts: Vec<String>) -> Result<Self, String> {
        let parse = |text: &str| {
            let network = text.parse().or_else(|_| text.parse::<IpAddr>().map(IpNet::from));
            network.map_err(|_| format!("{text:?} is not a network such as \"192.168.1.0/24\""))
        };
        texts.iter().map(|text| parse(text.trim())).collect::<Result<_, _>>().map(Some).map(Self)
    }
}

/// A number of bytes, bare or with a unit.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq)]
#[serde(try_from = "TypedSize")]
pub(crate) struct Size(pub(crate) u64);

#[derive(Deserialize)]
#[serde(untagged, expecting = "this must be a size such as \"100 MiB\"")]
enum TypedSize {
    Bytes(u64),
    Text(String),
}

impl TryFrom<TypedSize> for Size {
    type Error = String;

    fn try_from(typed: TypedSize) -> Result<Self, String> {
        match typed {
            TypedSize::Bytes(bytes) => Ok(Self(bytes)),
            TypedSize::Text(text) => parse_size(&text).map(Self),
        }
    }
}

pub(crate) fn parse_size(text: &str) -> Result<u64, String> {
    match text.trim().parse::<bytesize::ByteSize>() {
        Ok(size) => Ok(size.as_u64()),
        Err(_) => Err(format!("{text:?} is not a size such as \"100 MiB\"")),
    }
}

/// As it would be typed, in the largest unit that needs no rounding.
pub(crate) fn exact_size(bytes: u64) -> String {
    const UNITS: [(&str, u64); 7] = [
        ("TiB", 1 << 40),
        ("TB", 1_000_000_000_000),
        ("GiB", 1 << 30),
        ("GB", 1_000_000_000),
        ("MiB", 1 << 20),
        ("MB", 1_000_000),
        ("KiB", 1 << 10),
    ];
    let (unit, size) =
        UNITS.into_iter().find(|&(_, size)| bytes.is_multiple_of(size)).unwrap_or(("B", 1));
    format!("{} {unit}", bytes / size)
}

/// A path below the root or a home.
#[derive(Clone, Debug, Default, Deserialize, PartialEq)]
#[serde(try_from = "String")]
pub(crate) struct FolderPath(pub(crate) StorePath);

impl TryFrom<String> for FolderPath {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        StorePath::parse(&text)
            .map(Self)
            .map_err(|error| format!("{text:?} cannot be used: {error}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_default_networks_are_loopback_and_private() {
        let allows = |address: &str| Networks::default().contains(address.parse().unwrap());
        assert!(
            ["127.0.0.2", "10.1.2.3", "::ffff:192.168.0.9", "fd00::1", "::1"].map(allows)
                == [true; 5]
        );
        assert!(["192.0.2.1", "172.32.0.1", "2001:db8::1"].map(allows) == [false; 3]);
    }
}
