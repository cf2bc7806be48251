//! The `[[fsp]]` tables.

use std::collections::BTreeMap;
use std::fmt;
use std::net::SocketAddr;
use std::num::NonZeroU32;
use std::path::PathBuf;
use std::str::FromStr;

use quayside_fsp::{
    AllowList, AllowedHost, DRIVES, Dialect, MAX_OPTION_BYTES, Provider, Url, redact,
};
use serde::Deserialize;

use super::{FolderPath, Listen, Networks};
use crate::vfs::StorePath;

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Link {
    pub(crate) link: Endpoint,
    pub(crate) user: Option<String>,
    #[serde(default)]
    pub(crate) dialect: DialectSetting,
    pub(crate) baud: Option<NonZeroU32>,
    #[serde(default)]
    pub(crate) drives: Drives,
    #[serde(default)]
    pub(crate) options: Vec<XCommand>,
    #[serde(default)]
    pub(crate) allow: Networks,
    #[serde(default)]
    pub(crate) network: NetworkSetting,
}

impl Link {
    /// A link with the default settings.
    pub(crate) fn new(link: Endpoint) -> Self {
        let (user, dialect, baud, drives, options, allow, network) = Default::default();
        Self { link, user, dialect, baud, drives, options, allow, network }
    }
}

/// Where a device is reached.
#[derive(Clone, Deserialize, PartialEq)]
#[serde(try_from = "String")]
pub(crate) enum Endpoint {
    Serial(PathBuf),
    Unix(PathBuf),
    Tcp(SocketAddr),
}

impl Endpoint {
    pub(crate) fn tcp_address(&self) -> Option<SocketAddr> {
        if let Self::Tcp(address) = self { Some(*address) } else { None }
    }
}

impl TryFrom<String> for Endpoint {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let endpoint = match text.split_once(':') {
            Some(("tcp", address)) => address.parse::<Listen>()?.0.map(Self::Tcp),
            Some(("unix", path)) => (!path.is_empty()).then(|| Self::Unix(path.into())),
            // A bare address or `COM3` would otherwise be waited for like an unplugged adapter.
            _ => text.contains('/').then(|| Self::Serial(text.clone().into())),
        };
        endpoint
            .ok_or_else(|| format!("{text:?} is not a serial device's path, unix:PATH or tcp:ADDR"))
    }
}

impl fmt::Display for Endpoint {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Serial(path) => write!(out, "{}", path.display()),
            Self::Unix(path) => write!(out, "unix:{}", path.display()),
            Self::Tcp(address) => write!(out, "tcp:{address}"),
        }
    }
}

/// A dialect, or none for `auto`.
#[derive(Clone, Copy, Default, Deserialize)]
#[serde(try_from = "String")]
pub(crate) struct DialectSetting(pub(crate) Option<Dialect>);

impl TryFrom<String> for DialectSetting {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let dialect = (text != "auto").then(|| text.parse()).transpose();
        dialect.map(Self).map_err(|error| format!("{text:?} is not \"auto\", and {error}"))
    }
}

/// The hosts that the `tcp` and `http` providers may reach.
#[derive(Clone, Default, Deserialize)]
#[serde(try_from = "Vec<String>")]
pub(crate) struct NetworkSetting(pub(crate) AllowList);

impl TryFrom<Vec<String>> for NetworkSetting {
    type Error = String;

    fn try_from(texts: Vec<String>) -> Result<Self, String> {
        texts.iter().map(|text| allowed_host(text)).collect::<Result<_, _>>().map(Self)
    }
}

pub(crate) fn allowed_host(text: &str) -> Result<AllowedHost, String> {
    text.parse().map_err(|error| {
        format!("{:?} is not a host and port such as \"bbs.example:6400\": {error}", redact(text))
    })
}

/// What a drive is assigned to.
#[derive(Clone, Deserialize, PartialEq)]
#[serde(try_from = "String")]
pub(crate) enum DriveTarget {
    /// A folder or a disk image in the user's home.
    Path(StorePath),
    Network(Url),
}

impl DriveTarget {
    pub(crate) fn path(&self) -> Option<&StorePath> {
        if let Self::Path(path) = self { Some(path) } else { None }
    }
}

impl TryFrom<String> for DriveTarget {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let (prefix, address) = text.split_once(':').unwrap_or_default();
        match Provider::named(prefix.as_bytes()) {
            Some(provider) => Url::parse(provider, address.as_bytes())
                .map(Self::Network)
                .map_err(|error| format!("{:?} cannot be used: {error}", redact(&text))),
            None if ["ftp", "https"].iter().any(|it| prefix.eq_ignore_ascii_case(it)) => {
                Err(format!("a drive can use tcp and http, but not {prefix}"))
            }
            None => FolderPath::try_from(text).map(|FolderPath(path)| Self::Path(path)),
        }
    }
}

/// What is in each drive. Drive 0 is the user's home unless it is set.
#[derive(Clone, Deserialize)]
#[serde(try_from = "BTreeMap<String, DriveTarget>")]
pub(crate) struct Drives(pub(crate) BTreeMap<u8, DriveTarget>);

impl Default for Drives {
    fn default() -> Self {
        Self([(0, DriveTarget::Path(StorePath::default()))].into())
    }
}

impl TryFrom<BTreeMap<String, DriveTarget>> for Drives {
    type Error = String;

    fn try_from(typed: BTreeMap<String, DriveTarget>) -> Result<Self, String> {
        let mut drives = Self::default();
        for (number, target) in typed {
            drives.0.insert(drive_number(&number)?, target);
        }
        Ok(drives)
    }
}

pub(crate) fn drive_number(text: &str) -> Result<u8, String> {
    let number = text.parse().ok().filter(|&number| number < DRIVES);
    number.ok_or_else(|| format!("{text:?} is not a drive; they are numbered 0 to 9"))
}

/// A setting for the firmware: a bus, a colon, and an X command without its X.
#[derive(Clone, Deserialize, PartialEq)]
#[serde(try_from = "String")]
pub(crate) struct XCommand(pub(crate) String);

impl FromStr for XCommand {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let is_plain = text.bytes().all(|byte| (b' '..=b'~').contains(&byte));
        if is_plain && text.contains(':') && text.len() <= MAX_OPTION_BYTES {
            return Ok(Self(text.to_owned()));
        }
        Err(format!(
            "{text:?} is not a bus and a command such as \"iec:U=9\", in at most {MAX_OPTION_BYTES} characters"
        ))
    }
}

impl TryFrom<String> for XCommand {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}
