//! The served folders and the filesystems below them: what they are, where each keeps our state,
//! and whether each is still there.

mod state;
mod table;
mod volume;

pub(super) use state::StateFolder;
pub(super) use volume::{Filesystem, OpenVolume, SidecarUse, Volume, Volumes};
