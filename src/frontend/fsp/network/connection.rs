//! An open connection, and when it answers a device's reads and writes.

use std::collections::VecDeque;
use std::future::poll_fn;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use futures_util::FutureExt;
use quayside_fsp::{AllowList, DATA_BYTES, Provider, Reply, Request, Status, Url};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;
use tokio::time::{Sleep, sleep, timeout};

use super::super::fault::{Fault, Result};
use super::connect::{Permit, connect, not_ready, within};
use super::http::{self, Body, OPEN_TIME, STALL_TIME};
use super::linger;

/// Only the open can report an error, so it waits for this much of a web server's file. That is
/// room for any program.
const PRELOAD_BYTES: usize = 256 << 10;
/// A load fails if they take longer.
const LOAD_TIME: Duration = Duration::from_secs(30);
/// Any other open goes ahead after this time: its program may want the data as it comes.
const PRELOAD_TIME: Duration = Duration::from_secs(2);
/// A device that is told "nothing yet" asks again at once. This pause spares the line.
const IDLE_PAUSE: Duration = Duration::from_millis(10);
const RECEIVE_BYTES: usize = 4096;

/// What a channel was opened for.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::frontend::fsp) enum Access {
    /// Reading a program, of which a part is worse than nothing.
    Load,
    Read,
    Write,
    ReadWrite,
}

enum Transport {
    Tcp(TcpStream),
    Http(Box<Body>),
    /// The socket is closed. What was received can still be read.
    Ended,
}

pub(super) struct Connection {
    url: Url,
    access: Access,
    permit: Permit,
    transport: Transport,
    /// Filled only while a read waits, so TCP holds back a peer that floods.
    received: VecDeque<u8>,
    /// How much of the current write has gone out.
    sent: usize,
    has_written: bool,
    /// Runs while the current request waits.
    timer: Option<Pin<Box<Sleep>>>,
}

impl Connection {
    pub(super) async fn open(url: Url, access: Access, allowed: AllowList) -> Result<Self> {
        let reach = async {
            Ok(match url.provider() {
                Provider::Tcp => {
                    let (stream, permit) = connect(&url, &allowed).await?;
                    (Transport::Tcp(stream), permit)
                }
                Provider::Http => {
                    let (body, permit) = http::get(url.clone(), &allowed).await?;
                    (Transport::Http(Box::new(body)), permit)
                }
            })
        };
        let (transport, permit) = within(OPEN_TIME, reach).await?;
        let (received, sent, has_written, timer) = Default::default();
        let mut connection =
            Self { url, access, permit, transport, received, sent, has_written, timer };
        if connection.url.provider() == Provider::Http {
            let preload = poll_fn(|cx| connection.poll_fill(cx, PRELOAD_BYTES));
            match access {
                Access::Load => within(LOAD_TIME, preload).await?,
                _ => timeout(PRELOAD_TIME, preload).await.unwrap_or(Ok(()))?,
            }
        }
        Ok(connection)
    }

    /// Ends the connection unless the list still allows it.
    pub(super) fn check(&mut self, allowed: &AllowList) {
        if !self.permit.is_in(allowed) && !matches!(self.transport, Transport::Ended) {
            self.cut(&Fault::new(Status::NO_PERMISSION, "`fsp.network` no longer allows it"));
        }
    }

    /// Works on a request, which must be the same one until it is ready.
    pub(super) fn poll_reply(
        &mut self,
        cx: &mut Context<'_>,
        request: &Request,
    ) -> Poll<Result<Reply>> {
        let reply = match (request, self.access) {
            (Request::Read, Access::Load | Access::Read) => Ok(ready!(self.poll_read_file(cx))),
            (Request::Read, Access::ReadWrite) => Ok(ready!(self.poll_read_terminal(cx))),
            (
                Request::Write { data, .. } | Request::End(data),
                Access::Write | Access::ReadWrite,
            ) => ready!(self.poll_write(cx, data)).map(|()| Reply::OK),
            (Request::Seek(_) | Request::Position(_), _) => Err(Status::TYPE_MISMATCH.into()),
            _ => Err(Status::FILE_NOT_OPEN.into()),
        };
        (self.sent, self.timer) = (0, None);
        Poll::Ready(reply)
    }

