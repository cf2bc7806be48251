//! ZIP, T64 and PC64 files as containers.
#![cfg(test)]

mod cache;
mod copying;
mod drives;
mod limits;
mod make;
mod odd_zips;
mod pc64;
mod protection;
mod reading;
mod tapes;

use quayside_rig::http::Response;
use quayside_rig::w64f::Status;
use quayside_rig::{Server, any, noise, rest, w64f};

/// A server that has these files, and a REST and a W64F client.
#[track_caller]
fn start_with(files: &[(&str, &[u8])]) -> (Server, rest::Client, w64f::Client) {
    let server = any::builder().start();
    files.iter().for_each(|(path, content)| server.write(path, content));
    let (rest, c64) = (rest::Client::new(&server), w64f::Client::new(&server));
    (server, rest, c64)
}

#[track_caller]
fn assert_refused(response: &Response, status: u16, reason: &str) {
    let text = response.text();
    assert!(response.status == status && text.contains(reason), "{}: {text}", response.status);
}

fn sorted(mut names: Vec<String>) -> Vec<String> {
    names.sort();
    names
}
