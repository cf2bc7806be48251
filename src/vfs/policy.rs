//! The settings of the store.

use std::time::Duration;

use serde::Deserialize;

/// When a write is acknowledged.
#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Durability {
    /// Once it is on the disk
    #[default]
    Sync,
    /// Once the kernel has it; a power cut may lose the last half minute
    Relaxed,
}

/// The settings that hold for every user.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Policy {
    pub(crate) durability: Durability,
    /// Nothing is written, not even to tidy up.
    pub(crate) read_only: bool,
    /// How long deleted files are kept; `None` turns the trash off.
    pub(crate) trash_keep: Option<Duration>,
    /// Whether overwritten content goes to the trash too.
    pub(crate) keeps_versions: bool,
    /// The disk space that writes must leave free; `None` picks it by the disk's size.
    pub(crate) min_free: Option<u64>,
    /// Refuses a folder on the system's own filesystem, where an unmounted NAS would leave us.
    pub(crate) require_mount: bool,
}
