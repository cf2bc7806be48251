//! Hands each HTTP request to its front end, and answers `/healthz` and `/metrics`.
//!
//! The file protocols are told apart by one name, so they skip the router and its copies.

use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::Router;
use axum::extract::Request;
use axum::http::{HeaderName, HeaderValue, Method, StatusCode, Uri, header};
use axum::response::{IntoResponse, Redirect, Response};
use hyper::body::Incoming;
use quayside_rest::url;
use tokio::sync::Semaphore;
use tower::ServiceExt;

use super::leftover::Leftover;
use crate::access::Refusal;
use crate::frontend::http::cors::{self, CrossOrigin};
use crate::frontend::http::{
    AuthenticatedRequest, Connection, Failure, HttpError, RequestOrigin, browse, guard,
};
use crate::frontend::{Context, blocking, c64, dav, plain, rest, w64f};
use crate::monitor::Protocol;
use crate::vfs::{self, ErrorKind, StorePath};

/// A NAS that takes longer to answer counts as gone.
const HEALTH_TIMEOUT: Duration = Duration::from_secs(3);
const CHALLENGE: HeaderValue =
    HeaderValue::from_static("Basic realm=\"Quayside\", charset=\"UTF-8\"");
const RESOURCE_POLICY: HeaderName = HeaderName::from_static("cross-origin-resource-policy");

#[derive(Clone, Copy, PartialEq)]
enum Route {
    Rest,
    Dav,
    /// `OPTIONS` of a path that leads to WebDAV's.
    AboveDav,
    W64f,
    C64,
    /// Meatloaf at the page's address.
    AboveC64,
    Plain,
    Health,
    Metrics,
    Page,
}

impl Route {
    fn of(request: &Request) -> Self {
        let path = request.uri().path();
        match path.split('/').nth(1) {
            Some("fs") => Self::Rest,
            Some("dav") => Self::Dav,
            Some("wicos64") => Self::W64f,
            Some("c64") => Self::C64,
            Some("plain") => Self::Plain,
            _ if path == "/" && c64::is_meatloaf(request.headers()) => Self::AboveC64,
            _ if path == "/healthz" => Self::Health,
            _ if path == "/metrics" => Self::Metrics,
            _ => Self::Page,
        }
    }

    fn protocol(self) -> Protocol {
        match self {
            Self::Rest => Protocol::Rest,
            Self::Dav | Self::AboveDav => Protocol::Dav,
            Self::W64f => Protocol::W64f,
            Self::C64 | Self::AboveC64 => Protocol::C64,
            Self::Plain => Protocol::Plain,
            Self::Health | Self::Metrics | Self::Page => Protocol::Web,
        }
    }
}

pub(super) async fn answer(
    connection: Arc<Connection>,
    page: &Router,
    request: Request<Incoming>,
) -> Response {
    let (started, (request, leftover)) = (Instant::now(), Leftover::of(request));
    let origin = RequestOrigin::new(connection, request.headers());
    let mut response = respond(&origin, page, request).await;
    if let Some(leftover) = leftover {
        leftover.settle(&mut response).await;
    }
    origin.client().served(started);
    response
}

async fn respond(origin: &RequestOrigin, page: &Router, mut request: Request) -> Response {
    let base = origin.base_path();
    let route = match request.uri().path() {
        path if request.method() == Method::OPTIONS && is_above_dav(path, base) => Route::AboveDav,
        path if !base.is_empty() && path == base => {
            return Redirect::permanent(&format!("{base}/")).into_response();
        }
        _ => {
            strip_base(request.uri_mut(), base);
            Route::of(&request)
        }
    };
    let (method, uri) = (request.method().clone(), request.uri().clone());
    if method == Method::HEAD {
        // Ranges are defined for GET alone.
        request.headers_mut().remove(header::RANGE);
    }
    origin.client().speaks(route.protocol());
    origin.client().acts_as("");

    let may_be_embedded = guard::may_be_embedded(origin, &request);
    let (outcome, cross_origin) = match admit(route, origin, &request) {
        Err(error) => (Err(error), None),
        Ok(Some(other)) if let Some(reply) = cors::preflight(&request, rest::METHODS) => {
            (Ok(reply), Some(other))
        }
        Ok(other) => (dispatch(route, origin, page, request).await, other),
    };
    let mut response = outcome.into_response();
    // The page has a form of its own, which the browser's dialog would cover.
    if response.status() == StatusCode::UNAUTHORIZED && route != Route::Page {
        response.headers_mut().insert(header::WWW_AUTHENTICATE, CHALLENGE);
    }
    if let Some(cross_origin) = cross_origin {
        cross_origin.allow(response.headers_mut());
    } else if may_be_embedded {
        response.headers_mut().insert(RESOURCE_POLICY, HeaderValue::from_static("same-origin"));
    }
    // The query is left out: it may hold a token.
    if let Some(Failure(severity, reason)) = response.extensions().get() {
        origin.client().report(*severity, format_args!("{method} {}", uri.path()), reason);
    }
    response
}

