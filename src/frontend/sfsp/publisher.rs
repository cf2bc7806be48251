//! Has the store publish each file once its chunks have stopped coming.
//!
//! The list of names here only saves searching. What a crash, a move or another gateway has left is
//! found on the disk: at the start, now and again, and when chunks are not where they were.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::pin::pin;
use std::time::{Duration, Instant};

use futures_util::StreamExt;
use futures_util::stream::{self, FuturesUnordered};
use parking_lot::Mutex;
use tokio::sync::Notify;
use tokio::time::{MissedTickBehavior, interval};

use crate::frontend::listen::WaitingRoom;
use crate::frontend::{Context, blocking, naming};
use crate::monitor::one_line;
use crate::vfs::{self, Doubt, ErrorKind, Publish, QUIET, Session, Settled, StorePath};

const TICK: Duration = Duration::from_millis(100);
const SEARCH_EVERY: Duration = Duration::from_secs(10 * 60);
/// Several at once, so that a large file does not hold up the small ones.
const MAX_JOBS: usize = 4;
/// Past this, names are left for the next search.
const MAX_DUE: usize = 100_000;
const MAX_LOST: usize = 10_000;
const FORGET_LOST_AFTER: Duration = Duration::from_secs(3600);

#[derive(Clone, Copy)]
struct LostChunk {
    size: u64,
    since: Instant,
}

#[derive(Default)]
pub(super) struct Publisher {
    /// When each name is next to be looked at.
    due: Mutex<HashMap<StorePath, Instant>>,
    /// Chunks that failed while the store could not even note that they were coming, by path and id.
    lost: Mutex<BTreeMap<(StorePath, u64), LostChunk>>,
    has_work: Notify,
    may_have_moved: Notify,
}

impl Publisher {
    /// Looks at this name once it has been left alone for a moment.
    pub(super) fn look_at(&self, path: StorePath) {
        let mut due = self.due.lock();
        if due.is_empty() {
            self.has_work.notify_one();
        }
        if due.len() < MAX_DUE {
            due.insert(path, Instant::now() + QUIET);
        }
    }

    /// Has the file wait for a chunk that the store knows nothing of.
    pub(super) fn note_lost(&self, path: StorePath, id: u64, size: u64) {
        let mut lost = self.lost.lock();
        if lost.len() < MAX_LOST {
            lost.insert((path, id), LostChunk { size, since: Instant::now() });
        }
    }

    pub(super) fn note_stored(&self, path: StorePath, id: u64) {
        self.lost.lock().remove(&(path, id));
    }

    /// While `room` is full, any file may have chunks in connections that are not yet accepted.
    pub(super) async fn run(
        &self,
        context: &Context,
        room: &WaitingRoom,
        no_more_chunks: impl Future<Output = ()>,
    ) {
        let (mut no_more_chunks, mut reloads) = (pin!(no_more_chunks), context.reloads());
        let [mut ticks, mut searches] = [TICK, SEARCH_EVERY].map(|period| {
            let mut timer = interval(period);
            timer.set_missed_tick_behavior(MissedTickBehavior::Delay);
            timer
        });
        let (mut jobs, mut busy, mut ripe) = (FuturesUnordered::new(), HashSet::new(), Vec::new());
        let mut is_search_due = false;
        loop {
            tokio::select! {
                () = &mut no_more_chunks => break,
                _ = searches.tick() => {
                    is_search_due = false;
                    self.lost.lock().retain(|_, chunk| chunk.since.elapsed() < FORGET_LOST_AFTER);
                    self.search(context).await;
                }
                () = self.may_have_moved.notified(), if !is_search_due => {
                    is_search_due = true;
                    searches.reset_after(QUIET);
                }
                Ok(()) = reloads.changed() => self.search(context).await,
                () = self.has_work.notified() => {}
                Some(path) = jobs.next() => drop(busy.remove(&path)),
                _ = ticks.tick(), if ripe.is_empty() && !self.due.lock().is_empty() => {
                    if room.is_full() {
                        continue;
                    }
                    let (now, mut due) = (Instant::now(), self.due.lock());
                    let is_ripe = |path: &StorePath, at: &mut Instant| *at <= now && !busy.contains(path);
                    ripe.extend(due.extract_if(is_ripe).map(|(path, _)| path));
                }
            }
            while jobs.len() < MAX_JOBS
                && let Some(path) = ripe.pop()
            {
                busy.insert(path.clone());
                jobs.push(self.settle(context, path, Publish::WhenQuiet));
            }
        }
        jobs.count().await;
        ripe.extend(std::mem::take(&mut *self.due.lock()).into_keys());
        let last = stream::iter(ripe).map(|path| self.settle(context, path, Publish::Now));
        last.buffer_unordered(MAX_JOBS).count().await;
    }

