//! Remembers which entries have no record, so that listing a folder again takes one call for each
//! entry and not two. On a mount the second would be a round trip that no cache saves.
//!
//! An entry is known by its inode and its time of change, which moves when a record is attached.
//! Where it does not, the writer makes a sidecar too, and a folder with one is listed in full.

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};
use std::sync::LazyLock;

use parking_lot::Mutex;

use crate::vfs::disk::{Dir, FilesystemKind, Stat};

/// About a megabyte.
const MAX_ENTRIES: usize = 100_000;

static HASHER: LazyLock<RandomState> = LazyLock::new(RandomState::new);
static KNOWN: LazyLock<Mutex<HashSet<u64>>> = LazyLock::new(Mutex::default);

/// Stands for one state of an entry.
pub(super) struct Fingerprint(u64);

/// Whether a listing may take this entry of the folder for unchanged while its stamps stay.
pub(super) fn is_reliable(dir: &Dir, stat: Stat) -> bool {
    // Samba reports the time of the last write as that of the last change.
    stat.is_settled() && dir.filesystem() != FilesystemKind::Smb
}

impl Fingerprint {
    /// `None` if the stamps cannot be relied on.
    pub(super) fn of(dir: &Dir, stat: Stat) -> Option<Self> {
        let state = (stat.id, stat.size, stat.modified, stat.changed);
        is_reliable(dir, stat).then(|| Self(HASHER.hash_one(state)))
    }

    pub(super) fn has_no_record(&self) -> bool {
        KNOWN.lock().contains(&self.0)
    }

    pub(super) fn note_no_record(self) {
        let mut known = KNOWN.lock();
        if known.len() == MAX_ENTRIES {
            known.clear();
        }
        known.insert(self.0);
    }
}
