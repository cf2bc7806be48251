//! Deleting.

use super::Session;
use crate::vfs::change::Action;
use crate::vfs::commit::{Claim, Effect, Operation, Plan};
use crate::vfs::error::{ErrorKind, Result};
use crate::vfs::node::Kind;
use crate::vfs::path::StorePath;

/// What the client expects to delete.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum Removal {
    /// Or a link, which is deleted itself.
    File,
    EmptyFolder,
    Tree,
    Anything,
}

impl Session {
    /// Returns the id under which the trash keeps it, if it does.
    pub(crate) fn remove(&self, path: &StorePath, what: Removal) -> Result<Option<String>> {
        let receipt = self.committer.commit([Claim::unfollowed(path, Effect::Name)], |[at]| {
            at.check_not_top()?;
            let kind = match at.kind()?.ok_or(ErrorKind::NotFound)? {
                // A client that sees a link as a folder deletes it as one.
                Kind::Link => self.stat(path).map_or(Kind::Link, |node| node.kind),
                kind => kind,
            };
            match (what, kind) {
                (Removal::File, Kind::Folder) => Err(ErrorKind::IsAFolder.into()),
                (Removal::EmptyFolder | Removal::Tree, Kind::File | Kind::Link) => {
                    Err(ErrorKind::NotAFolder.into())
                }
                _ => {
                    let only_if_empty = what == Removal::EmptyFolder;
                    Ok(Plan::new(at, Operation::Remove { only_if_empty }, Action::Deleted))
                }
            }
        });
        Ok(receipt?.trash_id)
    }
}