    async fn search(&self, context: &Context) {
        let Some(session) = session(context) else { return };
        let found = blocking(move || vfs::Result::Ok(session.paths_with_chunks())).await;
        for path in found.into_iter().flatten() {
            // Searches that follow each other must not put off a name for ever.
            if !self.due.lock().contains_key(&path) {
                self.look_at(path);
            }
        }
    }

    /// Gives the path back when it is done.
    async fn settle(&self, context: &Context, path: StorePath, when: Publish) -> StorePath {
        let Some(session) = session(context) else { return path };
        let (file, when) =
            (path.clone(), if context.config().sfsp.publish { when } else { Publish::Never });
        let name = one_line(&path);
        let settled = async {
            self.announce_lost(&session, &file).await?;
            blocking(move || session.settle_chunks(&file, when)).await
        };
        match settled.await {
            Ok(Settled::Done) => {}
            Ok(Settled::InDoubt(Doubt::NoEnd)) => tracing::warn!(
                "SFSP: {name} is published, but may be incomplete: its last chunk is of full size. \
                 If other nodes hold the rest, set `sfsp.publish = false`"
            ),
            Ok(Settled::InDoubt(Doubt::Mixed)) => tracing::warn!(
                "SFSP: {name} is published, but may be a mixture: its chunks do not look like one upload"
            ),
            Ok(Settled::Withheld(reason)) => tracing::warn!(
                "SFSP: the chunks of {name} are kept, but not published: they may be incomplete, \
                 and {}",
                one_line(reason)
            ),
            Ok(Settled::Awaits(id)) => tracing::warn!(
                "SFSP: {name} is incomplete: its chunk {id} was announced, and has not been stored"
            ),
            Ok(Settled::Gone) => self.may_have_moved.notify_one(),
            Ok(Settled::Lacks(id)) => tracing::info!("SFSP: {name} waits for its chunk {id}"),
            Ok(Settled::Arriving) => self.look_at(path.clone()),
            Err(error) if matches!(error.kind(), ErrorKind::Locked | ErrorKind::Busy) => {
                self.look_at(path.clone())
            }
            Err(error) => {
                tracing::warn!("SFSP: the chunks of {name} are kept, but not published: {error}")
            }
        }
        path
    }

    /// Hands what is remembered of this file's lost chunks to the store.
    pub(super) async fn announce_lost(
        &self,
        session: &Session,
        path: &StorePath,
    ) -> vfs::Result<()> {
        let of_path = (path.clone(), 0)..=(path.clone(), u64::MAX);
        let lost: Vec<_> =
            self.lost.lock().range(of_path).map(|(key, it)| (key.1, it.size)).collect();
        for (id, size) in lost {
            let (session, file) = (session.clone(), path.clone());
            blocking(move || session.announce_chunk(&file, id, size)).await?;
            self.lost.lock().remove(&(path.clone(), id));
        }
        Ok(())
    }
}

fn session(context: &Context) -> Option<Session> {
    let config = context.config();
    Some(context.store.session(config.acting_as(config.sfsp.user.as_deref())?, &naming::SFSP))
}
