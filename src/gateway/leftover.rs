//! What a front end leaves unread of a request's body, which decides whether the connection lasts.
//!
//! hyper closes the connection after such a request, and does not tell the client that it will.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use axum::body::Body;
use axum::extract::Request;
use axum::http::{HeaderValue, header};
use axum::response::Response;
use bytes::Bytes;
use http_body_util::BodyExt;
use hyper::body::{Body as HttpBody, Frame, Incoming, SizeHint};
use parking_lot::Mutex;

/// Reading so much costs less than a new connection.
const MAX_DRAINED_BYTES: u64 = 64 << 10;
/// The reply waits for no more than what is already on its way.
const DRAIN_TIMEOUT: Duration = Duration::from_millis(100);

/// A second handle on a request's body.
pub(super) struct Leftover {
    body: SharedBody,
    /// Reading would tell the client to send a body that has been refused.
    awaits_continue: bool,
}

#[derive(Clone)]
struct SharedBody(Arc<Mutex<Progress>>);

enum Progress {
    Open(Incoming),
    Ended,
    Broken,
}

impl Leftover {
    /// Gives no handle for a request without a body.
    pub(super) fn of(request: Request<Incoming>) -> (Request, Option<Self>) {
        if request.body().is_end_stream() {
            return (request.map(|_| Body::empty()), None);
        }
        let (head, body) = request.into_parts();
        let body = SharedBody(Arc::new(Mutex::new(Progress::Open(body))));
        let awaits_continue = head.headers.contains_key(header::EXPECT);
        (Request::from_parts(head, Body::new(body.clone())), Some(Self { body, awaits_continue }))
    }

    /// Reads and drops a short rest, or else says in the reply that the connection ends.
    pub(super) async fn settle(mut self, response: &mut Response) {
        if !self.body.is_end_stream() && !self.awaits_continue {
            let _ = Box::pin(tokio::time::timeout(DRAIN_TIMEOUT, self.drain())).await;
        }
        if !self.body.is_end_stream() {
            response.headers_mut().insert(header::CONNECTION, HeaderValue::from_static("close"));
        }
    }

    async fn drain(&mut self) {
        let mut drained = 0;
        while self.body.size_hint().lower().saturating_add(drained) <= MAX_DRAINED_BYTES
            && let Some(Ok(frame)) = self.body.frame().await
        {
            drained += frame.data_ref().map_or(0, |data| data.len() as u64);
        }
    }
}

impl HttpBody for SharedBody {
    type Data = Bytes;
    type Error = hyper::Error;

    fn poll_frame(
        self: Pin<&mut Self>,
        task: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, Self::Error>>> {
        let mut progress = self.0.lock();
        let Progress::Open(body) = &mut *progress else { return Poll::Ready(None) };
        let frame = ready!(Pin::new(body).poll_frame(task));
        match frame {
            None => *progress = Progress::Ended,
            Some(Err(_)) => *progress = Progress::Broken,
            Some(Ok(_)) => {}
        }
        Poll::Ready(frame)
    }

    fn is_end_stream(&self) -> bool {
        match &*self.0.lock() {
            Progress::Open(body) => body.is_end_stream(),
            Progress::Ended => true,
            Progress::Broken => false,
        }
    }

    fn size_hint(&self) -> SizeHint {
        match &*self.0.lock() {
            Progress::Open(body) => body.size_hint(),
            Progress::Ended | Progress::Broken => SizeHint::with_exact(0),
        }
    }
}
