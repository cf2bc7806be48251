//! A disk image, or a partition in one, with the names and the order that the disk itself has.

use quayside_fsp::{Kind, Record, Size, Status};

use super::image_file::{Draft, ImageFile};
use super::{Channel, Directory, File, Medium, Result, line};
use crate::cbm::{self, DirectoryEntry, Disk, FileType, NAME_BYTES, pattern, petscii};
use crate::vfs::{self, ErrorKind, Keep, Session, StorePath};

/// The image is read anew for each request, so that other clients' changes show at once.
#[derive(Clone)]
pub(in crate::frontend::fsp) struct Image {
    pub(super) session: Session,
    pub(super) path: StorePath,
}

impl Image {
    pub(in crate::frontend::fsp) fn disk(&self) -> Result<Disk> {
        inserted(self.session.read_image(&self.path))
    }

    pub(in crate::frontend::fsp) fn edit<T>(
        &self,
        keep: Keep,
        edit: impl FnOnce(&mut Disk) -> std::result::Result<T, cbm::Error>,
    ) -> Result<T> {
        inserted(self.session.edit_image(&self.path, keep, edit))
    }

    /// A copy of the disk on which to try a change out, if the image may be changed at all.
    pub(in crate::frontend::fsp) fn rehearsal(&self) -> Result<Disk> {
        inserted(self.session.read_writable_image(&self.path))
    }

    pub(super) fn scratch_if(&self, is_doomed: impl Fn(&DirectoryEntry) -> bool) -> Result<usize> {
        inserted(self.session.scratch_in_image(&self.path, is_doomed))
    }
}

/// An image that has gone is an empty drive, not a missing file.
fn inserted<T>(outcome: vfs::Result<T>) -> Result<T> {
    outcome.map_err(|error| match error.kind() {
        ErrorKind::NotFound => Status::DRIVE_NOT_READY.into(),
        _ => error.into(),
    })
}

/// DOS ignores what a name has beyond its 16 characters.
pub(super) fn cut(name: &[u8]) -> &[u8] {
    name.get(..NAME_BYTES).unwrap_or(name)
}

fn matches(pattern: &[u8], entry: &DirectoryEntry) -> bool {
    let name = pattern.split(|&byte| byte == petscii::PADDING).next().unwrap_or_default();
    pattern::matches(cut(name), entry.name())
}

fn is_file(entry: &DirectoryEntry) -> bool {
    entry.file_type != FileType::Partition
}

impl Medium for Image {
    fn header_and_free(&self) -> Result<[Record; 2]> {
        let disk = self.disk()?;
        let header = disk.header();
        let as_space = |&byte| if [0, petscii::PADDING].contains(&byte) { b' ' } else { byte };
        let name = header.name.iter().chain(&header.id).map(as_space).collect();
        let free = Size::Blocks(disk.blocks_free());
        Ok([line(Kind::Header, Size::Bytes(0), name), line(Kind::Free, free, Vec::new())])
    }

    fn lines(&self, patterns: &[Vec<u8>]) -> Result<Vec<Record>> {
        let disk = self.disk()?;
        let listed = |entry: &DirectoryEntry| {
            let DirectoryEntry { file_type, locked, closed, blocks, .. } = *entry;
            let file = Kind::File { type_code: file_type.code(), locked, closed };
            let kind = if disk.is_directory(entry) { Kind::Directory } else { file };
            line(kind, Size::Blocks(blocks.into()), entry.name().to_vec())
        };
        let is_wanted =
            |entry: &&DirectoryEntry| patterns.iter().any(|pattern| matches(pattern, entry));
        Ok(disk.entries().iter().filter(is_wanted).map(listed).collect())
    }

    fn files(&self, pattern: &[u8]) -> Result<Vec<Box<dyn File>>> {
        let disk = self.disk()?;
        let found =
            disk.entries().into_iter().filter(|entry| is_file(entry) && matches(pattern, entry));
        let file =
            |entry| Box::new(ImageFile { image: self.clone(), disk: disk.clone(), entry }) as _;
        Ok(found.map(file).collect())
    }

    fn subdirectory(&self, pattern: &[u8]) -> Result<Option<Directory>> {
        let disk = self.disk()?;
        let is_wanted = |entry: &DirectoryEntry| matches(pattern, entry) && disk.can_enter(entry);
        let entry = disk.entries().into_iter().find(is_wanted);
        let Some(name) = entry.and_then(|entry| vfs::name_in_image(&disk, &entry)) else {
            return Ok(None);
        };
        let path = self.path.join(name)?;
        Ok(Some(Directory::Image(Self { session: self.session.clone(), path })))
    }

    fn create(&self, name: &[u8], file_type: Option<FileType>) -> Result<Box<dyn Channel>> {
        Ok(Box::new(Draft::new_file(self, name, file_type.unwrap_or(FileType::Prg))?))
    }

    fn scratch(&self, pattern: &[u8]) -> Result<usize> {
        self.scratch_if(|entry| is_file(entry) && !entry.locked && matches(pattern, entry))
    }

    fn rename(&self, old: &[u8], new: &[u8]) -> Result<()> {
        let renamed = self.edit(Keep::Nothing, |disk| {
            disk.find(cut(old)).map(|entry| disk.rename(&entry, cut(new))).transpose()
        })?;
        renamed.ok_or(Status::FILE_NOT_FOUND.into())
    }

    fn make_directory(&self, name: &[u8]) -> Result<()> {
        self.edit(Keep::Nothing, |disk| disk.make_partition(cut(name)))
    }

    fn remove_directories(&self, pattern: &[u8]) -> Result<usize> {
        self.edit(Keep::Nothing, |disk| {
            let mut doomed = disk.entries();
            doomed.retain(|entry| matches(pattern, entry) && disk.is_directory(entry));
            doomed.iter().try_for_each(|entry| disk.remove_partition(entry))?;
            Ok(doomed.len())
        })
    }
}
