//! Files that arrive as numbered chunks, in any order and with no mark on the last.
//!
//! Chunks wait in a [`ChunkSet`] in our state. A name's chunks are those of its set, laid over
//! those of its file if that was made of chunks too. Once they run from 0 without a gap and no more
//! are coming, they replace the file in one step, and the file remembers their boundaries.
//!
//! A set holds only while the file is the one that it began with. So the rename that publishes a
//! set also ends it, and a kill leaves either the set or the file in force, never a mixture.

mod assembly;
mod folder;
mod map;
mod set;

pub(crate) use assembly::Doubt;
pub(super) use assembly::{Assembly, Piece};
pub(super) use folder::{ChunkFolder, Chunks, IncomingChunk};
pub(super) use map::ChunkMap;
pub(super) use set::{ChunkSet, Sender};
