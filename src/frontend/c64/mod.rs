//! `/c64/`: files as they are and folders as BASIC programs, for Meatloaf and for WiC64 loaders.

mod directory;
mod names;

use axum::extract::Request;
use axum::http::request::Parts;
use axum::http::{HeaderMap, Method, StatusCode, header};
use axum::response::{IntoResponse, Response};

use self::names::Wanted;
use super::http::download::Download;
use super::http::{
    AuthenticatedRequest, HttpError, RequestBody, RequestOrigin, Result, below_route, browse,
    nothing_below_a_file, only_methods, upload,
};
use super::{blocking, naming};
use crate::vfs::{Metadata, Session, StorePath, UploadOptions};

pub(crate) const ROUTE: &str = "/c64";
const MEDIA_TYPE: &str = "application/octet-stream";

/// Answers a request whose path starts with our route.
pub(crate) async fn handle(
    authenticated: AuthenticatedRequest,
    request: Request,
) -> Result<Response> {
    let (head, body) = request.into_parts();
    let (session, origin) = (authenticated.session(&naming::C64), authenticated.origin);
    let wanted = Wanted::parse(&below_route(&head.uri, ROUTE)?)?;
    if matches!(head.method, Method::GET | Method::HEAD) {
        return load(session, origin, head, wanted).await;
    }
    match (RequestBody::unless_reading(&head, body)?, wanted) {
        (Some(body), Wanted::Entry(path)) if head.method == Method::POST => {
            save(session, &head.headers, path, body).await
        }
        (_, Wanted::Entry(_)) => Ok(only_methods("GET, HEAD, POST")),
        (_, Wanted::Directory { .. }) => Ok(only_methods("GET, HEAD")),
    }
}

pub(crate) fn is_meatloaf(headers: &HeaderMap) -> bool {
    headers.get(header::USER_AGENT).is_some_and(|agent| agent.as_bytes().starts_with(b"MEATLOAF"))
}

async fn load(
    session: Session,
    origin: RequestOrigin,
    head: Parts,
    wanted: Wanted,
) -> Result<Response> {
    if let Wanted::Entry(path) = &wanted
        && !names::has_wildcards(path)
        && let Some(file) = Download::cached(&session, path)
    {
        return file.respond(&origin, &head.headers, MEDIA_TYPE);
    }
    blocking(move || match wanted {
        Wanted::Directory { folder, filter } => {
            Ok(directory::respond(&session, &folder, &filter).map_err(nothing_below_a_file)?)
        }
        Wanted::Entry(path) => {
            let reply = |path: &StorePath| {
                browse::file_or_redirect(&session, &origin, &head, ROUTE, path, MEDIA_TYPE)
            };
            // A disk comes in hundreds of ranges, and each would look for its file twice.
            match (!names::has_wildcards(&path)).then(|| reply(&path)) {
                Some(Ok(response)) => Ok(response),
                _ => reply(&names::to_load(&session, &path).map_err(nothing_below_a_file)?),
            }
        }
    })
    .await
}

/// Meatloaf has asked by a HEAD whether the file exists, so a POST for one that does is `SAVE"@:"`.
async fn save(
    session: Session,
    headers: &HeaderMap,
    path: StorePath,
    body: RequestBody,
) -> Result<Response> {
    // Any web page can make a browser send a POST.
    if !is_meatloaf(headers) {
        let reason = "only Meatloaf saves here; other programs PUT to /fs/ or /dav/";
        return Err(HttpError::new(StatusCode::FORBIDDEN, reason));
    }
    let reader = session.clone();
    let path = blocking(move || names::to_save(&reader, &path)).await?;
    let options = UploadOptions { inherit: true, ..UploadOptions::default() };
    let outcome = upload::store(session, path, options, body, Metadata::default()).await?;
    Ok(if outcome.created { StatusCode::CREATED } else { StatusCode::OK }.into_response())
}
