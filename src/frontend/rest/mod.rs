//! The REST filesystem at `/fs/`: the HTTP Filesystem Protocol, as its specification and as the
//! Wanix client have it. `docs/protocols/rest.md` says where the two differ.

mod archive;
mod bulk;
mod change;
mod node;
mod read;
mod stream;

use axum::extract::Request;
use axum::http::{HeaderMap, Method, StatusCode};
use axum::response::{IntoResponse, Response};
use quayside_rest::metadata::{TAR, has_media_type};
use quayside_rest::target::View;

use super::http::{AuthenticatedRequest, HttpError, RequestBody, Result, below_route};
use super::{blocking, naming};
use crate::vfs::{ErrorKind, Session, StorePath};

const ROUTE: &str = "/fs";
pub(crate) const METHODS: &str = "GET, HEAD, PUT, PATCH, DELETE, MOVE, COPY, OPTIONS";
const ALLOWED: [(&str, &str); 2] = [("allow", METHODS), ("accept-patch", TAR)];

/// A request without its method and body.
struct Call {
    authenticated: AuthenticatedRequest,
    session: Session,
    path: StorePath,
    /// Marks a folder, and opens a disk image as one.
    ends_with_slash: bool,
    headers: HeaderMap,
}

impl Call {
    /// What the client puts in front of a path.
    fn prefix(&self) -> String {
        [self.authenticated.origin.base_path(), ROUTE].concat()
    }
}

/// Answers a request whose path starts with our route.
pub(crate) async fn handle(
    authenticated: AuthenticatedRequest,
    request: Request,
) -> Result<Response> {
    dispatch(authenticated, request).await.map_err(|error| match error.kind {
        // The specification's own words.
        Some(ErrorKind::NotFound) => HttpError { message: "Object Not Found".into(), ..error },
        _ => error,
    })
}

async fn dispatch(authenticated: AuthenticatedRequest, request: Request) -> Result<Response> {
    let (head, body) = request.into_parts();
    let body = RequestBody::unless_reading(&head, body)?;
    let (method, headers) = (head.method, head.headers);
    let target = below_route(&head.uri, ROUTE)?;
    let (target, view) = match method {
        Method::GET | Method::HEAD => View::of(&target, &headers),
        _ => (&*target, View::Node),
    };
    let (session, path) = (authenticated.session(&naming::REST), StorePath::parse(target)?);
    let call =
        Call { authenticated, session, path, ends_with_slash: target.ends_with('/'), headers };
    // Changes are boxed, so that each idle connection's task need not have room for an upload.
    match body {
        None if method == Method::OPTIONS => Ok(ALLOWED.into_response()),
        None => read::get(call, view).await,
        Some(body) => Box::pin(change(call, method, body)).await,
    }
}

async fn change(call: Call, method: Method, body: RequestBody) -> Result<Response> {
    if call.headers.contains_key("if") {
        let reason = "the If header is WebDAV's; use If-Match, or the path below /dav/";
        return Err(HttpError::new(StatusCode::BAD_REQUEST, reason));
    }
    let verb = match method.as_str() {
        "PUT" => return change::put(call, body).await,
        "PATCH" if has_media_type(&call.headers, TAR) => return bulk::patch(call, body).await,
        "PATCH" => change::patch,
        "DELETE" => change::delete,
        "MOVE" => change::rename,
        "COPY" => change::copy,
        _ => {
            let error = HttpError::new(StatusCode::METHOD_NOT_ALLOWED, "Method Not Allowed");
            return Ok((ALLOWED, error).into_response());
        }
    };
    body.refuse_any().await?;
    blocking(move || verb(&call)).await
}

/// A path as replies spell it: with the prefix, not encoded, and on one line.
fn location(prefix: &str, path: &StorePath) -> String {
    let path = String::from_utf8_lossy(path.as_bytes());
    format!("{prefix}/{}", path.replace(char::is_control, "\u{fffd}"))
}
