//! Commands that need a real disk: format, validate, duplicate and direct access.

use quayside_fsp::{BlockAction, Name, Source, Status};

use super::super::channel::{Channel, Download, SectorWriter};
use super::super::medium::{Directory, Image};
use super::{Dos, Result};
use crate::cbm::{Address, Disk, Format};
use crate::vfs::Keep;

/// The firmware takes the carriage return off a command. DOS does not, and fills a name or an ID
/// that is too short with it.
const END_OF_COMMAND: u8 = b'\r';

impl Dos {
    /// A folder is never emptied. There, `N:NAME.D64` makes a new image.
    pub(super) fn format(&self, name: &Name, id: Option<&[u8]>) -> Result<()> {
        let label = self.text_in_petscii(&name.text);
        let id = id.map(|id| self.text_in_petscii(id));
        let image = match self.directory(&name.source)? {
            Directory::Image(image) => image,
            Directory::Folder(_) if Format::from_name(&label).is_some() => {
                return self.make_directory(name);
            }
            Directory::Folder(_) => return Err(Status::WRITE_PROTECT.into()),
        };
        let (label, id) = match (label.as_slice(), id.as_deref()) {
            // DOS takes whatever follows the colon for the name's first character.
            ([], None) => (&[END_OF_COMMAND][..], None),
            ([], Some([])) => (&b","[..], None),
            (label, id) => (label, id),
        };
        let id = id.map(|id| [0, 1].map(|index| id.get(index).copied().unwrap_or(END_OF_COMMAND)));
        image.edit(Keep::OldImage, |disk| disk.format(label, id))
    }

    pub(super) fn validate(&self, source: &Source) -> Result<()> {
        match self.directory(source)? {
            Directory::Image(image) => image.edit(Keep::OldImage, Disk::validate),
            Directory::Folder(_) => Ok(()),
        }
    }

    pub(super) fn duplicate(&self, from: u8, to: u8) -> Result<()> {
        let original = self.image(from)?.disk()?;
        self.image(to)?.edit(Keep::OldImage, |disk| disk.duplicate(&original))
    }

    pub(super) fn block(
        &mut self,
        action: BlockAction,
        drive: u8,
        track: u16,
        sector: u16,
    ) -> Result<()> {
        let image = self.image(drive)?;
        // DOS reads each number into one byte.
        let at = Address::new(track as u8, sector as u8);
        let (channel, open): (u8, Box<dyn Channel>) = match action {
            BlockAction::Allocate => {
                return image.edit(Keep::Nothing, |disk| disk.allocate_block(at));
            }
            BlockAction::Free => return image.edit(Keep::Nothing, |disk| disk.free_block(at)),
            BlockAction::Read(channel) => {
                (channel, Box::new(Download::of_bytes(image.disk()?.read_sector(at)?.to_vec())))
            }
            BlockAction::Write(channel) => {
                // The device does not look at the replies to the data that follows.
                image.rehearsal()?.write_sector(at, &[0; _])?;
                (channel, Box::new(SectorWriter::new(image, at)))
            }
        };
        self.make_room(channel)?;
        self.channels.insert(channel, open);
        Ok(())
    }

    fn image(&self, drive: u8) -> Result<Image> {
        match self.drives.directory(&Source::Drive(drive))? {
            Directory::Image(image) => Ok(image),
            Directory::Folder(_) => Err(Status::DRIVE_NOT_READY.into()),
        }
    }
}
