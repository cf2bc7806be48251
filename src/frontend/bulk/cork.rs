//! Has a socket send only full packets for a while.
//!
//! Otherwise each acknowledgement that arrives during a `sendfile` pushes out a short packet, which
//! costs a tenth of the speed.

use rustix::net::sockopt::set_tcp_cork;
use tokio::net::TcpStream;

/// Short pieces, such as Replay's chunks, are slower with a cork.
const LONG_BYTES: u64 = 256 << 10;

/// Dropping it sends what is held back.
pub(super) struct Cork<'a> {
    socket: &'a TcpStream,
    is_set: bool,
}

impl<'a> Cork<'a> {
    pub(super) fn new(socket: &'a TcpStream) -> Self {
        Self { socket, is_set: false }
    }

    /// Runs a call that has `bytes` to send. If the socket is full, the cork is taken out: what it
    /// holds back could keep the socket from becoming writable again.
    pub(super) fn send<T, E>(
        &mut self,
        bytes: u64,
        call: impl FnOnce() -> Result<T, E>,
    ) -> Result<T, E> {
        self.set(bytes >= LONG_BYTES);
        call().inspect_err(|_| self.set(false))
    }

    fn set(&mut self, wanted: bool) {
        if std::mem::replace(&mut self.is_set, wanted) != wanted {
            // A kernel without the option is only slower.
            let _ = set_tcp_cork(self.socket, wanted);
        }
    }
}

impl Drop for Cork<'_> {
    fn drop(&mut self) {
        self.set(false);
    }
}

#[cfg(test)]
mod tests {
    use rustix::net::sockopt::tcp_cork;
    use tokio::net::TcpListener;

    use super::*;

    #[tokio::test]
    async fn nothing_stays_held_back_at_a_full_socket_or_at_the_end() {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let socket = TcpStream::connect(listener.local_addr().unwrap()).await.unwrap();
        let (mut cork, is_corked) = (Cork::new(&socket), || tcp_cork(&socket).unwrap());
        assert_eq!(cork.send(LONG_BYTES, || Err::<(), _>(is_corked())), Err(true));
        assert!(!is_corked());
        assert_eq!(cork.send(1, || Ok::<_, ()>(is_corked())), Ok(false));
        assert_eq!(cork.send(LONG_BYTES, || Ok::<_, ()>(is_corked())), Ok(true));
        assert!(is_corked());
        drop(cork);
        assert!(!is_corked());
    }
}
