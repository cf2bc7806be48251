//! Reading ZIP archives, and keeping what has been read of them for the next request.
//!
//! Nothing here opens a file. A caller names an archive by the [`ArchiveId`] of a file that it has
//! just opened, so the cache gives nobody what they could not read anyway.

mod cache;
mod format;
mod tree;

use std::io::{Read, Seek};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use bytes::Bytes;
pub(super) use format::PackedFile;
use memmap2::MmapMut;
pub(super) use tree::{Child, FolderId, Tree};

use self::cache::Cache;
use self::format::CentralDirectory;
use super::disk::{FileId, Stat, Time};
use super::error::{Error, ErrorKind, Result};

const TREE_CACHE_BYTES: usize = 64 << 20;
const MEMBER_CACHE_BYTES: usize = 128 << 20;
/// About how much larger a tree is than the directory that it is made from.
const TREE_BYTES_PER_BYTE: usize = 6;
const KEEP_UNUSED_FOR: Duration = Duration::from_secs(60);
/// FAT's, which is the coarsest.
const LONGEST_TICK: Duration = Duration::from_secs(2);

/// One version of a file of the host, or of a file in archives in it.
#[derive(Clone, Eq, Hash, PartialEq)]
pub(crate) struct ArchiveId {
    file: FileId,
    version: u64,
    changed: Time,
    /// From the outermost inwards. Each holds its content's checksum.
    members: Vec<PackedFile>,
}

impl ArchiveId {
    pub(crate) fn of_file(stat: Stat, version: u64) -> Self {
        Self { file: stat.id, version, changed: stat.changed, members: Vec::new() }
    }

    pub(crate) fn of_member(&self, file: PackedFile) -> Self {
        Self { members: [&self.members[..], &[file]].concat(), ..self.clone() }
    }

    /// How many archives lie around it.
    pub(crate) fn depth(&self) -> usize {
        self.members.len()
    }

    /// A second write within one tick of the disk's clock leaves the time stamps as they are.
    fn may_hide_a_change(&self) -> bool {
        let age = SystemTime::from(self.changed).elapsed();
        self.members.is_empty() && !age.is_ok_and(|age| age > LONGEST_TICK)
    }
}

pub(crate) struct ZipCache {
    /// With the directory's checksum, while the id alone may hide a change.
    trees: Cache<(ArchiveId, Option<u32>), Tree>,
    /// Mapped, because glibc keeps freed blocks of this size, for each thread that has used one.
    members: Cache<ArchiveId, MmapMut>,
}

impl Default for ZipCache {
    fn default() -> Self {
        Self { trees: Cache::new(TREE_CACHE_BYTES), members: Cache::new(MEMBER_CACHE_BYTES) }
    }
}

impl ZipCache {
    pub(crate) fn tree(
        &self,
        id: &ArchiveId,
        archive: &mut (impl Read + Seek),
    ) -> Result<Arc<Tree>> {
        let is_fresh = id.may_hide_a_change();
        if !is_fresh && let Some(tree) = self.trees.get(&(id.clone(), None)) {
            return Ok(tree);
        }
        let directory = CentralDirectory::find(archive)?;
        let checksum = is_fresh.then(|| directory.checksum(archive)).transpose()?;
        self.trees.get_or_load(
            &(id.clone(), checksum),
            directory.len() * TREE_BYTES_PER_BYTE,
            || {
                let tree = Tree::new(&directory.entries(archive)?)?;
                let bytes = tree.bytes();
                Ok((tree, bytes))
            },
        )
    }

    /// A file's content. It counts against the cache's size for as long as it is held.
    pub(crate) fn unpack(
        &self,
        id: &ArchiveId,
        archive: &mut (impl Read + Seek),
        file: PackedFile,
    ) -> Result<Bytes> {
        let size = file.checked_size()?;
        let unpack = || {
            let mut data = MmapMut::map_anon(size)?;
            file.unpack(archive, &mut data)?;
            Ok((data, size))
        };
        Ok(Bytes::from_owner(Held(self.members.get_or_load(&id.of_member(file), size, unpack)?)))
    }

    pub(crate) fn forget_unused(&self) {
        self.trees.forget_unused(KEEP_UNUSED_FOR);
        self.members.forget_unused(KEEP_UNUSED_FOR);
    }
}

/// Refuses a file that is too large to unpack.
pub(super) fn check_size(size: u64) -> Result<()> {
    if size > format::MAX_MEMBER_BYTES { Err(format::Error::MemberTooLarge.into()) } else { Ok(()) }
}

struct Held(Arc<MmapMut>);

impl AsRef<[u8]> for Held {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

impl From<format::Error> for Error {
    fn from(error: format::Error) -> Self {
        use format::Error as Zip;
        let kind = match error {
            Zip::Io(error) => return error.into(),
            Zip::NotAnArchive => ErrorKind::NotAFolder,
            Zip::Damaged | Zip::WrongContent => ErrorKind::Io,
            Zip::Split | Zip::Encrypted | Zip::Method(_) => ErrorKind::Unsupported,
            Zip::TooManyEntries
            | Zip::DirectoryTooLarge
            | Zip::PathTooDeep
            | Zip::MemberTooLarge => ErrorKind::TooLarge,
        };
        Self::new(kind, error.to_string())
    }
}
