//! SSDP, by which players find recorders on their LAN.
//!
//! Players look for `LOCATION: http://` in exactly that spelling, and crash without it.

use std::net::{Ipv4Addr, SocketAddrV4};

use crate::device::{DESCRIPTION_PATH, DEVICE_TYPE, DeviceId};

/// Where searches and announcements go.
pub const GROUP: SocketAddrV4 = SocketAddrV4::new(Ipv4Addr::new(239, 255, 255, 250), 1900);
/// The only port on which players look for a recorder that they have found.
pub const HTTP_PORT: u16 = 80;
/// The longest search.
pub const MAX_SEARCH: usize = 2048;

/// What an announcement says.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Presence {
    /// We are here, for the next half hour.
    Alive,
    /// Forget us.
    Byebye,
}

/// Whether a datagram searches for recorders. Only `ST` counts, as clients get `MAN` wrong.
pub fn is_search(datagram: &[u8]) -> bool {
    let asks_for_us = |line: &[u8]| {
        line.split_at_checked(3).is_some_and(|(name, value)| {
            name.eq_ignore_ascii_case(b"ST:") && value.trim_ascii() == DEVICE_TYPE.as_bytes()
        })
    };
    let lines = datagram.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii_end);
    datagram.len() <= MAX_SEARCH
        && datagram.starts_with(b"M-SEARCH * HTTP/1.")
        && lines.take_while(|line| !line.is_empty()).any(asks_for_us)
}

/// The answer to a search. It must be sent from `own`.
pub fn answer(device: DeviceId, own: Ipv4Addr) -> String {
    let (location, name) = (location_headers(own), device.unique_name());
    format!(
        "HTTP/1.1 200 OK\r\n{location}EXT:\r\n\
         ST: {DEVICE_TYPE}\r\nUSN: {name}::{DEVICE_TYPE}\r\n\r\n"
    )
}

/// The three datagrams of an announcement: as a root device, by UUID, and by type.
pub fn announcement(device: DeviceId, own: Ipv4Addr, presence: Presence) -> [String; 3] {
    let (word, location) = match presence {
        Presence::Alive => ("alive", location_headers(own)),
        Presence::Byebye => ("byebye", String::new()),
    };
    let name = device.unique_name();
    ["upnp:rootdevice", &name, DEVICE_TYPE].map(|kind| {
        let service = if kind == name { name.clone() } else { format!("{name}::{kind}") };
        format!(
            "NOTIFY * HTTP/1.1\r\nHOST: {GROUP}\r\n{location}\
             NT: {kind}\r\nNTS: ssdp:{word}\r\nUSN: {service}\r\n\r\n"
        )
    })
}

fn location_headers(own: Ipv4Addr) -> String {
    let version = env!("CARGO_PKG_VERSION");
    format!(
        "CACHE-CONTROL: max-age=1830\r\nLOCATION: http://{own}{DESCRIPTION_PATH}\r\n\
         SERVER: Linux UPnP/1.0 Quayside/{version}\r\n"
    )
}
