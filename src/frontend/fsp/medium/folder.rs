//! A folder of the store. Case does not matter there, and a disk image counts as a subdirectory.

use std::collections::HashSet;

use quayside_fsp::{Kind, Record, Size, Status};

use super::host_file::HostFile;
use super::host_writers::NewFile;
use super::{Channel, Directory, File, Medium, Result, line};
use crate::cbm::{FileType, Format, NAME_BYTES, pattern, petscii};
use crate::vfs::{
    self, ErrorKind, Existing, Metadata, Parents, Removal, Session, StorePath, TransferOptions,
};

/// The header of a folder that has no name.
const HOME_NAME: &[u8] = b"quayside";
/// Programs that read the header expect a 1541's DOS type there.
const ID: &[u8] = b"qs 2a";

#[derive(Clone)]
pub(in crate::frontend::fsp) struct Folder {
    pub(super) session: Session,
    pub(super) path: StorePath,
}

/// The form in which two spellings of a PETSCII name are equal.
fn folded(name: &[u8]) -> Vec<u8> {
    petscii::to_ascii(name).to_ascii_lowercase()
}

impl Folder {
    fn child(&self, name: &[u8]) -> Result<StorePath> {
        Ok(self.path.join(petscii::to_ascii(name))?)
    }

    /// What has exactly this name on the host.
    fn named(&self, name: &[u8]) -> Result<Option<HostFile>> {
        let path = self.child(name)?;
        let file = |node| HostFile::new(&self.session, path.clone(), name.to_vec(), node, b"");
        Ok(self.session.find(&path)?.map(file))
    }

    /// The entries whose listed names match, sorted. A file that carries a Commodore name of its
    /// own is listed under that, unless another has it.
    fn listed(&self, patterns: &[Vec<u8>]) -> Result<Vec<HostFile>> {
        let patterns: Vec<_> = patterns.iter().map(|pattern| folded(pattern)).collect();
        let is_wanted = |name: &[u8]| patterns.iter().any(|wanted| pattern::matches(wanted, name));
        let folder = self.session.list(&self.path)?;
        let mut taken: Option<HashSet<Vec<u8>>> = None;
        let mut files = Vec::new();
        // A share with a colon in its name is only there to hold a drive.
        for item in folder.items().filter(|item| !item.name().contains(&b':')) {
            if !is_wanted(item.name()) && !HostFile::may_have_own_name(item.real_name()) {
                continue;
            }
            // It may have gone since the listing.
            let (Ok(path), Ok(node)) = (item.path(), item.node()) else { continue };
            let name = petscii::from_ascii(item.name());
            let mut file = HostFile::new(&self.session, path, name, node, item.real_name());
            if let Some(own) = file.own_name() {
                let names = || folder.items().map(|item| item.name().to_vec()).collect();
                if taken.get_or_insert_with(names).insert(folded(&own)) {
                    file.name = own;
                }
            }
            files.extend(is_wanted(&folded(&file.name)).then_some(file));
        }
        files.sort_by_cached_key(|file| folded(&file.name));
        Ok(files)
    }

    /// What a name or a pattern stands for. A plain name costs no listing if the host has it.
    fn entries(&self, pattern: &[u8]) -> Result<Vec<HostFile>> {
        if !pattern::has_wildcards(pattern)
            && let Some(file) = self.named(pattern)?
        {
            return Ok(vec![file]);
        }
        self.listed(&[pattern.to_vec()])
    }

    /// An image is a file as well, but only to those who name it in full.
    fn host_files(&self, pattern: &[u8]) -> Result<Vec<HostFile>> {
        let mut files = self.entries(pattern)?;
        files.retain(|file| {
            !file.is_directory() || file.node.is_image && !pattern::has_wildcards(pattern)
        });
        Ok(files)
    }

    fn check_unused(&self, name: &[u8]) -> Result<()> {
        if self.entries(name)?.is_empty() { Ok(()) } else { Err(Status::FILE_EXISTS.into()) }
    }

