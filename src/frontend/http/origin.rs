//! Who sent a request: a [`RequestOrigin`] by address, and after the login a [`AuthenticatedRequest`].

use std::borrow::Cow;
use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;

use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use axum::http::{HeaderMap, StatusCode, Uri, header};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use percent_encoding::percent_decode_str;

use super::{Bypass, HttpError};
use crate::access::{Credential, Refusal};
use crate::config::{Config, User};
use crate::frontend::Context;
use crate::frontend::listen::Peer;
use crate::monitor::Client;
use crate::vfs::{NameRules, Session};

/// The name of the web page's cookie.
pub(crate) const COOKIE: &str = "quayside";

pub(crate) struct Connection {
    pub(crate) context: Arc<Context>,
    pub(crate) peer: Peer,
    /// Our own end.
    pub(crate) local: SocketAddr,
    pub(crate) is_tls: bool,
    /// Of no use under TLS.
    pub(crate) bypass: Arc<Bypass>,
}

#[derive(Clone)]
pub(crate) struct RequestOrigin {
    pub(crate) connection: Arc<Connection>,
    /// The settings as the request found them.
    pub(crate) config: Arc<Config>,
    /// The client's own, also behind a trusted proxy.
    pub(crate) address: IpAddr,
}

#[derive(Clone)]
pub(crate) struct AuthenticatedRequest {
    pub(crate) origin: RequestOrigin,
    pub(crate) user: Arc<User>,
}

impl RequestOrigin {
    pub(crate) fn new(connection: Arc<Connection>, headers: &HeaderMap) -> Self {
        let config = connection.context.config();
        let mut address = connection.peer.address;
        // From the nearest hop outwards: only what a trusted proxy has added can be believed.
        let lists = headers.get_all("x-forwarded-for").iter().rev();
        for hop in lists.flat_map(|list| list.to_str().unwrap_or("").rsplit(',')) {
            let parsed = hop
                .trim()
                .parse()
                .or_else(|_| hop.trim().parse().map(|both: SocketAddr| both.ip()));
            match parsed {
                Ok(hop) if config.http.trusted_proxies.contains(address) => {
                    address = hop.to_canonical()
                }
                _ => break,
            }
            connection.peer.client.comes_from(address);
        }
        Self { connection, config, address }
    }

    pub(crate) fn context(&self) -> &Arc<Context> {
        &self.connection.context
    }

    pub(crate) fn client(&self) -> &Client {
        &self.connection.peer.client
    }

    /// What the client sees in front of our routes. Handlers get paths without it.
    pub(crate) fn base_path(&self) -> &str {
        self.config.http.base_path.as_str()
    }

    pub(crate) fn is_behind_trusted_proxy(&self) -> bool {
        self.config.http.trusted_proxies.contains(self.connection.peer.address)
    }

    /// Whether the request says that it came through a proxy, trusted or not.
    pub(crate) fn is_forwarded(headers: &HeaderMap) -> bool {
        ["forwarded", "x-forwarded-for", "x-real-ip"].iter().any(|name| headers.contains_key(*name))
    }

