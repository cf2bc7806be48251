//! Looking at entries, folders and space. None of this takes a lock.

use super::Session;
use crate::vfs::container::{Folder, Target};
use crate::vfs::error::{ErrorKind, IfExists, Result};
use crate::vfs::node::{Kind, Node};
use crate::vfs::path::StorePath;
use crate::vfs::policy::Durability;
use crate::vfs::quota::DiskSpace;
use crate::vfs::resolve::{FollowLinks, ResolvedPath};

/// In bytes, by the quota if there is one and it is the tighter limit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Space {
    pub(crate) total: u64,
    pub(crate) free: u64,
    pub(crate) used: u64,
}

impl Session {
    pub(crate) fn stat(&self, path: &StorePath) -> Result<Node> {
        self.look(path, Target::node)?.ok_or_else(|| ErrorKind::NotFound.into())
    }

    /// As [`Self::stat`], with `None` if nothing is there.
    pub(crate) fn find(&self, path: &StorePath) -> Result<Option<Node>> {
        self.stat(path).if_reachable()
    }

    /// Lists a folder or a container.
    pub(crate) fn list(&self, path: &StorePath) -> Result<Folder> {
        self.look(path, |target| Folder::read(self.view(), target))
    }

    /// Whether the path seems to lie on a local disk. It is a hint, and touches no disk.
    pub(crate) fn is_local(&self, path: &StorePath) -> bool {
        self.view().literal(path).is_some_and(|literal| literal.is_local())
    }

    /// As [`Self::is_local`], and a write there is not flushed.
    pub(crate) fn writes_to_memory(&self, path: &StorePath) -> bool {
        self.view().shared.volumes.root.policy.durability == Durability::Relaxed
            && self.is_local(path)
    }

    /// Whether what is in this folder or container may be changed.
    pub(crate) fn is_writable(&self, path: &StorePath) -> bool {
        let resolved = self.view().resolve_writable(path, FollowLinks::AsListed);
        resolved.and_then(|it| Target::new(path, it)).is_ok_and(|target| !target.has_archive())
    }

    /// The space of the filesystem, and of the home or share, that holds the path.
    pub(crate) fn space(&self, path: &StorePath) -> Result<Space> {
        let at = self.view().resolve_with_rights(path, FollowLinks::AsListed)?;
        let dir = if at.is(Kind::Folder) { at.parent.child(at.name())? } else { at.parent.clone() };
        let disk = DiskSpace::of(at.volume(), &dir)?;
        let free = disk.usable();
        let Some(quota) = at.area.quota else {
            return Ok(Space { total: disk.total, free, used: disk.total.saturating_sub(free) });
        };
        let used = bytes_held(&at)?;
        Ok(Space { total: quota, free: free.min(quota.saturating_sub(used)), used })
    }

    /// The bytes in the home, with or without a quota. The first call walks the tree.
    pub(crate) fn bytes_held(&self) -> Result<u64> {
        bytes_held(&self.view().resolve(&StorePath::default(), FollowLinks::AsListed)?)
    }
}

fn bytes_held(at: &ResolvedPath) -> Result<u64> {
    if at.area.is_read_only() { at.usage().measured() } else { at.usage().taken() }
}
