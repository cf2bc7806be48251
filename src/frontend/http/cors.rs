//! Lets a page on another origin use the REST filesystem, as Wanix does.
//!
//! Only a token counts as such a page's login, because a browser adds cookies and Basic logins by
//! itself. No reply allows credentials, so the browser enforces the same.

use axum::extract::Request;
use axum::http::{HeaderMap, HeaderName, HeaderValue, Method, StatusCode, header};
use axum::response::{IntoResponse, Response};

use super::origin::token;
use super::{HttpError, RequestOrigin, Result};

const EXPOSED: &str = "Content-Mode, Content-Modified, Content-Ownership, Change-Timestamp, ETag, \
    Content-Range, Accept-Ranges, Accept-Patch, Allow, Retry-After";
/// In seconds. A preflight grants nothing that the request itself is not checked for.
const MAX_AGE: &str = "7200";
/// Chromium asks this before a public page may call an address on the LAN.
const REQUEST_PRIVATE_NETWORK: &str = "access-control-request-private-network";
const ALLOW_PRIVATE_NETWORK: HeaderName =
    HeaderName::from_static("access-control-allow-private-network");

/// A request from another origin that may go on to its login.
pub(crate) struct CrossOrigin {
    /// A browser sends none for a picture or a script.
    page: Option<HeaderValue>,
}

impl CrossOrigin {
    pub(crate) fn admit(origin: &RequestOrigin, request: &Request) -> Result<Self> {
        let page = request.headers().get(header::ORIGIN).cloned();
        let refuse = |reason| Err(HttpError::new(StatusCode::FORBIDDEN, reason));
        if origin.config.anonymous.is_some() {
            let listed = &origin.config.http.cors_origins;
            if !page.as_ref().is_some_and(|page| listed.iter().any(|it| it.is(page.as_bytes()))) {
                return refuse(
                    "another site may not use a gateway without users, unless it is in \
                     `http.cors_origins` in the config",
                );
            }
        // A preflight never carries the `Authorization` header that its request will have.
        } else if !is_preflight(request) && token(request.uri(), request.headers()).is_none() {
            return refuse("another site must send a token, as `?token=` or as a Bearer login");
        }
        Ok(Self { page })
    }

    /// Lets the page read the reply.
    pub(crate) fn allow(self, headers: &mut HeaderMap) {
        if let Some(page) = self.page {
            headers.insert(header::ACCESS_CONTROL_ALLOW_ORIGIN, page);
        }
        headers.insert(header::ACCESS_CONTROL_EXPOSE_HEADERS, HeaderValue::from_static(EXPOSED));
        headers.append(header::VARY, HeaderValue::from_static("Origin"));
        // A Basic challenge would let the page open the browser's password dialog.
        if let Some(challenge) = headers.get_mut(header::WWW_AUTHENTICATE) {
            *challenge = HeaderValue::from_static("Bearer realm=\"Quayside\"");
        }
    }
}

fn is_preflight(request: &Request) -> bool {
    request.method() == Method::OPTIONS
        && request.headers().contains_key(header::ACCESS_CONTROL_REQUEST_METHOD)
}

/// The reply, if the request is a preflight.
pub(crate) fn preflight(request: &Request, methods: &'static str) -> Option<Response> {
    if !is_preflight(request) {
        return None;
    }
    let allowed = [
        (header::ACCESS_CONTROL_ALLOW_METHODS, methods),
        (header::ACCESS_CONTROL_MAX_AGE, MAX_AGE),
    ];
    let (mut response, asked) = (allowed.into_response(), request.headers());
    for names in asked.get_all(header::ACCESS_CONTROL_REQUEST_HEADERS) {
        response.headers_mut().append(header::ACCESS_CONTROL_ALLOW_HEADERS, names.clone());
    }
    if asked.contains_key(REQUEST_PRIVATE_NETWORK) {
        response.headers_mut().insert(ALLOW_PRIVATE_NETWORK, HeaderValue::from_static("true"));
    }
    Some(response)
}
