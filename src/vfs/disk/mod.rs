//! The system calls. Everything goes through a [`Dir`] handle and follows no link.
//!
//! A [`Dir`] can only read. Changes take a [`WritableDir`].

pub(super) mod attributes;
mod dir;
mod lock;
mod queue;
mod stat;
mod swap;
pub(super) mod sys;
pub(super) mod tree;
mod writable;

pub(super) use dir::{Capacity, Dir, flush, read_fully};
pub(super) use lock::{Lock, LockMode};
pub(super) use stat::{FileId, Stat, Time};
pub(super) use swap::{swap, swap_unless_local};
pub(super) use sys::FilesystemKind;
pub(super) use writable::{Create, ServedFiles, WritableDir, WriteAccess};
