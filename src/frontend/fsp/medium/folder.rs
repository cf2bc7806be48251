//! A folder of the store. Case does not matter there, and a disk image or an archive counts
//! as a subdirectory.

use quayside_fsp::{Kind, Record, Size, Status};

use super::host_file::HostFile;
use super::host_writers::NewFile;
use super::selection::{folded, select};
use super::{Channel, Directory, File, Medium, Result, line};
use crate::cbm::{FOLDER_ID, FileType, Format, NAME_BYTES, pattern, petscii};
use crate::frontend::naming::directory_title;
use crate::vfs::{
    self, ErrorKind, Existing, Metadata, Parents, Removal, Session, StorePath, TransferOptions,
};

#[derive(Clone)]
pub(in crate::frontend::fsp) struct Folder {
    pub(super) session: Session,
    pub(super) path: StorePath,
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

    /// What a name or a pattern stands for. A plain name costs no listing if the host has it.
    fn entries(&self, pattern: &[u8]) -> Result<Vec<HostFile>> {
        if !pattern::has_wildcards(pattern)
            && let Some(file) = self.named(pattern)?
        {
            return Ok(vec![file]);
        }
        select(&self.session, &self.path, &[pattern.to_vec()])
    }

    /// An image is a file as well, but only to those who name it in full. An archive is one to a
    /// pattern too, after all others.
    fn host_files(&self, pattern: &[u8]) -> Result<Vec<HostFile>> {
        let mut files = self.entries(pattern)?;
        let is_plain = !pattern::has_wildcards(pattern);
        files.retain(|it| !it.is_directory() || it.node.is_archive || it.node.is_image && is_plain);
        files.sort_by_key(|file| file.node.is_archive);
        Ok(files)
    }

    /// The path with its real name, if this is an image or archive whose alias has no extension.
    fn real_path(&self, file: &HostFile) -> Result<Option<StorePath>> {
        if !file.holds_files() || file.name.contains(&b'.') {
            return Ok(None);
        }
        let (folder, name) = (self.session.list(&self.path)?, folded(&file.name));
        let item = folder.items().find(|item| item.name() == name);
        Ok(item.and_then(|item| self.path.join(item.real_name()).ok()))
    }

    /// The name that a file is listed under, if it was found by its real one.
    fn listed_name(&self, file: &HostFile) -> Result<Option<Vec<u8>>> {
        let (folder, real) = (self.session.list(&self.path)?, folded(&file.name));
        let mut alike = folder.items().filter(|item| item.real_name().eq_ignore_ascii_case(&real));
        let item = alike.find(|item| item.node().is_ok_and(|node| node == file.node));
        Ok(item.map(|item| petscii::from_ascii(item.name())))
    }

    fn check_unused(&self, name: &[u8]) -> Result<()> {
        if self.entries(name)?.is_empty() { Ok(()) } else { Err(Status::FILE_EXISTS.into()) }
    }

    /// Adds the extension that an alias does not show, without which the copy could not be entered.
    fn keeping_extension(&self, file: &HostFile, new: &[u8]) -> Result<Vec<u8>> {
        let Some(real) = self.real_path(file)? else { return Ok(new.to_vec()) };
        let real = real.name().unwrap_or_default();
        let extension =
            petscii::from_ascii(&real[memchr::memrchr(b'.', real).unwrap_or(real.len())..]);
        let has_it = folded(new).ends_with(&folded(&extension));
        Ok(if has_it { new.to_vec() } else { [new, &extension].concat() })
    }

    /// What the copy of a file of this folder is called, if `new` is asked for.
    pub(in crate::frontend::fsp) fn name_of_copy(&self, old: &[u8], new: &[u8]) -> Result<Vec<u8>> {
        self.named(old)?.map_or_else(|| Ok(new.to_vec()), |file| self.keeping_extension(&file, new))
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
        let new_path =
            target.path.join(file.host_name_for(&self.keeping_extension(&file, new)?)?)?;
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
        let title = directory_title(&self.session.seen_from_home(&self.path));
        let header = line(Kind::Header, Size::Bytes(0), [&title[..], FOLDER_ID].concat());
        let free = Size::Bytes(self.session.space(&self.path)?.free);
        Ok([header, line(Kind::Free, free, Vec::new())])
    }

    fn lines(&self, patterns: &[Vec<u8>]) -> Result<Vec<Record>> {
        // A plain name shows what it opens, which may be litter or be listed under another name.
        let (mut patterns, mut unlisted) = (patterns.to_vec(), Vec::new());
        for name in patterns.iter_mut().filter(|name| !pattern::has_wildcards(name)) {
            if let Ok(Some(file)) = self.named(name) {
                match self.listed_name(&file)? {
                    Some(listed) => *name = listed,
                    None => unlisted.push(file),
                }
            }
        }
        let mut files = select(&self.session, &self.path, &patterns)?;
        for mut file in unlisted {
            if files.iter().all(|other| other.node != file.node) {
                file.name.truncate(NAME_BYTES);
                files.push(file);
            }
        }
        Ok(files.into_iter().map(HostFile::into_line).collect())
    }

    fn files(&self, pattern: &[u8]) -> Result<Vec<Box<dyn File>>> {
        Ok(self.host_files(pattern)?.into_iter().map(|file| Box::new(file) as _).collect())
    }

    fn subdirectory(&self, pattern: &[u8]) -> Result<Option<Directory>> {
        let found = self.entries(pattern)?.into_iter().find(HostFile::is_directory);
        let Some(entry) = found else { return Ok(None) };
        if entry.node.is_archive {
            // It may have only the name of one.
            self.session.list(&entry.path)?;
        }
        // A drive goes by the real name, whose extension tells what is missing once it has gone. But
        // a share, or another file's alias, may have taken that name.
        let is_same = |real: &StorePath| self.session.stat(real).is_ok_and(|it| it == entry.node);
        let path = self.real_path(&entry)?.filter(is_same).unwrap_or(entry.path);
        Ok(Some(Directory::new(self.session.clone(), path, entry.node.is_image)))
    }

    fn create(&self, name: &[u8], file_type: Option<FileType>) -> Result<Box<dyn Channel>> {
        self.check_unused(name)?;
        let file =
            NewFile::begin(&self.session, &self.child(name)?, Existing::Refuse, file_type, &[])?;
        Ok(Box::new(file))
    }

    fn scratch(&self, pattern: &[u8]) -> Result<usize> {
        let (mut files, mut count) = (self.host_files(pattern)?, 0);
        files.retain(|file| !file.is_directory() || !pattern::has_wildcards(pattern));
        // In an archive every file is locked, and "none scratched" would not tell why.
        if files.iter().any(HostFile::is_locked) && !self.session.is_writable(&self.path) {
            return Err(Status::WRITE_PROTECT.into());
        }
        for file in files.iter().filter(|file| !file.is_locked()) {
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
            let is_blank =
                || self.session.read_image(&entry.path).map(|it| it.entries().is_empty());
            if entry.node.is_archive || !is_folder && !is_blank()? {
                return Err(Status::DIRECTORY_NOT_EMPTY.into());
            }
            let what = if is_folder { Removal::EmptyFolder } else { Removal::File };
            Ok(self.session.remove(&entry.path, what).map(|_| 1)?)
        };
        self.entries(pattern)?.into_iter().filter(HostFile::is_directory).map(remove).sum()
    }
}
