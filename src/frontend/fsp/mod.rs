//! FSP: the disk drive behind an XD-2031 device, on a serial port or a socket.
//!
//! From the outside in: `serial` and `socket` open lines, and `conversation` moves bytes on one.
//! `framing` and `device` turn those into requests and back without any I/O. `dos` carries the
//! requests out, on `drives` that each hold a `medium`, with a `channel` for each open file.
//! `network` has the channels of the `tcp` and `http` providers, whose replies come later.
//! `docs/protocols/fsp.md` says what is supported.

mod channel;
mod conversation;
mod device;
mod dos;
mod drives;
mod fault;
mod framing;
mod link;
mod medium;
mod network;
pub(crate) mod serial;
pub(crate) mod socket;

pub(crate) use link::Link;
