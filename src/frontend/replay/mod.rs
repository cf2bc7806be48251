//! What ReplayTV recorders and their players expect of another recorder.
//!
//! A player finds us through `discovery`, and all else arrives on a `connection`. It asks the
//! `guide` for the shows, and reads files by HTTPFS: `commands` does that work on the store, within
//! what `exports` allows.

mod commands;
mod connection;
mod discovery;
mod exports;
mod fault;
mod guide;

pub(crate) use connection::serve;
pub(crate) use discovery::Responder;
pub(crate) use guide::Guide;
