//! GET, PUT, MKCOL, DELETE, MOVE and COPY.

use axum::body::{Body, HttpBody};
use axum::http::header::{ETAG, HeaderValue};
use axum::http::{HeaderName, Method, StatusCode};
use axum::response::{IntoResponse, Response};
use quayside_dav::header::Depth;
use quayside_rest::date::from_unix_seconds;
use quayside_rest::url::{self, Reference};

use super::{Call, needs_parent, not_allowed, with_allow};
use crate::frontend::blocking;
use crate::frontend::http::download::{self, Download};
use crate::frontend::http::{self, HttpError, Result, media_type, nothing_below_a_file, upload};
use crate::vfs::{
    ErrorKind, Existing, Kind, Metadata, Outcome, Parents, Removal, TransferOptions, UploadOptions,
};

/// Finder sends a chunked body, and its length here.
const EXPECTED_LENGTH: HeaderName = HeaderName::from_static("x-expected-entity-length");
/// The file's time in Unix seconds, from rclone and ownCloud's clients.
const MODIFIED: HeaderName = HeaderName::from_static("x-oc-mtime");

pub(super) async fn get(call: Call) -> Result<Response> {
    let Call { session, path, headers, if_header, origin, .. } = &call;
    if if_header.lists.is_empty()
        && let Some(file) = Download::cached(session, path)
    {
        return file.respond(origin, headers, media_type(path));
    }
    blocking(move || {
        call.check_if()?;
        match Download::read(&call.session, &call.path) {
            Err(error) if error.kind() == ErrorKind::IsAFolder => names(&call),
            file => file.map_err(nothing_below_a_file)?.respond(
                &call.origin,
                &call.headers,
                media_type(&call.path),
            ),
        }
    })
    .await
}

/// The RFC leaves the GET of a collection open. Ours is its members' names, one a line.
fn names(Call { session, path, headers, origin, .. }: &Call) -> Result<Response> {
    let node = session.stat(path)?;
    let mut text = Vec::new();
    for item in session.list(path)?.items() {
        text.extend_from_slice(item.name());
        text.extend_from_slice(if item.kind() == Kind::Folder { b"/\n" } else { b"\n" });
    }
    Download::generated(node, text).respond(origin, headers, "text/plain; charset=utf-8")
}

pub(super) async fn put(call: Call, body: Body) -> Result<Response> {
    upload::check_is_whole(&call.headers)?;
    let text = |name| call.headers.get(name).map(|value| value.to_str().unwrap_or_default());
    let size = text(EXPECTED_LENGTH).map(str::parse).transpose();
    let size = size.map_err(|_| quayside_dav::Error::Header("X-Expected-Entity-Length"))?;
    let seconds = text(MODIFIED).and_then(|text| text.split('.').next()?.parse().ok());
    let modified = seconds.and_then(from_unix_seconds);

    let options = UploadOptions { size, inherit: true, ..UploadOptions::default() };
    let metadata = Metadata { modified, ..Metadata::default() };
    let outcome = match upload::store(call.conditional(), call.path, options, body, metadata).await
    {
        Err(error) if error.kind == Some(ErrorKind::IsAFolder) => {
            return Ok(with_allow(not_allowed("that is a collection")));
        }
        outcome => outcome.map_err(needs_parent)?,
    };
    let mut response = created_or_replaced(&outcome);
    download::set(response.headers_mut(), ETAG, download::etag(&outcome.node));
    if modified.is_some() {
        response.headers_mut().insert(MODIFIED, HeaderValue::from_static("accepted"));
    }
    Ok(response)
}

pub(super) async fn make_collection(call: Call, body: Body) -> Result<Response> {
    // Some clients send an empty body in chunks.
    if !body.is_end_stream() && upload::collect(body, 0).await.is_err() {
        return Err(HttpError::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, "MKCOL takes no body"));
    }
    let make = move || match call.conditional().make_folder(
        &call.path,
        Parents::Require,
        Metadata::default(),
    ) {
        Ok(_) => Ok(StatusCode::CREATED.into_response()),
        Err(error) if error.kind() == ErrorKind::Exists => {
            // rclone sends a MKCOL before each file.
            Ok(with_allow(not_allowed("the name is taken").unlogged()))
        }
        Err(error) => Err(needs_parent(error.into())),
    };
    blocking(make).await
}

pub(super) fn delete(call: &Call) -> Result<Response> {
    let is_deep = Depth::parse(&call.headers)? == Depth::Infinity;
    match call
        .conditional()
        .remove(&call.path, if is_deep { Removal::Anything } else { Removal::File })
    {
        Err(error) if error.kind() == ErrorKind::IsAFolder => Err(wrong_depth()),
        outcome => {
            outcome.map_err(nothing_below_a_file)?;
            Ok(StatusCode::NO_CONTENT.into_response())
        }
    }
}

pub(super) fn transfer(call: &Call, method: &Method) -> Result<Response> {
    let Call { session, path: from, headers, .. } = call;
    let destination = Reference::destination(headers)?;
    let elsewhere =
        || HttpError::new(StatusCode::BAD_GATEWAY, "the destination is not in this share");
    let to = url::below(&destination.path, &call.prefix).ok_or_else(elsewhere)?;
    let to = http::destination(session, to)?;
    let is_move = method == "MOVE";
    let is_folder = session.stat(from).map_err(nothing_below_a_file)?.kind == Kind::Folder;
    let shallow = match Depth::parse(headers)? {
        Depth::Zero if !is_move => true,
        Depth::Zero | Depth::One if is_folder => return Err(wrong_depth()),
        _ => false,
    };
    if to == *from {
        return Err(HttpError::new(StatusCode::FORBIDDEN, "the destination is the source"));
    }

    let existing = if url::overwrite(headers)? { Existing::Replace } else { Existing::Refuse };
    let (session, options) =
        (call.conditional(), TransferOptions { existing, parents: Parents::Require, shallow });
    let outcome =
        if is_move { session.rename(from, &to, options) } else { session.copy(from, &to, options) };
    let outcome = outcome.map_err(|error| match error.kind() {
        ErrorKind::Exists => HttpError::new(StatusCode::PRECONDITION_FAILED, error.to_string()),
        _ => needs_parent(error.into()),
    })?;
    Ok(created_or_replaced(&outcome))
}

fn created_or_replaced(outcome: &Outcome) -> Response {
    if outcome.created { StatusCode::CREATED } else { StatusCode::NO_CONTENT }.into_response()
}

fn wrong_depth() -> HttpError {
    HttpError::new(StatusCode::BAD_REQUEST, "this Depth cannot be used on a collection")
}
