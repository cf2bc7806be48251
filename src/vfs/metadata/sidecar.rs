//! Metadata records that no extended attribute will hold, in a mirror tree under `.quayside/meta/`.
//!
//! A sidecar has one record a line, and the first that fits the entry counts.

use rustix::io::Errno;

use super::record::Record;
use crate::vfs::disk::{Stat, WritableDir, tree};
use crate::vfs::error::{ErrorKind, Result, warn_of};
use crate::vfs::mounts::OpenVolume;
use crate::vfs::path::StorePath;
use crate::vfs::reserved::STATE_FOLDER;

/// A name that no file of a user can have.
const SIDECAR: &[u8] = STATE_FOLDER;
const OF_FILES: &[u8] = b"meta/files";
const OF_STATE: &[u8] = b"meta/state";

/// Where the sidecar of a user's entry would be. Both paths are from the volume's top.
pub(super) fn path_for(entry: &StorePath) -> Vec<u8> {
    [STATE_FOLDER, OF_FILES, entry.as_bytes(), SIDECAR].join(&b'/')
}

/// Where the folder would be that holds all of those.
pub(super) fn path_of_all() -> Vec<u8> {
    [STATE_FOLDER, OF_FILES].join(&b'/')
}

/// The sidecars of one entry and of all below it.
pub(super) struct Sidecars<'a> {
    volume: &'a OpenVolume,
    /// Their folder in the volume's state.
    folder: StorePath,
}

impl<'a> Sidecars<'a> {
    pub(super) fn of(volume: &'a OpenVolume, path: &StorePath) -> Self {
        // What lies in a state folder has a name that is unique in the whole volume.
        let mut in_state = path.names().skip_while(|name| *name != STATE_FOLDER);
        let folder = match in_state.next() {
            Some(_) => StorePath::of_real_names([OF_STATE].into_iter().chain(in_state)),
            None => StorePath::of_real_names([OF_FILES].into_iter().chain(path.names())),
        };
        Self { volume, folder }
    }

    fn open(&self) -> Option<WritableDir> {
        self.volume.state().find(self.folder.as_bytes()).ok().flatten()
    }

    pub(super) fn exist(&self) -> bool {
        self.open().is_some()
    }

    pub(super) fn read(&self, stat: Stat) -> Result<Option<Record>> {
        let lines = match self.volume.state().read(self.folder.child(SIDECAR).as_bytes()) {
            Err(error) if matches!(error.kind(), ErrorKind::Io | ErrorKind::Busy) => {
                return Err(error);
            }
            outcome => outcome.unwrap_or_default().unwrap_or_default(),
        };
        Ok(lines.split(|&byte| byte == b'\n').find_map(|line| Record::parse(line, stat)))
    }

    pub(super) fn write(&self, records: impl IntoIterator<Item = Record>) -> Result<()> {
        let mut lines = Vec::new();
        for record in records {
            serde_json::to_writer(&mut lines, &record)?;
            lines.push(b'\n');
        }
        let folder = self.volume.state().make(self.folder.as_bytes())?;
        folder.write_record(SIDECAR, &lines, self.volume.syncs())
    }

    /// Deletes the entry's own sidecar.
    pub(super) fn clear(&self) -> Result<()> {
        let Some(folder) = self.open() else { return Ok(()) };
        match folder.unlink(SIDECAR) {
            Ok(()) => self.volume.flush(&folder),
            Err(error) if error.kind() == ErrorKind::Io => Err(error),
            Err(_) => Ok(()),
        }
    }

    pub(super) fn move_to(&self, to: &Self) -> Result<()> {
        let target = to.parent()?;
        match self.parent()?.rename(self.name(), &target, to.name()) {
            Err(error) if error.is(Errno::XDEV) => self.delete(),
            outcome => outcome?,
        }
        to.volume.flush(&target)
    }

    pub(super) fn delete(&self) {
        if self.exist() {
            let deleted = self.parent().and_then(|parent| tree::remove(&parent, self.name()));
            warn_of("drop old metadata", deleted);
        }
    }

    fn parent(&self) -> Result<WritableDir> {
        self.volume.state().make(self.folder.parent().as_bytes())
    }

    fn name(&self) -> &[u8] {
        self.folder.name().unwrap_or_default()
    }
}
