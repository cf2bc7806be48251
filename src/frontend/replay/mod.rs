//! Replay HTTPFS, the file protocol of ReplayTV recorders and their players.
//!
//! Its requests are not valid HTTP, so this module reads them itself and keeps each connection in
//! step. `commands` does the work on the store, within what `exports` allows.

mod commands;
mod exports;
mod fault;

use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use quayside_replay::reply::{self, Failure};
use quayside_replay::{BadCall, BadHead, Call, Head};
use tokio::net::TcpStream;
use tokio::time::timeout;

use super::bulk::{BulkConnection, Sink};
use super::fixed_user::{FixedUserClient, Terms};
use super::listen::Peer;
use super::pooled::Pooled;
use super::{Context, blocking, naming};
use crate::monitor::Protocol;
use crate::vfs::Session;
use commands::{Body, Next, Patch};
use exports::Exports;
use fault::Fault;

/// How long a connection may take to bring its next request's head.
const HEAD_PATIENCE: Duration = Duration::from_secs(60);

struct Connection {
    client: FixedUserClient,
    connection: BulkConnection,
}

pub(crate) async fn serve(context: Arc<Context>, stream: TcpStream, peer: Peer) {
    peer.client.speaks(Protocol::Replay);
    let terms: Terms = |config| (config.replay.user.as_deref(), &config.replay.allow);
    let connection = BulkConnection::new(stream, peer.client.clone());
    let mut connection = Connection {
        client: FixedUserClient { context, peer, terms, rules: &naming::REPLAY },
        connection,
    };
    // Players hang up in the middle of a reply to stop or seek, so that is not worth a word.
    if connection.client.session().is_some() && connection.run().await.is_ok() {
        connection.connection.out.close().await;
    }
}

impl Connection {
    /// Returns when it is for us to close the connection.
    async fn run(&mut self) -> io::Result<()> {
        let stopping = self.client.context.stopping.clone();
        loop {
            let head = stopping.run_until_cancelled(timeout(HEAD_PATIENCE, self.read_head())).await;
            let head = match head.ok_or(io::ErrorKind::Interrupted)??? {
                Ok(head) => head,
                Err(bad) => return self.refuse(bad.status(), &bad.to_string()).await,
            };
            let Some(home) = self.client.admit().await else { return Ok(()) };
            match Call::decode(&head.target) {
                Err(bad @ BadCall::NotHttpfs) => {
                    return self.refuse("404 Not Found", &bad.to_string()).await;
                }
                call => self.answer(home, &head, call).await?,
            }
            if head.wants_close {
                return Ok(());
            }
        }
    }

    async fn read_head(&mut self) -> io::Result<Result<Head, BadHead>> {
        loop {
            match Head::decode(self.connection.input()) {
                Ok((head, len)) => {
                    self.connection.take(len);
                    return Ok(Ok(head));
                }
                Err(BadHead::Incomplete) => self.connection.fill().await?,
                Err(bad) => return Ok(Err(bad)),
            }
        }
    }

    async fn refuse(&self, status: &str, reason: &str) -> io::Result<()> {
        self.client.failed("refused a request", reason);
        self.connection.out.write(&reply::http_error(status, reason)).await
    }

    async fn answer(
        &mut self,
        home: Session,
        head: &Head,
        call: Result<Call, BadCall>,
    ) -> io::Result<()> {
        let started = Instant::now();
        let what = call
            .as_ref()
            .map_or_else(|_| "refused a request".into(), |call| call.command.to_string());
        let next = self.begin(home, head, call).await;
        let body =
            self.take_body(head, next).await.inspect_err(|cut| self.client.failed(&what, cut))?;
        self.client.peer.client.served(started);
        match body {
            Ok(Body::File(file, span)) => {
                let pieces = reply::pieces(head, reply::SUCCESS, span.end - span.start);
                let sending = self.connection.out.send_file(Pooled::new(*file), span.start, pieces);
                let sent = self.client.context.stopping.run_until_cancelled(sending).await;
                sent.ok_or(io::ErrorKind::Interrupted)?
            }
            Ok(Body::Text(text)) => self.connection.out.write(&reply::whole(head, &text)).await,
            Err(Fault { failure, reason }) => {
                self.client.failed(what, reason);
                self.connection.out.write(&reply::whole(head, &failure.body())).await
            }
        }
    }

    async fn begin(
        &self,
        home: Session,
        head: &Head,
        call: Result<Call, BadCall>,
    ) -> fault::Result<Next> {
        // Commands change files on a GET, which any web page can make its visitor's browser send.
        if head.is_browser {
            return Err(Fault::new(Failure::Denied, "web browsers are not served here"));
        }
        let Call { command, was_encrypted, ambiguous_paths } = call?;
        let config = self.client.context.config();
        let exports = Exports { config, home, is_replay: head.is_replay, was_encrypted };
        let body_len = head.content_length.filter(|_| head.is_post);
        blocking(move || {
            ambiguous_paths.iter().try_for_each(|path| exports.check_unambiguous(path))?;
            commands::run(&exports, &command, body_len)
        })
        .await
    }

    /// Reads the whole body, wanted or not, so that none of it is taken for the next request.
    async fn take_body(
        &mut self,
        head: &Head,
        next: fault::Result<Next>,
    ) -> io::Result<fault::Result<Body>> {
        let body_len = head.content_length.unwrap_or(0);
        if head.expects_continue && body_len > 0 {
            self.connection.out.write(reply::CONTINUE).await?;
        }
        let (patch, len) = match next {
            Ok(Next::Receive(patch, len)) => (patch, len),
            Ok(Next::Send(body)) => return self.connection.skip(body_len).await.map(|()| Ok(body)),
            Err(fault) => return self.connection.skip(body_len).await.map(|()| Err(fault)),
        };
        let sink =
            self.connection.receive(len, Sink::new(Ok(*patch), Patch::write), |_| ()).await?;
        self.connection.skip(body_len - len).await?;
        let written = blocking(move || sink.target?.commit()).await;
        Ok(written.map(|_| Body::Text(reply::SUCCESS.to_vec())).map_err(Fault::from))
    }
}
