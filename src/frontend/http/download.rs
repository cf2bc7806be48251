//! A file of the store as a reply: conditions, ranges, and headers that keep a user's page from
//! running as ours. No thread is held while the network is awaited.

use std::ops::Range;
use std::time::SystemTime;

use axum::body::Body;
use axum::http::header::{self, HeaderValue};
use axum::http::{HeaderMap, StatusCode};
use axum::response::Response;
use bytes::Bytes;
use futures_util::stream::try_unfold;
use quayside_rest::condition::{Conditions, Validators, Verdict};
use quayside_rest::date::http_date;
use quayside_rest::range::Selection;

use super::{RequestOrigin, Result};
use crate::frontend::pooled::Pooled;
use crate::vfs::{self, ErrorKind, Node, Reader, Session, StorePath};

const PIECE_BYTES: usize = 128 << 10;
/// How much of a generated body is worth a trip to the blocking pool.
pub(crate) const BATCH_BYTES: usize = 64 << 10;

/// A page or picture may show itself, but gets no script, no form and no origin.
const SANDBOX: &str =
    "sandbox; default-src 'none'; img-src data:; media-src 'self'; style-src 'unsafe-inline'";

/// One version of something that is about to be sent.
pub(crate) struct Download {
    node: Node,
    content: Content,
}

enum Content {
    Whole(Bytes),
    Open(Pooled<Reader>),
}

impl Download {
    /// A file that the kernel has in memory. This never blocks, and so saves a trip to the pool.
    pub(crate) fn cached(session: &Session, path: &StorePath) -> Option<Self> {
        session.load_cached(path).map(Self::of)
    }

    /// Opens any file. This blocks.
    pub(crate) fn read(session: &Session, path: &StorePath) -> vfs::Result<Self> {
        session.load(path).map(Self::of)
    }

    fn of(mut reader: Reader) -> Self {
        let node = reader.node().clone();
        match reader.take_bytes() {
            Some(bytes) => Self::generated(node, bytes),
            None => Self { node, content: Content::Open(Pooled::new(reader)) },
        }
    }

    /// Bytes that stand for a node, such as a folder's listing.
    pub(crate) fn generated(node: Node, bytes: impl Into<Bytes>) -> Self {
        let bytes = bytes.into();
        Self { node: Node { size: bytes.len() as u64, ..node }, content: Content::Whole(bytes) }
    }

    pub(crate) fn node(&self) -> &Node {
        &self.node
    }

    /// The reply to a GET or HEAD with these headers.
    pub(crate) fn respond(
        self,
        origin: &RequestOrigin,
        request: &HeaderMap,
        media_type: &'static str,
    ) -> Result<Response> {
        let (etag, size) = (etag(&self.node), self.node.size);
        let current = Validators { etag: &etag, modified: self.node.modified };
        let selection = match Conditions::parse(request).for_read(current) {
            Verdict::Failed => return Err(vfs::Error::from(ErrorKind::Precondition).into()),
            Verdict::NotModified => None,
            Verdict::Proceed => Some(selection(request, current, size)),
        };
        let (status, range) = match &selection {
            None => (StatusCode::NOT_MODIFIED, 0..0),
            Some(Selection::Whole) => (StatusCode::OK, 0..size),
            Some(Selection::Part(range)) => (StatusCode::PARTIAL_CONTENT, range.clone()),
            Some(Selection::Unsatisfiable) => (StatusCode::RANGE_NOT_SATISFIABLE, 0..0),
        };

        // A copy with a date in the future would pass for fresh until then.
        let last_modified = current.modified.min(SystemTime::now());
        let mut response = untrusted(self.content.into_body(range.clone(), origin), media_type);
        *response.status_mut() = status;
        let headers = response.headers_mut();
        set(headers, header::LAST_MODIFIED, http_date(last_modified).to_string());
        set(headers, header::ETAG, etag);
        if let Some(selection) = selection {
            headers.insert(header::ACCEPT_RANGES, HeaderValue::from_static("bytes"));
            headers.insert(header::CONTENT_LENGTH, (range.end - range.start).into());
            if let Some(content_range) = selection.content_range(size) {
                set(headers, header::CONTENT_RANGE, content_range);
            }
        }
        Ok(response)
    }
}

