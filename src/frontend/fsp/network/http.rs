//! Getting a file from a web server, with hyper's client on sockets that were checked.

use std::collections::BTreeMap;
use std::error::Error;
use std::future::poll_fn;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use bytes::Bytes;
use futures_util::FutureExt;
use futures_util::future::Fuse;
use http_body_util::Empty;
use hyper::Request;
use hyper::body::{Body as _, Incoming};
use hyper::client::conn::http1;
use hyper::header::{self, HeaderMap};
use hyper::http::response;
use hyper_util::rt::TokioIo;
use quayside_fsp::{AllowList, Status, Url};
use tokio::net::TcpStream;

use super::super::fault::{Fault, Result};
use super::connect::{Permit, connect, not_ready, within};

/// From the first lookup to the status of the last redirect's target.
pub(super) const OPEN_TIME: Duration = Duration::from_secs(15);
/// The longest that a file's next bytes are waited for, or a write.
pub(super) const STALL_TIME: Duration = Duration::from_secs(30);
/// For all sources of a copy together, which the computer waits for and which stay in memory.
const FETCH_TIME: Duration = Duration::from_secs(300);
const MAX_FETCH_BYTES: usize = 8 << 20;
const MAX_REDIRECTS: usize = 5;
/// It bounds a reply's head, and each piece of its body.
const BUFFER_BYTES: usize = 64 << 10;
const USER_AGENT: &str = concat!("Quayside/", env!("CARGO_PKG_VERSION"));

/// Whole files, by their places among the sources of a copy.
pub(in crate::frontend::fsp) type Fetched = BTreeMap<usize, Vec<u8>>;

/// A reply's body, which owns its socket.
pub(super) struct Body {
    /// It moves bytes from the socket to `incoming` only while it is polled.
    driver: Fuse<http1::Connection<TokioIo<TcpStream>, Empty<Bytes>>>,
    incoming: Incoming,
}

impl Body {
    /// The next piece, or `None` at the end. A body that lacks its announced end is an error.
    pub(super) fn poll_piece(&mut self, cx: &mut Context<'_>) -> Poll<Result<Option<Bytes>>> {
        // Those of its errors that concern the body come out of `incoming` too.
        let _ = self.driver.poll_unpin(cx);
        let frame = ready!(Pin::new(&mut self.incoming).poll_frame(cx)).transpose();
        // Trailers are the only other kind of frame, and come last.
        Poll::Ready(frame.map(|frame| frame?.into_data().ok()).map_err(broken))
    }
}

/// Follows redirects to a file, and returns its body unread.
pub(super) async fn get(mut url: Url, allowed: &AllowList) -> Result<(Body, Permit)> {
    for _ in 0..=MAX_REDIRECTS {
        let (stream, permit) = connect(&url, allowed).await?;
        let (head, body) = request(&url, stream).await?;
        let status = match head.status.as_u16() {
            200 | 203 | 204 => return check_codings(&head.headers).map(|()| (body, permit)),
            301..=303 | 307 | 308 if let Some(location) = head.headers.get(header::LOCATION) => {
                let refused = |error| not_ready(format!("cannot follow a redirect: {error}"));
                url = url.redirect(location.as_bytes()).map_err(refused)?;
                continue;
            }
            404 | 410 => Status::FILE_NOT_FOUND,
            401 | 403 => Status::NO_PERMISSION,
            _ => Status::DRIVE_NOT_READY,
        };
        return Err(Fault::new(status, format!("{url} answered {}", head.status)));
    }
    Err(not_ready(format!("there are more than {MAX_REDIRECTS} redirects")))
}

/// Gets all the files, or none.
pub(super) async fn fetch(urls: BTreeMap<usize, Url>, allowed: AllowList) -> Result<Fetched> {
    let work = async {
        let (mut files, mut room) = (Fetched::new(), MAX_FETCH_BYTES);
        for (index, url) in urls {
            let (mut body, _) = within(OPEN_TIME, get(url, &allowed)).await?;
            let file = files.entry(index).or_default();
            while let Some(piece) = within(STALL_TIME, poll_fn(|cx| body.poll_piece(cx))).await? {
                room = room.checked_sub(piece.len()).ok_or_else(|| {
                    let reason = format!("a copy takes at most {} MiB", MAX_FETCH_BYTES >> 20);
                    Fault::new(Status::FILE_TOO_LARGE, reason)
                })?;
                file.extend_from_slice(&piece);
            }
        }
        Ok(files)
    };
    within(FETCH_TIME, work).await
}

async fn request(url: &Url, stream: TcpStream) -> Result<(response::Parts, Body)> {
    let request = Request::get(url.request_target())
        .header(header::HOST, url.authority())
        .header(header::USER_AGENT, USER_AGENT)
        .header(header::ACCEPT_ENCODING, "identity")
        .header(header::CONNECTION, "close")
        .body(Empty::new())
        .map_err(not_ready)?;
    let mut builder = http1::Builder::new();
    // Small and old servers know header names only in their usual spelling.
    builder.title_case_headers(true).max_buf_size(BUFFER_BYTES);
    builder.allow_obsolete_multiline_headers_in_responses(true);
    let (mut sender, driver) = builder.handshake(TokioIo::new(stream)).await.map_err(broken)?;
    let (mut driver, mut reply) = (driver.fuse(), sender.send_request(request).boxed());
    let reply = poll_fn(|cx| {
        // If it fails or ends first, so does the reply.
        let _ = driver.poll_unpin(cx);
        reply.poll_unpin(cx)
    });
    let (head, incoming) = reply.await.map_err(broken)?.into_parts();
    Ok((head, Body { driver, incoming }))
}

/// hyper undoes only chunking. In any other coding, the bytes would not be the file's.
fn check_codings(headers: &HeaderMap) -> Result<()> {
    let has_only = |name, coding: &[u8]| {
        headers.get_all(name).iter().all(|value| value.as_bytes().eq_ignore_ascii_case(coding))
    };
    let is_plain = has_only(header::CONTENT_ENCODING, b"identity")
        && has_only(header::TRANSFER_ENCODING, b"chunked");
    if is_plain { Ok(()) } else { Err(not_ready("the server sent the file compressed or encoded")) }
}

fn broken(error: hyper::Error) -> Fault {
    match error.source() {
        Some(cause) => not_ready(format!("{error}: {cause}")),
        None => not_ready(error),
    }
}
