//! Keeping writers apart: tree locks for the length of one change, and leases for clients.

mod leases;
mod shared;
mod table;
mod tree;

pub(super) use leases::Leases;
pub(crate) use leases::{Lease, LeaseRequest};
pub(super) use tree::{LockRequest, LockScope, TreeLock};
