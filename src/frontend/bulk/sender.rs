//! The sending side of a connection. Files go from the kernel's cache straight to the socket.

use std::io;
use std::os::fd::AsFd;
use std::sync::Arc;
use std::time::{Duration, Instant};

use bytes::{Buf, Bytes};
use rustix::net::{SendFlags, Shutdown, send, shutdown};
use socket2::SockRef;
use tokio::io::Interest;
use tokio::net::TcpStream;
use tokio::net::tcp::OwnedWriteHalf;
use tokio::task::coop::consume_budget;
use tokio::time::timeout;

use super::burst::{TURN, burst, if_ready, if_ready_soon};
use super::cork::Cork;
use crate::frontend::pooled::Pooled;
use crate::monitor::Client;
use crate::vfs::Reader;

/// How much may wait in the socket. A short queue is quicker on loopback, and a paused player
/// pins little of the kernel's memory.
const UNSENT_BYTES: u32 = 16 << 10;
/// Keeps one system call within a turn, even if the peer reads as fast as we send.
const MAX_CALL_BYTES: u64 = 8 << 20;

/// How long a closing connection is read from: while the peer is silent, and in all.
const LINGER: Duration = Duration::from_secs(2);
const LINGER_IN_ALL: Duration = Duration::from_secs(30);

#[derive(Clone)]
pub(crate) struct FileSender {
    half: Arc<OwnedWriteHalf>,
    /// Counts the bytes.
    pub(crate) client: Arc<Client>,
    /// How long the peer may stop reading.
    patience: Duration,
}

impl FileSender {
    pub(crate) fn new(half: OwnedWriteHalf, client: Arc<Client>, patience: Duration) -> Self {
        Self { half: Arc::new(half), client, patience }
    }

    pub(crate) fn socket(&self) -> &TcpStream {
        OwnedWriteHalf::as_ref(&self.half)
    }

    /// Writes a short reply.
    pub(crate) async fn write(&self, mut bytes: &[u8]) -> io::Result<()> {
        self.client.sent(bytes.len());
        while !bytes.is_empty() {
            timeout(super::SENDER_PATIENCE, self.socket().writable()).await??;
            bytes.advance(if_ready(self.socket().try_write(bytes))?.unwrap_or(0));
        }
        Ok(())
    }

    /// Sends a file from `offset` on. Each piece is some bytes of framing, and how many bytes of the
    /// file follow them.
    pub(crate) async fn send_file(
        &self,
        reader: Pooled<Reader>,
        offset: u64,
        pieces: impl Iterator<Item = (Vec<u8>, u64)> + Send + 'static,
    ) -> io::Result<()> {
        let mut outgoing = Outgoing { reader, offset, pieces, framing: Bytes::new(), data_left: 0 };
        if outgoing.reader.get().is_some_and(Reader::is_in_memory) && outgoing.send_at_once(self)? {
            outgoing.reader.drop_here();
            return Ok(());
        }
        // A kernel without the option is only slower.
        let _ = SockRef::from(self.socket()).set_tcp_notsent_lowat(UNSENT_BYTES);
        let mut next = Some(outgoing);
        while let Some(mut outgoing) = next {
            timeout(self.patience, self.socket().writable()).await??;
            let sender = self.clone();
            next = burst(move || Ok((!outgoing.send_burst(&sender)?).then_some(outgoing))).await?;
        }
        Ok(())
    }

    /// Tells the peer that nothing more will come.
    pub(crate) fn shut(&self) -> io::Result<()> {
        Ok(shutdown(self.socket(), Shutdown::Write)?)
    }

    /// Ends the connection, and drops what the peer still sends. Closing with unread input would
    /// reset it, and a client in the middle of a refused upload would never learn the reason.
    pub(crate) async fn close(&self) {
        let drain = async {
            self.shut()?;
            while if_ready(self.socket().try_read(&mut [0; 16 << 10]))? != Some(0) {
                consume_budget().await;
                timeout(LINGER, self.socket().readable()).await??;
            }
            io::Result::Ok(())
        };
        // However it ends, there is nothing more to tell the peer.
        let _ = timeout(LINGER_IN_ALL, drain).await;
    }
}

/// What is yet to be sent of a file.
struct Outgoing<P> {
    reader: Pooled<Reader>,
    offset: u64,
    pieces: P,
    framing: Bytes,
    data_left: u64,
}

impl<P: Iterator<Item = (Vec<u8>, u64)>> Outgoing<P> {
    /// Sends what the socket takes, and tells whether that was all.
    fn send_burst(&mut self, sender: &FileSender) -> io::Result<bool> {
        let (socket, began) = (sender.socket(), Instant::now());
        let mut cork = Cork::new(socket);
        while began.elapsed() < TURN {
            if self.is_done() {
                return Ok(true);
            }
            let send = || cork.send(self.data_left, || self.send_some(socket));
            let Some(sent) = if_ready_soon(socket, Interest::WRITABLE, send)? else { break };
            sender.client.sent(sent);
        }
        Ok(false)
    }

    /// As [`Self::send_burst`], without waiting for the socket.
    fn send_at_once(&mut self, sender: &FileSender) -> io::Result<bool> {
        let socket = sender.socket();
        while !self.is_done() {
            let sent = if_ready(socket.try_io(Interest::WRITABLE, || self.send_some(socket)))?;
            let Some(sent) = sent else { return Ok(false) };
            sender.client.sent(sent);
        }
        Ok(true)
    }

    /// Moves on to the next piece if need be.
    fn is_done(&mut self) -> bool {
        while self.framing.is_empty() && self.data_left == 0 {
            let Some((framing, len)) = self.pieces.next() else { return true };
            (self.framing, self.data_left) = (framing.into(), len);
        }
        false
    }

    fn send_some(&mut self, socket: &TcpStream) -> io::Result<usize> {
        if !self.framing.is_empty() {
            // Framing waits for its data, so that the two leave in one packet.
            let more = if self.data_left > 0 { SendFlags::MORE } else { SendFlags::empty() };
            let sent = send(socket, &self.framing, SendFlags::NOSIGNAL | more)?;
            self.framing.advance(sent);
            return Ok(sent);
        }
        let reader = self.reader.get().ok_or(io::ErrorKind::NotFound)?;
        let len = self.data_left.min(MAX_CALL_BYTES) as usize;
        let sent = reader.send_to(socket.as_fd(), self.offset, len)?;
        if sent == 0 {
            return Err(io::Error::other("the file shrank while it was being sent"));
        }
        self.offset += sent as u64;
        self.data_left -= sent as u64;
        Ok(sent)
    }
}
