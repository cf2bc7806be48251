//! Which files have had a version kept lately, so that a burst of writes keeps only one.
//!
//! A marker in `versions/recent/` holds that version's id. It is named after the folder's inode and
//! the file's name, and so follows a rename of any folder above.

use std::io::Write;
use std::time::{Duration, SystemTime};

use super::folder::ItemKind;
use super::id::time_in;
use crate::vfs::disk::{Create, Dir, FileId, Stat};
use crate::vfs::error::{IfExists, Result};
use crate::vfs::mounts::Filesystem;
use crate::vfs::path::digest;

const FOLDER: &str = "versions/recent";
const BURST: Duration = Duration::from_secs(10 * 60);

pub(crate) struct RecentVersion {
    filesystem: Filesystem,
    pub(crate) marker: String,
}

fn is_recent(id: &[u8]) -> bool {
    // Another gateway's clock may be a little ahead.
    let age = |time: SystemTime| time.elapsed().unwrap_or_else(|ahead| ahead.duration());
    time_in(id).is_some_and(|time| age(time) < BURST)
}

/// Removes a marker along with its version, so that the file can get another.
pub(super) fn forget_if_for(filesystem: &Filesystem, version_id: &str, marker: &str) -> Result<()> {
    let Some(folder) = filesystem.state().find(FOLDER)? else { return Ok(()) };
    let is_ours = marker.bytes().all(|byte| byte.is_ascii_hexdigit())
        && folder.read_record(marker.as_bytes())?.is_some_and(|id| id == version_id.as_bytes());
    if is_ours { folder.unlink(marker.as_bytes()).if_exists().map(drop) } else { Ok(()) }
}

impl RecentVersion {
    pub(crate) fn of(filesystem: &Filesystem, folder: FileId, name: &[u8]) -> Self {
        let marker = format!("{:016x}", digest(&[&folder.inode.to_le_bytes(), name]));
        Self { filesystem: filesystem.keeper_of(ItemKind::Version.folder()), marker }
    }

    /// `folder` holds the file. It may have got its inode from one that has been deleted since.
    pub(crate) fn exists(&self, folder: &Dir) -> bool {
        let id = self.filesystem.state().read(format!("{FOLDER}/{}", self.marker)).ok().flatten();
        let born = || Stat::of(folder).ok()?.born.map(SystemTime::from);
        id.is_some_and(|id| is_recent(&id) && born() <= time_in(&id))
    }

    pub(crate) fn note(&self, version_id: &str) -> Result<()> {
        let folder = self.filesystem.state().make(FOLDER)?;
        let mut marker = folder.open_to_write(self.marker.as_bytes(), Create::IfMissing)?;
        Ok(marker.write_all(version_id.as_bytes())?)
    }

    /// Call when the name passes to another file.
    pub(crate) fn forget(&self) -> Result<()> {
        let Some(folder) = self.filesystem.state().find(FOLDER)? else { return Ok(()) };
        folder.unlink(self.marker.as_bytes()).if_exists().map(drop)
    }

    pub(super) fn expire(filesystem: &Filesystem) -> Result<()> {
        let Some(folder) = filesystem.state().find(FOLDER)? else { return Ok(()) };
        for marker in folder.names()? {
            if folder.read_record(&marker)?.is_some_and(|id| !is_recent(&id)) {
                folder.unlink(&marker).if_exists()?;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::vfs::trash::id::id_at;

    #[test]
    fn a_burst_lasts_ten_minutes() {
        let minutes_ago = |count: u64| id_at(SystemTime::now() - Duration::from_secs(60 * count));
        assert!(is_recent(minutes_ago(9).as_bytes()));
        assert!(!is_recent(minutes_ago(11).as_bytes()));
    }
}