/// Explorer asks each folder above a share whether it speaks WebDAV, and gives up if one does not.
fn is_above_dav(path: &str, base: &str) -> bool {
    path == "*" || url::below(base, path.trim_end_matches('/')).is_some()
}

/// Decides what a browser may send. Only REST takes requests from another origin.
fn admit(
    route: Route,
    origin: &RequestOrigin,
    request: &Request,
) -> Result<Option<CrossOrigin>, HttpError> {
    match route {
        Route::Rest if guard::is_from_another_site(origin, request) => {
            CrossOrigin::admit(origin, request).map(Some)
        }
        Route::Health => Ok(None),
        Route::W64f => guard::check_browsers_only(origin, request).map(|()| None),
        _ => guard::check(origin, request).map(|()| None),
    }
}

/// A proxy may have taken the base path off already.
fn strip_base(uri: &mut Uri, base: &str) {
    if base.is_empty() {
        return;
    }
    let rest = uri.path_and_query().and_then(|target| target.as_str().strip_prefix(base));
    if let Some(stripped) =
        rest.filter(|rest| rest.starts_with('/')).and_then(|rest| rest.parse().ok())
    {
        *uri = stripped;
    }
}

async fn dispatch(
    route: Route,
    origin: &RequestOrigin,
    page: &Router,
    mut request: Request,
) -> Result<Response, HttpError> {
    // All but the busiest are boxed, to keep each connection's task small.
    match route {
        Route::Rest => rest::handle(log_in(origin, &mut request).await?, request).await,
        Route::Dav => Box::pin(dav::handle(log_in(origin, &mut request).await?, request)).await,
        Route::AboveDav => Ok(dav::options()),
        Route::W64f => Ok(w64f::handle(origin.clone(), request).await),
        Route::C64 => Box::pin(c64::handle(log_in(origin, &mut request).await?, request)).await,
        Route::AboveC64 => {
            Ok(browse::to_folder(origin, request.uri(), c64::ROUTE, &StorePath::default()))
        }
        Route::Plain => Box::pin(plain::handle(log_in(origin, &mut request).await?, request)).await,
        Route::Health => Ok(check_root(origin.context()).await.map(|()| "ok\n")?.into_response()),
        Route::Metrics => {
            log_in(origin, &mut request).await?.check_admin()?;
            let text = origin.context().monitor.metrics(check_root(origin.context()).await.is_ok());
            let format = "application/openmetrics-text; version=1.0.0; charset=utf-8";
            Ok(([(header::CONTENT_TYPE, format)], text).into_response())
        }
        Route::Page => {
            request.extensions_mut().insert(origin.clone());
            let Ok(response) = Box::pin(page.clone().oneshot(request)).await;
            Ok(response)
        }
    }
}

/// Borrows mutably, because a shared borrow of a body cannot cross an await.
async fn log_in(
    origin: &RequestOrigin,
    request: &mut Request,
) -> Result<AuthenticatedRequest, Refusal> {
    let (uri, headers) = (request.uri(), request.headers());
    origin.log_in(uri, headers).await
}

async fn check_root(context: &Context) -> vfs::Result<()> {
    // A hung mount keeps the thread that asks, so only a few may.
    static ASKING: Semaphore = Semaphore::const_new(4);
    let store = context.store.clone();
    let ask = async {
        let turn = ASKING.acquire().await;
        blocking(move || (store.check(), turn).0).await
    };
    match tokio::time::timeout(HEALTH_TIMEOUT, ask).await {
        Ok(Ok(())) => Ok(()),
        _ => Err(ErrorKind::Unavailable.into()),
    }
}
