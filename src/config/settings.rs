//! The settings as typed: each value is checked by itself, but not yet against the others.

use std::path::PathBuf;
use std::time::Duration;

use serde::Deserialize;

use super::accounts::TypedUser;
use super::tls::TypedTls;
use super::values::Size;
use super::{Http, Limits, fsp, replay, sfsp, w64f};
use crate::vfs::{Durability, Policy};

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Settings {
    pub(crate) root: Option<PathBuf>,
    pub(crate) durability: Durability,
    pub(crate) read_only: bool,
    pub(crate) allow_anonymous: bool,
    pub(crate) min_free: Option<Size>,
    pub(crate) require_mount: bool,
    pub(crate) trash: Trash,
    pub(crate) log: Logging,
    pub(crate) limits: Limits,
    pub(crate) users: Vec<TypedUser>,
    pub(crate) http: Http,
    pub(crate) tls: Option<TypedTls>,
    pub(crate) w64f: w64f::W64f,
    pub(crate) sfsp: sfsp::Sfsp,
    pub(crate) replay: replay::Replay,
    pub(crate) fsp: Vec<fsp::Link>,
}

impl Settings {
    pub(super) fn policy(&self) -> Policy {
        let keep = Duration::from_secs(u64::from(self.trash.days) * 24 * 3600);
        Policy {
            durability: self.durability,
            read_only: self.read_only,
            trash_keep: Some(keep).filter(|keep| self.trash.enabled && !keep.is_zero()),
            keeps_versions: self.trash.versions,
            min_free: self.min_free.map(|size| size.0),
            require_mount: self.require_mount,
        }
    }
}

#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Trash {
    enabled: bool,
    days: u16,
    versions: bool,
}

impl Default for Trash {
    fn default() -> Self {
        Self { enabled: true, days: 7, versions: true }
    }
}

#[derive(Clone, Copy, Default, Deserialize, PartialEq)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Logging {
    pub(crate) format: LogFormat,
    pub(crate) level: LogLevel,
}

#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub(crate) enum LogFormat {
    #[default]
    Text,
    Json,
}

#[derive(Clone, Copy, Default, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
pub(crate) enum LogLevel {
    Error,
    Warn,
    #[default]
    Info,
    Debug,
}

impl From<LogLevel> for tracing::Level {
    fn from(level: LogLevel) -> Self {
        match level {
            LogLevel::Error => Self::ERROR,
            LogLevel::Warn => Self::WARN,
            LogLevel::Info => Self::INFO,
            LogLevel::Debug => Self::DEBUG,
        }
    }
}
