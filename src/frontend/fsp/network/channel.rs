//! One channel to the network: its stage, and its held requests in their order.

use std::collections::VecDeque;
use std::task::{Context, Poll, ready};

use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use quayside_fsp::{AllowList, Reply, Request, Status};

use super::super::fault::{Fault, Result};
use super::connection::Connection;
use super::http::Fetched;

/// A real device has one request under way on a channel, or two.
const MAX_HELD_REQUESTS: usize = 16;

/// How a held request has ended.
pub(in crate::frontend::fsp) enum Outcome {
    Reply(Result<Reply>),
    /// The sources of a copy, which is yet to be stored.
    Fetched(Fetched),
}

enum Stage {
    Opening(BoxFuture<'static, Result<Connection>>),
    Fetching(BoxFuture<'static, Result<Fetched>>),
    Open(Box<Connection>),
    /// The list was narrowed before the open or the fetch had finished.
    Interrupted,
    Done,
}

pub(super) struct NetworkChannel {
    stage: Stage,
    held: VecDeque<Request>,
}

impl NetworkChannel {
    pub(super) fn opening(
        request: Request,
        work: impl Future<Output = Result<Connection>> + Send + 'static,
    ) -> Self {
        Self { stage: Stage::Opening(work.boxed()), held: [request].into() }
    }

    pub(super) fn fetching(
        request: Request,
        work: impl Future<Output = Result<Fetched>> + Send + 'static,
    ) -> Self {
        Self { stage: Stage::Fetching(work.boxed()), held: [request].into() }
    }

    pub(super) fn is_fetching(&self) -> bool {
        matches!(self.stage, Stage::Fetching(_))
    }

    pub(super) fn is_done(&self) -> bool {
        matches!(self.stage, Stage::Done)
    }

    pub(super) fn is_overrun(&self) -> bool {
        self.held.len() > MAX_HELD_REQUESTS
    }

    pub(super) fn hold(&mut self, request: Request) {
        self.held.push_back(request);
    }

    /// Applies a list that has lost entries.
    pub(super) fn narrow(&mut self, allowed: &AllowList) {
        match &mut self.stage {
            Stage::Open(connection) => connection.check(allowed),
            // These work from the old list, and a redirect could lead to any host on it.
            Stage::Opening(_) | Stage::Fetching(_) => self.stage = Stage::Interrupted,
            Stage::Interrupted | Stage::Done => {}
        }
    }

    /// Closes the channel, and gives each held request an outcome.
    pub(super) fn abandon(self) -> impl Iterator<Item = (Request, Outcome)> {
        self.held.into_iter().map(|request| {
            let reply = match request {
                Request::Read => Ok(Reply::Data { bytes: Vec::new(), last: true }),
                _ => Err(Status::FILE_NOT_OPEN.into()),
            };
            (request, Outcome::Reply(reply))
        })
    }

    /// Works on the oldest held request.
    pub(super) fn poll_finished(&mut self, cx: &mut Context<'_>) -> Poll<(Request, Outcome)> {
        let Some(request) = self.held.front() else { return Poll::Pending };
        let outcome = ready!(self.stage.poll_outcome(cx, request));
        self.held.pop_front().map_or(Poll::Pending, |request| Poll::Ready((request, outcome)))
    }
}

impl Stage {
    fn poll_outcome(&mut self, cx: &mut Context<'_>, request: &Request) -> Poll<Outcome> {
        let failed = |fault| (Self::Done, Outcome::Reply(Err(fault)));
        let (next, outcome) = match self {
            Self::Opening(work) => match ready!(work.poll_unpin(cx)) {
                Ok(open) => (Self::Open(Box::new(open)), Outcome::Reply(Ok(Reply::OK))),
                Err(fault) => failed(fault),
            },
            Self::Fetching(work) => match ready!(work.poll_unpin(cx)) {
                Ok(files) => (Self::Done, Outcome::Fetched(files)),
                Err(fault) => failed(fault),
            },
            Self::Open(connection) => {
                let outcome = Outcome::Reply(ready!(connection.poll_reply(cx, request)));
                if !matches!(request, Request::End(_)) {
                    return Poll::Ready(outcome);
                }
                (Self::Done, outcome)
            }
            Self::Interrupted => {
                failed(Fault::new(Status::NO_PERMISSION, "`fsp.network` was narrowed meanwhile"))
            }
            Self::Done => failed(Status::FILE_NOT_OPEN.into()),
        };
        *self = next;
        Poll::Ready(outcome)
    }
}
