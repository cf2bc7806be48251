//! The `[http]` table.

use serde::Deserialize;

use super::{Listen, Networks};

/// The first names of our own routes, which a base path must not hide. `c64` and `plain` are
/// left out, because configs that are older than those routes may use them.
const ROUTES: [&str; 6] = ["fs", "dav", "web", "wicos64", "healthz", "metrics"];

#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Http {
    pub(crate) listen: Listen,
    pub(crate) base_path: BasePath,
    /// Public names of this gateway, under which browsers may use it.
    pub(crate) hosts: Vec<String>,
    /// Pages that may use REST on a gateway without users.
    pub(crate) cors_origins: Vec<WebOrigin>,
    /// Whose `X-Forwarded-*` headers are believed.
    pub(crate) trusted_proxies: Networks,
}

impl Default for Http {
    fn default() -> Self {
        Self {
            listen: Listen::loopback(8080),
            base_path: BasePath::default(),
            hosts: Vec::new(),
            cors_origins: Vec::new(),
            trusted_proxies: Networks::none(),
        }
    }
}

/// Empty, or with a slash in front and none behind. It needs no escaping anywhere.
#[derive(Default, Deserialize)]
#[serde(try_from = "String")]
pub(crate) struct BasePath(String);

impl BasePath {
    pub(crate) fn as_str(&self) -> &str {
        &self.0
    }
}

impl TryFrom<String> for BasePath {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let names: Vec<&str> = text.split('/').filter(|name| !name.is_empty()).collect();
        let is_plain = |name: &&str| {
            !name.starts_with('.')
                && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte))
        };
        if !names.iter().all(is_plain) || names.first().is_some_and(|first| ROUTES.contains(first))
        {
            return Err(format!(
                "{text:?} must be plain words, such as \"/files\", and not a route of ours"
            ));
        }
        Ok(Self(names.iter().flat_map(|name| ["/", name]).collect()))
    }
}

/// A scheme, host and port, spelled as in a browser's `Origin` header.
#[derive(Deserialize)]
#[serde(try_from = "String")]
pub(crate) struct WebOrigin(String);

impl WebOrigin {
    pub(crate) fn is(&self, header: &[u8]) -> bool {
        self.0.as_bytes() == header
    }
}

impl TryFrom<String> for WebOrigin {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let origin = text.trim().trim_end_matches('/').to_ascii_lowercase();
        let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-_.:[]".contains(&byte);
        let default_port = match origin.split_once("://") {
            Some(("http", host)) if host.bytes().all(is_plain) => ":80",
            Some(("https", host)) if host.bytes().all(is_plain) => ":443",
            _ => {
                return Err(format!(
                    "{text:?} must be one site without a path, such as \"https://wanix.example\""
                ));
            }
        };
        Ok(Self(origin.strip_suffix(default_port).unwrap_or(&origin).to_owned()))
    }
}
