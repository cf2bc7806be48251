//! Hands each of the fifteen requests to its operation.

use std::time::SystemTime;

use quayside_w64f::{self as w64f, Caps, Reply, Request};

use super::moving::{self, Copy};
use super::status::{Result, saturated};
use super::{home, names, reading, search, writing};
use crate::config::w64f::W64f;
use crate::frontend::batch::batched_if;
use crate::frontend::http::AuthenticatedRequest;
use crate::frontend::naming;
use crate::vfs::{self, Session};

/// What the WiCOS64 server answers, since a client may test for it.
const GREETING: &str = "WICOS64-API 0.2.2";

/// `request` is what `message` decodes to.
pub(super) async fn answer(
    authenticated: &AuthenticatedRequest,
    request: Request<'_>,
    message: &[u8],
) -> Result<Reply> {
    let session = authenticated.session(&naming::W64F);
    if let Request::ReadRange { path, offset, length } = request
        && let Some(reply) = reading::read_cached(&session, path, offset, length)
    {
        return reply;
    }
    let is_short = match request {
        Request::ReadRange { path, .. } | Request::Stat { path } => {
            names::exact(path).is_ok_and(|path| session.is_local(&path))
        }
        _ => false,
    };
    let (authenticated, message) = (authenticated.clone(), message.to_vec());
    batched_if(is_short, move || {
        let request = Request::decode(&message)?;
        home::attend(&authenticated, &session, &request);
        run(&session, &authenticated.origin.config.w64f, request)
    })
    .await
}

fn run(session: &Session, settings: &W64f, request: Request<'_>) -> Result<Reply> {
    let done = |()| Reply::Done;
    match request {
        Request::Ping => Ok(Reply::Pong(GREETING.into())),
        Request::Caps => Ok(Reply::Caps(caps(settings))),
        Request::Statfs { path } => reading::space(session, path),
        Request::Ls { path, start, max_entries } => {
            reading::list(session, path, start, max_entries)
        }
        Request::Stat { path } => reading::stat(session, path),
        Request::ReadRange { path, offset, length } => {
            reading::read_range(session, path, offset, length)
        }
        Request::Hash { path, algorithm } => reading::hash(session, path, algorithm),
        Request::Search(query) => search::search(session, &query),
        Request::WriteRange(write) => {
            writing::write_range(session, write, settings.protect_overwrites).map(done)
        }
        Request::Append { path, data, create } => {
            writing::append(session, path, data, create).map(done)
        }
        Request::Mkdir { path, parents } => writing::make_dir(session, path, parents).map(done),
        Request::Rmdir { path, recursive } => {
            writing::remove_dir(session, path, recursive).map(done)
        }
        Request::Rm { path } => writing::remove_file(session, path).map(done),
        Request::Cp { from, to, overwrite, recursive } => {
            Copy { session, overwrite, recursive }.run(from, to).map(done)
        }
        Request::Mv { from, to, overwrite } => {
            moving::rename(session, from, to, overwrite).map(done)
        }
    }
}

fn caps(settings: &W64f) -> Caps {
    Caps {
        max_chunk: w64f::MAX_CHUNK,
        max_payload: w64f::MAX_PAYLOAD,
        max_path: w64f::MAX_PATH,
        max_name: w64f::MAX_NAME,
        max_entries: w64f::MAX_ENTRIES,
        features: w64f::ALL_FEATURES,
        server_time: saturated(vfs::since_epoch(SystemTime::now()).as_secs()),
        server_name: settings.server_name.0.clone(),
    }
}
