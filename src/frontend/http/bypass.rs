//! Sends a file past hyper, which has no way to use `sendfile`.
//!
//! The body waits until hyper has flushed the reply's head, and has the kernel send the file. It
//! then gives hyper as many bytes of filler, and the socket drops those.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, LazyLock};
use std::{io, iter};

use axum::body::Body;
use bytes::Bytes;
use futures_util::{TryFutureExt, stream};
use tokio::sync::Notify;

use crate::frontend::bulk::FileSender;
use crate::frontend::pooled::Pooled;
use crate::vfs::Reader;

const FILLER_BYTES: u64 = 4 << 20;
/// Never read or written, so it takes no memory.
static FILLER: LazyLock<Bytes> = LazyLock::new(|| vec![0; FILLER_BYTES as usize].into());

/// What a connection's socket and its replies share.
pub(crate) struct Bypass {
    pub(crate) sender: FileSender,
    flushed: Notify,
    is_file_next: AtomicBool,
    filler_to_come: AtomicU64,
}

impl Bypass {
    pub(crate) fn new(sender: FileSender) -> Arc<Self> {
        let (flushed, is_file_next, filler_to_come) = Default::default();
        Arc::new(Self { sender, flushed, is_file_next, filler_to_come })
    }

    /// Whether a file follows what hyper is writing, so that the two can share a packet.
    pub(crate) fn is_file_next(&self) -> bool {
        self.is_file_next.load(Ordering::Relaxed)
    }

    /// For the socket to call when hyper has written all that it holds.
    pub(crate) fn note_flush(&self) {
        self.flushed.notify_waiters();
    }

    /// For the socket to call before it writes `len` bytes. Returns how many of them are filler.
    pub(crate) fn take_filler(&self, len: usize) -> usize {
        let filler = self.filler_to_come.load(Ordering::Relaxed).min(len as u64);
        self.filler_to_come.fetch_sub(filler, Ordering::Relaxed);
        filler as usize
    }

    /// The body of a reply whose `Content-Length` is that of `range`.
    pub(super) fn body(self: Arc<Self>, reader: Pooled<Reader>, range: Range<u64>) -> Body {
        let len = range.end - range.start;
        let send = async move {
            self.is_file_next.store(true, Ordering::Relaxed);
            self.flushed.notified().await;
            self.is_file_next.store(false, Ordering::Relaxed);
            self.sender.send_file(reader, range.start, iter::once((Vec::new(), len))).await?;
            self.filler_to_come.store(len, Ordering::Relaxed);
            let piece = move |done| Ok(FILLER.slice(..FILLER_BYTES.min(len - done) as usize));
            io::Result::Ok(stream::iter((0..len).step_by(FILLER_BYTES as usize).map(piece)))
        };
        Body::from_stream(send.try_flatten_stream())
    }
}
