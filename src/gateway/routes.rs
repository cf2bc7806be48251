//! Hands each HTTP request to its front end, and answers `/healthz` and `/metrics`.
//!
//! The file protocols are told apart by one name, so they skip the router and its copies.

use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::Router;
use axum::body::Body;
use axum::extract::Request;
use axum::http::{HeaderValue, StatusCode, Uri, header};
use axum::response::{IntoResponse, Redirect, Response};
use hyper::body::Incoming;
use tokio::sync::Semaphore;
use tower::ServiceExt;

use crate::access::Refusal;
use crate::frontend::http::{
    AuthenticatedRequest, Connection, Failure, HttpError, RequestOrigin, guard,
};
use crate::frontend::{Context, blocking, dav, rest, w64f};
use crate::monitor::Protocol;
use crate::vfs::{self, ErrorKind};

/// A NAS that takes longer to answer counts as gone.
const HEALTH_TIMEOUT: Duration = Duration::from_secs(3);
const CHALLENGE: HeaderValue =
    HeaderValue::from_static("Basic realm=\"Quayside\", charset=\"UTF-8\"");

#[derive(Clone, Copy, PartialEq)]
enum Route {
    Rest,
    Dav,
    W64f,
    Health,
    Metrics,
    Page,
}

impl Route {
    fn of(path: &str) -> Self {
        match path.split('/').nth(1) {
            Some("fs") => Self::Rest,
            Some("dav") => Self::Dav,
            Some("wicos64") => Self::W64f,
            _ if path == "/healthz" => Self::Health,
            _ if path == "/metrics" => Self::Metrics,
            _ => Self::Page,
        }
    }

    fn protocol(self) -> Protocol {
        match self {
            Self::Rest => Protocol::Rest,
            Self::Dav => Protocol::Dav,
            Self::W64f => Protocol::W64f,
            Self::Health | Self::Metrics | Self::Page => Protocol::Web,
        }
    }
}

pub(super) async fn answer(
    connection: Arc<Connection>,
    page: &Router,
    request: Request<Incoming>,
) -> Response {
    let (started, mut request) = (Instant::now(), request.map(Body::new));
    let origin = RequestOrigin::new(connection, request.headers());
    let base = origin.base_path();
    if !base.is_empty() {
        if request.uri().path() == base {
            return Redirect::permanent(&format!("{base}/")).into_response();
        }
        strip_base(request.uri_mut(), base);
    }
    let (method, uri) = (request.method().clone(), request.uri().clone());
    let route = Route::of(uri.path());
    origin.client().speaks(route.protocol());
    origin.client().acts_as("");

    let mut response =
        dispatch(route, &origin, page, request).await.unwrap_or_else(IntoResponse::into_response);
    // The page has a form of its own, which the browser's dialog would cover.
    if response.status() == StatusCode::UNAUTHORIZED && route != Route::Page {
        response.headers_mut().insert(header::WWW_AUTHENTICATE, CHALLENGE);
    }
    // WebDAV clients always try without a login first. The query is left out: it may hold a token.
    if let Some(Failure(reason)) = response
        .extensions()
        .get()
        .filter(|Failure(reason)| *reason != Refusal::NoLogin.to_string())
    {
        origin.client().failed(format_args!("{method} {}", uri.path()), reason);
    }
    origin.client().served(started);
    response
}

/// A proxy may have taken the base path off already.
fn strip_base(uri: &mut Uri, base: &str) {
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
    if route != Route::Health {
        guard::check(origin, request.method(), request.headers())?;
    }
    // All but the busiest are boxed, to keep each connection's task small.
    match route {
        Route::Rest => rest::handle(log_in(origin, &mut request).await?, request).await,
        Route::Dav => Box::pin(dav::handle(log_in(origin, &mut request).await?, request)).await,
        Route::W64f => Ok(w64f::handle(origin.clone(), request).await),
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
