//! The web page: its files at `/` and below `/web/`, and the API that it calls at `/web/api/`.
//!
//! The page is in `assets`, as plain ES modules. `assets/types.js` describes the API's JSON.

mod api;
mod archive;
mod assets;
mod directory;
mod entries;
mod names;
mod reply;
mod request;
mod walk;
mod zip;

use axum::Router;
use axum::http::{HeaderValue, header};
use axum::routing::get;
use tower_http::set_header::SetResponseHeaderLayer;

const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
    connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; \
    require-trusted-types-for 'script'; trusted-types 'none'";

/// Gets every path that no other front end has.
pub(crate) fn router() -> Router {
    let by_default =
        |name, value| SetResponseHeaderLayer::if_not_present(name, HeaderValue::from_static(value));
    Router::new()
        .route("/", get(assets::page))
        .route("/web/{*name}", get(assets::asset))
        .nest("/web/api", api::router().layer(by_default(header::CACHE_CONTROL, "no-store")))
        .layer(by_default(header::CACHE_CONTROL, "no-cache"))
        .layer(by_default(header::CONTENT_SECURITY_POLICY, POLICY))
        .layer(by_default(header::X_CONTENT_TYPE_OPTIONS, "nosniff"))
        .layer(by_default(header::REFERRER_POLICY, "same-origin"))
}
