//! Reading a name as chunks, which takes no lock, and receiving one chunk.

use std::io::PipeReader;
use std::ops::Range;

use super::{Existing, Parents, Session, UploadOptions};
use crate::vfs::chunks::{ChunkFolder, ChunkMap, ChunkSet};
use crate::vfs::commit::{Claim, Draft, Effect, Plan, announce_chunk};
use crate::vfs::container::{Reader, Target};
use crate::vfs::error::{ErrorKind, IfExists, Result, retry_if_stale};
use crate::vfs::metadata::bare_node;
use crate::vfs::node::{Kind, Node};
use crate::vfs::path::StorePath;

/// How a set of chunks becomes a file.
pub(super) const AS_UPLOAD: UploadOptions = UploadOptions {
    size: None,
    existing: Existing::Replace,
    parents: Parents::Create,
    inherit: false,
};

/// How often the file may be replaced while we look at it.
const ATTEMPTS: usize = 8;

/// A chunk on its way in. It joins its set whole or not at all, and dropping it discards it.
pub(crate) struct ChunkUpload {
    session: Session,
    path: StorePath,
    id: u64,
    draft: Draft,
}

impl ChunkUpload {
    pub(crate) fn write(&mut self, data: &[u8]) -> Result<()> {
        self.draft.write_at(data, self.draft.len())
    }

    /// Adds exactly `length` bytes; the kernel moves them without a copy in our memory.
    pub(crate) fn write_from(&mut self, pipe: &PipeReader, length: u64) -> Result<()> {
        self.draft.copy_at(pipe, length, self.draft.len())
    }

    pub(crate) fn commit(self) -> Result<()> {
        let Self { session, path, id, draft } = self;
        draft.flush_early()?;
        let receipt = session.committer.commit([Claim::new(&path, Effect::Content)], |[at]| {
            AS_UPLOAD.check(&at)?;
            Ok(Plan::for_chunk(at, id, draft))
        });
        receipt.map(drop)
    }
}

impl Session {
    /// Notes that a sender has this chunk for the file. No gateway publishes the file without it.
    pub(crate) fn announce_chunk(&self, path: &StorePath, id: u64, size: u64) -> Result<()> {
        self.committer.with_lock(Claim::new(path, Effect::Records), |at| {
            AS_UPLOAD.check(at).and_then(|()| announce_chunk(at, id, size))
        })
    }

    /// Starts on a chunk of `size` bytes. A name that could not be published is refused now.
    pub(crate) fn upload_chunk(&self, path: &StorePath, id: u64, size: u64) -> Result<ChunkUpload> {
        let draft = self.committer.with_lock(Claim::new(path, Effect::Content), |at| {
            AS_UPLOAD.check(at).and_then(|()| Draft::for_chunk(at, id, size))
        })?;
        Ok(ChunkUpload { session: self.clone(), path: path.clone(), id, draft })
    }

    /// The numbers of a name's chunks, in order. A missing file has none.
    pub(crate) fn chunk_ids(&self, path: &StorePath) -> Result<Vec<u64>> {
        self.look_at_chunks(path, |target, waiting| {
            let mut ids = waiting.map_or(Ok(Vec::new()), ChunkFolder::ids)?;
            if let Some(file) = target.node()?.filter(|node| node.kind == Kind::File) {
                let map = chunks_of(&file, waiting)?;
                map.check_count()?;
                ids.extend(0..map.count());
            }
            ids.sort_unstable();
            ids.dedup();
            Ok(ids)
        })
    }

    /// The file that holds a chunk, and the chunk's place in it.
    pub(crate) fn open_chunk(
        &self,
        path: &StorePath,
        id: u64,
    ) -> Result<Option<(Reader, Range<u64>)>> {
        self.look_at_chunks(path, |target, waiting| {
            if let Some(folder) = waiting
                && let Some((file, stat)) = folder.open(id).if_exists()?
            {
                return Ok(Some((Reader::of_file(bare_node(b"", stat)?, file), 0..stat.size)));
            }
            let file = target.open()?;
            Ok(chunks_of(file.node(), waiting)?.span(id).map(|span| (file, span)))
        })
    }

    /// Chunks leave a set only after the file has changed, so what `look` finds is true if the file
    /// is the same afterwards.
    fn look_at_chunks<T: Default>(
        &self,
        path: &StorePath,
        look: impl Fn(&Target, Option<&ChunkFolder>) -> Result<T>,
    ) -> Result<T> {
        let attempt = || {
            let Some(target) = self.locate(path).if_reachable()? else {
                return Ok(Some(T::default()));
            };
            let set = ChunkSet::find(&target.filesystem, &target.full_path())?;
            let set = set.filter(|set| set.holds_for(target.own_stat()));
            let waiting = set.map_or(Ok(None), |set| set.folder())?;
            let found = match look(&target, waiting.as_ref()).if_reachable() {
                Err(error) if error.kind() == ErrorKind::IsAFolder => None,
                found => found?,
            };
            let file = |target: &Target| target.stat.filter(|stat| stat.is(Kind::File));
            Ok((file(&self.locate(path)?) == file(&target)).then(|| found.unwrap_or_default()))
        };
        let settled = (0..ATTEMPTS).find_map(|_| retry_if_stale(attempt).transpose());
        settled.unwrap_or_else(|| Err(ErrorKind::Busy.into()))
    }
}

/// The chunks that a file adds to a set. A file from elsewhere is never mixed with one.
fn chunks_of(file: &Node, waiting: Option<&ChunkFolder>) -> Result<ChunkMap> {
    match (ChunkMap::remembered(file), waiting) {
        (Some(map), _) => Ok(map),
        (None, Some(folder)) if !folder.ids()?.is_empty() => Ok(ChunkMap::default()),
        (None, _) => Ok(ChunkMap::plain(file.size)),
    }
}
