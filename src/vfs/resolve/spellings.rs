//! How paths that were typed in another letter case are spelled on the disk. A C64 names its file
//! in capitals for each piece that it reads.

use std::collections::HashMap;
use std::sync::Arc;

use parking_lot::Mutex;

use super::{LiteralPath, ResolvedPath, View};
use crate::vfs::cache::Epoch;
use crate::vfs::disk::FileId;
use crate::vfs::names::fold;
use crate::vfs::path::StorePath;

const MAX_PATHS: usize = 256;

#[derive(Default)]
pub(crate) struct Spellings(Mutex<HashMap<Key, Spelling>>);

#[derive(Eq, Hash, PartialEq)]
struct Key {
    /// Its address.
    volume: usize,
    protocol: &'static str,
    /// The names of a home or share match in one case only, so they must not be mixed with typed ones.
    base: StorePath,
    path: StorePath,
}

/// It holds while no indexed folder has changed, and the path leads to the same file.
#[derive(Clone)]
pub(crate) struct Spelling {
    pub(crate) path: StorePath,
    pub(crate) file: FileId,
    epoch: Epoch,
}

fn key(view: &View, typed: &LiteralPath) -> Key {
    let (volume, protocol) = (Arc::as_ptr(&typed.area.volume).addr(), view.rules.protocol);
    Key { volume, protocol, base: typed.area.base.clone(), path: typed.path.clone() }
}

impl Spellings {
    /// Never waits.
    pub(crate) fn find(&self, view: &View, typed: &LiteralPath) -> Option<Spelling> {
        let spelling = self.0.lock().get(&key(view, typed))?.clone();
        (view.shared.indexes.epoch() == Some(spelling.epoch)).then_some(spelling)
    }

    /// Notes where a walk has led that began during `epoch`.
    pub(crate) fn note(
        &self,
        view: &View,
        typed: &LiteralPath,
        found: &ResolvedPath,
        epoch: Epoch,
    ) {
        let is_other_case =
            typed.path != found.path && fold(typed.path.as_bytes()) == fold(found.path.as_bytes());
        if let Some(stat) = found.stat.filter(|_| is_other_case && !found.has_followed_link) {
            let mut known = self.0.lock();
            if known.len() == MAX_PATHS {
                known.clear();
            }
            known.insert(
                key(view, typed),
                Spelling { path: found.path.clone(), file: stat.id, epoch },
            );
        }
    }
}
