//! Whether a write fits: the largest file, the quota, and the floor of free disk space.
//!
//! The trash gives way to a write, but only to one that then fits.

mod space;
mod usage;

pub(super) use space::{DiskSpace, SpaceReservation};
pub(super) use usage::{Cost, PendingUsage, UsageRecord};
