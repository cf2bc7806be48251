//! The cache-hit path: a short read that costs no trip to the blocking pool.
//!
//! A file on a local disk stays open for a moment after it was read. A hit checks that its path
//! still leads to that very file, unchanged, and takes the bytes from the kernel's own cache.

use std::collections::HashMap;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::RwLock;

use super::Session;
use crate::vfs::account::Account;
use crate::vfs::container::Reader;
use crate::vfs::disk::Stat;
use crate::vfs::error::{Result, retry_if_stale};
use crate::vfs::node::{Attributes, Node};
use crate::vfs::path::StorePath;
use crate::vfs::resolve::Route;

/// Each holds a file descriptor.
const MAX_FILES: usize = 512;
/// Short, because an open file keeps its disk from being unmounted.
const REMEMBER_FOR: Duration = Duration::from_secs(2);

#[derive(Clone, Default)]
pub(crate) struct RecentReads(Arc<RwLock<HashMap<Key, Arc<CachedFile>>>>);

#[derive(Eq, Hash, PartialEq)]
struct Key {
    /// The account's address, which the cached file keeps from being reused.
    account: usize,
    protocol: &'static str,
    path: StorePath,
}

struct CachedFile {
    _account: Arc<Account>,
    /// Through no link, so it leads into every scope that the path lies in.
    host_path: PathBuf,
    stat: Stat,
    reader: Reader,
    /// Set if the path's meaning depends on the other names in its folders.
    epoch: Option<u64>,
}

impl RecentReads {
    fn remember(&self, key: Key, cached: CachedFile) {
        let mut files = self.0.write();
        if files.len() >= MAX_FILES || files.is_empty() && !self.forget_soon() {
            return;
        }
        let replaced = files.insert(key, Arc::new(cached));
        // Closing a deleted file can take a while, so the lock goes first.
        drop((files, replaced));
    }

    /// Tells whether a thread could be started for that.
    fn forget_soon(&self) -> bool {
        let files = self.0.clone();
        let forget = move || {
            std::thread::sleep(REMEMBER_FOR);
            let forgotten = std::mem::take(&mut *files.write());
            drop(forgotten);
        };
        std::thread::Builder::new().spawn(forget).is_ok()
    }
}

impl Session {
    fn key(&self, path: &StorePath) -> Key {
        let account = Arc::as_ptr(&self.view().account).addr();
        Key { account, protocol: self.view().rules.protocol, path: self.seen_from_home(path) }
    }

    /// A file's node and up to `length` of its bytes, which the caller has bounded.
    pub(crate) fn read(
        &self,
        path: &StorePath,
        offset: u64,
        length: usize,
    ) -> Result<(Node, Vec<u8>)> {
        retry_if_stale(|| self.read_and_remember(path, offset, length))
    }

    fn read_and_remember(
        &self,
        path: &StorePath,
        offset: u64,
        length: usize,
    ) -> Result<(Node, Vec<u8>)> {
        let epoch = self.view().shared.indexes.epoch();
        let target = self.locate(path)?;
        let reader = target.open()?;
        let (node, bytes) = (reader.node().clone(), reader.read_range(offset, length)?);

        let Attributes { chunks, properties, .. } = &node.attributes;
        let is_small = chunks.len() <= 2 && properties.is_empty();
        let stays_true = match target.route {
            Route::Direct => true,
            Route::Watched => epoch.is_some(),
            Route::Unwatched => false,
        };
        if let (Some(stat), Some(file)) = (target.stat, reader.file())
            && is_small
            && stays_true
            && target.parent.is_local()
            && Stat::of(file)? == stat
            && !target.entry().has_sidecars()
        {
            let host_path =
                target.volume().host_path().join(OsStr::from_bytes(target.path.as_bytes()));
            let epoch = epoch.filter(|_| target.route == Route::Watched);
            let cached = CachedFile {
                _account: self.view().account.clone(),
                host_path,
                stat,
                reader,
                epoch,
            };
            self.recent_reads.remember(self.key(path), cached);
        }
        Ok((node, bytes))
    }

    /// As [`Self::read`] if that needs no wait for the disk, so async code may call it.
    pub(crate) fn read_cached(
        &self,
        path: &StorePath,
        offset: u64,
        length: usize,
    ) -> Option<(Node, Vec<u8>)> {
        let cached = self.recent_reads.0.read().get(&self.key(path))?.clone();
        let node = cached.reader.node();
        let mut bytes = vec![0; cached.reader.available(offset, length)];
        let is_whole =
            bytes.is_empty() || cached.reader.read_cached_at(&mut bytes, offset)? == bytes.len();
        // Asked last, so that it vouches for the bytes too.
        let is_current =
            cached.epoch.is_none_or(|it| Some(it) == self.view().shared.indexes.epoch())
                && Stat::of_ambient(&cached.host_path).ok()? == cached.stat;
        (is_whole && is_current).then(|| (node.clone(), bytes))
    }
}
