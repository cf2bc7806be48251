//! Making folders and links, and changing metadata.

use super::{Existing, Parents, Session, UploadOptions};
use crate::vfs::change::Action;
use crate::vfs::commit::{Claim, Effect, Operation, Outcome, Plan};
use crate::vfs::error::{Error, ErrorKind, Result};
use crate::vfs::node::{Kind, Metadata, Node};
use crate::vfs::path::StorePath;

const MAX_LINK_BYTES: usize = 4095;
const MAX_PROPERTY_BYTES: usize = 64 << 10;

impl Session {
    /// Fails with [`ErrorKind::Exists`] if anything has the name. In a D81 it makes a partition.
    pub(crate) fn make_folder(
        &self,
        path: &StorePath,
        parents: Parents,
        metadata: Metadata,
    ) -> Result<Node> {
        let receipt = self.committer.commit([Claim::unfollowed(path, Effect::Content)], |[at]| {
            parents.check(&at)?;
            Existing::Refuse.check(at.kind()?.is_some())?;
            Ok(Plan::new(at, Operation::MakeFolder(metadata), Action::MadeFolder))
        });
        Ok(receipt?.outcome()?.node)
    }

    /// Puts an empty folder in the place of a file or link, which goes to the trash.
    pub(crate) fn replace_by_folder(&self, path: &StorePath, metadata: Metadata) -> Result<Node> {
        let receipt = self.committer.commit([Claim::unfollowed(path, Effect::Name)], |[at]| {
            Existing::Refuse.check(at.kind()? == Some(Kind::Folder))?;
            Ok(Plan::new(at, Operation::MakeFolder(metadata), Action::MadeFolder))
        });
        Ok(receipt?.outcome()?.node)
    }

    /// The text is stored as it is, and followed later only if it stays in the sandbox.
    pub(crate) fn make_link(
        &self,
        path: &StorePath,
        text: &[u8],
        options: UploadOptions,
        metadata: Metadata,
    ) -> Result<Outcome> {
        if text.is_empty() || text.len() > MAX_LINK_BYTES || text.contains(&0) {
            return Err(Error::new(ErrorKind::InvalidPath, "a link cannot have this target"));
        }
        let receipt = self.committer.commit([Claim::unfollowed(path, options.effect())], |[at]| {
            options.check(&at)?;
            let on_replace = options.on_replace();
            Ok(Plan::new(at, Operation::MakeLink { text, metadata, on_replace }, Action::MadeLink))
        });
        receipt?.outcome()
    }

    /// `edit` gets the present metadata, and no other change comes between.
    pub(crate) fn edit_metadata(
        &self,
        path: &StorePath,
        edit: impl FnOnce(&mut Metadata),
    ) -> Result<Node> {
        let receipt = self.committer.commit([Claim::new(path, Effect::Content)], |[at]| {
            let node = at.node()?.ok_or(ErrorKind::NotFound)?;
            let is_unmade = at.stat.is_none();
            let before = if is_unmade { Metadata::default() } else { node.into() };
            let mut metadata = before.clone();
            edit(&mut metadata);
            let properties = metadata.attributes.properties.iter();
            if properties.map(|(name, value)| name.len() + value.len()).sum::<usize>()
                > MAX_PROPERTY_BYTES
            {
                return Err(Error::new(
                    ErrorKind::TooLarge,
                    "a file may have 64 KiB of properties",
                ));
            }
            if metadata == before {
                return Ok(Plan::unreported(at, Operation::Keep));
            }
            let operation = if is_unmade { Operation::MakeFolder } else { Operation::SetMetadata };
            Ok(Plan::new(at, operation(metadata), Action::ChangedMetadata))
        });
        Ok(receipt?.outcome()?.node)
    }
}
