//! Reading files. One that is asked for by its exact path is opened directly, without a walk.
//!
//! The calls named `_cached` never wait for a disk, so async code may make them. They give `None`
//! for whatever is not in the kernel's caches, and for every error.

use std::fs::File;

use super::Session;
use crate::vfs::container::{Reader, Target, available};
use crate::vfs::disk::{DirectAccess, Stat, Wait};
use crate::vfs::error::Result;
use crate::vfs::metadata::direct_node;
use crate::vfs::mounts::Volume;
use crate::vfs::names::Case;
use crate::vfs::node::Node;
use crate::vfs::path::StorePath;

/// A file up to this size is loaded whole.
const SMALL_BYTES: u64 = 64 << 10;
/// For a larger file, a change of thread is not worth avoiding.
const MAX_CACHED_BYTES: u64 = 4 << 20;

struct DirectFile<'a> {
    volume: &'a Volume,
    access: DirectAccess<'a>,
    path: &'a StorePath,
    file: File,
    stat: Stat,
}

impl DirectFile<'_> {
    /// Reading the extended attribute could wait for the disk, so this comes after the data has
    /// shown that the file was in use lately.
    fn node(&self) -> Option<Node> {
        direct_node((self.volume, self.access), self.path, &self.file, self.stat)
    }

    fn read(&self, offset: u64, length: usize) -> Option<(Node, Vec<u8>)> {
        let length = available(self.stat.size, offset, length);
        let bytes = self.access.read(&self.file, offset, length)?;
        Some((self.node()?, bytes))
    }

    fn load(self) -> Option<Reader> {
        let size = self.stat.size;
        if size <= SMALL_BYTES {
            self.read(0, size as usize).map(|(node, bytes)| Reader::of_bytes(node, bytes))
        } else if self.access.may_wait() {
            Some(Reader::of_file(self.node()?, self.file))
        } else if size <= MAX_CACHED_BYTES && self.access.is_in_memory(&self.file, size) {
            Some(Reader::of_cached_file(self.node()?, self.file))
        } else {
            None
        }
    }
}

impl Session {
    /// Where links are not followed, a link reads as its target's text.
    pub(crate) fn open(&self, path: &StorePath) -> Result<Reader> {
        let open = |it: DirectFile<'_>| Some(Reader::of_file(it.node()?, it.file));
        self.directly(path, Wait::Allowed, open).map_or_else(|| self.look(path, Target::open), Ok)
    }

    /// As [`Self::open`], but a small file is read whole and closed.
    pub(crate) fn load(&self, path: &StorePath) -> Result<Reader> {
        let by_walk = |target: &Target| {
            let reader = target.open()?;
            let size = reader.node().size;
            let bytes = (size <= SMALL_BYTES).then(|| reader.read_range(0, size as usize));
            Ok(match bytes.transpose()?.filter(|bytes| bytes.len() as u64 == size) {
                Some(bytes) => Reader::of_bytes(reader.node().clone(), bytes),
                None => reader,
            })
        };
        let direct = self.directly(path, Wait::Allowed, |it| it.load());
        direct.map_or_else(|| self.look(path, by_walk), Ok)
    }

    pub(crate) fn load_cached(&self, path: &StorePath) -> Option<Reader> {
        self.directly(path, Wait::Never, |it| it.load())
    }

    /// A file's node and up to `length` of its bytes, which the caller has bounded.
    pub(crate) fn read(
        &self,
        path: &StorePath,
        offset: u64,
        length: usize,
    ) -> Result<(Node, Vec<u8>)> {
        if let Some(read) = self.directly(path, Wait::Allowed, |it| it.read(offset, length)) {
            return Ok(read);
        }
        let (view, epoch) = (self.view(), self.view().shared.indexes.epoch());
        self.look(path, |target| {
            let reader = target.open()?;
            if let Some((typed, epoch)) = view.literal(path).zip(epoch) {
                view.shared.spellings.note(view, &typed, target, epoch);
            }
            Ok((reader.node().clone(), reader.read_range(offset, length)?))
        })
    }

    pub(crate) fn read_cached(
        &self,
        path: &StorePath,
        offset: u64,
        length: usize,
    ) -> Option<(Node, Vec<u8>)> {
        self.directly(path, Wait::Never, |it| it.read(offset, length))
    }

    fn directly<T>(
        &self,
        path: &StorePath,
        wait: Wait,
        read: impl FnOnce(DirectFile<'_>) -> Option<T>,
    ) -> Option<T> {
        let (view, mut literal) = (self.view(), self.view().literal(path)?);
        let ignores_case = view.rules.case != Case::Exact;
        let spelling = ignores_case.then(|| view.shared.spellings.find(view, &literal)).flatten();
        let expected = spelling.map(|spelling| {
            literal.path = spelling.path;
            spelling.file
        });
        let (access, volume, path) = (literal.access(wait)?, &*literal.area.volume, &literal.path);
        let (file, stat) = access.open(path.as_bytes())?;
        let is_expected = expected.is_none_or(|id| id == stat.id);
        is_expected.then(|| read(DirectFile { volume, access, path, file, stat }))?
    }
}
