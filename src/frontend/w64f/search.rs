//! `SEARCH`: walks the files in the order of their paths, within a budget.
//!
//! Each page repeats the walk from its start. A page that exhausts the budget is the last, so
//! paging always ends.

use std::io::Read;
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use quayside_w64f::{Hit, MAX_ENTRIES, MAX_PATH, Page, Reply, Search};

use super::names;
use super::scan::Scanner;
use super::status::{Result, saturated};
use crate::vfs::{self, ErrorKind, Folder, Item, Kind, Session, StorePath};

const DEFAULT_RESULTS: u16 = 10;
const DEFAULT_SCAN_BYTES: u32 = 4 << 20;
const MAX_SCAN_BYTES: u32 = 32 << 20;
const MAX_VISITS: usize = 20_000;
const MAX_TIME: Duration = Duration::from_secs(10);

struct Walk<'a> {
    session: &'a Session,
    scanner: Scanner,
    recursive: bool,
    to_skip: usize,
    /// One more than the page holds, which shows whether another follows.
    wanted: usize,
    hits: Vec<Hit>,
    bytes_left: u64,
    visits_left: usize,
    deadline: Instant,
}

pub(super) fn search(session: &Session, search: &Search<'_>) -> Result<Reply> {
    let page_len = match search.max_results {
        0 => DEFAULT_RESULTS,
        asked => asked.min(MAX_ENTRIES),
    };
    let scan_bytes = match search.max_scan_bytes {
        0 => DEFAULT_SCAN_BYTES,
        asked => asked.min(MAX_SCAN_BYTES),
    };
    let mut walk = Walk {
        session,
        scanner: Scanner::new(search),
        recursive: search.recursive,
        to_skip: search.start.into(),
        wanted: usize::from(page_len) + 1,
        hits: Vec::new(),
        bytes_left: scan_bytes.into(),
        visits_left: MAX_VISITS,
        deadline: Instant::now() + MAX_TIME,
    };
    walk.folder(&session.list(&names::exact(search.base)?)?)?;
    let has_more = walk.hits.len() == walk.wanted;
    walk.hits.truncate(page_len.into());
    Ok(Reply::Hits(Page::new(search.start, walk.hits, has_more)))
}

impl Walk<'_> {
    fn is_over(&self) -> bool {
        let is_spent =
            self.bytes_left == 0 || self.visits_left == 0 || Instant::now() > self.deadline;
        is_spent || self.hits.len() == self.wanted
    }

    fn folder(&mut self, folder: &Folder) -> Result<()> {
        let mut items: Vec<Item<'_>> = folder.items().collect();
        items.sort_by(|one, other| as_in_a_path(one).cmp(as_in_a_path(other)));
        for item in items {
            if self.is_over() {
                break;
            }
            self.visits_left -= 1;
            // A hit is of no use under a path that the client cannot send.
            let Some(path) =
                item.path().ok().filter(|path| path.as_bytes().len() < MAX_PATH.into())
            else {
                continue;
            };
            if item.kind() == Kind::File {
                self.file(&path)?;
            } else if self.recursive
                && let Some(below) = if_readable(self.session.list(&path))?
            {
                self.folder(&below)?;
            }
        }
        Ok(())
    }

    fn file(&mut self, path: &StorePath) -> Result<()> {
        let Some(file) = if_readable(self.session.open(path))? else { return Ok(()) };
        let mut within_budget = file.take(self.bytes_left);
        let found = |offset, preview: &[u8]| {
            if self.to_skip > 0 {
                self.to_skip -= 1;
            } else {
                let path =
                    format!("/{}", String::from_utf8_lossy(path.as_bytes()).to_ascii_uppercase());
                self.hits.push(Hit { path, offset: saturated(offset), preview: preview.to_vec() });
            }
            if self.hits.len() < self.wanted {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        };
        self.scanner.scan(&mut within_budget, found).map_err(vfs::Error::from)?;
        self.bytes_left = within_budget.limit();
        Ok(())
    }
}

/// A folder sorts as the paths below it do: `A.B` comes before `A/X`.
fn as_in_a_path<'a>(item: &Item<'a>) -> impl Iterator<Item = &'a u8> + use<'a> {
    item.name().iter().chain((item.kind() == Kind::Folder).then_some(&b'/'))
}

/// What is closed to us, has just gone, is unmounted, lies behind a loop of links, or is packed
/// in a way that we cannot read is passed over. Damage is reported.
fn if_readable<T>(outcome: vfs::Result<T>) -> Result<Option<T>> {
    use ErrorKind::{Denied, InvalidPath, NotFound, TooLarge, Unavailable, Unsupported};
    match outcome {
        Err(error)
            if matches!(
                error.kind(),
                Denied | InvalidPath | NotFound | TooLarge | Unavailable | Unsupported
            ) =>
        {
            Ok(None)
        }
        outcome => Ok(Some(outcome?)),
    }
}
