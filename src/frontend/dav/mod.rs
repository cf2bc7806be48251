//! WebDAV class 2 at `/dav/`, after RFC 4918.
//!
//! Each verb is written on the store itself, so that a PUT, MOVE or COPY is as atomic as through
//! any other protocol.

mod condition;
mod find;
mod lock;
mod patch;
mod property;
mod resource;

use std::fmt::Write;

use axum::body::Body;
use axum::extract::Request;
use axum::http::header::ALLOW;
use axum::http::{HeaderMap, Method, StatusCode};
use axum::response::{IntoResponse, Response};
use quayside_dav::condition::If;
use quayside_dav::reply;
use quayside_dav::xml::MAX_BODY_BYTES;
use quayside_rest::url::encode;

use super::http::{
    AuthenticatedRequest, HttpError, RequestBody, RequestOrigin, Result, below_route, download,
};
use super::{blocking, naming};
use crate::vfs::{ErrorKind, Session, StorePath};

const ROUTE: &str = "/dav";
const METHODS: &str =
    "OPTIONS, GET, HEAD, PUT, DELETE, MKCOL, COPY, MOVE, PROPFIND, PROPPATCH, LOCK, UNLOCK";

/// A request without its method and body.
#[derive(Clone)]
struct Call {
    origin: RequestOrigin,
    /// Holds the lock tokens that the request submits.
    session: Session,
    /// What the client puts in front of a path.
    prefix: String,
    path: StorePath,
    headers: HeaderMap,
    if_header: If,
}

/// Answers a request whose path starts with our route.
pub(crate) async fn handle(
    authenticated: AuthenticatedRequest,
    request: Request,
) -> Result<Response> {
    let (head, body) = request.into_parts();
    let body = RequestBody::unless_reading(&head, body)?;
    let (method, headers) = (head.method, head.headers);
    let if_header = If::from_headers(&headers)?;
    let tokens = if_header.tokens().map(str::to_owned).collect();
    let call = Call {
        origin: authenticated.origin.clone(),
        session: authenticated.session(&naming::DAV).holding(tokens),
        prefix: [authenticated.origin.base_path(), ROUTE].concat(),
        path: StorePath::parse(&*below_route(&head.uri, ROUTE)?)?,
        headers,
        if_header,
    };
    let Some(body) = body else {
        return if method == Method::OPTIONS { Ok(options()) } else { resource::get(call).await };
    };
    match method.as_str() {
        "PUT" => resource::put(call, body).await,
        "MKCOL" => without_body(call, body, resource::make_collection).await,
        "DELETE" => without_body(call, body, resource::delete).await,
        "MOVE" => with_xml(call, body, resource::rename).await,
        "COPY" => with_xml(call, body, resource::copy).await,
        "PROPFIND" => with_xml(call, body, find::find).await,
        "PROPPATCH" => with_xml(call, body, patch::patch).await,
        "LOCK" => with_xml(call, body, lock::lock).await,
        "UNLOCK" => without_body(call, body, lock::unlock).await,
        _ => Ok(with_allow(not_allowed("WebDAV has no such method"))),
    }
}

/// Office and Explorer write only to a server that sends the last of these headers.
pub(crate) fn options() -> Response {
    [("allow", METHODS), ("dav", "1, 2"), ("ms-author-via", "DAV")].into_response()
}

async fn with_xml(
    call: Call,
    body: RequestBody,
    verb: fn(&Call, &[u8]) -> Result<Response>,
) -> Result<Response> {
    let body = body.collect(MAX_BODY_BYTES).await?;
    blocking(move || verb(&call, &body)).await
}

async fn without_body(
    call: Call,
    body: RequestBody,
    verb: fn(&Call) -> Result<Response>,
) -> Result<Response> {
    body.refuse_any().await?;
    blocking(move || verb(&call)).await
}

fn xml(status: StatusCode, body: Body) -> Response {
    (status, download::untrusted(body, reply::MEDIA_TYPE)).into_response()
}

fn href(prefix: &str, path: &StorePath, is_collection: bool) -> String {
    let slash = if is_collection && !path.is_root() { "/" } else { "" };
    let mut href = String::with_capacity(prefix.len() + path.as_bytes().len() + 2);
    // Writing to a string cannot fail.
    let _ = write!(href, "{prefix}/{}{slash}", encode(&String::from_utf8_lossy(path.as_bytes())));
    href
}

fn not_allowed(reason: &'static str) -> HttpError {
    HttpError::new(StatusCode::METHOD_NOT_ALLOWED, reason)
}

fn with_allow(error: HttpError) -> Response {
    ([(ALLOW, METHODS)], error).into_response()
}

/// For a request that makes something, what is not found is the collection above it.
fn needs_parent(error: HttpError) -> HttpError {
    match error.kind {
        Some(ErrorKind::NotFound) => HttpError { status: StatusCode::CONFLICT, ..error },
        _ => error,
    }
}

impl From<quayside_dav::Error> for HttpError {
    fn from(error: quayside_dav::Error) -> Self {
        let status = match error {
            quayside_dav::Error::TooLarge { .. } => StatusCode::PAYLOAD_TOO_LARGE,
            _ => StatusCode::BAD_REQUEST,
        };
        Self::new(status, error.to_string())
    }
}