    /// A device that reads ahead cannot take an empty packet, and needs the end mark on the last
    /// byte. So one byte stays here until the next one, or the end, has come.
    fn poll_read_file(&mut self, cx: &mut Context<'_>) -> Poll<Reply> {
        match self.poll_fill(cx, DATA_BYTES + 1) {
            Poll::Ready(Ok(())) => {}
            Poll::Ready(Err(fault)) => self.cut(&fault),
            Poll::Pending if self.received.len() > 1 => {}
            Poll::Pending => {
                ready!(self.poll_timer(cx, STALL_TIME));
                self.cut(&stalled());
            }
        }
        let kept = usize::from(!matches!(self.transport, Transport::Ended));
        let bytes = self.take(self.received.len().saturating_sub(kept));
        Poll::Ready(Reply::Data { bytes, last: self.received.is_empty() })
    }

    /// The user cannot type while a read is held. The end mark comes alone, because terminal
    /// programs discard the byte that has it.
    fn poll_read_terminal(&mut self, cx: &mut Context<'_>) -> Poll<Reply> {
        match self.poll_fill(cx, 1) {
            Poll::Ready(Ok(())) => {}
            Poll::Ready(Err(fault)) => self.cut(&fault),
            Poll::Pending => ready!(self.poll_timer(cx, IDLE_PAUSE)),
        }
        let last = self.received.is_empty() && matches!(self.transport, Transport::Ended);
        Poll::Ready(Reply::Data { bytes: self.take(self.received.len()), last })
    }

    fn poll_write(&mut self, cx: &mut Context<'_>, data: &[u8]) -> Poll<Result<()>> {
        while let Some(rest @ [_, ..]) = data.get(self.sent..) {
            let Transport::Tcp(stream) = &mut self.transport else {
                return Poll::Ready(Err(not_ready("the connection has ended")));
            };
            match Pin::new(stream).poll_write(cx, rest) {
                Poll::Ready(Ok(count)) => (self.sent, self.has_written) = (self.sent + count, true),
                // The socket stays, since the peer's last words may still be in it.
                Poll::Ready(Err(error)) => return Poll::Ready(Err(not_ready(error))),
                Poll::Pending => {
                    ready!(self.poll_timer(cx, STALL_TIME));
                    // Later writes must not arrive after a gap.
                    self.transport = Transport::Ended;
                    return Poll::Ready(Err(stalled()));
                }
            }
        }
        Poll::Ready(Ok(()))
    }

    /// Receives until this many bytes are in hand, or the peer has ended.
    fn poll_fill(&mut self, cx: &mut Context<'_>, wanted: usize) -> Poll<Result<()>> {
        while self.received.len() < wanted {
            let is_end = match &mut self.transport {
                Transport::Tcp(stream) => {
                    let mut space = [0; RECEIVE_BYTES];
                    let mut buffer = ReadBuf::new(&mut space);
                    ready!(Pin::new(stream).poll_read(cx, &mut buffer)).map_err(not_ready)?;
                    self.received.extend(buffer.filled());
                    buffer.filled().is_empty()
                }
                Transport::Http(body) => {
                    let piece = ready!(body.poll_piece(cx))?;
                    self.received.extend(piece.iter().flatten());
                    piece.is_none()
                }
                Transport::Ended => break,
            };
            if is_end {
                self.transport = Transport::Ended;
            }
        }
        Poll::Ready(Ok(()))
    }

    fn poll_timer(&mut self, cx: &mut Context<'_>, time: Duration) -> Poll<()> {
        self.timer.get_or_insert_with(|| Box::pin(sleep(time))).poll_unpin(cx)
    }

    /// At most one packet of what was received.
    fn take(&mut self, count: usize) -> Vec<u8> {
        self.received.drain(..count.min(DATA_BYTES)).collect()
    }

    /// Only the log can tell of it. A device takes a read's error for data, and current firmware
    /// would hold a close's error against the next file that is saved.
    fn cut(&mut self, fault: &Fault) {
        tracing::warn!("FSP: {} was cut short while it was open: {fault}", self.url);
        self.transport = Transport::Ended;
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        if let Transport::Tcp(stream) = std::mem::replace(&mut self.transport, Transport::Ended)
            && self.has_written
        {
            linger::close(stream);
        }
    }
}

fn stalled() -> Fault {
    not_ready(format!("the server stalled for {} seconds", STALL_TIME.as_secs()))
}
