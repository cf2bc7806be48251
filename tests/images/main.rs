//! Disk images as folders, through the protocols other than FSP.
#![cfg(test)]

mod damage;
mod geos;
mod paths;
mod writers;

use quayside_rig::{Server, rest, w64f};

/// Where a D64 has its map, its first directory sector and the first block that is handed out.
const MAP: usize = 0x16500;
const DIRECTORY: usize = 0x16600;
const FIRST_BLOCK: usize = 0x15000;

/// A server with these blank disks, and a REST client.
#[track_caller]
fn start_with(images: &[&str]) -> (Server, rest::Client) {
    let server = Server::start();
    for image in images {
        assert!(w64f::Client::new(&server).mkdir(&format!("/{image}")).is_ok());
    }
    let client = rest::Client::new(&server);
    (server, client)
}

/// Changes bytes of an image behind the server's back, and returns the result.
fn patch(server: &Server, image: &str, offset: usize, bytes: &[u8]) -> Vec<u8> {
    let mut content = server.read(image).unwrap_or_default();
    content[offset..offset + bytes.len()].copy_from_slice(bytes);
    server.write(image, &content);
    content
}
