//! What a NAS, Windows and macOS leave in folders. Each is still reached by its exact name.

use crate::vfs::node::Kind;

/// Thumbnails, indexes and view settings, which their makers can make again.
const CACHES: [&str; 20] = [
    "desktop.ini",
    "Thumbs.db",
    "ehthumbs.db",
    "ehthumbs_vista.db",
    "@eaDir",
    ".@__thumb",
    ".@__desc",
    ".@__qini",
    ".AppleDB",
    ".AppleDesktop",
    ".AppleDouble",
    ".apdisk",
    ".fseventsd",
    ".localized",
    ".Spotlight-V100",
    ".VolumeIcon.icns",
    "Icon\r",
    "__MACOSX",
    "TheVolumeSettingsFolder",
    ".directory",
];

/// Recycle bins, snapshots and the like, which may hold the only copy of a file.
const STORES: [&str; 18] = [
    "#recycle",
    "#snapshot",
    "@Recycle",
    "@Recently-Snapshot",
    "$RECYCLE.BIN",
    "RECYCLER",
    "System Volume Information",
    "lost+found",
    "Network Trash Folder",
    "Temporary Items",
    ".TemporaryItems",
    ".DocumentRevisions-V100",
    ".Trashes",
    ".Trash",
    ".recycle",
    ".snapshot",
    ".snapshots",
    ".zfs",
];

/// What a protocol leaves out of its listings. Each includes the one before.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub(crate) enum Hidden {
    Nothing,
    /// `._*` and `.DS_Store`.
    FinderFiles,
    AllLitter,
}

impl Hidden {
    /// A file named `RECYCLER` may well be a game.
    pub(super) fn lists(self, name: &[u8], kind: Kind) -> bool {
        !self.covers(name) || kind == Kind::File && may_hold_files(name)
    }

    pub(super) fn covers(self, name: &[u8]) -> bool {
        match self {
            Self::Nothing => false,
            Self::FinderFiles => name.starts_with(b"._") || name == b".DS_Store",
            Self::AllLitter => {
                Self::FinderFiles.covers(name) || is_among(name, &CACHES) || may_hold_files(name)
            }
        }
    }
}

/// For a folder of this name: whether it is litter that must not be deleted unseen.
pub(super) fn may_hold_files(name: &[u8]) -> bool {
    is_among(name, &STORES) || name.starts_with(b".Trash-")
}

fn is_among(name: &[u8], list: &[&str]) -> bool {
    list.iter().any(|listed| name.eq_ignore_ascii_case(listed.as_bytes()))
}
