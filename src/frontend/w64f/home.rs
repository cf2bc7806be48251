//! The layout that WiCOS64 expects of a home: three folders to start with, and a swept `/.tmp`.

use std::path::PathBuf;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use dashmap::DashMap;
use quayside_w64f::{Request, Write};

use super::names::{self, UPLOADS};
use crate::frontend::http::AuthenticatedRequest;
use crate::frontend::naming;
use crate::vfs::{
    self, ErrorKind, Item, Kind, Metadata, NameRules, Node, Parents, Removal, Session, StorePath,
};

const FIRST_FOLDERS: [&str; 3] = ["bin", "etc", "usr"];
const ABANDONED_AFTER: Duration = Duration::from_secs(24 * 3600);
const SWEEP_EVERY: Duration = Duration::from_secs(15 * 60);
/// A link in the folder for uploads must not lead the sweep elsewhere.
const SWEEPING: NameRules = NameRules { follows_links: false, ..naming::W64F };

/// The homes that have had a login since the start, by root and path, with their latest sweep.
static SEEN: LazyLock<DashMap<(PathBuf, StorePath), Option<Instant>>> = LazyLock::new(DashMap::new);

/// Does the chores that come before a request. None of them can make it fail.
pub(super) fn attend(
    authenticated: &AuthenticatedRequest,
    session: &Session,
    request: &Request<'_>,
) {
    let config = &authenticated.origin.config;
    let mut is_first = false;
    let mut swept =
        SEEN.entry((config.root.clone(), session.account().home.clone())).or_insert_with(|| {
            is_first = true;
            None
        });
    let sweeps = begins_upload(request) && swept.is_none_or(|at| at.elapsed() > SWEEP_EVERY);
    if sweeps {
        *swept = Some(Instant::now());
    }
    drop(swept);

    // Without users nobody logs in, and the home is the whole of someone's folder.
    if is_first && config.anonymous.is_none() {
        warn_of("make the first folders", furnish(session));
    }
    if sweeps {
        let session = authenticated.session(&SWEEPING);
        let sweep = move || {
            StorePath::parse(UPLOADS).and_then(|uploads| sweep(&session, &uploads)).map(drop)
        };
        tokio::task::spawn_blocking(move || warn_of("sweep up old uploads", sweep()));
    }
}

fn begins_upload(request: &Request<'_>) -> bool {
    matches!(request, Request::WriteRange(Write { path, offset: 0, .. })
        if names::exact(path).is_ok_and(|path| names::is_upload(&path)))
}

fn warn_of(work: &str, outcome: vfs::Result<()>) {
    use ErrorKind::{Denied, NotAFolder, NotFound};
    if let Some(error) =
        outcome.err().filter(|error| !matches!(error.kind(), Denied | NotAFolder | NotFound))
    {
        tracing::warn!("W64F: could not {work}: {error}");
    }
}

fn furnish(session: &Session) -> vfs::Result<()> {
    let shares = &session.account().shares;
    let is_share = |item: Item<'_>| shares.iter().any(|it| it.name.as_bytes() == item.real_name());
    if session.list(&StorePath::default())?.items().all(is_share) {
        for name in FIRST_FOLDERS {
            session.make_folder(&StorePath::parse(name)?, Parents::Require, Metadata::default())?;
        }
    }
    Ok(())
}

fn is_abandoned(node: &Node) -> bool {
    node.modified.elapsed().is_ok_and(|age| age > ABANDONED_AFTER)
}

/// Deletes old files, and the folders that this empties. Tells whether it emptied this one.
fn sweep(session: &Session, folder: &StorePath) -> vfs::Result<bool> {
    let listing = session.list(folder)?;
    let if_still_old = session.clone().when(|now| now.is_some_and(is_abandoned));
    let mut deleted = 0;
    for item in listing.items() {
        let path = item.path()?;
        // What is written to or taken away meanwhile is no longer ours to delete.
        let is_deleted = match item.kind() {
            Kind::Folder => {
                sweep(session, &path)? && session.remove(&path, Removal::EmptyFolder).is_ok()
            }
            Kind::File | Kind::Link => if_still_old.remove(&path, Removal::File).is_ok(),
        };
        deleted += usize::from(is_deleted);
    }
    Ok(deleted > 0 && deleted == listing.len())
}
