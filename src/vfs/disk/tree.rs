//! Walking, measuring and deleting whole trees, without following a link.

use rustix::io::Errno;

use super::{Dir, FileId, Stat, WritableDir, attributes};
use crate::vfs::error::{Error, ErrorKind, IfExists, Result};
use crate::vfs::node::Kind;
use crate::vfs::path::StorePath;
use crate::vfs::reserved::{after_temp_prefix, is_ghost, is_reserved};

/// Each level holds a descriptor and a stack frame. Clients' paths end at a quarter of this.
const MAX_DEPTH: usize = 512;

/// The depth below `depth`, if a tree may be that deep.
pub(crate) fn deeper(depth: usize) -> Result<usize> {
    if depth < MAX_DEPTH {
        Ok(depth + 1)
    } else {
        Err(Error::new(ErrorKind::TooLarge, "the folders are nested too deeply"))
    }
}

/// An entry that a walk has come to.
pub(crate) struct Visit<'a> {
    pub(crate) dir: &'a Dir,
    pub(crate) name: &'a [u8],
    /// From where the walk began.
    pub(crate) path: &'a StorePath,
    pub(crate) stat: Stat,
    pub(crate) begins_filesystem: bool,
}

/// Shows `visit` an entry and all below it, but for the folders to which it says no.
pub(crate) fn walk(
    dir: &Dir,
    name: &[u8],
    mut visit: impl FnMut(&Visit<'_>) -> Result<bool>,
) -> Result<()> {
    walk_at((dir, name), &StorePath::default(), None, &mut visit)
}

fn walk_at(
    (dir, name): (&Dir, &[u8]),
    path: &StorePath,
    above: Option<(FileId, usize)>,
    visit: &mut dyn FnMut(&Visit<'_>) -> Result<bool>,
) -> Result<()> {
    let Some(stat) = dir.stat(name)? else { return Ok(()) };
    let begins_filesystem = above.is_some_and(|(above, _)| stat.begins_filesystem(above));
    if !visit(&Visit { dir, name, path, stat, begins_filesystem })? || !stat.is(Kind::Folder) {
        return Ok(());
    }
    let (mut names, folder) = match dir.child(name).and_then(|dir| Ok((dir.names()?, dir))) {
        Ok(opened) => opened,
        // A `lost+found` that we may not read, or a folder that just left, holds nothing of ours.
        Err(error) if matches!(error.kind(), ErrorKind::Denied | ErrorKind::NotFound) => {
            return Ok(());
        }
        Err(error) => return Err(error),
    };
    let depth = above.map_or(0, |(_, depth)| depth);
    names.try_for_each(|name| {
        walk_at((&folder, &name), &path.child(&name), Some((stat.id, deeper(depth)?)), visit)
    })
}

/// What is at and below an entry.
#[derive(Clone, Copy, Default)]
pub(crate) struct Extent {
    /// The lengths of the files, holes included. Read-only snapshots do not count.
    pub(crate) bytes: u64,
    pub(crate) largest_file: u64,
    holds_filesystem: bool,
    holds_closed_folder: bool,
    holds_uncopyable: bool,
}

impl Extent {
    pub(crate) fn of(dir: &Dir, name: &[u8]) -> Result<Self> {
        let mut extent = Self::default();
        walk(dir, name, |visit| {
            Ok(extent.add(visit)?
                && !(visit.begins_filesystem && is_snapshot(visit.dir, visit.name)))
        })?;
        Ok(extent)
    }

    /// As [`Self::of`], with the snapshots, whose copies would be real files.
    pub(crate) fn of_copy(dir: &Dir, name: &[u8]) -> Result<Self> {
        let mut extent = Self::default();
        walk(dir, name, |visit| extent.add(visit))?;
        Ok(extent)
    }

    fn add(
        &mut self,
        &Visit { dir, name, path, stat, begins_filesystem }: &Visit<'_>,
    ) -> Result<bool> {
        if !path.is_root() && is_reserved(name) || stat.kind.is_none() {
            self.holds_uncopyable |= after_temp_prefix(name).is_none() && !is_ghost(name);
            return Ok(false);
        }
        self.bytes = self.bytes.saturating_add(stat.size);
        self.largest_file = self.largest_file.max(stat.size);
        self.holds_filesystem |= begins_filesystem;
        if stat.is(Kind::Folder)
            && !stat.is_ours()
            && let Some(folder) = dir.child(name).if_reachable()?
        {
            let is_empty = || folder.entries().is_ok_and(|entries| entries.is_empty());
            self.holds_closed_folder |= folder.check_writable().is_err() && !is_empty();
        }
        Ok(true)
    }

    /// Refuses a tree of which a part would stay behind, unseen, if it were deleted.
    pub(crate) fn check_removable(&self) -> Result<()> {
        if self.holds_filesystem {
            Err(holds_filesystem())
        } else if self.holds_closed_folder {
            Err(Error::denied("it holds a folder that the gateway may not empty"))
        } else {
            Ok(())
        }
    }

    /// Refuses a tree that a copy and a delete could not move whole.
    pub(crate) fn check_movable_by_copy(&self) -> Result<()> {
        if self.holds_uncopyable {
            let reason = "it holds a device, a FIFO or a .quayside folder, which cannot be copied";
            return Err(Error::denied(reason));
        }
        self.check_removable()
    }
}

/// Whether a folder that begins a filesystem is read-only, as a snapshot is.
pub(crate) fn is_snapshot(dir: &Dir, name: &[u8]) -> bool {
    dir.child(name).and_then(|top| top.check_writable()).is_err_and(|error| error.is(Errno::ROFS))
}

pub(crate) fn holds_filesystem() -> Error {
    Error::denied("a disk is mounted at or below it")
}

/// Deletes an entry with all that is in it, but never a disk that is mounted there. A missing entry
/// is fine.
pub(crate) fn remove(dir: &WritableDir, name: &[u8]) -> Result<()> {
    remove_at(dir, name, None)
}

fn remove_at(dir: &WritableDir, name: &[u8], above: Option<(FileId, usize)>) -> Result<()> {
    let Some(stat) = dir.stat(name)? else { return Ok(()) };
    if !stat.is(Kind::Folder) {
        return dir.unlink(name).if_exists().map(drop);
    }
    let (above, depth) = above.unwrap_or((stat.id, 0));
    if stat.begins_filesystem(above) {
        return Err(holds_filesystem());
    }
    let Some(folder) = dir.child(name).if_exists()? else { return Ok(()) };
    if stat.mode & 0o700 != 0o700 && stat.is_ours() {
        attributes::set_mode(&folder.open(b".")?, stat.mode, true);
    }
    let children = match folder.names().if_exists() {
        // It may be empty, which is all that matters.
        Err(error) if error.kind() == ErrorKind::Denied => {
            return dir.remove_empty_folder(name).map_err(|_| error);
        }
        outcome => outcome?,
    };
    for child in children.into_iter().flatten() {
        remove_at(&folder, &child, Some((stat.id, deeper(depth)?)))?;
    }
    dir.remove_empty_folder(name).if_exists().map(drop)
}
