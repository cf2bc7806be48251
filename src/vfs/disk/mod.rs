//! The system calls. None follows a link, and all but the reads of `direct` go through a [`Dir`].
//!
//! A [`Dir`] can only read. Changes take a [`WritableDir`].

pub(super) mod attributes;
mod dir;
mod direct;
mod filesystem;
mod lock;
mod queue;
mod raw;
mod stat;
mod swap;
pub(super) mod sys;
pub(super) mod tree;
mod writable;

pub(super) use dir::{Capacity, Dir, close, flush, read_fully};
pub(super) use direct::{DirectAccess, KnownMount, Wait};
pub(super) use filesystem::{FilesystemKind, MountGeneration, mount_points};
pub(super) use lock::{Lock, LockMode};
pub(super) use stat::{FileId, Stat, Time};
pub(super) use swap::{swap, swap_unless_local};
pub(super) use writable::{Create, ServedFiles, WritableDir, WriteAccess};
