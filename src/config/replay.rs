//! The `[replay]` table.

use anyhow::{Result, ensure};
use quayside_replay::device::Family;
use quayside_replay::ssdp::HTTP_PORT;
use serde::{Deserialize, Deserializer, de};

use super::{FolderPath, Listen, Networks};
use crate::vfs::StorePath;

#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Replay {
    pub(crate) listen: Listen,
    pub(crate) user: Option<String>,
    pub(crate) allow: Networks,
    pub(crate) exports: Exports,
    /// Whether the description and the guide are served.
    pub(crate) guide: bool,
    /// Whether SSDP is spoken.
    pub(crate) discovery: bool,
    #[serde(deserialize_with = "family")]
    pub(crate) family: Family,
}

impl Default for Replay {
    fn default() -> Self {
        let (user, allow, exports, family) = Default::default();
        let listen = Listen::loopback(8081);
        Self { listen, user, allow, exports, guide: true, discovery: false, family }
    }
}

impl Replay {
    /// Refuses to lead players to where they would find nothing.
    pub(super) fn check_discovery(&self) -> Result<()> {
        if !self.discovery {
            return Ok(());
        }
        let is_reachable = self.listen.0.is_some_and(|address| {
            let ip = address.ip().to_canonical();
            address.port() == HTTP_PORT && (ip.is_ipv4() || ip.is_unspecified())
        });
        ensure!(
            is_reachable,
            "`replay.discovery` needs `replay.listen` on port {HTTP_PORT} of an IPv4 address, such \
             as \"0.0.0.0:{HTTP_PORT}\"; players look nowhere else"
        );
        ensure!(self.guide, "`replay.discovery` needs `replay.guide`");
        Ok(())
    }
}

fn family<'de, D: Deserializer<'de>>(typed: D) -> Result<Family, D::Error> {
    match u32::deserialize(typed)? {
        4000 => Ok(Family::Replay4000),
        5000 => Ok(Family::Replay5000),
        _ => Err(de::Error::custom("this must be 4000 or 5000")),
    }
}

/// A folder that clients reach as `/NAME`.
pub(crate) struct Export {
    pub(crate) name: String,
    /// Below the user's home.
    pub(crate) folder: StorePath,
    /// If not, only a client that calls itself a ReplayTV finds it.
    pub(crate) visible: bool,
    pub(crate) writable: bool,
    /// Whether plain queries are refused.
    pub(crate) encrypted: bool,
}

/// No two have one name, in any case. The default is what a ReplayTV 4000 exports.
#[derive(Deserialize)]
#[serde(try_from = "Vec<TypedExport>")]
pub(crate) struct Exports(pub(crate) Vec<Export>);

impl Default for Exports {
    fn default() -> Self {
        let export = |name: &str, visible, writable: bool| {
            let (name, encrypted) = (name.to_owned(), !writable);
            TypedExport { name, path: None, visible: Some(visible), writable, encrypted }.resolve()
        };
        let standard = [
            export("Photo", true, true),
            export("Video", false, false),
            export("SnapshotDir", false, true),
        ];
        Self(standard.into_iter().flatten().collect())
    }
}

impl TryFrom<Vec<TypedExport>> for Exports {
    type Error = String;

    fn try_from(typed: Vec<TypedExport>) -> Result<Self, String> {
        let mut exports: Vec<Export> = Vec::new();
        for typed in typed {
            if exports.iter().any(|other| other.name.eq_ignore_ascii_case(&typed.name)) {
                return Err(format!("two exports have the name {:?}", typed.name));
            }
            exports.push(typed.resolve()?);
        }
        Ok(Self(exports))
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct TypedExport {
    name: String,
    path: Option<FolderPath>,
    visible: Option<bool>,
    #[serde(default)]
    writable: bool,
    #[serde(default)]
    encrypted: bool,
}

impl TypedExport {
    fn resolve(self) -> Result<Export, String> {
        let Self { name, path, visible, writable, encrypted } = self;
        let is_plain = !name.contains(|letter: char| letter.is_control() || "\"&".contains(letter));
        let Some(namesake) = StorePath::default().join(&name).ok().filter(|_| is_plain) else {
            return Err(format!(
                "{name:?} must be a plain name such as \"Video\", without a slash"
            ));
        };
        let folder = path.map_or(namesake, |path| path.0);
        Ok(Export { name, folder, visible: visible.unwrap_or(true), writable, encrypted })
    }
}
