//! Moving bytes between a socket and the store, on the blocking pool, while the peer keeps up.

use std::io::{self, ErrorKind};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use tokio::io::Interest;
use tokio::net::TcpStream;
use tokio::sync::Semaphore;

/// After this long, others get their turn. The socket runs dry at each change of thread.
pub(super) const TURN: Duration = Duration::from_millis(20);
/// A peer that is ready again so soon keeps its thread, which is cheaper than handing it back.
const BREATH: Timespec = Timespec { tv_sec: 0, tv_nsec: 2_000_000 };

/// Bounds the buffers in use, and leaves the rest of the pool to short requests.
static BURSTS: Semaphore = Semaphore::const_new(32);

pub(super) async fn burst<T: Send + 'static>(
    work: impl FnOnce() -> io::Result<T> + Send + 'static,
) -> io::Result<T> {
    let _turn = BURSTS.acquire().await;
    tokio::task::spawn_blocking(work).await?
}

/// `None` if the socket has to be waited for.
pub(super) fn if_ready<T>(outcome: io::Result<T>) -> io::Result<Option<T>> {
    match outcome {
        Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {
            Ok(None)
        }
        outcome => outcome.map(Some),
    }
}

/// Within a burst: makes a system call on the socket, at once or after a [`BREATH`].
pub(super) fn if_ready_soon<T>(
    socket: &TcpStream,
    interest: Interest,
    mut call: impl FnMut() -> io::Result<T>,
) -> io::Result<Option<T>> {
    let event = if interest.is_readable() { PollFlags::IN } else { PollFlags::OUT };
    if_ready(socket.try_io(interest, || match call() {
        Err(error) if error.kind() == ErrorKind::WouldBlock => {
            let is_ready = poll(&mut [PollFd::new(socket, event)], Some(&BREATH))? > 0;
            if is_ready { call() } else { Err(error) }
        }
        outcome => outcome,
    }))
}
