//! A request's body on its way into the store. No thread is held while the network is awaited.

use std::time::Duration;

use axum::body::{Body, HttpBody};
use axum::http::header::CONTENT_RANGE;
use axum::http::{HeaderMap, StatusCode};
use bytes::Bytes;
use http_body_util::BodyExt;

use super::{HttpError, Result};
use crate::frontend::batch::batched_if;
use crate::frontend::blocking;
use crate::frontend::pooled::Pooled;
use crate::vfs::{Metadata, Outcome, Session, StorePath, Upload, UploadOptions};

/// How long a client may send nothing in the middle of a body.
const STALL: Duration = Duration::from_secs(60);
/// A body up to this size is gathered first, and stored in one trip to the blocking pool.
const SMALL_BYTES: usize = 64 << 10;

/// Makes the body the file at `path`, whole or not at all.
///
/// `options.size` may give a length that the client announced other than by `Content-Length`.
pub(crate) async fn store(
    session: Session,
    path: StorePath,
    options: UploadOptions,
    body: Body,
    metadata: Metadata,
) -> Result<Outcome> {
    match body.size_hint().exact() {
        Some(size) if size <= SMALL_BYTES as u64 && options.size.is_none() => {
            let bytes = collect(body, SMALL_BYTES).await?;
            let is_short = session.writes_to_memory(&path);
            batched_if(is_short, move || Ok(session.write(&path, &bytes, options, metadata)?)).await
        }
        _ => {
            let upload = receive(session, path, options, body).await?;
            Ok(upload.finish(|upload| upload.commit(metadata)).await?)
        }
    }
}

/// Fills an upload and leaves it uncommitted. What the store would refuse is refused before the
/// body is asked for, so a client that sent `Expect: 100-continue` is spared sending it.
pub(crate) async fn receive(
    session: Session,
    path: StorePath,
    options: UploadOptions,
    mut body: Body,
) -> Result<Pooled<Upload>> {
    let size = options.size.or(body.size_hint().exact());
    let start = move || session.upload(&path, UploadOptions { size, ..options }).map(Pooled::new);
    let mut upload = blocking(start).await?;
    let mut received = 0;
    while let Some(piece) = next_piece(&mut body).await? {
        received += piece.len() as u64;
        if size.is_some_and(|size| received > size) {
            break;
        }
        upload.run(move |upload| upload.write(&piece)).await?;
    }
    if size.is_some_and(|size| received != size) {
        return Err(HttpError::new(
            StatusCode::BAD_REQUEST,
            "the body is not of its announced length",
        ));
    }
    Ok(upload)
}

/// A whole body of at most `limit` bytes.
pub(crate) async fn collect(mut body: Body, limit: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    loop {
        if body.size_hint().lower().saturating_add(bytes.len() as u64) > limit as u64 {
            let message = format!("the body may have at most {limit} bytes");
            return Err(HttpError::new(StatusCode::PAYLOAD_TOO_LARGE, message));
        }
        let Some(piece) = next_piece(&mut body).await? else { return Ok(bytes) };
        bytes.extend_from_slice(&piece);
    }
}

/// Refuses a PUT of part of a file, which would otherwise replace the whole.
pub(crate) fn check_is_whole(headers: &HeaderMap) -> Result<()> {
    if headers.contains_key(CONTENT_RANGE) {
        return Err(HttpError::new(StatusCode::BAD_REQUEST, "a PUT must carry the whole file"));
    }
    Ok(())
}

async fn next_piece(body: &mut Body) -> Result<Option<Bytes>> {
    if body.is_end_stream() {
        return Ok(None);
    }
    match tokio::time::timeout(STALL, body.frame()).await {
        Ok(None) => Ok(None),
        // The only other kind of frame is the trailers, which hold nothing for us.
        Ok(Some(Ok(frame))) => Ok(Some(frame.into_data().unwrap_or_default())),
        Ok(Some(Err(_))) => Err(HttpError::new(StatusCode::BAD_REQUEST, "the body was cut short")),
        Err(_) => Err(HttpError::new(StatusCode::REQUEST_TIMEOUT, "the body stopped arriving")),
    }
}
