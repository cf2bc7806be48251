//! One connection, and its three kinds of request.

use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use bytes::Bytes;
use quayside_sfsp::{Chunk, Error, Reply, Request};
use tokio::net::TcpStream;
use tokio::time::timeout;

use super::arrivals::{Arrival, Cargo};
use super::publisher::Publisher;
use super::request::{file_path, is_invalid, read_head};
use super::turn::Turn;
use crate::frontend::bulk::{BulkConnection, Sink};
use crate::frontend::fixed_user::{FixedUserClient, Terms};
use crate::frontend::listen::Peer;
use crate::frontend::pooled::Pooled;
use crate::frontend::{Context, blocking, naming};
use crate::monitor::Protocol;
use crate::vfs::{self, ChunkUpload, ErrorKind, Session, StorePath};

/// How long a connection may take to bring its next request's head.
const HEAD_PATIENCE: Duration = Duration::from_secs(10 * 60);
/// How long readers wait for a new connection to show whether it brings a chunk.
const HEAD_GRACE: Duration = Duration::from_millis(100);
/// More than two kernels' buffers hold: a sender with more left to send has not yet finished.
const MAX_BUFFERED_BYTES: u64 = 64 << 20;

pub(super) struct Connection {
    client: FixedUserClient,
    connection: BulkConnection,
    arrival: Arrival,
    turn: Turn,
    publisher: Arc<Publisher>,
}

impl Connection {
    pub(super) fn new(
        context: Arc<Context>,
        stream: TcpStream,
        peer: Peer,
        arrival: Arrival,
        turn: Turn,
        publisher: Arc<Publisher>,
    ) -> Self {
        peer.client.speaks(Protocol::Sfsp);
        let terms: Terms = |config| (config.sfsp.user.as_deref(), &config.sfsp.allow);
        let connection = BulkConnection::new(stream, peer.client.clone());
        Self {
            client: FixedUserClient { context, peer, terms, rules: &naming::SFSP },
            connection,
            arrival,
            turn,
            publisher,
        }
    }

    pub(super) async fn serve(mut self) {
        // The real client hangs up without reading its reply, so that is not worth a word.
        if self.client.session().is_some() && self.run().await.is_ok() {
            drop(self.arrival);
            self.connection.out.close().await;
        }
    }

    /// Returns when it is for us to close the connection.
    async fn run(&mut self) -> io::Result<()> {
        loop {
            let head = self.next_head().await?;
            let request = match Request::decode(&head) {
                Ok((request, _)) => request,
                // Nothing more is read, so a browser's request cannot bring one of ours in its body.
                Err(bad) => return self.reject(&head, bad).await,
            };
            let started = Instant::now();
            let answered = match request {
                Request::Send(chunk) => self.store(chunk).await,
                Request::Receive { name, id } => self.fetch(name, id).await,
                Request::List { name } => self.list(name).await,
            };
            self.client.peer.client.served(started);
            answered?;
            let has_more = !self.connection.input().is_empty() || self.connection.try_fill()?;
            if self.client.context.stopping.is_cancelled() {
                return self.hold_back(self.connection.input()).await;
            }
            self.arrival.declare(if has_more { Cargo::Unknown } else { Cargo::Nothing });
        }
    }

    async fn next_head(&mut self) -> io::Result<Bytes> {
        let Self { connection, client: FixedUserClient { context, peer, .. }, arrival, .. } = self;
        if let Ok(head) = timeout(HEAD_GRACE, read_head(connection)).await {
            return head;
        }
        arrival.declare(Cargo::Nothing);
        // An idle connection leaves the waiting room as soon as it can.
        let stop = async {
            context.stopping.run_until_cancelled(peer.take_seat(context)).await;
            context.stopping.cancelled().await;
        };
        tokio::select! {
            biased;
            () = stop => Err(io::ErrorKind::Interrupted.into()),
            head = timeout(HEAD_PATIENCE, read_head(connection)) => head?,
        }
    }

    async fn reject(&mut self, head: &[u8], bad: Error) -> io::Result<()> {
        self.client.failed("refused a request", bad);
        self.hold_back(head).await?;
        self.connection.out.write(&Reply::Invalid(bad.to_string()).encode()).await
    }

    /// If a request that will not be served brings a chunk, its file must not pass for whole.
    async fn hold_back(&self, head: &[u8]) -> io::Result<()> {
        if let Some(Chunk { name, id, size }) = Chunk::in_request(head)
            && let Ok(path) = file_path(name)
            && self.announce(&path, id, size).await?.is_ok()
        {
            self.publisher.look_at(path);
        }
        Ok(())
    }

    /// Tells the store of a chunk before anything can delay or refuse it, or else the publisher.
    async fn announce(&self, path: &StorePath, id: u64, size: u64) -> io::Result<vfs::Result<()>> {
        let (session, file) = (self.client.session().ok_or_else(turned_away)?, path.clone());
        // Earlier failures go first, since this chunk may outdate them. Else they stay remembered.
        let _ = self.publisher.announce_lost(&session, path).await;
        let announced = blocking(move || session.announce_chunk(&file, id, size)).await;
        if announced.as_ref().is_err_and(|error| !is_invalid(error)) {
            self.publisher.note_lost(path.clone(), id, size);
        }
        Ok(announced)
    }