    /// Moves a file or a folder to any folder of the same home.
    pub(in crate::frontend::fsp) fn move_to(
        &self,
        old: &[u8],
        target: &Self,
        new: &[u8],
    ) -> Result<()> {
        let file = self.entries(old)?.into_iter().next().ok_or(Status::FILE_NOT_FOUND)?;
        let is_respelled = self.path == target.path && old != new && folded(old) == folded(new);
        if !is_respelled {
            target.check_unused(new)?;
        }
        let new_path = target.path.join(file.host_name_for(new)?)?;
        let (from, to) =
            (self.session.seen_from_home(&file.path), target.session.seen_from_home(&new_path));
        if from != to {
            let options =
                TransferOptions { existing: Existing::Refuse, ..TransferOptions::default() };
            self.session.unscoped().rename(&from, &to, options)?;
        }
        file.relabel(&target.session, &new_path, new)
    }
}

impl Medium for Folder {
    fn header_and_free(&self) -> Result<[Record; 2]> {
        let path = self.session.seen_from_home(&self.path);
        let mut name = path.name().unwrap_or(HOME_NAME).to_ascii_lowercase();
        name.retain(|&byte| (b' '..=b'z').contains(&byte) && byte != b'"');
        name.resize(NAME_BYTES, b' ');
        let header = line(Kind::Header, Size::Bytes(0), petscii::from_ascii(&[&name, ID].concat()));
        let free = Size::Bytes(self.session.space(&self.path)?.free);
        Ok([header, line(Kind::Free, free, Vec::new())])
    }

    fn lines(&self, patterns: &[Vec<u8>]) -> Result<Vec<Record>> {
        Ok(self.listed(patterns)?.into_iter().map(HostFile::into_line).collect())
    }

    fn files(&self, pattern: &[u8]) -> Result<Vec<Box<dyn File>>> {
        Ok(self.host_files(pattern)?.into_iter().map(|file| Box::new(file) as _).collect())
    }

    fn subdirectory(&self, pattern: &[u8]) -> Result<Option<Directory>> {
        let found = self.entries(pattern)?.into_iter().find(HostFile::is_directory);
        Ok(found.map(|entry| Directory::new(self.session.clone(), entry.path, entry.node.is_image)))
    }

    fn create(&self, name: &[u8], file_type: Option<FileType>) -> Result<Box<dyn Channel>> {
        self.check_unused(name)?;
        let file =
            NewFile::begin(&self.session, &self.child(name)?, Existing::Refuse, file_type, &[])?;
        Ok(Box::new(file))
    }

    fn scratch(&self, pattern: &[u8]) -> Result<usize> {
        let mut count = 0;
        for file in self.host_files(pattern)?.iter().filter(|file| !file.is_locked()) {
            match self.session.remove(&file.path, Removal::File) {
                Err(error) if error.kind() == ErrorKind::NotFound => {}
                outcome => count += outcome.map(|_| 1)?,
            }
        }
        Ok(count)
    }

    fn rename(&self, old: &[u8], new: &[u8]) -> Result<()> {
        self.move_to(old, self, new)
    }

    /// A name such as `WORK.D64` makes a blank disk.
    fn make_directory(&self, name: &[u8]) -> Result<()> {
        self.check_unused(name)?;
        let path = self.child(name)?;
        match path.name().and_then(Format::from_name) {
            Some(_) => self.session.make_image(&path)?,
            None => drop(self.session.make_folder(&path, Parents::Require, Metadata::default())?),
        }
        Ok(())
    }

    fn remove_directories(&self, pattern: &[u8]) -> Result<usize> {
        let remove = |entry: HostFile| -> Result<usize> {
            let is_folder = entry.node.kind == vfs::Kind::Folder;
            if !is_folder && !self.session.read_image(&entry.path)?.entries().is_empty() {
                return Err(Status::DIRECTORY_NOT_EMPTY.into());
            }
            let what = if is_folder { Removal::EmptyFolder } else { Removal::File };
            Ok(self.session.remove(&entry.path, what).map(|_| 1)?)
        };
        self.entries(pattern)?.into_iter().filter(HostFile::is_directory).map(remove).sum()
    }
}
