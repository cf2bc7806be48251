//! The socket under hyper: it counts its bytes, and gives up on a client that has stopped reading.

use std::io::{self, ErrorKind, IoSlice};
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use rustix::net::{SendFlags, sendmsg};
use tokio::io::{AsyncRead, AsyncWrite, Interest, ReadBuf};
use tokio::net::TcpStream;
use tokio::net::tcp::OwnedReadHalf;
use tokio::time::Sleep;

use crate::frontend::bulk::FileSender;
use crate::frontend::http::Bypass;
use crate::monitor::Client;

const STALL_TIMEOUT: Duration = Duration::from_secs(300);

pub(super) struct Metered {
    inlet: OwnedReadHalf,
    pub(super) bypass: Arc<Bypass>,
    stall: Option<Pin<Box<Sleep>>>,
    /// Whether nothing has been written since the last read.
    has_new_request: bool,
}

impl Metered {
    pub(super) fn new(stream: TcpStream, client: Arc<Client>) -> Self {
        let (inlet, half) = stream.into_split();
        Self {
            inlet,
            bypass: Bypass::new(FileSender::new(half, client, STALL_TIMEOUT)),
            stall: None,
            has_new_request: false,
        }
    }
}

impl AsyncRead for Metered {
    fn poll_read(
        mut self: Pin<&mut Self>,
        task: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let before = buffer.filled().len();
        ready!(Pin::new(&mut self.inlet).poll_read(task, buffer))?;
        self.has_new_request = true;
        self.bypass.sender.client.received(buffer.filled().len() - before);
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for Metered {
    fn poll_write(
        self: Pin<&mut Self>,
        task: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.poll_write_vectored(task, &[IoSlice::new(bytes)])
    }

    fn poll_write_vectored(
        self: Pin<&mut Self>,
        task: &mut Context<'_>,
        parts: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        let Self { bypass, stall, has_new_request, .. } = self.get_mut();
        // Other connections prepare their replies first, and then all leave together. Each send may
        // wake another core, which leaves this one's caches cold.
        if std::mem::take(has_new_request) {
            task.waker().wake_by_ref();
            return Poll::Pending;
        }
        if let filler @ 1.. = bypass.take_filler(parts.iter().map(|part| part.len()).sum()) {
            return Poll::Ready(Ok(filler));
        }
        let socket = bypass.sender.socket();
        let more = if bypass.is_file_next() { SendFlags::MORE } else { SendFlags::empty() };
        let send =
            || Ok(sendmsg(socket, parts, &mut Default::default(), SendFlags::NOSIGNAL | more)?);
        while socket.poll_write_ready(task)?.is_ready() {
            match socket.try_io(Interest::WRITABLE, send) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => {}
                written => {
                    *stall = None;
                    return Poll::Ready(written.inspect(|&bytes| bypass.sender.client.sent(bytes)));
                }
            }
        }
        let stall = stall.get_or_insert_with(|| Box::pin(tokio::time::sleep(STALL_TIMEOUT)));
        stall.as_mut().poll(task).map(|()| Err(ErrorKind::TimedOut.into()))
    }

    fn is_write_vectored(&self) -> bool {
        true
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.bypass.note_flush();
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(self.bypass.sender.shut())
    }
}
