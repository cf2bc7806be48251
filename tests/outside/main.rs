//! Tests that need outside programs. `cargo test --workspace -- --ignored` runs them.
#![cfg(test)]

mod calls;
mod conservation;
mod dav;
mod disks;
mod flushes;
mod guest;
mod hangs;
mod images;
mod inner_disks;
mod juicefs;
#[path = "../store/listing.rs"]
mod listing;
mod locks;
mod mount;
mod nas;
mod permissions;
mod pools;
mod replay;
mod shares;
mod tracer;
mod versions;
mod web;
