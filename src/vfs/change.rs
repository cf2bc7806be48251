//! The report that the store gives of each change.

use std::fmt;
use std::net::IpAddr;

use super::path::StorePath;

/// Who changed what. `Display` gives the "what".
#[derive(Debug)]
pub(crate) struct Change<'a> {
    pub(crate) user: &'a str,
    pub(crate) protocol: &'static str,
    pub(crate) peer: Option<IpAddr>,
    pub(crate) action: Action,
    /// As seen from the user's home.
    pub(crate) path: StorePath,
}

#[derive(Debug)]
pub(crate) enum Action {
    Wrote { bytes: u64 },
    WrotePart { bytes: u64, offset: u64 },
    MadeFolder,
    MadeLink,
    ChangedMetadata,
    ChangedImage,
    Deleted,
    Moved { from: StorePath },
    Copied { from: StorePath },
    Restored,
}

impl fmt::Display for Change<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let path = &self.path;
        match &self.action {
            Action::Wrote { bytes } => write!(out, "wrote {path} ({bytes} bytes)"),
            Action::WrotePart { bytes, offset } => {
                write!(out, "wrote {bytes} bytes at {offset} in {path}")
            }
            Action::MadeFolder => write!(out, "made the folder {path}"),
            Action::MadeLink => write!(out, "made the link {path}"),
            Action::ChangedMetadata => write!(out, "changed the metadata of {path}"),
            Action::ChangedImage => write!(out, "changed the disk {path}"),
            Action::Deleted => write!(out, "deleted {path}"),
            Action::Moved { from } => write!(out, "moved {from} to {path}"),
            Action::Copied { from } => write!(out, "copied {from} to {path}"),
            Action::Restored => write!(out, "restored {path} from the trash"),
        }
    }
}
