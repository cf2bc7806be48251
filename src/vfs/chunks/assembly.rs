//! What a set's chunks add up to, and whether that is a whole file.
//!
//! Nothing marks a file's last chunk. A sender cuts a file into chunks of one size, so a shorter one
//! is the end. After a chunk of full size, more may follow or may have gone to another node.

use super::map::PLAIN_CHUNK_BYTES;
use super::{ChunkMap, Chunks};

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
    /// They seem to come from more than one upload.
    Mixed,
}

impl Assembly {
    pub(crate) fn first_gap(&self) -> Option<u64> {
        let first = self.base.count();
        let beyond_base = self.waiting.range(first..).map(|(id, _)| *id);
        (first..).zip(beyond_base).find(|(wanted, found)| wanted != found).map(|(wanted, _)| wanted)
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
        let sizes: Vec<u64> = self.pieces().map(|piece| piece.size).collect();
        let is_partly_resent = (1..self.base.count()).contains(&self.resent());
        let passes_old_end = self.only_extends() && self.base_has_end();
        let is_regular = sizes
            .split_last()
            .is_some_and(|(last, rest)| rest.iter().all(|size| size == &sizes[0] && last <= size));
        if is_partly_resent || passes_old_end || !is_regular {
            Some(Doubt::Mixed)
        } else {
            (!has_end(&sizes)).then_some(Doubt::NoEnd)
        }
    }

    /// Whether the old file was made of chunks, and known to be whole.
    pub(crate) fn base_has_end(&self) -> bool {
        has_end(&Vec::from_iter(self.base.spans().map(|span| span.end - span.start)))
    }

    /// Whether the last chunk is one that `sfs-cli` would hardly ever end a file with.
    pub(crate) fn ends_on_plain_chunk(&self) -> bool {
        self.waiting.last_key_value().is_some_and(|(_, last)| last.size == PLAIN_CHUNK_BYTES)
    }

    pub(crate) fn has_plain_chunk(&self) -> bool {
        self.waiting.values().any(|chunk| chunk.size == PLAIN_CHUNK_BYTES)
    }

    fn resent(&self) -> u64 {
        self.waiting.range(..self.base.count()).count() as u64
    }
}

/// Whether the last of these chunks is a short one. A lone chunk is measured against `sfs-cli`'s.
fn has_end(sizes: &[u64]) -> bool {
    match *sizes {
        [] => false,
        [only] => only < PLAIN_CHUNK_BYTES,
        [first, .., last] => last < first,
    }
}
