//! The REST filesystem, rule by rule, against the real binary.
#![cfg(test)]

mod conditions;
mod files;
mod metadata;
mod moves;
mod multipart;
mod names;
mod origins;
mod tar_patch;
mod uploads;

use quayside_rig::Server;
use quayside_rig::rest::Client;

/// A server on an empty folder, and a client of it.
fn start() -> (Server, Client) {
    let server = Server::start();
    let client = Client::new(&server);
    (server, client)
}
