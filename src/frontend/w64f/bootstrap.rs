//! `/wicos64/bootstrap`: an adapter on the LAN gives the shared secret, and is told its token.

use axum::body::Body;
use axum::http::request::Parts;
use axum::http::uri::Authority;
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::{IntoResponse, Response};
use quayside_w64f::bootstrap::{Greeting, MAX_BODY, Settings};
use subtle::ConstantTimeEq;

use super::{API, read_body};
use crate::access::{Credential, Refusal};
use crate::config::Networks;
use crate::frontend::http::{Failure, HttpError, RequestOrigin};
use crate::monitor::Severity;

pub(super) async fn answer(
    origin: &RequestOrigin,
    parts: &Parts,
    body: Body,
) -> Result<Response, HttpError> {
    let config = &origin.config;
    let Some(bootstrap) = &config.w64f.bootstrap else {
        return Ok(not_found("bootstrap is off".into()));
    };
    if !is_on_lan(origin, &parts.headers) {
        return Err(HttpError::new(
            StatusCode::FORBIDDEN,
            "bootstrap is for the local network only",
        ));
    }
    let query = parts.uri.query().unwrap_or_default();
    let Greeting { secret, mac } =
        Greeting::decode(query.as_bytes(), &read_body(body, MAX_BODY).await?);
    let is_right = || secret.ct_eq(bootstrap.secret.as_bytes()).into();
    match origin.context().access.logins.check_other(origin.address, is_right).await {
        Err(Refusal::WrongLogin) => return Ok(not_found("the secret is wrong".into())),
        outcome => outcome?,
    }
    let mac = mac.map_err(|bad| HttpError::new(StatusCode::BAD_REQUEST, bad.to_string()))?;
    let Some(grant) = bootstrap.grant_for(mac) else {
        return Ok(not_found(format!("the adapter {mac} is not in the config")));
    };
    let user = match &config.anonymous {
        Some(anyone) => anyone.clone(),
        None => match origin.log_in_with(Credential::Token(grant.token.as_bytes())).await {
            Err(Refusal::WrongLogin) => {
                return Ok(not_found(format!("no user has the token of {mac}")));
            }
            authenticated => authenticated?.user,
        },
    };
    let settings = Settings {
        api_url: &api_url(origin, &parts.headers),
        token: &grant.token,
        read_only: user.account.read_only || config.policy.read_only,
        mac,
        server_name: &config.w64f.server_name.0,
        quota: user.account.quota,
        max_file: user.account.max_file_size,
        extra: &grant.extra,
    };
    Ok(([(header::CACHE_CONTROL, "no-store, no-transform")], settings.to_string()).into_response())
}

/// The client is not told which of its facts was wrong; the log is.
fn not_found(reason: String) -> Response {
    let mut response = (StatusCode::NOT_FOUND, "not found\n").into_response();
    response.extensions_mut().insert(Failure(Severity::Warning, reason.into()));
    response
}

/// Behind a proxy that we were not told of, the whole internet would seem to be on the LAN.
fn is_on_lan(origin: &RequestOrigin, headers: &HeaderMap) -> bool {
    Networks::default().contains(origin.address)
        && (!RequestOrigin::is_forwarded(headers) || origin.is_behind_trusted_proxy())
}

fn api_url(origin: &RequestOrigin, headers: &HeaderMap) -> String {
    let local = origin.connection.local;
    let host = match origin.host(headers).and_then(|host| host.parse::<Authority>().ok()) {
        Some(host) if host.port().is_some() || origin.is_behind_trusted_proxy() => host.to_string(),
        // The firmware's HTTP library at times drops the port.
        Some(host) => format!("{host}:{}", local.port()),
        None => local.to_string(),
    };
    let scheme = if origin.is_secure(headers) { "https" } else { "http" };
    format!("{scheme}://{host}{}{API}", origin.base_path())
}
