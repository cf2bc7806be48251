//! A TCP connection that carries large files, for SFSP and Replay. HTTP uses its [`FileSender`] too.
//!
//! Waiting for the peer is asynchronous and holds no buffer. Once the socket is ready, a thread of
//! the blocking pool moves a burst of bytes between it and the store. So a paused player costs
//! neither a thread nor memory, and a slow disk never stalls the runtime.

mod burst;
mod cork;
mod sender;
mod sink;

use std::io;
use std::sync::Arc;
use std::time::Duration;

use burst::{burst, if_ready};
use bytes::{Bytes, BytesMut};
pub(crate) use sender::FileSender;
pub(super) use sink::Sink;
use sink::unless_ended;
use tokio::net::TcpStream;
use tokio::net::tcp::OwnedReadHalf;
use tokio::task::spawn_blocking;
use tokio::time::timeout;

use crate::monitor::Client;

/// How long a sender may fall silent in the middle of its data.
const SENDER_PATIENCE: Duration = Duration::from_secs(5 * 60);
/// How long a receiver may stop reading: a paused film, or a chunk whose turn is yet to come.
const RECEIVER_PATIENCE: Duration = Duration::from_secs(24 * 60 * 60);
/// After this silence a sender counts as stalled.
const STALL: Duration = Duration::from_secs(1);

const HEAD_BUFFER_BYTES: usize = 2048;

pub(super) struct BulkConnection {
    socket: Arc<OwnedReadHalf>,
    /// What has been read and not yet used.
    input: BytesMut,
    pub(super) out: FileSender,
}

impl BulkConnection {
    pub(super) fn new(socket: TcpStream, client: Arc<Client>) -> Self {
        let (socket, half) = socket.into_split();
        let out = FileSender::new(half, client, RECEIVER_PATIENCE);
        Self { socket: Arc::new(socket), input: BytesMut::new(), out }
    }

    pub(super) fn input(&self) -> &[u8] {
        &self.input
    }

    /// Uses up the first `len` bytes of [`Self::input`].
    pub(super) fn take(&mut self, len: usize) -> Bytes {
        self.input.split_to(len.min(self.input.len())).freeze()
    }

    /// Adds to [`Self::input`] what has arrived, and tells whether there was anything.
    pub(super) fn try_fill(&mut self) -> io::Result<bool> {
        self.input.reserve(HEAD_BUFFER_BYTES);
        let read = unless_ended(if_ready(self.socket.try_read_buf(&mut self.input))?)?;
        self.out.client.received(read);
        Ok(read > 0)
    }

    /// Waits for more input. It is safe to cancel, and the end of the stream is an error.
    pub(super) async fn fill(&mut self) -> io::Result<()> {
        while !self.try_fill()? {
            self.socket.readable().await?;
        }
        Ok(())
    }

    /// Streams `len` bytes into the sink. `on_stall` hears when the sender stalls and when it resumes.
    pub(super) async fn receive<T: Send + 'static>(
        &mut self,
        len: u64,
        mut sink: Sink<T>,
        on_stall: impl Fn(bool),
    ) -> io::Result<Sink<T>> {
        let mut left = len;
        while left > 0 {
            let early = self.take(usize::try_from(left).unwrap_or(usize::MAX));
            if early.is_empty()
                && let Err(error) = self.await_data(&on_stall).await
            {
                // Discarding a large upload takes the disk a while.
                spawn_blocking(move || drop(sink)).await?;
                return Err(error);
            }
            let (socket, unread) = (self.socket.clone(), left - early.len() as u64);
            (sink, left) = burst(move || {
                if !early.is_empty() {
                    sink.take(&early);
                }
                let left = sink.receive_burst(OwnedReadHalf::as_ref(&socket), unread)?;
                Ok((sink, left))
            })
            .await?;
            self.out.client.received((unread - left) as usize);
        }
        Ok(sink)
    }

    /// Reads `len` bytes and drops them.
    pub(super) async fn skip(&mut self, len: u64) -> io::Result<()> {
        self.receive(len, Sink::new(Ok(()), |(), _| Ok(())), |_| ()).await.map(drop)
    }

    async fn await_data(&self, on_stall: &impl Fn(bool)) -> io::Result<()> {
        if timeout(STALL, self.socket.readable()).await.is_err() {
            on_stall(true);
            timeout(SENDER_PATIENCE, self.socket.readable()).await??;
            on_stall(false);
        }
        Ok(())
    }
}
