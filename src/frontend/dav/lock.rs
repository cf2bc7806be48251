//! LOCK and UNLOCK. A lock is a lease of the store, and so holds against every protocol.

use std::time::{Duration, SystemTime};

use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use quayside_dav::header::{self, Depth, LOCK_TOKEN};
use quayside_dav::reply::{self, ActiveLock};
use quayside_dav::request::LockInfo;

use super::{Call, href, needs_parent, xml};
use crate::frontend::http::{Result, download};
use crate::vfs::{self, ErrorKind, Existing, Lease, LeaseRequest, Metadata, UploadOptions};

/// How long a lock lasts if the client has no wish.
const USUAL_LIFE: Duration = Duration::from_secs(600);
const SHORTEST_LIFE: Duration = Duration::from_secs(1);

pub(super) fn lock(call: &Call, body: &[u8]) -> Result<Response> {
    let duration = header::timeout(&call.headers).unwrap_or(USUAL_LIFE).max(SHORTEST_LIFE);
    let Some(LockInfo { shared, owner }) = LockInfo::parse(body)? else {
        return Ok(granted(call, StatusCode::OK, refresh(call, duration)?));
    };
    let deep = match Depth::parse(&call.headers)? {
        Depth::One => return Err(quayside_dav::Error::Header("Depth").into()),
        depth => depth == Depth::Infinity,
    };
    let request = LeaseRequest { exclusive: !shared, deep, owner, duration };
    let lease = call.conditional().take_lease(&call.path, request)?;
    let status = reserve_name(call, &lease).map_err(|error| {
        // If this fails too, the lease expires by itself.
        let _ = call.session.renew_lease(&call.path, &lease.token, Duration::ZERO);
        needs_parent(error.into())
    })?;
    let token = format!("<{}>", lease.token);
    let mut response = granted(call, status, lease);
    download::set(response.headers_mut(), LOCK_TOKEN, token);
    Ok(response)
}

/// A lock on a new name makes an empty file.
fn reserve_name(call: &Call, lease: &Lease) -> vfs::Result<StatusCode> {
    if call.session.find(&call.path)?.is_some() {
        return Ok(StatusCode::OK);
    }
    let tokens = call.if_header.tokens().chain([lease.token.as_str()]);
    let session = call.session.clone().holding(tokens.map(str::to_owned).collect());
    let options = UploadOptions { existing: Existing::Refuse, ..UploadOptions::default() };
    match session.write(&call.path, b"", options, Metadata::default()) {
        Err(error) if error.kind() == ErrorKind::Exists => Ok(StatusCode::OK),
        outcome => outcome.map(|_| StatusCode::CREATED),
    }
}

fn refresh(call: &Call, duration: Duration) -> vfs::Result<Lease> {
    call.check_conditions()?;
    let held = call.session.leases(&call.path)?;
    let token =
        call.if_header.tokens().find(|token| held.iter().any(|lease| lease.token == *token));
    call.session.renew_lease(&call.path, token.ok_or(ErrorKind::Precondition)?, duration)
}

fn granted(call: &Call, status: StatusCode, lease: Lease) -> Response {
    xml(status, reply::lock_discovery(&active_locks(&call.prefix, &[lease])).into())
}

pub(super) fn unlock(call: &Call) -> Result<Response> {
    let token = header::lock_token(&call.headers)?;
    call.check_conditions()?;
    match call.session.renew_lease(&call.path, token, Duration::ZERO) {
        Ok(_) => Ok(StatusCode::NO_CONTENT.into_response()),
        Err(error) if error.kind() == ErrorKind::Precondition => {
            let body = reply::failed_precondition("lock-token-matches-request-uri");
            Ok(xml(StatusCode::CONFLICT, body.into()))
        }
        Err(error) => Err(error.into()),
    }
}

/// The content of a `lockdiscovery`.
pub(super) fn active_locks(prefix: &str, leases: &[Lease]) -> String {
    let mut out = String::new();
    for lease in leases {
        let lock = ActiveLock {
            token: &lease.token,
            root: &href(prefix, &lease.path, false),
            shared: !lease.exclusive,
            deep: lease.deep,
            owner: &lease.owner,
            remaining: lease.expires.duration_since(SystemTime::now()).unwrap_or_default(),
        };
        lock.write(&mut out);
    }
    out
}
