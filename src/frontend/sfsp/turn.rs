//! When a connection that is past the caps gets to make its request.
//!
//! `sfs-cli` opens a connection for each chunk and ignores errors, so none may be dropped.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::time::{Instant, sleep_until};

use crate::frontend::Context;
use crate::frontend::listen::{Peer, WaitingRoom};

/// After this, the connections that have seats may be waiting for one that has none.
const PATIENCE: Duration = Duration::from_secs(5);

/// The connections of one listener that have no seat.
#[derive(Clone)]
pub(super) struct Queue {
    pub(super) room: WaitingRoom,
    /// Lets one chunk at a time in while idle connections hold all the seats.
    spare_seat: Arc<Semaphore>,
}

/// One connection's place in the queue.
pub(super) struct Turn {
    spare_seat: Arc<Semaphore>,
    deadline: Instant,
}

impl Default for Queue {
    fn default() -> Self {
        Self { room: WaitingRoom::default(), spare_seat: Arc::new(Semaphore::new(1)) }
    }
}

impl Queue {
    pub(super) fn join(&self) -> Turn {
        Turn { spare_seat: self.spare_seat.clone(), deadline: Instant::now() + PATIENCE }
    }
}

impl Turn {
    /// What it returns is to be held until the chunk is stored.
    pub(super) async fn to_store(
        &self,
        context: &Context,
        peer: &mut Peer,
    ) -> Option<OwnedSemaphorePermit> {
        let spare_seat = async {
            sleep_until(self.deadline).await;
            self.spare_seat.clone().acquire_owned().await.ok()
        };
        tokio::select! {
            biased;
            () = peer.take_seat(context) => None,
            spare_seat = spare_seat => spare_seat,
        }
    }

    /// A download reads no chunk before every one has begun, so those cannot take turns.
    pub(super) async fn to_read(&self, context: &Context, peer: &mut Peer) {
        let _ = tokio::time::timeout_at(self.deadline, peer.take_seat(context)).await;
    }
}
