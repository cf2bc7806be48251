//! What a client can ask for, how it is sent, and what came of it.

use std::io;
use std::time::Instant;

use super::content::{self, Number};
use super::gateways::Address;
use crate::any::TOKEN;
use crate::w64f::{self, Request, Status};
use crate::{dav, http, rest, sfsp, web};

/// The kinds that are counted. A run must have enough of each.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub(super) enum Kind {
    Upload,
    HotUpload,
    Chunk,
    Move,
    FarMove,
    Copy,
    Delete,
    Restore,
}

impl Kind {
    pub(super) const ALL: [Self; 8] = [
        Self::Upload,
        Self::HotUpload,
        Self::Chunk,
        Self::Move,
        Self::FarMove,
        Self::Copy,
        Self::Delete,
        Self::Restore,
    ];
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Via {
    Rest,
    Dav,
    W64f,
}

/// What may become of a content.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Role {
    /// No other upload has its name, so nothing may destroy it.
    Unique,
    /// Other uploads to the hot name of this number may overwrite it.
    Hot(usize),
    /// One chunk of the file `s{set}`. No chunk is sent twice.
    Chunk { set: Number, id: u64 },
}

#[derive(Debug)]
pub(super) enum Operation {
    /// A chunk goes over SFSP, whatever `via` says.
    Write {
        via: Via,
        path: String,
        number: Number,
        lines: usize,
        role: Role,
    },
    Move {
        via: Via,
        from: String,
        to: String,
        overwrite: bool,
        is_far: bool,
    },
    Copy {
        via: Via,
        from: String,
        to: String,
        overwrite: bool,
    },
    Delete {
        via: Via,
        path: String,
    },
    Restore {
        id: String,
    },
}

#[derive(Debug, PartialEq)]
pub(super) enum Reply {
    Done,
    /// Done, and nothing was replaced.
    Created,
    Refused(String),
    /// The gateway was killed, so it may have happened or not.
    Unanswered,
    /// A reply that no gateway should give.
    Failed(String),
}

#[derive(Debug)]
pub(super) struct Record {
    pub(super) operation: Operation,
    pub(super) reply: Reply,
    pub(super) began: Instant,
    pub(super) ended: Instant,
}

impl Record {
    pub(super) fn is_acknowledged(&self) -> bool {
        matches!(self.reply, Reply::Done | Reply::Created)
    }

    pub(super) fn is_refused(&self) -> bool {
        matches!(self.reply, Reply::Refused(_))
    }

    pub(super) fn content(&self) -> Option<(Number, Role)> {
        match self.operation {
            Operation::Write { number, role, .. } => Some((number, role)),
            _ => None,
        }
    }
}

impl Operation {
    pub(super) fn kind(&self) -> Kind {
        match self {
            Self::Write { role: Role::Unique, .. } => Kind::Upload,
            Self::Write { role: Role::Hot(_), .. } => Kind::HotUpload,
            Self::Write { role: Role::Chunk { .. }, .. } => Kind::Chunk,
            Self::Move { is_far: false, .. } => Kind::Move,
            Self::Move { is_far: true, .. } => Kind::FarMove,
            Self::Copy { .. } => Kind::Copy,
            Self::Delete { .. } => Kind::Delete,
            Self::Restore { .. } => Kind::Restore,
        }
    }

    pub(super) fn destination(&self) -> Option<&str> {
        match self {
            Self::Write { path: to, .. } | Self::Move { to, .. } | Self::Copy { to, .. } => {
                Some(to)
            }
            Self::Delete { .. } | Self::Restore { .. } => None,
        }
    }
}

/// One client's connections to one gateway.
pub(super) struct Connection {
    pub(super) address: Address,
    http: http::Client,
    w64f: w64f::Client,
}

impl Connection {
    pub(super) fn new(address: Address) -> Self {
        let http = http::Client::new(address.http).with_token(TOKEN);
        Self { address, http, w64f: w64f::Client::at(address.http).with_token(TOKEN) }
    }

    pub(super) fn send(&mut self, operation: &Operation) -> io::Result<Reply> {
        match *operation {
            Operation::Write { via, ref path, number, lines, role } => {
                self.write(via, path, role, &content::bytes(number, lines))
            }
            Operation::Move { via: Via::W64f, ref from, ref to, overwrite, .. } => {
                let [from, to] = [from, to].map(|path| format!("/{path}"));
                self.w64f(Request::Mv { from: from.as_bytes(), to: to.as_bytes(), overwrite })
            }
            Operation::Move { via, ref from, ref to, overwrite, .. } => {
                self.transfer("MOVE", via, from, to, overwrite)
            }
            Operation::Copy { via, ref from, ref to, overwrite } => {
                self.transfer("COPY", via, from, to, overwrite)
            }
            Operation::Delete { via, ref path } => {
                self.http("DELETE", &target(via, path), &[], b"")
            }
            Operation::Restore { ref id } => {
                let (target, body) =
                    (web::target("trash/restore", &[]), format!(r#"{{"id":"{id}"}}"#));
                self.http("POST", &target, &[("Content-Type", "application/json")], body.as_bytes())
            }
        }
    }

    fn write(&mut self, via: Via, path: &str, role: Role, data: &[u8]) -> io::Result<Reply> {
        match (role, via) {
            (Role::Chunk { id, .. }, _) => {
                match sfsp::Client::try_at(self.address.sfsp)?.send(path, id, data) {
                    Ok(()) => Ok(Reply::Done),
                    Err(sfsp::Failure::Broken(kind)) => Err(kind.into()),
                    // `INTERNAL` is also SFSP's only word for "busy".
                    Err(refusal) => Ok(Reply::Refused(format!("{refusal:?}"))),
                }
            }
            (_, Via::W64f) => self.w64f(Request::WriteRange(w64f::Write {
                path: format!("/{path}").as_bytes(),
                offset: 0,
                data,
                truncate: true,
                create: true,
                overwrite: false,
            })),
            _ => self.http("PUT", &target(via, path), &[], data),
        }
    }

    fn transfer(
        &mut self,
        method: &str,
        via: Via,
        from: &str,
        to: &str,
        overwrite: bool,
    ) -> io::Result<Reply> {
        let overwrite = if overwrite { "T" } else { "F" };
        let headers = [("Destination", &*target(via, to)), ("Overwrite", overwrite)];
        self.http(method, &target(via, from), &headers, b"")
    }

    fn http(
        &mut self,
        method: &str,
        target: &str,
        headers: &[(&str, &str)],
        body: &[u8],
    ) -> io::Result<Reply> {
        let response = self.http.try_send(method, target, headers, body)?;
        let words = || format!("{} {}", response.status, response.text().trim());
        Ok(match response.status {
            200 | 204 => Reply::Done,
            201 => Reply::Created,
            400 | 403 | 404 | 409 | 412 | 503 => Reply::Refused(words()),
            _ => Reply::Failed(words()),
        })
    }

    fn w64f(&mut self, request: Request<'_>) -> io::Result<Reply> {
        let reply = self.w64f.try_post(&request.encode())?;
        Ok(match w64f::Reply::decode(&reply).expect("a W64F reply") {
            Ok(_) => Reply::Done,
            Err(it) if it.status == Status::Internal => Reply::Failed(format!("{it:?}")),
            Err(it) => Reply::Refused(format!("{it:?}")),
        })
    }
}

fn target(via: Via, path: &str) -> String {
    if via == Via::Dav { dav::target(path) } else { rest::target(path) }
}
