//! Replay through the real binary: the ten commands, the exports, the framing, and the guide.
#![cfg(test)]

mod commands;
mod description;
mod exports;
mod framing;
mod guide;
mod show_ids;

use quayside_rig::Server;
use quayside_rig::replay::Client;

/// A server with the default exports on these files, and a client of it.
fn serve(files: &[(&str, &str)]) -> (Server, Client) {
    let server = Server::builder().files(files).start();
    let client = Client::new(&server);
    (server, client)
}

/// A config under which shows may be deleted.
const WRITABLE_VIDEO: &str = "[[replay.exports]]\nname = 'Video'\nwritable = true\n";
const DONE: &str = "00000000\n";
const REFUSED: &str = "94780001\n";
