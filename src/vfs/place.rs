//! Where a client's path leads, and what is there.

use std::fs::File;
use std::sync::Arc;

use super::disk::{Dir, FileId, Stat, flush};
use super::state::Entry;
use super::volume::{Root, Volume};
use super::{Error, ErrorKind, Kind, NameRules, Node, Parents, Result, StorePath};

/// A home or a share.
#[derive(Clone)]
pub(super) struct Mount {
    pub(super) volume: Arc<Volume>,
    pub(super) base: StorePath,
    pub(super) read_only: bool,
    pub(super) quota: Option<u64>,
}

/// A resolved path, whether or not something is there.
#[derive(Clone)]
pub(super) struct Place {
    pub(super) mount: Mount,
    pub(super) root: Root,
    /// From the volume's top, in real names and through no link.
    pub(super) path: StorePath,
    /// The deepest folder above it that exists.
    pub(super) parent: Dir,
    /// How many folders are missing between `parent` and the last name.
    pub(super) missing: usize,
    /// Whether one of those is the client's to make, rather than part of the home or scope.
    pub(super) lacks_parent: bool,
    pub(super) stat: Option<Stat>,
    /// The folders above it, from the top down.
    pub(super) lineage: Vec<FileId>,
    /// The rest of the client's path, if `path` is a disk image.
    pub(super) inside: StorePath,
    /// Whether this is a home, scope or share itself.
    pub(super) is_top: bool,
    pub(super) route: Route,
    pub(super) rules: &'static NameRules,
}

/// What a path's meaning depended on.
#[derive(Clone, Copy, Eq, Ord, PartialEq, PartialOrd)]
pub(super) enum Route {
    /// Only on the names as typed.
    Direct,
    /// On the other names in watched folders.
    Watched,
    /// On links, or on folders that may change unseen.
    Unwatched,
}

impl Place {
    pub(super) fn name(&self) -> &[u8] {
        self.path.name().unwrap_or(b".")
    }

    pub(super) fn entry(&self) -> Entry<'_> {
        Entry { root: &self.root, dir: &self.parent, path: &self.path }
    }

    pub(super) fn is_in_image(&self) -> bool {
        !self.inside.is_root()
    }

    pub(super) fn is(&self, kind: Kind) -> bool {
        self.stat.is_some_and(|stat| stat.is(kind))
    }

    /// Whether something is there, counting a top that is not made yet.
    pub(super) fn is_taken(&self) -> bool {
        self.stat.is_some() || self.is_top
    }

    pub(super) fn found(&self) -> Result<Stat> {
        self.stat.ok_or_else(|| ErrorKind::NotFound.into())
    }

    /// The path of `parent`.
    pub(super) fn parent_path(&self) -> StorePath {
        (0..self.missing).fold(self.path.parent(), |path, _| path.parent())
    }

    /// Whether `other` lies somewhere below this place.
    pub(super) fn contains(&self, other: &Self) -> bool {
        self.stat.is_some_and(|stat| {
            let may_hold_volume = stat.is(Kind::Folder) && self.root.id != other.root.id;
            other.lineage.contains(&stat.id) || may_hold_volume && other.root.lies_in(stat.id)
        })
    }

    pub(super) fn node(&self) -> Result<Option<Node>> {
        match self.stat {
            Some(_) if self.is_in_image() => self.node_in_image(),
            Some(stat) => self.entry().node(stat).map(Some),
            None => Ok(self.is_top.then(Node::unmade_folder)),
        }
    }

    /// The node after a change.
    pub(super) fn current_node(&self) -> Result<Node> {
        if self.is_in_image() {
            return self.node_in_image()?.ok_or_else(|| ErrorKind::NotFound.into());
        }
        self.entry().node(self.entry().stat()?)
    }

    /// What is there, without the cost of reading its metadata.
    pub(super) fn kind(&self) -> Result<Option<Kind>> {
        match self.stat {
            Some(stat) if !self.is_in_image() => Ok(stat.kind),
            _ => Ok(self.node()?.map(|node| node.kind)),
        }
    }

    pub(super) fn check_writable(&self) -> Result<()> {
        if self.mount.read_only || self.mount.volume.policy.read_only {
            return Err(Error::new(ErrorKind::Denied, "this folder is read-only"));
        }
        Ok(())
    }

    pub(super) fn check_not_top(&self) -> Result<()> {
        if self.is_top {
            return Err(Error::new(ErrorKind::Denied, "a top folder cannot be moved or deleted"));
        }
        Ok(())
    }

    pub(super) fn check_parents(&self, parents: Parents) -> Result<()> {
        if self.lacks_parent && parents == Parents::Require {
            return Err(Error::new(ErrorKind::NotFound, "the folder above it does not exist"));
        }
        Ok(())
    }

    /// Flushes content that a client has sent for this place, if that is needed.
    pub(super) fn finish_file(&self, file: &File) -> Result<()> {
        // A network filesystem reports a failed write only at a flush, or at a close, whose
        // error Rust drops.
        if self.root.syncs() || !self.parent.is_local() { flush(file) } else { Ok(()) }
    }

    /// Makes the folders that are missing above the last name.
    pub(super) fn make_parents(&mut self) -> Result<()> {
        let names: Vec<&[u8]> = self.path.names().rev().skip(1).take(self.missing).collect();
        self.parent = self.parent.make_path(names.into_iter().rev(), self.root.syncs())?;
        self.missing = 0;
        Ok(())
    }
}
