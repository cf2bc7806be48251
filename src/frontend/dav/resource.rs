//! GET, PUT, MKCOL, DELETE, MOVE and COPY.

use axum::http::header::{ETAG, HeaderValue};
use axum::http::{HeaderName, StatusCode};
use axum::response::{IntoResponse, Response};
use quayside_dav::Error;
use quayside_dav::header::Depth;
use quayside_dav::xml::{DAV, Element};
use quayside_rest::date::from_unix_seconds;
use quayside_rest::url::{self, Reference};

use super::{Call, needs_parent, not_allowed, with_allow};
use crate::frontend::blocking;
use crate::frontend::http::download::{self, Download};
use crate::frontend::http::{
    self, HttpError, RequestBody, Result, guard, media_type, nothing_below_a_file, unwanted_body,
    upload,
};
use crate::vfs::{
    ErrorKind, Kind, Metadata, Outcome, Parents, Removal, TransferOptions, UploadOptions,
};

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

pub(super) async fn put(call: Call, body: RequestBody) -> Result<Response> {
    let time = |text: &str| from_unix_seconds(text.split('.').next()?.parse().ok()?);
    let given = call.headers.get(MODIFIED);
    let modified =
        given.map(|it| it.to_str().ok().and_then(time).ok_or(Error::Header("X-OC-Mtime")));
    let (modified, existing) = (modified.transpose()?, http::existing(&call.headers)?);

    let options = UploadOptions { existing, inherit: true, ..UploadOptions::default() };
    let metadata = Metadata { modified, ..Metadata::default() };
    let outcome = match upload::store(call.conditional(), call.path, options, body, metadata).await
    {
        Err(error) if error.kind == Some(ErrorKind::IsAFolder) => {
            return Ok(with_allow(not_allowed("that is a collection")));
        }
        outcome => outcome.map_err(|error| needs_parent(error).for_overwrite())?,
    };
    let mut response = created_or_replaced(&outcome);
    download::set(response.headers_mut(), ETAG, download::etag(&outcome.node));
    if modified.is_some() {
        response.headers_mut().insert(MODIFIED, HeaderValue::from_static("accepted"));
    }
    Ok(response)
}

pub(super) fn make_collection(call: &Call) -> Result<Response> {
    match call.conditional().make_folder(&call.path, Parents::Require, Metadata::default()) {
        Ok(_) => Ok(StatusCode::CREATED.into_response()),
        // rclone sends a MKCOL before each file.
        Err(error) if error.kind() == ErrorKind::Exists => {
            Ok(with_allow(not_allowed("the name is taken").unlogged()))
        }
        Err(error) => Err(needs_parent(error.into())),
    }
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

pub(super) fn rename(call: &Call, body: &[u8]) -> Result<Response> {
    transfer(call, body, Transfer::Move)
}

pub(super) fn copy(call: &Call, body: &[u8]) -> Result<Response> {
    transfer(call, body, Transfer::Copy)
}

#[derive(Clone, Copy, PartialEq)]
enum Transfer {
    Move,
    Copy,
}

fn transfer(call: &Call, body: &[u8], verb: Transfer) -> Result<Response> {
    let Call { session, path: from, headers, origin, .. } = call;
    // Clients of RFC 2518 say which properties must survive, and all of them do.
    let is_about_properties = |root: Element| root.name.is(DAV, "propertybehavior");
    if !body.trim_ascii().is_empty() && !Element::parse(body).is_ok_and(is_about_properties) {
        return Err(unwanted_body());
    }
    let destination = Reference::destination(headers)?;
    guard::check_destination(origin, headers, &destination)?;
    let elsewhere =
        || HttpError::new(StatusCode::BAD_GATEWAY, "the destination is not in this share");
    let to = url::below(&destination.path, &call.prefix).ok_or_else(elsewhere)?;
    let to = http::destination(session, to)?;
    let is_folder = session.stat(from).map_err(nothing_below_a_file)?.kind == Kind::Folder;
    let shallow = match Depth::parse(headers)? {
        Depth::Zero if verb == Transfer::Copy => true,
        Depth::Zero | Depth::One if is_folder => return Err(wrong_depth()),
        _ => false,
    };
    if to == *from {
        return Err(HttpError::new(StatusCode::FORBIDDEN, "the destination is the source"));
    }

    let (session, existing) = (call.conditional(), http::existing(headers)?);
    let options = TransferOptions { existing, parents: Parents::Require, shallow };
    let outcome = match verb {
        Transfer::Move => session.rename(from, &to, options),
        Transfer::Copy => session.copy(from, &to, options),
    };
    let outcome = outcome.map_err(|error| needs_parent(error.into()).for_overwrite())?;
    Ok(created_or_replaced(&outcome))
}

fn created_or_replaced(outcome: &Outcome) -> Response {
    if outcome.created { StatusCode::CREATED } else { StatusCode::NO_CONTENT }.into_response()
}

fn wrong_depth() -> HttpError {
    HttpError::new(StatusCode::BAD_REQUEST, "this Depth cannot be used on a collection")
}
