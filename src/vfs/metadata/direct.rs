//! The metadata of a file that was opened by its whole path.

use std::fs::File;
use std::time::{Duration, SystemTime};

use super::record::Record;
use super::sidecar;
use crate::vfs::disk::{DirectAccess, Stat};
use crate::vfs::mounts::{SidecarUse, Volume};
use crate::vfs::node::Node;
use crate::vfs::path::StorePath;

/// How long it is believed that a volume has no sidecars.
const ASK_AGAIN_AFTER: Duration = Duration::from_secs(1);
/// Writing a file's sidecar follows a change to that file within this time.
const CHANGE_TO_SIDECAR: Duration = Duration::from_secs(2);

/// `None` if the file may have a sidecar.
pub(crate) fn direct_node(
    (volume, access): (&Volume, DirectAccess<'_>),
    path: &StorePath,
    file: &File,
    stat: Stat,
) -> Option<Node> {
    if !predates_all_sidecars(volume, access, stat)
        && !access.is_missing(&sidecar::path_for(path))?
    {
        return None;
    }
    Record::attached_to(file, stat).unwrap_or_default().into_node(path.name()?, stat).ok()
}

/// Most local disks never need a sidecar, and asking for each file would cost a tenth of a read.
fn predates_all_sidecars(volume: &Volume, access: DirectAccess<'_>, stat: Stat) -> bool {
    let now = SystemTime::now();
    let is_old_at = |time| SystemTime::from(stat.changed) + CHANGE_TO_SIDECAR < time;
    let is_recent = |time| now.duration_since(time).is_ok_and(|age| age < ASK_AGAIN_AFTER);
    match volume.sidecar_use() {
        SidecarUse::Seen => false,
        _ if !access.is_local() || !is_old_at(now) => false,
        SidecarUse::NoneAt(time) if is_recent(time) => is_old_at(time),
        SidecarUse::NoneAt(_) => {
            let Some(has_none) = access.is_missing(&sidecar::path_of_all()) else { return false };
            volume.set_sidecar_use(if has_none {
                SidecarUse::NoneAt(now)
            } else {
                SidecarUse::Seen
            });
            has_none
        }
    }
}
