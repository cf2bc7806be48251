//! One client's connection. Its requests are not valid HTTP, so this reads them itself and keeps
//! the connection in step.

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::{Duration, Instant};

use quayside_replay::device::DESCRIPTION_PATH;
use quayside_replay::guide::{self, GuideCall};
use quayside_replay::reply::{self, Failure};
use quayside_replay::{BadCall, BadHead, Call, Command, Head};
use tokio::net::TcpStream;
use tokio::time::timeout;

use super::commands::{self, Body, Next, Patch};
use super::exports::Exports;
use super::fault::{self, Fault};
use super::guide::Guide;
use crate::frontend::bulk::{BulkConnection, Sink};
use crate::frontend::fixed_user::{FixedUserClient, Terms};
use crate::frontend::listen::Peer;
use crate::frontend::pooled::Pooled;
use crate::frontend::{Context, blocking, naming};
use crate::monitor::{Protocol, Severity};
use crate::vfs::Session;

/// How long a connection may take to bring its next request's head.
const HEAD_PATIENCE: Duration = Duration::from_secs(60);

struct Connection {
    client: FixedUserClient,
    connection: BulkConnection,
    guide: Arc<Guide>,
    /// Where the client has reached us.
    own_address: SocketAddr,
}

pub(crate) async fn serve(context: Arc<Context>, guide: Arc<Guide>, stream: TcpStream, peer: Peer) {
    let Ok(own) = stream.local_addr() else { return };
    peer.client.speaks(Protocol::Replay);
    let terms: Terms = |config| (config.replay.user.as_deref(), &config.replay.allow);
    let connection = BulkConnection::new(stream, peer.client.clone());
    let mut connection = Connection {
        client: FixedUserClient { context, peer, terms, rules: &naming::REPLAY },
        connection,
        guide,
        own_address: (own.ip().to_canonical(), own.port()).into(),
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
                Err(BadCall::NotHttpfs) => return self.answer_and_close(home, head).await,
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

    /// For all that is not HTTPFS. Players read these replies until the connection ends.
    async fn answer_and_close(&mut self, home: Session, head: Head) -> io::Result<()> {
        let (started, config) = (Instant::now(), self.client.context.config());
        let head = Head { wants_close: true, ..head };
        let reply = match GuideCall::decode(&head.target) {
            Some(call) if config.replay.guide => {
                reply::whole(&head, &self.ask_guide(home, &head, call).await)
            }
            None if config.replay.guide && head.target == DESCRIPTION_PATH.as_bytes() => {
                match self.guide.device(home).await {
                    Ok(it) => {
                        reply::xml(&head, &it.description(config.replay.family, self.own_address))
                    }
                    Err(error) => {
                        return self.refuse("503 Service Unavailable", &error.to_string()).await;
                    }
                }
            }
            _ => return self.refuse("404 Not Found", &BadCall::NotHttpfs.to_string()).await,
        };
        self.client.peer.client.served(started);
        self.connection.out.write(&reply).await
    }

    async fn ask_guide(
        &self,
        home: Session,
        head: &Head,
        call: Result<GuideCall, BadCall>,
    ) -> Vec<u8> {
        let call = match call {
            Ok(call) => call,
            Err(bad) => {
                self.client.failed("refused a guide call", bad);
                return guide::MALFORMED.to_vec();
            }
        };
        let answer = async {
            check_not_browser(head)?;
            self.guide.clone().answer(self.client.context.config(), home, call).await
        };
        answer.await.unwrap_or_else(|fault| {
            self.client.failed(call, fault.reason);
            guide::REFUSED.to_vec()
        })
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
        let only_looks = matches!(
            call,
            Ok(Call { command: Command::Fstat { .. } | Command::Readfile { .. }, .. })
        );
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
                // mvpmc asks for side files and a live buffer that need not exist.
                let is_routine = only_looks && failure == Failure::NoSuchFile;
                self.client.peer.client.report(Severity::routine_if(is_routine), what, reason);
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
        check_not_browser(head)?;
        let Call { command, was_encrypted, ambiguous_paths, otherwise } = call?;
        let (config, guide) = (self.client.context.config(), self.guide.clone());
        let exports = Exports { config, home, is_replay: head.is_replay, was_encrypted };
        let body_len = head.content_length.filter(|_| head.is_post);
        blocking(move || {
            let command =
                match ambiguous_paths.iter().try_for_each(|it| exports.check_unambiguous(it)) {
                    Ok(()) => command,
                    Err(fault) => otherwise.ok_or(fault)?,
                };
            commands::run(&exports, &guide, &command, body_len)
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

/// Requests change files on a GET, which any web page can make its visitor's browser send.
fn check_not_browser(head: &Head) -> fault::Result<()> {
    match head.is_browser {
        true => Err(Fault::new(Failure::Denied, "web browsers are not served here")),
        false => Ok(()),
    }
}
