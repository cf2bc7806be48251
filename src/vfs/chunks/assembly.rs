//! What a set's chunks add up to, and whether that is a whole file.
//!
//! Nothing marks a file's last chunk. A sender cuts a file into chunks of one size, so a shorter one
//! is the end. After a chunk of full size, more may follow or may have gone to another node.

use std::time::{Duration, SystemTime};

use super::map::PLAIN_CHUNK_BYTES;
use super::{ChunkMap, Chunks};
use crate::vfs::disk::Stat;

/// An announcement that is this much older than a file's end belongs to an earlier upload.
const EARLIER_UPLOAD: Duration = Duration::from_secs(60);

pub(crate) struct Assembly {
    pub(crate) waiting: Chunks,
    /// The chunks of the file that the set is laid over.
    pub(crate) base: ChunkMap,
}

/// One chunk of the joined file.
pub(crate) struct Piece {
    pub(crate) id: u64,
    pub(crate) size: u64,
    /// Where it starts in the old file, unless it is a waiting one.
    pub(crate) old_start: Option<u64>,
}

/// Why chunks without a gap may still not be the file that was sent.
#[derive(Clone, Copy, Eq, PartialEq)]
pub(crate) enum Doubt {
    /// The last is of full size.
    NoEnd,
    /// Some replace chunks of an earlier upload, and others of that remain.
    Mixed,
}

impl Assembly {
    pub(crate) fn first_gap(&self) -> Option<u64> {
        let first = self.base.count();
        let beyond_base = self.waiting.range(first..).map(|(id, _)| *id);
        (first..).zip(beyond_base).find(|(wanted, found)| wanted != found).map(|(wanted, _)| wanted)
    }

    /// The first of the announced chunks that the file needs.
    pub(crate) fn first_awaited(&self, announced: &Chunks) -> Option<u64> {
        let is_outdated = |id: u64, announcement: &Stat| {
            let limit = SystemTime::from(announcement.modified) + EARLIER_UPLOAD;
            self.end().is_some_and(|(last, end)| id > last && limit < end.modified.into())
        };
        announced.iter().find(|(id, stat)| !is_outdated(**id, stat)).map(|(id, _)| *id)
    }

    /// For a set without a gap.
    pub(crate) fn pieces(&self) -> impl Iterator<Item = Piece> {
        let mut old_spans = self.base.spans();
        (0..).map_while(move |id| match (self.waiting.get(&id), old_spans.next()) {
            (Some(chunk), _) => Some(Piece { id, size: chunk.size, old_start: None }),
            (None, span) => span.map(|span| Piece {
                id,
                size: span.end - span.start,
                old_start: Some(span.start),
            }),
        })
    }

    /// Whether the old file's bytes all stay, with more after them.
    pub(crate) fn only_extends(&self) -> bool {
        self.base.count() > 0 && self.resent() == 0
    }

    pub(crate) fn doubt(&self) -> Option<Doubt> {
        if (1..self.base.count()).contains(&self.resent()) {
            Some(Doubt::Mixed)
        } else {
            self.end().is_none().then_some(Doubt::NoEnd)
        }
    }

    /// Whether the last chunk is one that `sfs-cli` would hardly ever end a file with.
    pub(crate) fn ends_on_plain_chunk(&self) -> bool {
        self.waiting.last_key_value().is_some_and(|(_, last)| last.size == PLAIN_CHUNK_BYTES)
    }

    pub(super) fn has_plain_chunk(&self) -> bool {
        self.waiting.values().any(|chunk| chunk.size == PLAIN_CHUNK_BYTES)
    }

    fn resent(&self) -> u64 {
        self.waiting.range(..self.base.count()).count() as u64
    }

    /// The last waiting chunk, if it is a short one. A lone chunk is measured against `sfs-cli`'s.
    fn end(&self) -> Option<(u64, &Stat)> {
        let (&id, last) = self.waiting.last_key_value()?;
        let full_size = if id == 0 { PLAIN_CHUNK_BYTES } else { self.pieces().next()?.size };
        (last.size < full_size).then_some((id, last))
    }
}
