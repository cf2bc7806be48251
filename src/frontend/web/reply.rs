//! What the handlers answer with.

use std::hash::{DefaultHasher, Hasher};
use std::time::SystemTime;

use axum::http::{HeaderMap, StatusCode, header};
use axum::response::{IntoResponse, Response};
use bytes::Bytes;
use serde::Serialize;

use crate::frontend::http::HttpError;
use crate::vfs;

pub(super) type Result<T> = std::result::Result<T, HttpError>;

/// The body, or 304 if the client has these very bytes.
pub(super) fn unless_known(
    request: &HeaderMap,
    content_type: &'static str,
    body: Bytes,
) -> Response {
    let mut digest = DefaultHasher::new();
    digest.write(&body);
    let etag = format!("\"{:x}\"", digest.finish());
    // A proxy that compresses puts `W/` in front.
    let known = request
        .get(header::IF_NONE_MATCH)
        .is_some_and(|tag| tag.as_bytes().ends_with(etag.as_bytes()));
    let etag = [(header::ETAG, etag)];
    if known {
        (StatusCode::NOT_MODIFIED, etag).into_response()
    } else {
        (etag, [(header::CONTENT_TYPE, content_type)], body).into_response()
    }
}

/// For what the page asks for again and again.
pub(super) fn json_unless_known(request: &HeaderMap, value: &impl Serialize) -> Result<Response> {
    let body = serde_json::to_vec(value).map_err(internal)?;
    Ok(unless_known(request, "application/json", body.into()))
}

pub(super) fn internal(error: impl ToString) -> HttpError {
    HttpError::new(StatusCode::INTERNAL_SERVER_ERROR, error.to_string())
}

/// A time as the API gives it: in seconds since 1970.
pub(super) fn seconds(time: SystemTime) -> u64 {
    vfs::since_epoch(time).as_secs()
}
