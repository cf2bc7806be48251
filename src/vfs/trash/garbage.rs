//! What is out of sight and waits to be deleted. After a crash, the next tidying deletes it.

use crate::vfs::error::{ErrorKind, Result, warn_of};
use crate::vfs::metadata::WritableEntry;

#[must_use]
pub(crate) struct Garbage {
    hidden: WritableEntry,
    home: WritableEntry,
}

impl Garbage {
    pub(super) fn hide(entry: &WritableEntry, hidden: WritableEntry) -> Result<Self> {
        entry.rename_over(&hidden)?;
        Ok(Self { hidden, home: entry.clone() })
    }

    /// What we may not delete gets its name back, so that it does not take up space unseen.
    pub(crate) fn delete(self) -> Result<()> {
        match self.hidden.delete() {
            Err(error) if error.kind() == ErrorKind::Denied => {
                self.hidden.rename_to_free(&self.home).and(Err(error))
            }
            // NFS keeps a folder while a file in it is open.
            outcome => {
                warn_of("finish deleting", outcome);
                Ok(())
            }
        }
    }
}
