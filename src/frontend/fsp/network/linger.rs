//! Closing a socket without losing what was written to it.
//!
//! A close with unread input resets the connection, and the kernel drops what it has not yet sent.

use std::time::Duration;

use tokio::io::{self, AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::runtime::Handle;
use tokio::sync::Semaphore;

const PATIENCE: Duration = Duration::from_secs(30);
/// A peer may echo all that the kernel had queued for it.
const MAX_DISCARDED_BYTES: u64 = 16 << 20;

/// Beyond these, a socket is closed at once.
static LINGERING: Semaphore = Semaphore::const_new(64);

/// Ends our side, and reads and drops the peer's bytes until it ends its own.
pub(super) fn close(mut stream: TcpStream) {
    let (Ok(runtime), Ok(turn)) = (Handle::try_current(), LINGERING.try_acquire()) else { return };
    let drain = async move {
        let _turn = turn;
        stream.shutdown().await?;
        io::copy(&mut stream.take(MAX_DISCARDED_BYTES), &mut io::sink()).await
    };
    runtime.spawn(async { tokio::time::timeout(PATIENCE, drain).await });
}
