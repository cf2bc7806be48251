//! What a user may reach and how much they may store.

use std::path::PathBuf;

use super::path::StorePath;

/// A user as the store sees one. The default is the host's administrator: it has no name, and has
/// the whole root without limits.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Account {
    pub(crate) name: String,
    /// Below the root. It counts as empty until the first write makes it.
    pub(crate) home: StorePath,
    pub(crate) read_only: bool,
    /// The most bytes that the home may hold.
    pub(crate) quota: Option<u64>,
    pub(crate) max_file_size: Option<u64>,
    pub(crate) shares: Vec<Share>,
}

/// A further folder that appears at the top of a home.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Share {
    pub(crate) name: String,
    pub(crate) location: Location,
    pub(crate) read_only: bool,
    /// The most bytes that the folder may hold, whoever wrote them.
    pub(crate) quota: Option<u64>,
}

impl Share {
    pub(super) fn below_root(&self) -> Option<&StorePath> {
        match &self.location {
            Location::BelowRoot(path) => Some(path),
            Location::Elsewhere(_) => None,
        }
    }

    /// Its path on the host, unless it lies below the root.
    pub(crate) fn elsewhere(&self) -> Option<&PathBuf> {
        match &self.location {
            Location::Elsewhere(path) => Some(path),
            Location::BelowRoot(_) => None,
        }
    }
}

/// Where a shared folder really is.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Location {
    BelowRoot(StorePath),
    /// Anywhere on the host, with a `.quayside/` of its own.
    Elsewhere(PathBuf),
}
