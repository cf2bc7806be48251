//! A request's body on its way into the store.

use axum::http::StatusCode;

use super::body::length_required;
use super::{HttpError, RequestBody, Result};
use crate::frontend::batch::batched_if;
use crate::frontend::blocking;
use crate::frontend::pooled::Pooled;
use crate::vfs::{
    ErrorKind, Existing, Metadata, Outcome, Session, StorePath, Upload, UploadOptions,
};

/// A body up to this size is gathered first, and stored in one trip to the blocking pool.
const SMALL_BYTES: usize = 64 << 10;

/// Makes the body the file at `path`, whole or not at all.
pub(crate) async fn store(
    session: Session,
    path: StorePath,
    options: UploadOptions,
    body: RequestBody,
    metadata: Metadata,
) -> Result<Outcome> {
    let options = UploadOptions { size: body.expected_length(), ..options };
    if body.is_empty_by_default() && options.size.is_none() {
        // `curl -X PUT` makes an empty file so. To empty an old one takes a length of 0.
        let options = UploadOptions { existing: Existing::Refuse, ..options };
        let create = blocking(move || session.write(&path, b"", options, metadata));
        return create.await.map_err(|error| match error.kind() {
            ErrorKind::Exists => length_required(),
            _ => error.into(),
        });
    }
    body.require_length()?;
    match body.length() {
        Some(size) if size <= SMALL_BYTES as u64 && options.size.is_none() => {
            let bytes = body.collect(SMALL_BYTES).await?;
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
    mut body: RequestBody,
) -> Result<Pooled<Upload>> {
    let size = options.size.or(body.expected_length()).or(body.length());
    let start = move || session.upload(&path, UploadOptions { size, ..options }).map(Pooled::new);
    let mut upload = blocking(start).await?;
    let mut received = 0;
    while let Some(piece) = body.next_piece().await? {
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
