//! Keeps a list or receive from overtaking a chunk that was sent before it.
//!
//! The real client closes as soon as a chunk is in its kernel's buffer, and may download at once.
//! So a reader waits for each earlier connection that may hold such a chunk: one whose request is
//! not yet known, or one that is busy with the end of a chunk of that name.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::watch;

use crate::vfs::StorePath;

/// The longest that a reader waits for others' chunks.
const PATIENCE: Duration = Duration::from_secs(60);

/// What a connection may be about to store.
pub(super) enum Cargo {
    Nothing,
    Unknown,
    ChunkOf(StorePath),
}

#[derive(Default)]
struct Board {
    next_number: u64,
    cargoes: BTreeMap<u64, Cargo>,
}

/// All connections of one listener.
#[derive(Clone, Default)]
pub(super) struct Arrivals(Arc<watch::Sender<Board>>);

/// One connection's entry among the arrivals.
pub(super) struct Arrival {
    arrivals: Arrivals,
    number: u64,
}

impl Arrivals {
    /// To be called in the order in which connections are accepted.
    pub(super) fn admit(&self) -> Arrival {
        let mut number = 0;
        self.0.send_if_modified(|board| {
            number = board.next_number;
            board.next_number += 1;
            board.cargoes.insert(number, Cargo::Unknown);
            false
        });
        Arrival { arrivals: self.clone(), number }
    }
}

impl Arrival {
    pub(super) fn declare(&self, cargo: Cargo) {
        self.arrivals.0.send_if_modified(|board| match cargo {
            Cargo::Nothing => board.cargoes.remove(&self.number).is_some(),
            cargo => board.cargoes.insert(self.number, cargo).is_some(),
        });
    }

    /// Waits until each connection that may now hold a chunk of this file has been rid of it.
    pub(super) async fn await_chunks_of(&self, path: &StorePath) {
        let may_hold = |cargo: &Cargo| match cargo {
            Cargo::ChunkOf(other) => other == path,
            _ => true,
        };
        self.declare(Cargo::Nothing);
        let mut board = self.arrivals.0.subscribe();
        let mut awaited: Vec<u64> = board.borrow().cargoes.keys().copied().collect();
        let all_done = board.wait_for(|board| {
            awaited.retain(|number| board.cargoes.get(number).is_some_and(may_hold));
            awaited.is_empty()
        });
        // A reader that has waited so long is answered with what there is.
        let _ = tokio::time::timeout(PATIENCE, all_done).await;
    }
}

impl Drop for Arrival {
    fn drop(&mut self) {
        self.declare(Cargo::Nothing);
    }
}
