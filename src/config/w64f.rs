//! The `[w64f]` table.

use std::collections::BTreeMap;
use std::net::SocketAddr;

use quayside_w64f::bootstrap::Mac;
use serde::Deserialize;

const MAX_LINE_BYTES: usize = 200;
/// The lines of a bootstrap reply that are not the config's to give.
const RESERVED_KEYS: [&str; 7] =
    ["API_URL", "TOKEN", "RO", "MAC", "SERVER_NAME", "QUOTA_BYTES", "MAX_FILE_BYTES"];

#[derive(Clone, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct W64f {
    pub(crate) server_name: Line,
    pub(crate) protect_overwrites: bool,
    /// Where WDP1 questions are answered.
    pub(crate) discovery: Option<SocketAddr>,
    pub(crate) bootstrap: Option<Bootstrap>,
}

impl Default for W64f {
    fn default() -> Self {
        let server_name = Line("Quayside".into());
        Self { server_name, protect_overwrites: false, discovery: None, bootstrap: None }
    }
}

/// Text that fits on one line of a bootstrap reply.
#[derive(Clone, Deserialize)]
#[serde(try_from = "String")]
pub(crate) struct Line(pub(crate) String);

impl TryFrom<String> for Line {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        if text.len() > MAX_LINE_BYTES || text.contains(char::is_control) {
            return Err(format!("this must be one line of at most {MAX_LINE_BYTES} bytes"));
        }
        Ok(Self(text))
    }
}

/// Which adapter is handed which token.
#[derive(Clone, Deserialize)]
#[serde(try_from = "TypedBootstrap")]
pub(crate) struct Bootstrap {
    pub(crate) secret: String,
    adapters: BTreeMap<Mac, Grant>,
    other_adapters: Option<Grant>,
}

/// What an adapter is told.
#[derive(Clone)]
pub(crate) struct Grant {
    pub(crate) token: String,
    pub(crate) extra: BTreeMap<String, String>,
}

impl Bootstrap {
    /// Each grant, and whom it is for.
    pub(crate) fn grants(&self) -> impl Iterator<Item = (String, &Grant)> {
        let listed = self.adapters.iter().map(|(mac, grant)| (format!("the adapter {mac}"), grant));
        listed.chain(self.other_adapters.iter().map(|grant| ("other adapters".into(), grant)))
    }

    pub(crate) fn grant_for(&self, mac: Mac) -> Option<&Grant> {
        self.adapters.get(&mac).or(self.other_adapters.as_ref())
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct TypedBootstrap {
    secret: String,
    #[serde(default)]
    adapters: Vec<TypedAdapter>,
    other_adapters_token: Option<Line>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct TypedAdapter {
    mac: String,
    token: Line,
    #[serde(default)]
    extra: BTreeMap<String, Line>,
}

impl TryFrom<TypedBootstrap> for Bootstrap {
    type Error = String;

    fn try_from(typed: TypedBootstrap) -> Result<Self, String> {
        if typed.secret.trim().is_empty() {
            return Err("the secret may not be empty".into());
        }
        let mut adapters = BTreeMap::new();
        for TypedAdapter { mac, token: Line(token), extra } in typed.adapters {
            let address = mac.parse().map_err(|fault| format!("{fault}, unlike {mac:?}"))?;
            let extra = extra.into_iter().map(|(key, Line(value))| Ok((extra_key(&key)?, value)));
            let grant = Grant { token, extra: extra.collect::<Result<_, String>>()? };
            if adapters.insert(address, grant).is_some() {
                return Err(format!("the adapter {mac} is listed twice"));
            }
        }
        let other_adapters =
            typed.other_adapters_token.map(|Line(token)| Grant { token, extra: BTreeMap::new() });
        Ok(Self { secret: typed.secret, adapters, other_adapters })
    }
}

/// A key as WiCOS64 expects it: capitals, digits and `_`.
fn extra_key(typed: &str) -> Result<String, String> {
    let key = typed.trim().to_ascii_uppercase().replace('-', "_");
    let is_plain = key.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    if key.is_empty() || !is_plain || RESERVED_KEYS.contains(&key.as_str()) {
        return Err(format!("{typed:?} cannot be an extra key: it is taken, or not a plain word"));
    }
    Ok(key)
}
