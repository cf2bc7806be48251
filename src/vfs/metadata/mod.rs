//! Metadata that the disk has no field for, or would not take.
//!
//! It lives in an extended attribute, or else in a sidecar. A record names the size and time of
//! its file, and so lapses when someone else rewrites that file.

mod absent;
mod direct;
mod entry;
mod record;
mod sidecar;

pub(super) use direct::direct_node;
pub(super) use entry::{HostEntry, WritableEntry};
pub(super) use record::{SeenVersion, bare_node, listed_node, unversioned_node, versioned_node};
