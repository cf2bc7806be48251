//! What a test of the whole gateway cannot see: lookups that do not happen, and time-outs, for
//! which the clock is made to jump.

use std::future::poll_fn;

use futures_util::FutureExt;
use quayside_fsp::{AllowList, Provider, Reply, Request, Status, Url};
use tokio::io::AsyncWriteExt;
use tokio::net::{TcpListener, TcpStream};

use super::super::fault::Result;
use super::connect::{LOOKUPS, connect};
use super::connection::{Access, Connection};

fn list(entries: &[&str]) -> AllowList {
    entries.iter().map(|entry| entry.parse().unwrap()).collect()
}

/// A listener, and an open to it that has not begun.
async fn listen(
    provider: Provider,
    access: Access,
) -> (TcpListener, impl Future<Output = Result<Connection>>) {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap().to_string();
    let url = Url::parse(provider, address.as_bytes()).unwrap();
    (listener, Connection::open(url, access, list(&[&address])))
}

async fn connected(access: Access) -> (Connection, TcpStream) {
    let (listener, open) = listen(Provider::Tcp, access).await;
    (open.await.unwrap(), listener.accept().await.unwrap().0)
}

async fn ask(connection: &mut Connection, request: &Request) -> Result<Reply> {
    poll_fn(|cx| connection.poll_reply(cx, request)).await
}

#[tokio::test]
async fn a_name_that_no_entry_could_allow_is_not_looked_up() {
    let _no_lookups = LOOKUPS.acquire_many(8).await.unwrap();
    let allowed = list(&["bbs.example:23", "127.0.0.1:24"]);
    for address in ["other.example:23", "bbs.example:25"] {
        let url = Url::parse(Provider::Tcp, address.as_bytes()).unwrap();
        let refusal = connect(&url, &allowed).now_or_never().and_then(Result::err);
        assert_eq!(refusal.map(|fault| fault.status), Some(Status::NO_PERMISSION));
    }
}

#[tokio::test(start_paused = true)]
async fn a_web_server_that_never_answers_fails_the_open() {
    let (_listener, open) = listen(Provider::Http, Access::Read).await;
    assert_eq!(open.await.err().map(|fault| fault.status), Some(Status::DRIVE_NOT_READY));
}

#[tokio::test]
async fn a_stall_ends_a_file_with_the_byte_in_hand() {
    let (mut connection, mut peer) = connected(Access::Read).await;
    peer.write_all(b"ab").await.unwrap();
    let data = |bytes: &[u8], last| Reply::Data { bytes: bytes.to_vec(), last };
    assert_eq!(ask(&mut connection, &Request::Read).await.unwrap(), data(b"a", false));
    tokio::time::pause();
    assert_eq!(ask(&mut connection, &Request::Read).await.unwrap(), data(b"b", true));
}

#[tokio::test]
async fn a_peer_that_never_reads_fails_a_write_and_all_later_ones() {
    let (mut connection, _peer) = connected(Access::Write).await;
    tokio::time::pause();
    let write = |length| Request::Write { data: vec![0; length], ends_print: false };
    while ask(&mut connection, &write(1 << 20)).await.is_ok() {}
    let fault = ask(&mut connection, &write(1)).await.unwrap_err();
    assert!(fault.to_string().contains("has ended"), "{fault}");
}
