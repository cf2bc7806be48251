//! The drive's side of CBM DOS: a request in, the store changed, a reply out. Every call may block.

mod directory;
mod disks;
mod files;
mod last_drive;
mod lookup;
mod open;
mod providers;
mod raw_directory;

use std::collections::HashMap;
use std::time::SystemTime;

use last_drive::LastDrive;
use quayside_fsp::{Charset, DRIVES, Dialect, Name, OpenMode, Reply, Request, Source, Status};

use super::channel::{Channel, Download};
use super::drives::{Drives, Located};
use super::fault::Result;
use super::medium::{Directory, local_time};
use super::network::{Fetched, Network};
use crate::cbm::{pattern, petscii};
use crate::config::fsp::DriveTarget;

/// Real devices have four. Each may hold a file of a disk image in memory.
const MAX_OPEN_FILES: usize = 16;
const CHANNELS_PER_BUS: u8 = 16;

/// One device's drives and open files.
pub(super) struct Dos {
    pub(super) drives: Drives,
    pub(super) network: Network,
    channels: HashMap<u8, Box<dyn Channel>>,
    charset: Charset,
    last_drive: LastDrive,
}

impl Dos {
    pub(super) fn new(drives: Drives, network: Network) -> Self {
        let (channels, last_drive) = Default::default();
        Self { drives, network, channels, charset: Charset::Ascii, last_drive }
    }

    /// Forgets the open files, and what was written to them.
    pub(super) fn reset(&mut self) {
        self.network.reset();
        self.channels.clear();
        self.charset = Charset::Ascii;
        self.last_drive = LastDrive::default();
    }

    /// Takes note of an X command that the device is sent.
    pub(super) fn observe_option(&mut self, option: &str) {
        self.last_drive.observe_option(option);
    }

    /// Whether a read on this channel leaves the store alone.
    pub(super) fn is_buffered(&self, channel: u8) -> bool {
        self.network.has(channel)
            || self.channels.get(&channel).is_some_and(|open| open.is_buffered())
    }

    /// Whether data would be lost if the link ended now.
    pub(super) fn is_saving(&self) -> bool {
        self.channels.values().any(|open| open.is_saving())
    }

    /// `None` if the request is held, and [`Network`] will have its outcome.
    pub(super) fn execute(
        &mut self,
        dialect: Dialect,
        channel: u8,
        request: Request,
    ) -> Result<Option<Reply>> {
        self.drives.set_default(self.last_drive.observe(dialect, channel, &request));
        if self.hand_to_network(channel, &request)? {
            return Ok(None);
        }
        self.execute_now(dialect, channel, request).map(Some)
    }

    fn execute_now(&mut self, dialect: Dialect, channel: u8, request: Request) -> Result<Reply> {
        let done = match request {
            Request::Open { mode, name, file_type } => {
                self.make_room(channel)?;
                let (open, reply) = if mode == OpenMode::Read
                    && let Some(sectors) = self.raw_directory(&name)?
                {
                    (Box::new(Download::of_bytes(sectors)) as _, Reply::OK)
                } else {
                    open::open(&self.locate(&name)?, mode, file_type, dialect)?
                };
                self.channels.insert(channel, open);
                return Ok(reply);
            }
            Request::Directory(patterns) => {
                self.make_room(channel)?;
                let listing = self.list(&patterns, dialect)?;
                self.channels.insert(channel, Box::new(listing));
                Ok(())
            }
            Request::Read => return self.channel(channel)?.read(),
            Request::Write { data, ends_print } => {
                let open = self.channel(channel)?;
                let written = open.write(&data);
                if ends_print { open.end_print().and(written) } else { written }
            }
            Request::End(data) if data.is_empty() => self.close(channel),
            Request::End(data) => self.channel(channel)?.write(&data).and(self.close(channel)),
            Request::Seek(offset) => self.channel(channel)?.seek(offset.into()),
            Request::Position(record) => self.channel(channel)?.position(record),
            Request::Close => self.close(channel),

            Request::Delete(patterns) => return self.scratch(&patterns).map(Reply::Scratched),
            Request::Rename { new, old } => self.rename(&old, &new),
            Request::Copy { target, sources } => self.copy(&sources, &target, Fetched::new()),
            Request::MakeDirectory(name) => self.make_directory(&name),
            Request::RemoveDirectory(patterns) => {
                return self.remove_directories(&patterns).map(Reply::Removed);
            }
            Request::ChangeDirectory(path) => self.drives.change_directory(self.in_petscii(&path)),
            Request::Assign { drive, target } => self.assign(drive, target.as_ref()),

            Request::Format { name, id } => self.format(&name, id.as_deref()),
            Request::Validate(source) => self.validate(&source),
            Request::Duplicate { to, from } => self.duplicate(from, to),
            Request::Block { action, drive, track, sector } => {
                self.block(action, drive, track, sector)?;
                return Ok(Reply::Block { status: Status::OK, track, sector });
            }

            Request::Charset(charset) => {
                self.charset = charset;
                Ok(())
            }
            Request::Date => return Ok(Reply::Date(local_time(SystemTime::now()))),
            Request::Info => {
                let about = concat!("Quayside ", env!("CARGO_PKG_VERSION"), "\n");
                return Ok(Reply::Data { bytes: about.into(), last: true });
            }
            // No disk is cached, so there is nothing to read anew. The other two are the link's.
            Request::Initialize(_) | Request::Log(_) | Request::Reset => Ok(()),
        };
        done.map(|()| Reply::OK)
    }

