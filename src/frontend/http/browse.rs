//! What the routes share whose folders have addresses that end in a slash.

use axum::http::request::Parts;
use axum::http::{StatusCode, Uri, header};
use axum::response::{IntoResponse, Response};
use quayside_rest::url;

use super::download::{Download, untrusted};
use super::{RequestOrigin, Result, nothing_below_a_file};
use crate::vfs::{ErrorKind, Session, StorePath};

/// The reply to an address without a final slash. This blocks.
pub(crate) fn file_or_redirect(
    session: &Session,
    origin: &RequestOrigin,
    head: &Parts,
    route: &str,
    path: &StorePath,
    media_type: &'static str,
) -> Result<Response> {
    match Download::read(session, path) {
        // Clients take the address up to its last slash for the folder that they are in.
        Err(error) if error.kind() == ErrorKind::IsAFolder => {
            Ok(to_folder(origin, &head.uri, route, path))
        }
        file => file.map_err(nothing_below_a_file)?.respond(origin, &head.headers, media_type),
    }
}

/// A listing goes out whole, with its length also for a HEAD.
pub(crate) fn listing(bytes: Vec<u8>, media_type: &'static str) -> Response {
    let length = bytes.len();
    let mut response = untrusted(bytes.into(), media_type);
    response.headers_mut().insert(header::CONTENT_LENGTH, length.into());
    response
}

/// Sends a client to a folder's address with its final slash. The query stays, for its token.
pub(crate) fn to_folder(
    origin: &RequestOrigin,
    uri: &Uri,
    route: &str,
    folder: &StorePath,
) -> Response {
    let mut location = format!("{}{route}/", origin.base_path());
    for name in folder.names() {
        location.extend(url::encode(&String::from_utf8_lossy(name)).chain(["/"]));
    }
    location.extend(uri.query().into_iter().flat_map(|query| ["?", query]));
    // The name may be a file's tomorrow.
    let headers = [(header::LOCATION, &*location), (header::CACHE_CONTROL, "no-store")];
    (StatusCode::MOVED_PERMANENTLY, headers).into_response()
}
