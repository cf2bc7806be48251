//! A request's body, read as its headers say. No thread is held while the network is awaited.

use std::time::Duration;

use axum::body::{Body, HttpBody};
use axum::extract::{FromRequest, Request};
use axum::http::request::Parts;
use axum::http::{Method, StatusCode, Version};
use bytes::Bytes;
use http_body_util::BodyExt;
use quayside_rest::content::{Content, Refusal};

use super::{HttpError, Result};

/// How long a client may send nothing in the middle of a body.
const STALL: Duration = Duration::from_secs(60);
/// Some clients send a line break for no body.
const MAX_BLANK_BYTES: usize = 16;

pub(crate) struct RequestBody {
    body: Body,
    content: Content,
    version: Version,
}

impl RequestBody {
    /// `None` for GET, HEAD and OPTIONS, whose body has no meaning.
    pub(crate) fn unless_reading(head: &Parts, body: Body) -> Result<Option<Self>> {
        match head.method {
            Method::GET | Method::HEAD | Method::OPTIONS => Ok(None),
            _ => Self::new(head, body).map(Some),
        }
    }

    /// Refuses a request with a header that would change the meaning of its body.
    fn new(head: &Parts, body: Body) -> Result<Self> {
        let content = Content::parse(&head.method, &head.headers)?;
        Ok(Self { body, content, version: head.version })
    }

    /// Whether it is known to be empty before it is read.
    pub(crate) fn is_empty(&self) -> bool {
        self.body.is_end_stream()
    }

    /// `None` if it is chunked.
    pub(super) fn length(&self) -> Option<u64> {
        self.body.size_hint().exact()
    }

    /// A length that the client has announced other than by `Content-Length`.
    pub(super) fn expected_length(&self) -> Option<u64> {
        self.content.expected_length
    }

    /// A client that gives no length may send a body all the same, and we would take it for empty.
    pub(crate) fn require_length(&self) -> Result<()> {
        if self.content.has_length { Ok(()) } else { Err(length_required()) }
    }

    /// Whether no length means no body, as it does from HTTP/1.1 on.
    pub(super) fn is_empty_by_default(&self) -> bool {
        !self.content.has_length && self.version >= Version::HTTP_11
    }

    /// All of it, if it has at most `limit` bytes.
    pub(crate) async fn collect(mut self, limit: usize) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        loop {
            if self.body.size_hint().lower().saturating_add(bytes.len() as u64) > limit as u64 {
                let message = format!("the body may have at most {limit} bytes");
                return Err(HttpError::new(StatusCode::PAYLOAD_TOO_LARGE, message));
            }
            let Some(piece) = self.next_piece().await? else { return Ok(bytes) };
            bytes.extend_from_slice(&piece);
        }
    }

    /// For a request that has no use for a body, which must not be acknowledged and dropped.
    pub(crate) async fn refuse_any(self) -> Result<()> {
        match self.collect(MAX_BLANK_BYTES).await {
            Ok(bytes) if bytes.trim_ascii().is_empty() => Ok(()),
            Err(error) if error.status != StatusCode::PAYLOAD_TOO_LARGE => Err(error),
            _ => Err(unwanted_body()),
        }
    }

    /// Gives `None` only for a body that has ended whole and has its checksums.
    pub(super) async fn next_piece(&mut self) -> Result<Option<Bytes>> {
        let bad = |reason| HttpError::new(StatusCode::BAD_REQUEST, reason);
        let stalled = |_| HttpError::new(StatusCode::REQUEST_TIMEOUT, "the body stopped arriving");
        if !self.body.is_end_stream()
            && let Some(frame) =
                tokio::time::timeout(STALL, self.body.frame()).await.map_err(stalled)?
        {
            // The only other kind of frame is the trailers, which a recipient may drop.
            let piece = frame.map_err(|_| bad("the body was cut short"))?.into_data();
            let piece = piece.unwrap_or_default();
            self.content.checksums.update(&piece);
            return Ok(Some(piece));
        }
        let is_intact = std::mem::take(&mut self.content.checksums).hold();
        if is_intact { Ok(None) } else { Err(bad("the body does not match its checksum")) }
    }
}

pub(super) fn length_required() -> HttpError {
    HttpError::new(StatusCode::LENGTH_REQUIRED, "the request needs a Content-Length")
}

pub(crate) fn unwanted_body() -> HttpError {
    HttpError::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, "this request takes no body")
}

impl From<Refusal> for HttpError {
    fn from(refusal: Refusal) -> Self {
        let status = match refusal {
            Refusal::ContentCoding(_) => StatusCode::UNSUPPORTED_MEDIA_TYPE,
            Refusal::TransferCoding => StatusCode::NOT_IMPLEMENTED,
            Refusal::Expectation => StatusCode::EXPECTATION_FAILED,
            Refusal::Partial(_) | Refusal::Repeated(_) | Refusal::Malformed(_) => {
                StatusCode::BAD_REQUEST
            }
        };
        Self::new(status, refusal.to_string())
    }
}

impl<S: Sync> FromRequest<S> for RequestBody {
    type Rejection = HttpError;

    async fn from_request(request: Request, _: &S) -> Result<Self> {
        let (head, body) = request.into_parts();
        Self::new(&head, body)
    }
}
