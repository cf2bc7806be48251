//! Uploads, downloads and zips.

use std::time::{Duration, UNIX_EPOCH};

use axum::extract::Query;
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::{NoContent, Response};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde::Deserialize;

use crate::frontend::http::download::{self, Download};
use crate::frontend::http::{HttpError, RequestBody, RequestOrigin, media_type, upload};
use crate::frontend::web::archive::Archive;
use crate::frontend::web::names::{At, Extensions, PathText, text};
use crate::frontend::web::reply::Result;
use crate::frontend::web::request::Files;
use crate::frontend::web::walk::Walk;
use crate::vfs::{Existing, Metadata, Parents, StorePath, UploadOptions};

#[derive(Deserialize)]
pub(super) struct Offer {
    path: PathText,
    size: u64,
    #[serde(default)]
    replace: bool,
    /// In milliseconds since 1970.
    modified: Option<u64>,
}

impl Offer {
    fn options(&self) -> UploadOptions {
        let existing = if self.replace { Existing::Replace } else { Existing::Refuse };
        UploadOptions {
            size: Some(self.size),
            existing,
            parents: Parents::Create,
            ..UploadOptions::default()
        }
    }
}

/// Refuses what [`upload`] would refuse, before a browser has sent gigabytes in vain.
pub(super) async fn check_room(files: Files, Query(offer): Query<Offer>) -> Result<NoContent> {
    files
        .run(move |session| {
            Ok(session.upload(&offer.path.parse()?, offer.options()).map(|_| NoContent)?)
        })
        .await
}

pub(super) async fn upload(
    Files(session): Files,
    Query(offer): Query<Offer>,
    body: RequestBody,
) -> Result<NoContent> {
    let modified =
        offer.modified.and_then(|time| UNIX_EPOCH.checked_add(Duration::from_millis(time)));
    let metadata = Metadata { modified, ..Metadata::default() };
    let received = upload::receive(session, offer.path.parse()?, offer.options(), body).await?;
    received.finish(|upload| upload.trashing_old().commit(metadata)).await?;
    Ok(NoContent)
}

pub(super) async fn download(
    files: Files,
    origin: RequestOrigin,
    Query(At { path }): Query<At>,
    headers: HeaderMap,
) -> Result<Response> {
    files
        .run(move |session| {
            let path = path.parse()?;
            let file = Download::read(&session, &path)?;
            let name = text(path.name().unwrap_or_default());
            let name = Extensions::of(&session, &path.parent()).add(name, file.node());
            Ok(attachment(file.respond(&origin, &headers, media_type(&path))?, &name))
        })
        .await
}

#[derive(Deserialize)]
pub(super) struct Selection {
    path: PathText,
    /// A JSON array of paths from there. An empty one stands for everything.
    only: String,
}

pub(super) async fn zip(files: Files, Query(selection): Query<Selection>) -> Result<Response> {
    let top = selection.path.parse()?;
    let only: Vec<PathText> = serde_json::from_str(&selection.only)
        .map_err(|_| HttpError::new(StatusCode::BAD_REQUEST, "`only` must be a list of names"))?;
    let only = only
        .iter()
        .map(|path| Ok(top.concat(&path.parse()?)?))
        .collect::<Result<Vec<StorePath>>>()?;
    let name = format!("{}.zip", text(top.name().unwrap_or(b"files")));
    let mut archive = files
        .run(move |session| {
            let walk = if only.is_empty() {
                Walk::new(session.clone(), &top)?
            } else {
                Walk::over(session.clone(), only)
            };
            Ok(Archive::new(session, top, walk))
        })
        .await?;
    let body = download::stream(move || Ok(archive.next_piece()?));
    Ok(attachment(download::untrusted(body, "application/zip"), &name))
}

fn attachment(mut response: Response, name: &str) -> Response {
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'.').remove(b'-').remove(b'_');
    let disposition =
        format!("attachment; filename*=UTF-8''{}", utf8_percent_encode(name, ESCAPED));
    download::set(response.headers_mut(), header::CONTENT_DISPOSITION, disposition);
    response
}