    async fn store(&mut self, Chunk { name, id, size }: Chunk<'_>) -> io::Result<()> {
        let what = format!("store chunk {id} of {}", String::from_utf8_lossy(name));
        let stored = match file_path(name) {
            Ok(path) => self.store_at(path, id, size).await,
            Err(invalid) => self.skip(size, invalid).await,
        };
        let stored = stored.inspect_err(|cut| self.client.failed(&what, cut))?;
        let reply = stored.map_or_else(|error| self.refusal(&what, &error), |()| Reply::Stored);
        // A sender that has left may have more chunks in our buffer, so this is no reason to stop.
        match self.connection.out.write(&reply.encode()).await {
            Err(error) if error.kind() == io::ErrorKind::TimedOut => Err(error),
            _ => Ok(()),
        }
    }

    async fn skip(&mut self, size: u64, reason: vfs::Error) -> io::Result<vfs::Result<()>> {
        self.arrival.declare(Cargo::Nothing);
        self.connection.skip(size).await.map(|()| Err(reason))
    }

    async fn store_at(
        &mut self,
        path: StorePath,
        id: u64,
        size: u64,
    ) -> io::Result<vfs::Result<()>> {
        let is_buffered = size <= MAX_BUFFERED_BYTES;
        self.arrival.declare(if is_buffered {
            Cargo::ChunkOf(path.clone())
        } else {
            Cargo::Nothing
        });
        let announced = self.announce(&path, id, size).await?;
        let _spare_seat = self.turn.to_store(&self.client.context, &mut self.client.peer).await;
        let session = self.client.admit().await.ok_or_else(turned_away)?;
        let stored = match announced {
            // The trash may yet give way to the chunk itself.
            Err(error) if error.kind() != ErrorKind::NoSpace => {
                return self.skip(size, error).await;
            }
            _ => self.receive_chunk(session, &path, id, size).await,
        };
        if matches!(stored, Ok(Ok(()))) {
            self.publisher.note_stored(path.clone(), id);
        }
        // Also after a failure, so that the log tells what the file lacks.
        self.publisher.look_at(path);
        stored
    }

    async fn receive_chunk(
        &mut self,
        session: Session,
        path: &StorePath,
        id: u64,
        size: u64,
    ) -> io::Result<vfs::Result<()>> {
        let (arrival, tail) = (&self.arrival, size.min(MAX_BUFFERED_BYTES));
        let be_awaited =
            |is| arrival.declare(if is { Cargo::ChunkOf(path.clone()) } else { Cargo::Nothing });
        let target = path.clone();
        let target = blocking(move || session.upload_chunk(&target, id, size)).await;
        let sink = Sink::new(target, ChunkUpload::write).or_from_pipe(ChunkUpload::write_from);
        let sink = self.connection.receive(size - tail, sink, |_| ()).await?;
        be_awaited(true);
        let sink =
            self.connection.receive(tail, sink, |is_stalled| be_awaited(!is_stalled)).await?;
        Ok(blocking(move || sink.target?.commit()).await)
    }

    /// The session for a list or a receive, once it is this connection's turn.
    async fn admit_reader(&mut self) -> io::Result<Session> {
        self.arrival.declare(Cargo::Nothing);
        self.turn.to_read(&self.client.context, &mut self.client.peer).await;
        self.client.admit().await.ok_or_else(turned_away)
    }

    async fn fetch(&mut self, name: &[u8], id: u64) -> io::Result<()> {
        let session = self.admit_reader().await?;
        let reply = match self.look(name, move |path| session.open_chunk(path, id)).await {
            Ok(Some((file, span))) => {
                let size = span.end - span.start;
                let head = Reply::Chunk(Chunk { name, id, size }).encode();
                let sending = self.connection.out.send_file(
                    Pooled::new(file),
                    span.start,
                    [(head, size)].into_iter(),
                );
                let sent = self.client.context.stopping.run_until_cancelled(sending).await;
                return sent.ok_or(io::ErrorKind::Interrupted)?;
            }
            Ok(None) => Reply::NotFound,
            Err(error) => self
                .refusal(&format!("read chunk {id} of {}", String::from_utf8_lossy(name)), &error),
        };
        self.connection.out.write(&reply.encode()).await
    }

    async fn list(&mut self, name: &[u8]) -> io::Result<()> {
        let session = self.admit_reader().await?;
        let reply = match self.look(name, move |path| session.chunk_ids(path)).await {
            Ok(ids) => Reply::Ids(ids),
            Err(error) => self.refusal(&format!("list {}", String::from_utf8_lossy(name)), &error),
        };
        self.connection.out.write(&reply.encode()).await
    }

    /// Reads from the store, once the chunks of this name that were sent before are in it.
    async fn look<T: Send + 'static>(
        &self,
        name: &[u8],
        read: impl FnOnce(&StorePath) -> vfs::Result<T> + Send + 'static,
    ) -> vfs::Result<T> {
        let path = file_path(name)?;
        self.arrival.await_chunks_of(&path).await;
        blocking(move || read(&path)).await
    }

    /// Logs the error, and gives the reply that tells it.
    fn refusal(&self, what: &str, error: &vfs::Error) -> Reply<'static> {
        self.client.failed(what, error);
        if is_invalid(error) {
            Reply::Invalid(error.to_string())
        } else {
            Reply::Internal(error.to_string())
        }
    }
}

/// The config no longer lets the client in, which has been logged.
fn turned_away() -> io::Error {
    io::ErrorKind::PermissionDenied.into()
}