fn selection(request: &HeaderMap, current: Validators<'_>, size: u64) -> Selection {
    let text = |name| request.get(name).map(|value| value.to_str().unwrap_or_default());
    match text(header::RANGE) {
        Some(range) if text(header::IF_RANGE).is_none_or(|seen| current.satisfy_if_range(seen)) => {
            Selection::of(range, size)
        }
        _ => Selection::Whole,
    }
}

impl Content {
    fn into_body(self, range: Range<u64>, origin: &RequestOrigin) -> Body {
        match self {
            _ if range.is_empty() => Body::empty(),
            Self::Whole(bytes) => bytes.slice(range.start as usize..range.end as usize).into(),
            Self::Open(reader) if !origin.connection.is_tls => {
                origin.connection.bypass.clone().body(reader, range)
            }
            Self::Open(reader) => Body::from_stream(try_unfold((reader, range), next_piece)),
        }
    }
}

type Progress = (Pooled<Reader>, Range<u64>);

/// An error here ends the connection, which is how a client learns that the body is not whole.
async fn next_piece((mut reader, left): Progress) -> vfs::Result<Option<(Vec<u8>, Progress)>> {
    if left.is_empty() {
        return Ok(None);
    }
    let (offset, length) = (left.start, (left.end - left.start).min(PIECE_BYTES as u64) as usize);
    let mut piece = vec![0; length];
    match reader.get().and_then(|reader| reader.read_cached_at(&mut piece, offset)) {
        Some(read) => piece.truncate(read),
        None => piece = reader.run(move |reader| reader.read_range(offset, length)).await?,
    }
    if piece.is_empty() {
        return Err(vfs::Error::new(ErrorKind::Io, "the file shrank while it was sent"));
    }
    let left = offset + piece.len() as u64..left.end;
    Ok(Some((piece, (reader, left))))
}

/// A body of unknown length. `next` runs on the blocking pool whenever the client is ready for
/// more, and gives `None` at the end.
pub(crate) fn stream<Piece: Into<Bytes> + Send + 'static>(
    next: impl FnMut() -> vfs::Result<Option<Piece>> + Send + 'static,
) -> Body {
    Body::from_stream(try_unfold(Pooled::new(next), |mut source| async move {
        vfs::Result::Ok(source.run(|next| next()).await?.map(|piece| (piece, source)))
    }))
}

/// A reply whose content or names come from users.
pub(crate) fn untrusted(body: Body, media_type: &'static str) -> Response {
    let mut response = Response::new(body);
    let headers = response.headers_mut();
    // Enough for all that a front end adds.
    headers.reserve(16);
    headers.insert(header::CONTENT_TYPE, HeaderValue::from_static(media_type));
    headers.insert(header::X_CONTENT_TYPE_OPTIONS, const { HeaderValue::from_static("nosniff") });
    headers.insert(header::CONTENT_SECURITY_POLICY, const { HeaderValue::from_static(SANDBOX) });
    // Else a browser guesses how long its copy stays fresh.
    headers.insert(header::CACHE_CONTROL, const { HeaderValue::from_static("private, no-cache") });
    response
}

/// Sets a header to text of our own making, which is always fit for one.
pub(crate) fn set(headers: &mut HeaderMap, name: header::HeaderName, value: String) {
    if let Ok(value) = value.try_into() {
        headers.insert(name, value);
    }
}

/// A strong entity tag, with its quotes.
pub(crate) fn etag(node: &Node) -> String {
    format!("\"{:x}\"", node.version)
}
