//! HTTP's own rules, which hold for REST and WebDAV alike: no request is acknowledged with a part of
//! its meaning ignored.
#![cfg(test)]

mod bodies;
mod connections;
mod destinations;
mod validators;

use std::io::{BufReader, Write};

use quayside_rig::Server;
use quayside_rig::http::{Response, connect};

const ROUTES: [&str; 2] = ["/fs", "/dav"];

/// A server with the file `a`, which holds `old`.
fn start() -> Server {
    Server::builder().file("a", "old").start()
}

/// Sends bytes as they are, and reads one reply.
fn exchange(server: &Server, request: &str) -> Response {
    let mut stream = connect(server.http_address()).unwrap();
    stream.write_all(request.as_bytes()).unwrap();
    Response::read(&mut BufReader::new(stream), false).unwrap()
}
