//! One reading of a folder, and for how long it is good.
//!
//! Without the kernel's reports, it is good while the folder's time stamps stay, once they are too
//! old to hide a further change. A large folder cannot be read again after each change, so there it
//! is also good for a short while if the stamps are new, or have moved only with our own changes.
//! Then a change of another program's that falls together with one of ours shows that much later.

use std::collections::HashSet;
use std::time::{Duration, Instant};

use super::FolderIndex;
use crate::vfs::disk::{Dir, FilesystemKind, Stat};
use crate::vfs::error::Result;

/// FAT and some SMB servers count time in steps of two seconds.
const COARSEST_STAMP: Duration = Duration::from_millis(2100);
/// How long stamps are believed that may hide a change.
const SHORT_WHILE: Duration = Duration::from_millis(1500);

pub(super) struct Scan<I> {
    pub(super) index: I,
    stamps: Stat,
    stamps_first_seen: Instant,
    /// Whether it was made so long after the stamps that any later change moves them.
    is_settled: bool,
    made: Instant,
}

/// What is known to have happened to a folder since its index was last used.
pub(super) struct News {
    pub(super) changed: HashSet<Vec<u8>>,
    /// Whether the kernel reports the changed names.
    pub(super) is_watched: bool,
    /// Whether it is a large folder whose stamps show no change but ours.
    pub(super) seems_only_ours: bool,
}

impl<I: FolderIndex> Scan<I> {
    pub(super) fn read(dir: &Dir, stamps: Stat, old: Option<Self>) -> Result<Self> {
        let same = old.filter(|old| old.stamps == stamps);
        let stamps_first_seen = same.map_or_else(Instant::now, |old| old.stamps_first_seen);
        let (made, is_settled) = (Instant::now(), stamps_first_seen.elapsed() > COARSEST_STAMP);
        Ok(Self { index: I::new(dir.entries()?), stamps, stamps_first_seen, is_settled, made })
    }

    pub(super) fn is_good(&self, news: &News, stamps: Stat, filesystem: FilesystemKind) -> bool {
        let is_recent = self.made.elapsed() < SHORT_WHILE;
        // A pool shows the stamps of only one of the disks that hold a folder.
        let is_unchanged =
            self.stamps == stamps && self.is_settled && (is_recent || !filesystem.may_be_pool());
        (news.is_watched || is_unchanged || news.seems_only_ours && is_recent)
            && self.index.can_follow(&news.changed)
    }
}
