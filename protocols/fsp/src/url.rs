//! What the network providers are given: `TCP:HOST:PORT` and `HTTP:HOST/PATH`. Text is in ASCII.

use std::fmt;

use crate::host::parse_port;
use crate::name::split_once;
use crate::{AddressError, Host};

/// The longest address, name or redirect that is read.
const MAX_TEXT_BYTES: usize = 2048;
const HTTP_PORT: u16 = 80;
/// What a request line can carry as it is, besides letters and digits.
const PLAIN_PUNCTUATION: &[u8] = b"-._~!$&'()*+,;=:@/?%";

/// A provider that opens network connections.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Provider {
    /// A plain connection, as for a terminal.
    Tcp,
    /// A file on a web server.
    Http,
}

impl Provider {
    /// The provider of this name, in ASCII or PETSCII and in either case.
    pub fn named(name: &[u8]) -> Option<Self> {
        let letters: Vec<u8> = name.iter().map(|byte| (byte & 0x7f).to_ascii_lowercase()).collect();
        match letters.as_slice() {
            // The second is its name in 2012.
            b"tcp" | b"telnet" => Some(Self::Tcp),
            b"http" => Some(Self::Http),
            _ => None,
        }
    }
}

/// A place on the network, which a drive is assigned to or a channel is opened on.
///
/// It is displayed without its query, and so is fit for a log.
#[derive(Clone, Eq, PartialEq)]
pub struct Url {
    provider: Provider,
    host: Host,
    port: Option<u16>,
    /// Percent-encoded, like the query. It starts with a slash.
    path: String,
    query: Option<String>,
}

impl Url {
    /// Reads what follows the provider's name and colon.
    pub fn parse(provider: Provider, text: &[u8]) -> Result<Self, AddressError> {
        let text = checked(text)?;
        let text = text.strip_prefix(b"//").unwrap_or(text);
        let end = text.iter().position(|byte| b"/?#".contains(byte)).unwrap_or(text.len());
        let (authority, rest) = text.split_at(end);
        let (host, port) = Host::with_port(authority)?;
        if provider == Provider::Tcp && !rest.is_empty() {
            return Err(AddressError::Path);
        }
        let (port, (path, query)) = (port.map(parse_port).transpose()?, path_and_query(rest));
        Ok(Self { provider, host, port, path: without_dots(&path), query })
    }

    /// What a name stands for on a drive that is assigned to this: a port, or a file below the
    /// path. The drive's query goes with each file.
    pub fn join(&self, name: &[u8]) -> Result<Self, AddressError> {
        let mut url = self.clone();
        match (self.provider, checked(name)?) {
            (_, []) => {}
            (Provider::Tcp, port) => url.port = Some(parse_port(port)?),
            (Provider::Http, name) => {
                let (path, query) = path_and_query(name);
                url.path = self.path.trim_end_matches('/').to_owned() + &without_dots(&path);
                url.query = match (url.query, query) {
                    (Some(first), Some(second)) => Some(format!("{first}&{second}")),
                    (first, second) => first.or(second),
                };
                // A drive can be assigned below itself again and again.
                checked(url.request_target().as_bytes())?;
            }
        }
        Ok(url)
    }

    /// Where a reply's `Location` leads from here, by section 5.2 of RFC 3986.
    pub fn redirect(&self, location: &[u8]) -> Result<Self, AddressError> {
        let location = checked(location)?;
        let scheme = split_once(location, b':')
            .filter(|(scheme, _)| !scheme.iter().any(|byte| b"/?#".contains(byte)));
        match scheme {
            Some((scheme, rest)) if scheme.eq_ignore_ascii_case(b"http") => {
                return Self::parse(Provider::Http, rest);
            }
            Some(_) => return Err(AddressError::Scheme),
            None if location.starts_with(b"//") => return Self::parse(Provider::Http, location),
            None => {}
        }
        let (path, query) = path_and_query(location);
        let folder = self.path.rsplit_once('/').map_or("", |(folder, _)| folder);
        let (path, query) = match path.as_bytes() {
            [] => (self.path.clone(), query.or_else(|| self.query.clone())),
            [b'/', ..] => (without_dots(&path), query),
            _ => (without_dots(&format!("{folder}/{path}")), query),
        };
        Ok(Self { path, query, ..self.clone() })
    }

    /// Who serves it.
    pub fn provider(&self) -> Provider {
        self.provider
    }

    /// The host to connect to.
    pub fn host(&self) -> &Host {
        &self.host
    }

    /// The port to connect to. A `tcp` drive may leave it to each open.
    pub fn port(&self) -> Result<u16, AddressError> {
        let default = (self.provider == Provider::Http).then_some(HTTP_PORT);
        self.port.or(default).ok_or(AddressError::NoPort)
    }

    /// The value of a request's `Host` header.
    pub fn authority(&self) -> String {
        self.port.map_or_else(|| self.host.to_string(), |port| format!("{}:{port}", self.host))
    }

    /// The path and query of a request line.
    pub fn request_target(&self) -> String {
        let Self { path, query, .. } = self;
        query.as_ref().map_or_else(|| path.clone(), |query| format!("{path}?{query}"))
    }
}

impl fmt::Display for Url {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.provider {
            Provider::Tcp => write!(out, "tcp:{}", self.authority()),
            Provider::Http => write!(out, "http:{}{}", self.authority(), self.path),
        }
    }
}

impl fmt::Debug for Url {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

/// Leaves out of a line for the log what could be a URL's password or query: all before the last
/// `@`, and all after the first `?`. A name alone does not show whether it is part of a URL.
pub fn redact(text: &str) -> String {
    let start = text.rfind('@').unwrap_or(0);
    let end = text.find('?').map_or(text.len(), |mark| mark + 1);
    let gap = |is_cut| if is_cut { "..." } else { "" };
    let kept = text.get(start..end).unwrap_or_default();
    [gap(start > 0), kept, gap(end < text.len())].concat()
}

fn checked(text: &[u8]) -> Result<&[u8], AddressError> {
    match text {
        _ if text.len() > MAX_TEXT_BYTES => Err(AddressError::TooLong),
        _ if text.iter().any(u8::is_ascii_control) => Err(AddressError::ControlCharacter),
        _ => Ok(text),
    }
}

/// Both percent-encoded. A fragment is not for the server, and is dropped.
fn path_and_query(text: &[u8]) -> (String, Option<String>) {
    let text = split_once(text, b'#').map_or(text, |(before, _)| before);
    match split_once(text, b'?') {
        Some((path, query)) => (encode(path), Some(encode(query))),
        None => (encode(text), None),
    }
}

/// Keeps `%`, with which a user types what a name cannot hold, such as a comma.
fn encode(text: &[u8]) -> String {
    let encode = |&byte: &u8| match byte {
        _ if byte.is_ascii_alphanumeric() || PLAIN_PUNCTUATION.contains(&byte) => {
            char::from(byte).to_string()
        }
        _ => format!("%{byte:02X}"),
    };
    text.iter().map(encode).collect()
}

/// The path from the root, with `.` and `..` carried out. The latter stops at the root.
fn without_dots(path: &str) -> String {
    let mut kept = Vec::new();
    let mut segments = path.strip_prefix('/').unwrap_or(path).split('/').peekable();
    while let Some(segment) = segments.next() {
        if segment == ".." {
            kept.pop();
        }
        match segment {
            "." | ".." => kept.extend(segments.peek().is_none().then_some("")),
            _ => kept.push(segment),
        }
    }
    format!("/{}", kept.join("/"))
}
