//! Files that hold files, and paths that may lead into one.
//!
//! A format implements [`Container`], and [`Editor`] too if it can be changed, and has a line in
//! [`FORMATS`]. Verbs see only a [`Target`], which reads the same on the host and in a container.

mod contents;
mod extraction;
mod flat;
mod folder;
mod image;
mod pc64;
mod reader;
mod source;
mod tape;
mod target;
mod zip;

use bytes::Bytes;
pub(super) use contents::{Contents, Totals};
pub(super) use extraction::Extraction;
pub(crate) use folder::{Folder, Item};
pub(super) use image::DiskImage;
pub(crate) use image::name_in_image;
pub(crate) use reader::Reader;
pub(super) use reader::available;
pub(super) use target::{Relation, Target};

use self::source::Source;
use super::error::{Error, Result};
use super::node::{Attributes, Kind, Node, is_archive_name};
use super::path::{StorePath, digest};
use crate::cbm::{self, FileType};

const FORMATS: [&Format; 4] = [&image::FORMAT, &zip::FORMAT, &tape::FORMAT, &pc64::FORMAT];

struct Format {
    /// Whether a file of this name is taken for one.
    has_name: fn(&[u8]) -> bool,
    open: fn(Source) -> Result<Box<dyn Container>>,
    /// Refuses a number of bytes that none could hold.
    check_fits: fn(u64) -> Result<()>,
}

fn format_of(name: &[u8]) -> Option<&'static Format> {
    FORMATS.into_iter().find(|format| (format.has_name)(name))
}

fn write_protected() -> Error {
    Error::denied("what is in an archive is write-protected")
}

/// An open container. Paths start at its top, and are as a client has typed them.
pub(super) trait Container {
    /// A folder's members, each with the name under which the protocol lists it, in their order.
    fn list(&self, folder: &StorePath) -> Result<Vec<(Vec<u8>, Member)>>;

    fn find(&self, path: &StorePath) -> Result<Option<Member>>;

    fn read(&self, path: &StorePath) -> Result<(Member, Bytes)>;

    /// The real names on a path, as far as it exists; after that, the typed ones.
    fn real_names(&self, path: &StorePath) -> Result<Vec<Vec<u8>>>;

    /// The member on this path that is a container itself, and the rest of the path.
    fn nested(&self, _path: &StorePath) -> Result<Option<(Source, StorePath)>> {
        Ok(None)
    }

    fn into_editor(self: Box<Self>) -> Result<Box<dyn Editor>> {
        Err(write_protected())
    }
}

/// A container in memory that is being changed. `commit` then replaces its file whole.
pub(super) trait Editor: Container {
    /// Without a type, a file keeps the one that it had.
    fn write(
        &mut self,
        path: &StorePath,
        data: &[u8],
        cbm_type: Option<FileType>,
    ) -> Result<Edited>;

    fn make_folder(&mut self, path: &StorePath) -> Result<Edited>;

    fn remove(&mut self, path: &StorePath, only_if_empty: bool) -> Result<Edited>;

    /// Within one folder. It replaces a file that has the new name.
    fn rename(&mut self, from: &StorePath, to: &StorePath) -> Result<Edited>;

    fn bytes(&self) -> &[u8];
}

/// A file or folder in a container.
#[derive(Clone)]
pub(super) struct Member {
    pub(super) name: Vec<u8>,
    pub(super) kind: Kind,
    pub(super) size: u64,
    pub(super) is_locked: bool,
    pub(super) cbm_type: Option<FileType>,
    /// Whether it counts as an image or an archive if it is named as one.
    may_nest: bool,
    /// Tells it from members of the same name in other folders.
    revision: u64,
    /// How many of its bytes come before what `LOAD` gives.
    program_start: usize,
}

impl Member {
    fn new(name: Vec<u8>, kind: Kind, size: u64, cbm_type: Option<FileType>) -> Self {
        Self {
            name,
            kind,
            size,
            is_locked: false,
            cbm_type,
            may_nest: false,
            revision: 0,
            program_start: 0,
        }
    }

    /// As a Commodore loads it.
    fn into_program(self) -> Self {
        Self { size: self.size.saturating_sub(self.program_start as u64), ..self }
    }

    pub(super) fn node(&self, container: &Node) -> Node {
        let may_nest = self.may_nest && self.kind == Kind::File;
        Node {
            kind: self.kind,
            size: self.size,
            modified: container.modified,
            mode: match self.kind {
                Kind::Folder => 0o755,
                _ if self.is_locked => 0o444,
                _ => 0o644,
            },
            version: digest(&[&container.version.to_le_bytes(), &self.name]) ^ self.revision,
            is_image: may_nest && cbm::Format::from_name(&self.name).is_some(),
            is_archive: may_nest && is_archive_name(&self.name),
            attributes: Attributes { cbm_type: self.cbm_type, ..Attributes::default() },
        }
    }
}

/// What an edit has done.
#[derive(Default)]
pub(super) struct Edited {
    /// What is now at its path.
    pub(super) member: Option<Member>,
    /// The files that it has removed or replaced.
    pub(super) lost: Vec<LostFile>,
    /// Whether it has destroyed something that could be put back only with the whole container.
    pub(super) needs_whole_container: bool,
}

pub(super) struct LostFile {
    /// From the container's top.
    pub(super) path: StorePath,
    pub(super) cbm_type: FileType,
    pub(super) data: Vec<u8>,
}

impl Edited {
    /// Adds what a further edit has lost.
    pub(super) fn absorb(&mut self, other: Self) {
        self.lost.extend(other.lost);
        self.needs_whole_container |= other.needs_whole_container;
    }

    /// For a change whose losses are not to go to the trash.
    pub(super) fn without_losses(self) -> Self {
        Self { member: self.member, ..Self::default() }
    }
}
