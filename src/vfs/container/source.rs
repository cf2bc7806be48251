//! The file that a container is read from: one of the host, or a member of an archive.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::sync::Arc;

use bytes::Bytes;

use super::{Container, format_of};
use crate::vfs::error::{Error, ErrorKind, Result};
use crate::vfs::names::NameRules;
use crate::vfs::node::Node;
use crate::vfs::resolve::{ResolvedPath, SharedState};
use crate::vfs::zip::{ArchiveId, PackedFile, Tree};

/// How many containers a path may lead through. It also ends an archive that holds itself.
const MAX_NESTING: usize = 4;

pub(crate) struct Source {
    pub(super) name: Vec<u8>,
    pub(super) size: u64,
    pub(super) rules: &'static NameRules,
    content: Content,
    id: ArchiveId,
    shared: Arc<SharedState>,
}

enum Content {
    File(File),
    Unpacked(Bytes),
}

trait ReadSeek: Read + Seek {}

impl<T: Read + Seek> ReadSeek for T {}

impl Source {
    /// Opens the path's entry on the host, and gives its node too.
    pub(super) fn on_host(at: &ResolvedPath) -> Result<(Node, Self)> {
        let entry = at.entry();
        let (file, stat) = at.found().and_then(|_| entry.open_file())?;
        let node = entry.node_of(Some(&file), stat)?;
        let source = Self {
            name: at.name().to_vec(),
            size: stat.size,
            rules: at.rules,
            content: Content::File(file),
            id: ArchiveId::of_file(stat, node.version),
            shared: at.shared.clone(),
        };
        Ok((node, source))
    }

    /// Opens it in the format that its name stands for.
    pub(super) fn into_container(self) -> Result<Box<dyn Container>> {
        (format_of(&self.name).ok_or(ErrorKind::NotAFolder)?.open)(self)
    }

    /// Up to `length` bytes, which the caller has bounded.
    pub(super) fn read(&self, offset: u64, length: usize) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(super::available(self.size, offset, length));
        let mut reader = self.reader();
        reader.seek(SeekFrom::Start(offset))?;
        reader.take(length as u64).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    /// Its entries, if it is a ZIP archive.
    pub(super) fn zip_tree(&self) -> Result<Arc<Tree>> {
        self.shared.zips.tree(&self.id, &mut self.reader())
    }

    /// The content of one of those entries.
    pub(super) fn unpack(&self, file: PackedFile) -> Result<Bytes> {
        self.shared.zips.unpack(&self.id, &mut self.reader(), file)
    }

    /// One of those entries, to be opened as a container in turn.
    pub(super) fn nested(&self, name: &[u8], file: PackedFile) -> Result<Self> {
        let id = self.id.of_member(file);
        if id.depth() >= MAX_NESTING {
            let reason = format!("a path may lead through at most {MAX_NESTING} containers");
            return Err(Error::new(ErrorKind::TooLarge, reason));
        }
        let (content, shared) = (Content::Unpacked(self.unpack(file)?), self.shared.clone());
        Ok(Self { name: name.to_vec(), size: file.size(), rules: self.rules, content, id, shared })
    }

    fn reader(&self) -> Box<dyn ReadSeek + '_> {
        match &self.content {
            Content::File(file) => Box::new(file),
            Content::Unpacked(bytes) => Box::new(Cursor::new(bytes)),
        }
    }
}
