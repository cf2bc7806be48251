//! Internal to Quayside: the wire formats of ReplayTV recorders.
//!
//! Bytes go in and typed messages come out; there is no I/O here. HTTPFS, their file protocol, looks
//! like HTTP, but its clients put raw quotes, spaces and `#` into the request line, which HTTP
//! libraries refuse or cut. So [`Head::decode`] reads the request, [`Call::decode`] its target, and
//! [`reply`] frames the answer in the one way that all known players take.
//!
//! Before it asks for a file, a player finds a recorder by [`ssdp`], reads what the [`device`] is,
//! and asks its [`guide`] for a [`snapshot`] of the shows.

mod call;
pub mod cipher;
pub mod device;
pub mod guide;
mod head;
mod query;
pub mod reply;
pub mod snapshot;
pub mod ssdp;
mod text;
pub mod video;

pub use call::{BadCall, Call, Command, Span};
pub use head::{BadHead, Head, MAX_HEAD, USER_AGENT};
