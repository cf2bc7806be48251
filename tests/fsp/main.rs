//! FSP against the real binary, over sockets and pseudo-terminals.
#![cfg(test)]

mod blocks;
mod directories;
mod disks;
mod drives;
mod files;
mod geos;
mod habits;
mod host_types;
mod links;
mod network;
mod paths;
mod raw_directory;
mod records;
mod rules;
mod serial;
mod xdserver;

use quayside_rig::fsp::{self, Client, Dialect, Record};
use quayside_rig::{Builder, Server};

const NOT_FOUND: u8 = 62;
const EXISTS: u8 = 63;
const WRITE_PROTECT: u8 = 26;
const TYPE_MISMATCH: u8 = 64;
const DISK_FULL: u8 = 72;
const NOT_READY: u8 = 74;

/// The first directory entry's type in a D64.
const FIRST_TYPE: usize = 0x16602;

fn builder() -> Builder {
    Server::builder().args(fsp::ARGS)
}

/// A server on an empty folder, and a current device.
fn start() -> (Server, Client) {
    let server = builder().start();
    let device = Client::to(&server);
    (server, device)
}

/// As [`start`], with a blank disk of this name in drive 0.
fn start_in(image: &str) -> (Server, Client) {
    let (server, mut device) = start();
    assert_eq!(device.mkdir(image), Ok(()));
    assert_eq!(device.chdir(image), Ok(()));
    (server, device)
}

/// For what holds in a folder and on a disk alike.
fn on_both_media(test: impl Fn(&mut Client)) {
    test(&mut start().1);
    test(&mut start_in("disk.d64").1);
}

/// Changes a byte of `disk.d64` behind the server's back.
fn patch(server: &Server, offset: usize, byte: u8) {
    let mut image = server.read("disk.d64").unwrap_or_default();
    image[offset] = byte;
    server.write("disk.d64", image);
}

fn connect(server: &Server, dialect: Dialect) -> Client {
    Client::tcp(server.address("FSP"), dialect).booted()
}

/// A config with one TCP link, which has these further keys.
fn link(keys: &str) -> String {
    format!("[[fsp]]\nlink = \"tcp:127.0.0.1:0\"\n{keys}\n")
}

/// The line of the listing for one name.
#[track_caller]
fn line(device: &mut Client, name: &str) -> Record {
    let mut records = device.directory(name).into_iter().flatten().collect::<Vec<_>>();
    assert_eq!(records.len(), 3, "{records:?}");
    records.remove(1)
}

#[track_caller]
fn blocks_free(device: &mut Client) -> Option<u64> {
    Some(device.directory("").ok()?.last()?.blocks(device.dialect))
}
