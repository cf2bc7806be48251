//! W64F, the WiCOS64 Remote Storage API: a C64's files over HTTP POST.
//!
//! This module is the HTTP around a message. `dispatch` hands each request to its operation, and
//! `bootstrap` and `discovery` are how a C64 finds its server.

mod bootstrap;
pub(crate) mod discovery;
mod dispatch;
mod home;
mod moving;
mod names;
mod reading;
mod scan;
mod search;
mod status;
mod writing;

use std::time::Duration;

use axum::body::Body;
use axum::extract::Request;
use axum::http::request::Parts;
use axum::http::{HeaderValue, Method, StatusCode, header};
use axum::response::{IntoResponse, Response};
use http_body_util::BodyExt;
use quayside_w64f::{Echo, HEADER_LEN, Refusal, Reply, Status, envelope};

use super::http::{HttpError, RequestOrigin, only_methods};
use crate::monitor::Severity;

const API: &str = "/wicos64/api";
const BOOTSTRAP: &str = "/wicos64/bootstrap";
const BODY_PATIENCE: Duration = Duration::from_secs(30);
/// How much of a body that is too long is read and dropped, so that its sender gets the reply.
const MAX_DISCARDED_BYTES: usize = 1 << 20;

/// Everything under `/wicos64/`.
pub(crate) async fn handle(origin: RequestOrigin, request: Request) -> Response {
    let (parts, body) = request.into_parts();
    let outcome = match (parts.uri.path(), &parts.method) {
        (API, &Method::POST) => api(&origin, &parts, body).await,
        (API, _) => Ok(only_methods("POST")),
        (BOOTSTRAP, &Method::GET | &Method::POST) => {
            Box::pin(bootstrap::answer(&origin, &parts, body)).await
        }
        (BOOTSTRAP, _) => Ok(only_methods("GET, POST")),
        _ => Err(HttpError::new(StatusCode::NOT_FOUND, format!("the W64F API is at {API}"))),
    };
    outcome.into_response()
}

async fn api(origin: &RequestOrigin, parts: &Parts, body: Body) -> Result<Response, HttpError> {
    let body = read_body(body, envelope::MAX_BODY).await?;
    if body.len() < HEADER_LEN {
        return Err(HttpError::new(
            StatusCode::BAD_REQUEST,
            "the body is shorter than a W64F header",
        ));
    }
    let message = envelope::open(&body);
    let request = if body.len() > envelope::MAX_BODY {
        Err(Refusal::new(Status::TooLarge, "the body is longer than max_payload"))
    } else {
        quayside_w64f::Request::decode(&message)
    };
    let outcome: status::Result<Reply> = async {
        let authenticated = origin.log_in(&parts.uri, &parts.headers).await?;
        dispatch::answer(&authenticated, request.clone()?, &message).await
    }
    .await;

    let echo = Echo::of(&message);
    let reply = match (outcome, request) {
        (Ok(reply), _) => reply.encode(echo),
        (Err(refusal), Ok(request)) => refuse(origin, request, &refusal, echo),
        (Err(refusal), Err(_)) => refuse(origin, "refused a request", &refusal, echo),
    };
    let headers = [
        (header::CONTENT_TYPE, HeaderValue::from_static("application/octet-stream")),
        (header::CACHE_CONTROL, HeaderValue::from_static("no-store, no-transform")),
    ];
    Ok((headers, Body::from(reply)).into_response())
}

fn refuse(
    origin: &RequestOrigin,
    what: impl std::fmt::Display,
    refusal: &Refusal,
    echo: Echo,
) -> Vec<u8> {
    // A C64 asks whether a file is there before it saves.
    let severity = Severity::routine_if(refusal.status == Status::NotFound);
    origin.client().report(severity, what, refusal);
    refusal.encode(echo)
}

/// Keeps one byte more than `limit` of a body that is too long.
async fn read_body(mut body: Body, limit: usize) -> Result<Vec<u8>, HttpError> {
    let read = async {
        let (mut kept, mut total) = (Vec::new(), 0);
        while total < limit + MAX_DISCARDED_BYTES
            && let Some(frame) = body.frame().await
        {
            let frame = frame
                .map_err(|_| HttpError::new(StatusCode::BAD_REQUEST, "the body is cut short"))?;
            let data = frame.into_data().unwrap_or_default();
            kept.extend_from_slice(&data[..data.len().min(limit + 1 - kept.len())]);
            total += data.len();
        }
        Ok(kept)
    };
    let late = |_| HttpError::new(StatusCode::REQUEST_TIMEOUT, "the body took too long");
    tokio::time::timeout(BODY_PATIENCE, read).await.map_err(late)?
}
