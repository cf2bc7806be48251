//! SFSP through the real binary: the three requests, and chunks becoming plain files.
#![cfg(test)]

mod chunks;
mod completeness;
mod crowds;
mod publishing;
mod refusals;

use quayside_rig::sfsp::{Chunk, Client, Request};
use quayside_rig::{Server, eventually};

/// Waits until the plain file has this content.
#[track_caller]
fn published(server: &Server, name: &str, content: &[u8]) {
    eventually(&format!("{name} is published"), || server.read(name).as_deref() == Some(content));
}

/// Waits until whatever was sent before and could be published has had its turn.
fn settle(server: &Server) {
    let marker = format!("marker-{}", fastrand::u64(..));
    assert_eq!(Client::new(server).put(&marker, b"m"), Ok(()));
    published(server, &marker, b"m");
}

/// The head of a send, without its data.
fn send_head(name: &str, id: u64, size: u64) -> Vec<u8> {
    Request::Send(Chunk { name: name.as_bytes(), id, size }).encode()
}

/// The bytes in all files below a folder.
fn bytes_below(folder: &std::path::Path) -> u64 {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    let size = |entry: std::fs::DirEntry| match entry.metadata() {
        Ok(found) if found.is_file() => found.len(),
        _ => bytes_below(&entry.path()),
    };
    entries.map(size).sum()
}
