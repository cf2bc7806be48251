//! Editing the accounts, through the same code as the command line.

use anyhow::ensure;
use axum::Json;
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, NoContent};
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::login::{SetCookie, new_cookie};
use crate::config::edit::{Changes, Edit};
use crate::config::secrets::{PasswordHash, Token};
use crate::config::{exact_size, parse_size};
use crate::frontend::blocking;
use crate::frontend::http::{AuthenticatedRequest, HttpError};
use crate::frontend::web::names::text;
use crate::frontend::web::reply::{Result, internal};
use crate::frontend::web::request::{Admin, Posted};

#[derive(Deserialize, Serialize)]
#[serde(rename_all = "camelCase")]
struct Settings {
    home: String,
    /// As in the config; empty for none.
    quota: String,
    read_only: bool,
    admin: bool,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Listed {
    name: String,
    #[serde(flatten)]
    settings: Settings,
    has_password: bool,
    has_token: bool,
}

#[derive(Deserialize)]
pub(super) struct Form {
    name: String,
    settings: Settings,
    /// Empty to leave it as it is.
    password: String,
}

#[derive(Deserialize)]
pub(super) struct Named {
    name: String,
}

pub(super) async fn list(Admin(authenticated): Admin) -> Json<Vec<Listed>> {
    let users = authenticated.origin.config.users.iter().map(|user| Listed {
        name: user.name().to_owned(),
        settings: Settings {
            home: text(user.account.home.as_bytes()),
            quota: user.account.quota.map(exact_size).unwrap_or_default(),
            read_only: user.account.read_only,
            admin: user.admin,
        },
        has_password: user.password.is_some(),
        has_token: user.token.is_some(),
    });
    Json(users.collect())
}

pub(super) async fn add(
    Admin(authenticated): Admin,
    Posted(form): Posted<Form>,
) -> Result<NoContent> {
    let is_first = authenticated.origin.config.users.is_empty();
    apply(&authenticated, move || {
        let can_return = form.settings.admin && !form.password.is_empty();
        ensure!(can_return || !is_first, "the first user must be an admin with a password");
        Ok(Edit::Add(form.name.clone(), form.into_changes()?))
    })
    .await
}

pub(super) async fn change(
    Admin(authenticated): Admin,
    headers: HeaderMap,
    Posted(form): Posted<Form>,
) -> Result<impl IntoResponse> {
    let is_self = form.name == authenticated.user.name();
    let edit = move || {
        ensure!(form.settings.admin || !is_self, "only another admin can take your rights away");
        Ok(Edit::Change(form.name.clone(), form.into_changes()?))
    };
    apply(&authenticated, edit).await?;
    Ok((stay_logged_in(&authenticated, &headers, is_self)?, NoContent))
}

pub(super) async fn remove(
    Admin(authenticated): Admin,
    Posted(Named { name }): Posted<Named>,
) -> Result<NoContent> {
    let is_self = name == authenticated.user.name();
    apply(&authenticated, move || {
        ensure!(!is_self, "only another admin can remove you");
        Ok(Edit::Remove(name))
    })
    .await
}

pub(super) async fn make_token(
    Admin(authenticated): Admin,
    headers: HeaderMap,
    Posted(Named { name }): Posted<Named>,
) -> Result<impl IntoResponse> {
    let is_self = name == authenticated.user.name();
    let (token, text) = Token::generate().map_err(internal)?;
    apply(&authenticated, || {
        Ok(Edit::Change(name, Changes { token: Some(token), ..Changes::default() }))
    })
    .await?;
    Ok((stay_logged_in(&authenticated, &headers, is_self)?, Json(json!({ "token": text }))))
}

async fn apply(
    authenticated: &AuthenticatedRequest,
    edit: impl FnOnce() -> anyhow::Result<Edit> + Send + 'static,
) -> Result<NoContent> {
    if authenticated.origin.config.policy.read_only {
        return Err(HttpError::new(StatusCode::FORBIDDEN, "the gateway is read-only"));
    }
    let context = authenticated.origin.context().clone();
    let refuse = |error| HttpError::new(StatusCode::BAD_REQUEST, format!("{error:#}"));
    blocking(move || edit().and_then(|edit| context.edit_users(&edit)).map_err(refuse)).await?;
    Ok(NoContent)
}

/// A new password or token ends a user's logins. Whoever set their own gets a new cookie.
fn stay_logged_in(
    authenticated: &AuthenticatedRequest,
    headers: &HeaderMap,
    is_self: bool,
) -> Result<Option<SetCookie>> {
    let config = authenticated.origin.context().config();
    let user = config.user(authenticated.user.name()).filter(|_| is_self);
    user.map(|user| new_cookie(&authenticated.origin, headers, user)).transpose()
}

impl Form {
    /// Blocks while it hashes the password.
    fn into_changes(self) -> anyhow::Result<Changes> {
        let Settings { home, quota, read_only, admin } = self.settings;
        if !quota.trim().is_empty() {
            parse_size(&quota).map_err(anyhow::Error::msg)?;
        }
        Ok(Changes {
            home: Some(home),
            quota: Some(quota.trim().to_owned()),
            read_only: Some(read_only),
            admin: Some(admin),
            password: (!self.password.is_empty())
                .then(|| PasswordHash::new(&self.password))
                .transpose()?,
            ..Changes::default()
        })
    }
}
