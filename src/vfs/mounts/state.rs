//! `.quayside/`, where we keep what is not a user's file. `docs/storage-format.md` describes it.

use std::fs::File;

use rustix::io::Errno;

use crate::vfs::disk::{Create, Dir, Stat, WritableDir};
use crate::vfs::error::{IfExists, Result};
use crate::vfs::reserved::STATE_FOLDER;

/// The version of everything in `.quayside/` and in our extended attribute.
pub(super) const FORMAT: u32 = 1;
const FORMAT_FILE: &str = "format";

/// The state folder of a volume or a filesystem. Nothing is made until it is needed.
#[derive(Clone, Copy)]
pub(crate) struct StateFolder<'a> {
    pub(super) top: &'a Dir,
    pub(super) syncs: bool,
}

impl StateFolder<'_> {
    /// A folder in it, if that was ever needed.
    pub(crate) fn find(self, path: impl AsRef<[u8]>) -> Result<Option<WritableDir>> {
        match WritableDir::in_state(self.top, path.as_ref()) {
            // A share that another account writes to may be served for reading all the same.
            Err(error) if error.is(Errno::ACCESS) => Ok(None),
            outcome => outcome.if_exists(),
        }
    }

    pub(crate) fn stat(self, path: &str) -> Result<Option<Stat>> {
        match self.top.stat(&[STATE_FOLDER, path.as_bytes()].join(&b'/')) {
            Err(error) if error.is(Errno::ACCESS) => Ok(None),
            outcome => outcome,
        }
    }

    pub(crate) fn make(self, path: impl AsRef<[u8]>) -> Result<WritableDir> {
        if let Some(dir) = self.find(&path)? {
            return Ok(dir);
        }
        let state = WritableDir::make_state(self.top, self.syncs)?;
        if state.stat(FORMAT_FILE.as_bytes())?.is_none() {
            // Another writer may be at it too, and a missing file reads as the first format.
            let text = format!("{FORMAT}\n");
            let _ = state.write_record(FORMAT_FILE.as_bytes(), text.as_bytes(), self.syncs);
        }
        state.make_path(path.as_ref().split(|&byte| byte == b'/'), self.syncs)
    }

    pub(crate) fn read(self, path: impl AsRef<[u8]>) -> Result<Option<Vec<u8>>> {
        self.top.read_record(&[STATE_FOLDER, path.as_ref()].join(&b'/'))
    }

    /// Opens a file for writing, and makes it if it is missing.
    pub(crate) fn open(self, folder: &str, name: &str) -> Result<File> {
        let path = format!("{folder}/{name}");
        match WritableDir::open_in_state(self.top, path.as_bytes()).if_exists()? {
            Some(file) => Ok(file),
            None => self.make(folder)?.open_to_write(name.as_bytes(), Create::IfMissing),
        }
    }

    pub(super) fn format(self) -> Option<u32> {
        str::from_utf8(&self.read(FORMAT_FILE).ok()??).ok()?.trim().parse().ok()
    }
}