    fn assign(&mut self, drive: u8, target: Option<&Name>) -> Result<()> {
        if drive >= DRIVES {
            return Err(Status::DRIVE_NOT_READY.into());
        }
        let follow = |name| match self.url(name)? {
            Some(url) => Ok(DriveTarget::Network(url)),
            None => self.drives.path_of(&self.in_petscii(name)).map(DriveTarget::Path),
        };
        let target = target.map(follow).transpose()?;
        self.drives.insert(drive, target);
        Ok(())
    }

    fn channel(&mut self, channel: u8) -> Result<&mut dyn Channel> {
        Ok(self.channels.get_mut(&channel).ok_or(Status::FILE_NOT_OPEN)?.as_mut())
    }

    /// An open replaces what is on its channel: the firmware of 2012 never closes a file it read.
    fn make_room(&mut self, channel: u8) -> Result<()> {
        self.network.close(channel);
        self.channels.remove(&channel);
        let open = self.channels.len() + self.network.channel_count();
        if open < MAX_OPEN_FILES { Ok(()) } else { Err(Status::NO_CHANNEL.into()) }
    }

    /// A close follows each failed open too. Current firmware would hold an error for it against
    /// the next file that is written.
    fn close(&mut self, channel: u8) -> Result<()> {
        self.network.close(channel);
        self.channels.remove(&channel).map_or(Ok(()), Channel::close)
    }

    fn text_in_petscii(&self, text: &[u8]) -> Vec<u8> {
        match self.charset {
            Charset::Ascii => petscii::from_ascii(text),
            Charset::Petscii => text.to_vec(),
        }
    }

    fn source_in_petscii(&self, source: &Source) -> Source {
        match source {
            &Source::Path { drive, ref path } => {
                Source::Path { drive, path: self.text_in_petscii(path) }
            }
            source => source.clone(),
        }
    }

    fn in_petscii(&self, name: &Name) -> Name {
        Name {
            source: self.source_in_petscii(&name.source),
            text: self.text_in_petscii(&name.text),
        }
    }

    fn directory(&self, source: &Source) -> Result<Directory> {
        self.drives.directory(&self.source_in_petscii(source))
    }

    fn locate(&self, name: &Name) -> Result<Located> {
        self.drives.locate(&self.in_petscii(name))
    }
}

/// A name without a drive is on that of the name before it. A path holds for its own name only.
fn with_sources<'a>(names: impl IntoIterator<Item = &'a Name>) -> Vec<Name> {
    let mut last = Source::Unstated;
    let complete = |name: &Name| {
        let source = match (name.source.clone(), &last) {
            (Source::Unstated, last) => last.clone(),
            (Source::Path { drive: None, path }, &Source::Drive(drive)) => {
                Source::Path { drive: Some(drive), path }
            }
            (source, _) => source,
        };
        last = match source {
            Source::Path { drive, .. } => drive.map_or(Source::Unstated, Source::Drive),
            _ => source.clone(),
        };
        Name { source, text: name.text.clone() }
    };
    names.into_iter().map(complete).collect()
}

/// Checks a name that must stand for one file.
fn check_plain(name: &[u8]) -> Result<()> {
    match name {
        [] => Err(Status::NO_NAME.into()),
        _ if pattern::has_wildcards(name) => Err(Status::WILDCARD_IN_NAME.into()),
        _ => Ok(()),
    }
}
