//! The FSP links: their state, and putting another disk into a drive.
//!
//! Paths here start at the home of the link's user, which need not be the admin's own.

use std::sync::Arc;

use axum::Json;
use axum::extract::Query;
use axum::http::StatusCode;
use axum::response::NoContent;
use quayside_fsp::DRIVES;
use serde::{Deserialize, Serialize};

use super::browse::MAX_LISTED;
use crate::frontend::http::{AuthenticatedRequest, HttpError};
use crate::frontend::naming;
use crate::frontend::web::entries::{ListedEntry, Listing, TypedNames};
use crate::frontend::web::names::{PathText, text};
use crate::frontend::web::reply::{Result, seconds};
use crate::frontend::web::request::{Admin, Files, Posted};
use crate::monitor::{Link, Swap};

#[derive(Serialize)]
pub(super) struct LinkStatus {
    name: String,
    up: bool,
    problem: Option<String>,
    dialect: Option<&'static str>,
    drives: Vec<Drive>,
    log: Vec<LogLine>,
}

#[derive(Serialize)]
struct Drive {
    number: u8,
    path: String,
}

#[derive(Serialize)]
struct LogLine {
    time: u64,
    text: String,
}

impl From<Arc<Link>> for LinkStatus {
    fn from(link: Arc<Link>) -> Self {
        let state = link.state().clone();
        let drives = state
            .drives
            .into_iter()
            .map(|(number, path)| Drive { number, path: text(path.as_bytes()) });
        Self {
            name: link.name.clone(),
            up: state.is_up,
            problem: state.problem,
            dialect: state.dialect,
            drives: drives.collect(),
            log: state
                .log
                .into_iter()
                .map(|(time, text)| LogLine { time: seconds(time), text })
                .collect(),
        }
    }
}

#[derive(Deserialize)]
pub(super) struct LinkFolder {
    link: String,
    path: PathText,
}

pub(super) async fn folder(
    Admin(authenticated): Admin,
    Query(folder): Query<LinkFolder>,
) -> Result<Json<Listing>> {
    let (_, files) = find(&authenticated, &folder.link)?;
    files
        .run(move |session| {
            let (folder, typed) = (session.list(&folder.path.parse()?)?, TypedNames::default());
            let entries = folder
                .items()
                .take(MAX_LISTED)
                .filter_map(|item| ListedEntry::of(item, &typed))
                .collect();
            Ok(Json(Listing {
                entries,
                partial: folder.len() > MAX_LISTED,
                writable: false,
                directory: None,
            }))
        })
        .await
}

#[derive(Deserialize)]
pub(super) struct Insertion {
    link: String,
    drive: u8,
    path: PathText,
}

pub(super) async fn insert(
    Admin(authenticated): Admin,
    Posted(Insertion { link, drive, path }): Posted<Insertion>,
) -> Result<NoContent> {
    if drive >= DRIVES {
        return Err(HttpError::new(StatusCode::BAD_REQUEST, "there is no drive of that number"));
    }
    let ((link, files), path) = (find(&authenticated, &link)?, path.parse()?);
    // Only what can be listed is a folder or a sound disk.
    let path = files.run(move |session| Ok(session.list(&path).map(|_| path)?)).await?;
    let stopped = |_| HttpError::new(StatusCode::SERVICE_UNAVAILABLE, "the link is not running");
    link.swaps.send(Swap { drive, path }).map_err(stopped)?;
    Ok(NoContent)
}

fn find(authenticated: &AuthenticatedRequest, name: &str) -> Result<(Arc<Link>, Files)> {
    let (context, config) = (authenticated.origin.context(), &authenticated.origin.config);
    let missing = |what| HttpError::new(StatusCode::NOT_FOUND, what);
    let link = context.monitor.links().into_iter().find(|link| link.name == name);
    let link = link.ok_or_else(|| missing("there is no such link"))?;
    let account = config
        .acting_as(Some(&link.state().user))
        .ok_or_else(|| missing("the link has no user"))?;
    Ok((link, Files(context.store.session(account, &naming::WEB))))
}
