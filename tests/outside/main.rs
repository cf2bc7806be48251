//! Tests that need outside programs. `cargo test --workspace -- --ignored` runs them.
#![cfg(test)]

mod conservation;
mod dav;
mod disks;
mod flushes;
mod guest;
mod images;
mod juicefs;
mod mount;
mod nas;
mod shares;
mod tracer;
mod web;
