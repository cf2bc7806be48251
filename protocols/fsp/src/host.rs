//! Hosts and ports, as a device, a redirect or the config names them.

use std::fmt;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use crate::Status;

/// The limits of DNS.
const MAX_NAME_BYTES: usize = 253;
const MAX_LABEL_BYTES: usize = 63;

/// The services that a Commodore can make use of. The gateway's own table may be missing.
const SERVICES: [(&str, u16); 11] = [
    ("echo", 7),
    ("discard", 9),
    ("daytime", 13),
    ("qotd", 17),
    ("chargen", 19),
    ("telnet", 23),
    ("smtp", 25),
    ("whois", 43),
    ("gopher", 70),
    ("finger", 79),
    ("http", 80),
];

/// What is wrong with an address. None quotes it, since it may hold a secret.
#[derive(Clone, Copy, Debug, Eq, PartialEq, thiserror::Error)]
#[expect(missing_docs, reason = "each message explains its variant")]
pub enum AddressError {
    #[error("the host must be a name, four decimal numbers, or an IPv6 address in brackets")]
    Host,
    #[error("the port must be a number from 1 to 65535, or a service such as telnet")]
    Port,
    #[error("the port is missing")]
    NoPort,
    #[error("a tcp address has no path")]
    Path,
    #[error("a user name or password in an address is not supported")]
    Login,
    #[error("the address holds a control character")]
    ControlCharacter,
    #[error("the address is too long")]
    TooLong,
    #[error("only http is supported, not https or another scheme")]
    Scheme,
}

impl AddressError {
    /// What to answer a device that has sent such an address.
    pub fn status(self) -> Status {
        match self {
            Self::NoPort => Status::NO_NAME,
            Self::TooLong => Status::NAME_TOO_LONG,
            _ => Status::SYNTAX_ERROR,
        }
    }
}

/// A host in the one spelling that it has, so that equal hosts compare equal.
#[derive(Clone, Debug, Eq, PartialEq)]
pub enum Host {
    /// In lower case, and nothing that a resolver would take for a number.
    Name(String),
    /// Never an IPv4 address that is mapped into IPv6.
    Address(IpAddr),
}

impl From<IpAddr> for Host {
    fn from(address: IpAddr) -> Self {
        Self::Address(address.to_canonical())
    }
}

impl Host {
    /// Reads `HOST` or `HOST:PORT`, and returns the port unread.
    pub(crate) fn with_port(text: &[u8]) -> Result<(Self, Option<&[u8]>), AddressError> {
        if text.contains(&b'@') {
            return Err(AddressError::Login);
        }
        let (host, port) = match text.iter().rposition(|&byte| byte == b':') {
            Some(colon) if !text.ends_with(b"]") => (&text[..colon], Some(&text[colon + 1..])),
            _ => (text, None),
        };
        let host = str::from_utf8(host).ok().and_then(Self::parse);
        Ok((host.ok_or(AddressError::Host)?, port))
    }

    fn parse(text: &str) -> Option<Self> {
        if let Some(inner) = text.strip_prefix('[') {
            return Some(IpAddr::from(inner.strip_suffix(']')?.parse::<Ipv6Addr>().ok()?).into());
        }
        if let Ok(address) = text.parse::<Ipv4Addr>() {
            return Some(IpAddr::from(address).into());
        }
        let name = text.to_ascii_lowercase();
        let is_name = name.len() <= MAX_NAME_BYTES
            && name.split('.').all(is_label)
            && !name.rsplit('.').next().is_some_and(is_number);
        is_name.then_some(Self::Name(name))
    }
}

impl fmt::Display for Host {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Name(name) => out.write_str(name),
            Self::Address(IpAddr::V4(address)) => write!(out, "{address}"),
            Self::Address(IpAddr::V6(address)) => write!(out, "[{address}]"),
        }
    }
}

fn is_label(label: &str) -> bool {
    (1..=MAX_LABEL_BYTES).contains(&label.len())
        && label.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte))
}

/// The C library reads `127.1`, `0x7f000001` and `0177.0.0.1` as addresses.
fn is_number(label: &str) -> bool {
    match label.strip_prefix("0x") {
        Some(digits) => digits.bytes().all(|byte| byte.is_ascii_hexdigit()),
        None => label.bytes().all(|byte| byte.is_ascii_digit()),
    }
}

/// Reads a port's number or its service's name.
pub(crate) fn parse_port(text: &[u8]) -> Result<u16, AddressError> {
    let number = || {
        let digits = str::from_utf8(text).ok().filter(|_| text.iter().all(u8::is_ascii_digit))?;
        digits.parse().ok().filter(|&port| port != 0)
    };
    let service = SERVICES.iter().find(|(name, _)| name.as_bytes().eq_ignore_ascii_case(text));
    service.map(|&(_, port)| port).or_else(number).ok_or(AddressError::Port)
}
