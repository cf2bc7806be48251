//! Starts the real Quayside binary and speaks each protocol to it, for tests and benchmarks.
//!
//! Start with [`Server`]; each protocol's module holds a blocking client for it.

pub mod any;
pub mod behaviour;
pub mod collection;
pub mod conservation;
pub mod dav;
pub mod fsp;
pub mod geos;
pub mod http;
pub mod model;
pub mod replay;
pub mod rest;
pub mod routed;
mod server;
pub mod sfsp;
pub mod together;
pub mod w64f;
pub mod web;

use std::time::{Duration, Instant};

pub use rustix::process::Signal;
pub use server::{Builder, Server, binary, command, output_of};

/// How long anything may take before it counts as a hang, even on a loaded machine.
pub const PATIENCE: Duration = Duration::from_secs(60);

/// Polls until `condition` holds.
#[track_caller]
pub fn eventually(what: &str, mut condition: impl FnMut() -> bool) {
    let deadline = Instant::now() + PATIENCE;
    while !condition() {
        assert!(Instant::now() < deadline, "waited in vain until {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// Lets this process hold as many connections as the system allows.
pub fn allow_many_connections() {
    use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
    let most = getrlimit(Resource::Nofile).maximum;
    setrlimit(Resource::Nofile, Rlimit { current: most, maximum: most }).expect("our own limit");
}

/// `len` bytes that look random and depend on `seed` alone.
pub fn noise(seed: u64, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    bytes
}

/// A number that an environment variable may change, such as the length of a random test.
pub fn knob<T: std::str::FromStr>(variable: &str, default: T) -> T {
    let Ok(text) = std::env::var(variable) else { return default };
    text.parse().unwrap_or_else(|_| panic!("{variable} must be a number"))
}
