//! The `tcp` and `http` providers, against listeners of the test's own.

mod allow_list;
mod commands;
mod http;
mod tcp;

use std::io::{BufRead, BufReader, ErrorKind, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::mpsc;
use std::thread;

use quayside_rig::fsp::{OpenMode, Request};
use quayside_rig::{PATIENCE, eventually};

use crate::*;

const SYNTAX_ERROR: u8 = 30;
const NOT_ALLOWED: u8 = 58;
const NOT_OPEN: u8 = 61;

/// A listener whose connections the test plays by hand.
struct Peer {
    listener: TcpListener,
    port: u16,
    address: String,
}

impl Peer {
    fn new() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        listener.set_nonblocking(true).unwrap();
        let address = listener.local_addr().unwrap();
        Self { listener, port: address.port(), address: address.to_string() }
    }

    fn accept(&self) -> TcpStream {
        let mut accepted = None;
        eventually("the gateway connects", || {
            accepted = self.listener.accept().ok();
            accepted.is_some()
        });
        let (stream, _) = accepted.unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        stream
    }

    fn was_called(&self) -> bool {
        self.listener.accept().is_ok()
    }
}

/// A web server that answers each request with the next of its replies, and hangs up.
pub(crate) struct Site {
    pub(crate) address: String,
    heads: mpsc::Receiver<String>,
}

impl Site {
    pub(crate) fn new(replies: impl IntoIterator<Item = Vec<u8>>) -> Self {
        let (listener, (sender, heads)) =
            (TcpListener::bind("127.0.0.1:0").unwrap(), mpsc::channel());
        let address = listener.local_addr().unwrap().to_string();
        let replies: Vec<_> = replies.into_iter().collect();
        thread::spawn(move || {
            for (reply, stream) in replies.into_iter().zip(listener.incoming()) {
                let mut stream = stream.unwrap();
                // The test may have ended, and the gateway hangs up on a reply that it refuses.
                let _ = (sender.send(read_head(&stream)), stream.write_all(&reply));
            }
        });
        Self { address, heads }
    }

    /// The request targets since the last call.
    pub(crate) fn targets(&self) -> Vec<String> {
        self.heads.try_iter().map(|head| head.split(' ').nth(1).unwrap().to_owned()).collect()
    }
}

fn read_head(stream: &TcpStream) -> String {
    let lines = BufReader::new(stream).lines().map(Result::unwrap);
    lines.take_while(|line| !line.is_empty()).map(|line| line + "\n").collect()
}

/// `head` is the status, and any headers after it.
fn reply(head: &str, body: &[u8]) -> Vec<u8> {
    [format!("HTTP/1.1 {head}\r\n\r\n").as_bytes(), body].concat()
}

pub(crate) fn file(body: &[u8]) -> Vec<u8> {
    reply(&format!("200 OK\r\nContent-Length: {}", body.len()), body)
}

fn redirect(location: &str) -> Vec<u8> {
    reply(&format!("302 Found\r\nLocation: {location}"), b"moved")
}

fn allowing(hosts: &[&str]) -> String {
    link(&format!("network = {hosts:?}"))
}

/// A server whose link may reach these hosts, and a current device.
fn start_allowing(hosts: &[&str]) -> (Server, Client) {
    let server = Server::with_config(&allowing(hosts));
    let device = Client::to(&server);
    (server, device)
}

/// Opens a channel to the peer, and returns the peer's end.
fn call(device: &mut Client, channel: u8, mode: OpenMode, peer: &Peer) -> TcpStream {
    device.open(channel, mode, &format!("tcp:{}", peer.address), None).unwrap();
    peer.accept()
}

/// Sends an open without waiting for its reply, and returns the web server's end.
fn begin_get(device: &mut Client, channel: u8, peer: &Peer) -> TcpStream {
    let name = device.name(&format!("http:{}/file", peer.address));
    device.send(channel, &Request::Open { mode: OpenMode::Read, name, file_type: None });
    let stream = peer.accept();
    read_head(&stream);
    stream
}

#[track_caller]
fn assert_closed(mut stream: TcpStream) {
    let outcome = stream.read(&mut [0]).map_err(|error| error.kind());
    assert!(matches!(outcome, Ok(0) | Err(ErrorKind::ConnectionReset)), "{outcome:?}");
}
