//! Logging in and out with a cookie.

use std::sync::Arc;
use std::time::Duration;

use axum::Json;
use axum::http::{HeaderMap, HeaderName, header};
use axum::response::{IntoResponse, NoContent};
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::access::{COOKIE_LIFETIME, Credential};
use crate::config::User;
use crate::config::secrets::Presented;
use crate::frontend::http::{AuthenticatedRequest, COOKIE, RequestOrigin};
use crate::frontend::web::reply::{Result, internal};
use crate::frontend::web::request::Posted;

pub(super) type SetCookie = [(HeaderName, String); 1];

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Session {
    name: Option<String>,
    admin: bool,
    read_only: bool,
    has_config_file: bool,
    trash_seconds: Option<u64>,
}

pub(super) async fn session(
    AuthenticatedRequest { origin, user }: AuthenticatedRequest,
) -> Json<Session> {
    let config = &origin.config;
    Json(Session {
        name: config.anonymous.is_none().then(|| user.name().to_owned()),
        admin: user.admin,
        read_only: user.account.read_only || config.policy.read_only,
        has_config_file: config.source.as_ref().is_some_and(|source| source.file.is_some()),
        trash_seconds: config.policy.trash_keep.map(|keep| keep.as_secs()),
    })
}

#[derive(Deserialize)]
pub(super) struct Login {
    name: String,
    secret: String,
}

pub(super) async fn log_in(
    origin: RequestOrigin,
    headers: HeaderMap,
    Posted(login): Posted<Login>,
) -> Result<impl IntoResponse> {
    let (name, secret) = (login.name.as_bytes(), login.secret.as_bytes());
    let AuthenticatedRequest { user, .. } =
        origin.log_in_with(Credential::Named { name, secret }).await?;
    // Only its hash is stored, so this is the page's one chance to learn the token.
    let is_token = user.token.as_ref().is_some_and(|token| token.matches(&Presented::new(secret)));
    Ok((new_cookie(&origin, &headers, &user)?, Json(json!({ "isToken": is_token }))))
}

pub(super) async fn log_out(origin: RequestOrigin, headers: HeaderMap) -> (SetCookie, NoContent) {
    RequestOrigin::cookies(&headers)
        .for_each(|cookie| origin.context().access.cookies.revoke(cookie));
    (set_cookie(&origin, &headers, "", Duration::ZERO), NoContent)
}

pub(super) fn new_cookie(
    origin: &RequestOrigin,
    headers: &HeaderMap,
    user: &Arc<User>,
) -> Result<SetCookie> {
    let value = origin.context().access.cookies.issue(user).map_err(internal)?;
    Ok(set_cookie(origin, headers, &value, COOKIE_LIFETIME))
}

fn set_cookie(
    origin: &RequestOrigin,
    headers: &HeaderMap,
    value: &str,
    lifetime: Duration,
) -> SetCookie {
    let (base, seconds) = (origin.base_path(), lifetime.as_secs());
    let secure = if origin.is_secure(headers) { "; Secure" } else { "" };
    let rules = format!("Path={base}/; Max-Age={seconds}; HttpOnly; SameSite=Strict{secure}");
    [(header::SET_COOKIE, format!("{COOKIE}={value}; {rules}"))]
}
