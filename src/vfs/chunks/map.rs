//! Where the chunks of a file begin and end.

use std::ops::Range;

use crate::vfs::error::{Error, ErrorKind, Result};
use crate::vfs::node::Node;

/// The size of `sfs-cli`'s chunks, in which a file from elsewhere is read.
pub(super) const PLAIN_CHUNK_BYTES: u64 = 64 << 20;
/// Even if no two neighbours are of one size, this many fit into a metadata record.
const MAX_CHUNKS: u64 = 500_000;

/// Chunks from number 0 on, as runs of (how many, bytes in each).
#[derive(Default)]
pub(crate) struct ChunkMap(Vec<(u64, u64)>);

impl ChunkMap {
    /// The chunks that a file was made of, unless it came from elsewhere or the record is wrong.
    pub(crate) fn remembered(file: &Node) -> Option<Self> {
        let runs = &file.attributes.chunks;
        let (count, bytes) = runs.iter().try_fold((0_u64, 0_u64), |(count, bytes), run| {
            Some((count.checked_add(run.0)?, bytes.checked_add(run.0.checked_mul(run.1)?)?))
        })?;
        ((1..=MAX_CHUNKS).contains(&count) && bytes == file.size).then(|| Self(runs.clone()))
    }

    /// The chunks of a file from elsewhere. An empty one has one.
    pub(crate) fn plain(size: u64) -> Self {
        let (whole, rest) = (size / PLAIN_CHUNK_BYTES, size % PLAIN_CHUNK_BYTES);
        Self(vec![(whole, PLAIN_CHUNK_BYTES), (u64::from(rest > 0 || whole == 0), rest)])
    }

    pub(crate) fn count(&self) -> u64 {
        self.0.iter().map(|run| run.0).sum()
    }

    pub(crate) fn check_count(&self) -> Result<()> {
        if self.count() > MAX_CHUNKS {
            return Err(Error::new(ErrorKind::TooLarge, "the file has too many chunks"));
        }
        Ok(())
    }

    pub(crate) fn bytes(&self) -> u64 {
        self.0.iter().map(|(count, size)| count * size).sum()
    }

    pub(crate) fn span(&self, mut id: u64) -> Option<Range<u64>> {
        let mut start = 0;
        for &(count, size) in &self.0 {
            if id < count {
                return Some(start + id * size..start + (id + 1) * size);
            }
            (id, start) = (id - count, start + count * size);
        }
        None
    }

    pub(crate) fn spans(&self) -> impl Iterator<Item = Range<u64>> {
        let sizes = self.0.iter().flat_map(|&(count, size)| (0..count).map(move |_| size));
        sizes.scan(0, |end, size| Some(std::mem::replace(end, *end + size)..*end))
    }

    pub(crate) fn push(&mut self, size: u64) {
        match self.0.last_mut() {
            Some((count, each)) if *each == size => *count += 1,
            _ => self.0.push((1, size)),
        }
    }

    pub(crate) fn into_runs(self) -> Vec<(u64, u64)> {
        self.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_ways_to_a_span_agree() {
        let mut map = ChunkMap::default();
        [3, 3, 0, 5].into_iter().for_each(|size| map.push(size));
        assert_eq!(map.spans().collect::<Vec<_>>(), [0..3, 3..6, 6..6, 6..11]);
        assert!((0..).map_while(|id| map.span(id)).eq(map.spans()));
    }

    #[test]
    fn a_record_that_does_not_fit_its_file_is_ignored() {
        for runs in [vec![], vec![(1, 1)], vec![(u64::MAX, 0)], vec![(2, 1 << 63)]] {
            let mut empty = Node::unmade_folder();
            empty.attributes.chunks = runs;
            assert!(ChunkMap::remembered(&empty).is_none());
        }
    }
}