    fn forwarded<'a>(&self, headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
        let is_trusted = self.is_behind_trusted_proxy();
        Some(headers.get(name).filter(|_| is_trusted)?.to_str().ok()?.split(',').next()?.trim())
    }

    /// Whether the client speaks HTTPS, to us or to a trusted proxy.
    pub(crate) fn is_secure(&self, headers: &HeaderMap) -> bool {
        self.connection.is_tls || self.forwarded(headers, "x-forwarded-proto") == Some("https")
    }

    /// The name, perhaps with a port, that the client asked for.
    pub(crate) fn host<'a>(&self, headers: &'a HeaderMap) -> Option<&'a str> {
        self.forwarded(headers, "x-forwarded-host")
            .or_else(|| headers.get(header::HOST)?.to_str().ok())
    }

    /// Takes `?token=`, Bearer, Basic or the cookie, and counts the request against the rates.
    pub(crate) async fn log_in(
        &self,
        uri: &Uri,
        headers: &HeaderMap,
    ) -> Result<AuthenticatedRequest, Refusal> {
        if let Some(anyone) = &self.config.anonymous {
            return self.admit(anyone.clone());
        }
        if let Some(token) = token(uri, headers) {
            return self.log_in_with(Credential::Token(&token)).await;
        }
        if let Some(encoded) = authorization(headers, "basic") {
            let pair = STANDARD.decode(encoded).map_err(|_| Refusal::WrongLogin)?;
            let pair = quayside_rest::header_text(&pair);
            let (name, secret) = pair.split_once(':').ok_or(Refusal::WrongLogin)?;
            let (name, secret) = (name.as_bytes(), secret.as_bytes());
            return self.log_in_with(Credential::Named { name, secret }).await;
        }
        let user = |cookie| self.context().access.cookies.user(&self.config, cookie);
        self.admit(Self::cookies(headers).find_map(user).ok_or(Refusal::NoLogin)?)
    }

    pub(crate) async fn log_in_with(
        &self,
        credential: Credential<'_>,
    ) -> Result<AuthenticatedRequest, Refusal> {
        let logins = &self.context().access.logins;
        self.admit(logins.check(&self.config, self.address, credential).await?)
    }

    fn admit(&self, user: Arc<User>) -> Result<AuthenticatedRequest, Refusal> {
        self.client().acts_as(user.name());
        self.context().access.rates.admit(user.name(), self.address)?;
        Ok(AuthenticatedRequest { origin: self.clone(), user })
    }

    /// The values of our cookie. Browsers mix those of all ports of a host.
    pub(crate) fn cookies(headers: &HeaderMap) -> impl Iterator<Item = &str> {
        let lines = headers.get_all(header::COOKIE).iter().flat_map(|line| line.to_str());
        lines
            .flat_map(|line| line.split(';'))
            .filter_map(|pair| pair.trim().strip_prefix(COOKIE)?.strip_prefix('='))
    }
}

/// The login that no browser adds by itself: `?token=`, or Bearer.
pub(super) fn token<'a>(uri: &'a Uri, headers: &'a HeaderMap) -> Option<Cow<'a, [u8]>> {
    let mut pairs = uri.query().into_iter().flat_map(|query| query.split('&'));
    match pairs.find_map(|pair| pair.strip_prefix("token=")) {
        // A `+` stays one, because a WiC64 encodes nothing.
        Some(token) => Some(percent_decode_str(token).into()),
        None => authorization(headers, "bearer").map(|token| token.as_bytes().into()),
    }
}

/// What follows the scheme in the `Authorization` header, if that has this scheme.
fn authorization<'a>(headers: &'a HeaderMap, scheme: &str) -> Option<&'a str> {
    let (given, rest) = headers.get(header::AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    given.eq_ignore_ascii_case(scheme).then(|| rest.trim())
}

impl AuthenticatedRequest {
    pub(crate) fn session(&self, rules: &'static NameRules) -> Session {
        let store = &self.origin.context().store;
        store.session(self.user.account.clone(), rules).with_peer(self.origin.address)
    }

    pub(crate) fn check_admin(&self) -> Result<(), HttpError> {
        if self.user.admin {
            Ok(())
        } else {
            Err(HttpError::new(StatusCode::FORBIDDEN, "this is for admins only"))
        }
    }
}

impl<S: Sync> FromRequestParts<S> for RequestOrigin {
    type Rejection = HttpError;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, HttpError> {
        let unknown =
            || HttpError::new(StatusCode::INTERNAL_SERVER_ERROR, "the request has no sender");
        parts.extensions.get().cloned().ok_or_else(unknown)
    }
}

impl<S: Sync> FromRequestParts<S> for AuthenticatedRequest {
    type Rejection = HttpError;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self, HttpError> {
        let origin = RequestOrigin::from_request_parts(parts, state).await?;
        Ok(origin.log_in(&parts.uri, &parts.headers).await?)
    }
}
