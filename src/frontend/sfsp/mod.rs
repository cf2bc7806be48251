//! SFSP, which stores a file as numbered chunks.
//!
//! The store keeps the chunks and joins them. Here, `connection` answers the three requests,
//! `arrivals` orders them across connections, `turn` holds back those past the caps, and
//! `publisher` says when to join.

mod arrivals;
mod connection;
mod publisher;
mod request;
mod turn;

use std::sync::Arc;

use tokio::net::TcpStream;
use tokio_util::task::TaskTracker;

use super::Context;
use super::listen::{Peer, WaitingRoom};
use arrivals::Arrivals;
use connection::Connection;
use publisher::Publisher;
use turn::Queue;

/// What the connections of one listener share.
#[derive(Clone, Default)]
pub(crate) struct Service {
    arrivals: Arrivals,
    queue: Queue,
    publisher: Arc<Publisher>,
    connections: TaskTracker,
}

impl Service {
    pub(crate) fn waiting_room(&self) -> WaitingRoom {
        self.queue.room.clone()
    }

    /// To be called in the order in which connections are accepted.
    pub(crate) fn serve(
        &self,
        context: Arc<Context>,
        stream: TcpStream,
        peer: Peer,
    ) -> impl Future<Output = ()> + use<> {
        let (arrival, turn) = (self.arrivals.admit(), self.queue.join());
        let connection =
            Connection::new(context, stream, peer, arrival, turn, self.publisher.clone());
        self.connections.track_future(connection.serve())
    }

    /// Publishes files until the gateway stops, and then those of the last connections.
    pub(crate) async fn publish(self, context: Arc<Context>) {
        let no_more_chunks = async {
            context.stopping.cancelled().await;
            self.connections.close();
            self.connections.wait().await;
        };
        self.publisher.run(&context, &self.queue.room, no_more_chunks).await;
    }
}
