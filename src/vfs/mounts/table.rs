//! Where further filesystems begin below a served folder.
//!
//! The kernel's list, the walks of clients' paths and our own notes in `.quayside/mounts/` all add
//! to the table. A path stays in it until a restart, so that nothing is written under the mount
//! point of a disk that has gone.

use std::collections::BTreeMap;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use parking_lot::RwLock;

use super::StateFolder;
use crate::vfs::disk::{Dir, KnownMount, Stat, mount_points};
use crate::vfs::error::{IfExists, Result};
use crate::vfs::path::{StorePath, digest};
use crate::vfs::reserved::STATE_FOLDER;

const FOLDER: &str = "mounts";
const MAX_FILESYSTEMS: usize = 4096;

#[derive(Default)]
pub(super) struct MountTable {
    /// The mount that holds the served folder's top.
    outer: RwLock<Option<KnownMount>>,
    /// By the path of each one's top.
    inner: RwLock<BTreeMap<StorePath, InnerFilesystem>>,
}

#[derive(Default)]
struct InnerFilesystem {
    is_noted: bool,
    mount: Option<KnownMount>,
}

impl MountTable {
    pub(super) fn is_empty(&self) -> bool {
        self.inner.read().is_empty()
    }

    pub(super) fn contains(&self, path: &StorePath) -> bool {
        self.inner.read().contains_key(path)
    }

    pub(super) fn paths(&self) -> Vec<StorePath> {
        self.inner.read().keys().cloned().collect()
    }

    /// The mount that holds a path, unless something may have been mounted since it was seen.
    pub(super) fn mount_of(&self, path: &StorePath) -> Option<KnownMount> {
        let outer = self.outer.read().filter(|mount| mount.is_current())?;
        let inner = self.inner.read();
        let innermost = || path.ancestors().find_map(|top| inner.get(&top));
        match (!inner.is_empty()).then(innermost).flatten() {
            Some(filesystem) => filesystem.mount.filter(|mount| mount.is_current()),
            None => Some(outer),
        }
    }

    /// Whether all filesystems are known to be ones that cannot hang for want of a server.
    pub(super) fn asks_no_server(&self) -> bool {
        let is_safe = |mount: Option<KnownMount>| {
            mount.is_some_and(|mount| mount.is_current() && mount.kind.asks_no_server())
        };
        is_safe(*self.outer.read()) && self.inner.read().values().all(|inner| is_safe(inner.mount))
    }

    /// Notes what is mounted at the top of a filesystem.
    pub(super) fn set_mount(&self, top: &StorePath, mount: Option<KnownMount>) {
        if top.is_root() {
            *self.outer.write() = mount;
        } else if let Some(filesystem) = self.inner.write().get_mut(top) {
            filesystem.mount = mount;
        }
    }

    pub(super) fn add(&self, path: StorePath) {
        // ZFS mounts and unmounts snapshots as they are used.
        if self.contains(&path) || path.is_root() || path.names().any(|name| name == b".zfs") {
            return;
        }
        let mut table = self.inner.write();
        if table.len() < MAX_FILESYSTEMS {
            table.entry(path).or_default();
        }
    }

    /// Adds what the kernel has mounted below this folder of the host.
    pub(super) fn add_mounted(&self, top: &Path) {
        let Ok(top) = top.canonicalize() else { return };
        let points = mount_points();
        let below = points.iter().flat_map(|point| point.strip_prefix(&top));
        let paths = below.flat_map(|path| StorePath::parse(path.as_os_str().as_bytes()));
        paths.for_each(|path| self.add(path));
    }

    /// Adds what was noted, unless its mount point has been removed, or holds a copy of the disk as
    /// it does in a restored backup.
    pub(super) fn add_noted(&self, state: StateFolder<'_>) -> Result<()> {
        let Some(notes) = state.find(FOLDER)? else { return Ok(()) };
        for name in notes.names()? {
            let json = notes.read_record(&name)?.unwrap_or_default();
            let Ok(path) = serde_json::from_slice::<StorePath>(&json) else { continue };
            if self.contains(&path) || may_be_mount_point(state.top, &path).unwrap_or(true) {
                self.add(path);
            }
        }
        Ok(())
    }

    /// Lets other gateways and later runs know of a filesystem that has been written to.
    pub(super) fn note(
        &self,
        state: StateFolder<'_>,
        path: &StorePath,
        own: StateFolder<'_>,
    ) -> Result<()> {
        if self.inner.read().get(path).is_none_or(|filesystem| filesystem.is_noted) {
            return Ok(());
        }
        self.inner.write().entry(path.clone()).or_default().is_noted = true;
        // It tells the disk, or a copy of it, from a bare mount point.
        let _ = own.make("work");
        let (notes, name) = (state.make(FOLDER)?, format!("{:016x}", digest(&[path.as_bytes()])));
        if notes.stat(name.as_bytes())?.is_none() {
            notes.write_record(name.as_bytes(), &serde_json::to_vec(path)?, state.syncs)?;
        }
        Ok(())
    }
}

fn may_be_mount_point(top: &Dir, path: &StorePath) -> Result<bool> {
    let Some(dir) = top.descend(path.names()).if_reachable()? else { return Ok(false) };
    let above = Stat::of(top.descend(path.parent().names())?)?;
    Ok(Stat::of(&dir)?.begins_filesystem(above.id) || dir.stat(STATE_FOLDER)?.is_none())
}
