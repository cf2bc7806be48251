//! Making folders and links, and changing metadata.

use super::{Old, Outcome, Parents, UploadOptions};
use crate::vfs::claim::Reach;
use crate::vfs::place::Place;
use crate::vfs::resolve::Last;
use crate::vfs::state::{Room, Temp};
use crate::vfs::store::warn_of;
use crate::vfs::{Action, Error, ErrorKind, Metadata, Node, Result, Session, StorePath};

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
        let ([mut place], _guard) = self.lock([path], Last::Keep)?;
        self.check_change(&place, Reach::Content)?;
        place.check_parents(parents)?;
        if place.kind()?.is_some() {
            return Err(ErrorKind::Exists.into());
        }
        if place.is_in_image() {
            self.make_partition(&mut place)?;
        } else {
            place.make_folder()?;
            if metadata != Metadata::default() {
                warn_of("keep a folder's metadata", place.entry().set_metadata(metadata));
            }
        }
        self.report(Action::MadeFolder, path);
        place.current_node()
    }

    /// The target is stored as it is, and followed later only if it stays in the sandbox.
    pub(crate) fn make_link(
        &self,
        path: &StorePath,
        target: &[u8],
        options: UploadOptions,
        metadata: Metadata,
    ) -> Result<Outcome> {
        if target.is_empty() || target.len() > MAX_LINK_BYTES || target.contains(&0) {
            return Err(Error::new(ErrorKind::InvalidPath, "a link cannot have this target"));
        }
        let ([mut place], _guard) = self.lock([path], Last::Keep)?;
        place.check_not_in_image()?;
        self.check_upload(&place, options)?;
        let (created, bytes) = (place.stat.is_none(), target.len() as u64);
        let mut room = Room::new(self, &place, place.bytes_if(false)?);
        room.hold(bytes)?;
        place.make_parents()?;
        let temp = Temp::near(&place);
        place.parent.make_link(temp.entry().name(), target)?;
        warn_of("keep a link's metadata", temp.entry().set_metadata(metadata));
        self.install(temp.entry(), &mut place, Old::Drop, (room, bytes))?;
        self.report(Action::MadeLink, path);
        Ok(Outcome { node: place.current_node()?, created })
    }

    /// `edit` gets the present metadata, and no other change comes between.
    pub(crate) fn edit_metadata(
        &self,
        path: &StorePath,
        edit: impl FnOnce(&mut Metadata),
    ) -> Result<Node> {
        let ([mut place], _guard) = self.lock([path], Last::AsListed)?;
        self.check_change(&place, Reach::Content)?;
        place.check_not_in_image()?;
        if place.is_top && place.stat.is_none() {
            place.make_folder()?;
        }
        let before = Metadata::from(place.current_node()?);
        let mut metadata = before.clone();
        edit(&mut metadata);
        let properties = &metadata.attributes.properties;
        if properties.iter().map(|(name, value)| name.len() + value.len()).sum::<usize>()
            > MAX_PROPERTY_BYTES
        {
            return Err(Error::new(ErrorKind::TooLarge, "a file may have 64 KiB of properties"));
        }
        if metadata != before {
            place.entry().set_metadata(metadata)?;
            self.report(Action::ChangedMetadata, path);
        }
        place.current_node()
    }
}

impl Place {
    fn make_folder(&mut self) -> Result<()> {
        self.make_parents()?;
        self.parent.make_folder(self.name())?;
        self.entry().drop_sidecars();
        self.root.flush(&self.parent)
    }

    fn check_not_in_image(&self) -> Result<()> {
        if self.is_in_image() {
            return Err(Error::new(ErrorKind::Unsupported, "a disk image cannot hold that"));
        }
        Ok(())
    }
}
