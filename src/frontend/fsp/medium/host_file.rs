//! An entry of a host folder, and the ways in which it can carry a Commodore name and type.

use quayside_fsp::{Kind, Record, Size, Status};

use super::host_writers::{Addition, HostRecords, InPlace, NewFile};
use super::{Channel, Download, File, RecordFile, Result, Writing, local_time};
use crate::cbm::container::{self, Container};
use crate::cbm::{FileType, NAME_BYTES, petscii};
use crate::frontend::naming::fits_dos_command;
use crate::vfs::{self, Existing, Node, Position, Removal, Session, StorePath, WriteOptions};

/// Where a file's Commodore name and type are.
enum NameSource {
    /// The name is the host's, and the store remembers the type, if there is one.
    Plain,
    /// In the header of a `.p00` file.
    Container(Container),
    /// In a name such as `notes,s`, as XD-2031's server reads it.
    Suffix { stem: Vec<u8>, suffix: Vec<u8>, file_type: FileType },
}

impl NameSource {
    fn of_suffix(host_name: &[u8]) -> Option<Self> {
        let (stem, suffix) = host_name.split_at(memchr::memrchr(b',', host_name)?);
        let file_type = match &suffix.to_ascii_lowercase()[1..] {
            b"p" => FileType::Prg,
            b"s" => FileType::Seq,
            b"u" => FileType::Usr,
            [b'l' | b'r', length @ ..] => FileType::Rel(str::from_utf8(length).ok()?.parse().ok()?),
            _ => return None,
        };
        Some(Self::Suffix { stem: stem.to_vec(), suffix: suffix.to_vec(), file_type })
    }

    fn of_container(session: &Session, path: &StorePath) -> Option<Self> {
        let host_name = path.name().filter(|name| container::has_extension(name))?;
        let header = session.open(path).ok()?.read_range(0, container::HEADER_BYTES).ok()?;
        container::parse(host_name, &header).map(Self::Container)
    }
}

pub(super) struct HostFile {
    session: Session,
    pub(super) path: StorePath,
    /// As listed, or as it was asked for.
    pub(super) name: Vec<u8>,
    pub(super) node: Node,
    name_source: NameSource,
}

impl HostFile {
    /// `real_name` is the name on the disk, where `path` may have an alias.
    pub(super) fn new(
        session: &Session,
        path: StorePath,
        name: Vec<u8>,
        node: Node,
        real_name: &[u8],
    ) -> Self {
        let name_source = || {
            NameSource::of_suffix(real_name).or_else(|| NameSource::of_container(session, &path))
        };
        let name_source =
            (node.kind == vfs::Kind::File).then(name_source).flatten().unwrap_or(NameSource::Plain);
        Self { session: session.clone(), path, name, node, name_source }
    }

    /// Whether [`Self::own_name`] is worth asking.
    pub(super) fn may_have_own_name(real_name: &[u8]) -> bool {
        container::has_extension(real_name) || NameSource::of_suffix(real_name).is_some()
    }

    /// The name in its label, if a command can hold that.
    pub(super) fn own_name(&self) -> Option<Vec<u8>> {
        let name = match &self.name_source {
            NameSource::Plain => return None,
            NameSource::Container(container) => container.name.clone(),
            NameSource::Suffix { stem, .. } if !stem.is_ascii() => return None,
            NameSource::Suffix { stem, .. } => petscii::from_ascii(&stem.to_ascii_lowercase()),
        };
        (name.len() <= NAME_BYTES && fits_dos_command(&name)).then_some(name)
    }

    /// What the file is to be called on the host once it is renamed to `name`.
    pub(super) fn host_name_for(&self, name: &[u8]) -> Result<Vec<u8>> {
        Ok(match &self.name_source {
            NameSource::Plain => petscii::to_ascii(name),
            NameSource::Suffix { suffix, .. } => [&petscii::to_ascii(name)[..], suffix].concat(),
            NameSource::Container(_) if name.len() > NAME_BYTES => {
                return Err(Status::NAME_TOO_LONG.into());
            }
            NameSource::Container(_) => self.path.name().unwrap_or_default().to_vec(),
        })
    }

    /// Writes a new name into a container, which is now at `path`.
    pub(super) fn relabel(&self, session: &Session, path: &StorePath, name: &[u8]) -> Result<()> {
        if let NameSource::Container(Container { file_type, .. }) = self.name_source {
            let header = Container { name: name.to_vec(), file_type }.header();
            session.write_at(path, Position::At(0), &header, WriteOptions::default())?;
        }
        Ok(())
    }

    pub(super) fn is_directory(&self) -> bool {
        self.node.kind == vfs::Kind::Folder || self.holds_files()
    }

    /// Whether it is a file that is listed as a directory.
    pub(super) fn holds_files(&self) -> bool {
        self.node.is_image || self.node.is_archive
    }

    /// What comes before the data.
    fn header(&self) -> Vec<u8> {
        match &self.name_source {
            NameSource::Container(container) => container.header(),
            NameSource::Plain | NameSource::Suffix { .. } => Vec::new(),
        }
    }

    fn start(&self) -> u64 {
        self.header().len() as u64
    }

    fn in_place(&self) -> InPlace {
        InPlace::new(self.session.clone(), self.path.clone(), self.start())
    }

    pub(super) fn into_line(self) -> Record {
        let type_code = self.file_type().unwrap_or(FileType::Prg).code();
        let file = Kind::File { type_code, locked: self.is_locked(), closed: true };
        Record {
            kind: if self.is_directory() { Kind::Directory } else { file },
            size: Size::Bytes(self.node.size.saturating_sub(self.start())),
            modified: local_time(self.node.modified),
            name: self.name,
        }
    }
}

impl File for HostFile {
    fn name(&self) -> &[u8] {
        &self.name
    }

    fn file_type(&self) -> Option<FileType> {
        match self.name_source {
            // A program from a disk image is no different from any other plain file.
            NameSource::Plain => self.node.attributes.cbm_type.filter(|&has| has != FileType::Prg),
            NameSource::Container(Container { file_type, .. })
            | NameSource::Suffix { file_type, .. } => Some(file_type),
        }
    }

    fn is_locked(&self) -> bool {
        self.node.is_write_protected()
    }

    fn is_archive(&self) -> bool {
        self.node.is_archive
    }

    fn is_closed(&self) -> bool {
        true
    }

    fn read(&self) -> Result<Download> {
        Ok(Download::of_file(self.session.open(&self.path)?, self.start()))
    }

    fn write(&self, writing: Writing) -> Result<Box<dyn Channel>> {
        let Self { session, path, .. } = self;
        Ok(match writing {
            Writing::Replace(file_type) => {
                let file_type = file_type.filter(|_| matches!(self.name_source, NameSource::Plain));
                Box::new(NewFile::begin(
                    session,
                    path,
                    Existing::Replace,
                    file_type,
                    &self.header(),
                )?)
            }
            Writing::Append => Box::new(Addition::begin(self.in_place())?),
            Writing::Update => Box::new(self.in_place()),
        })
    }

    fn records(&self, length: u8) -> Box<dyn RecordFile> {
        Box::new(HostRecords { file: self.in_place(), length })
    }

    fn delete(&self) -> Result<()> {
        Ok(self.session.remove(&self.path, Removal::File).map(drop)?)
    }
}
