//! Copies a file, link or tree with its metadata, and removes a source that has been copied.

use std::collections::HashSet;
use std::fs::File;
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Read};

use super::temporary::DisplacedEntry;
use crate::vfs::disk::tree::{self, Visit};
use crate::vfs::disk::{Create, Dir, Stat, Time, attributes};
use crate::vfs::error::{Error, ErrorKind, IfExists, Result, warn_of};
use crate::vfs::metadata::{HostEntry, WritableEntry};
use crate::vfs::mounts::Filesystem;
use crate::vfs::node::Kind;
use crate::vfs::path::StorePath;
use crate::vfs::reserved::{DRAFT, is_ghost, is_reserved, is_temp};
use crate::vfs::trash::{Garbage, Trash, TrashOrigin};

/// Links are copied as links.
pub(super) struct Copier {
    /// For a move: a digest of the path, size and times of each entry that has been copied.
    copied: Option<HashSet<u64>>,
    hasher: RandomState,
    is_shallow: bool,
}

impl Copier {
    /// With `is_shallow`, a folder is copied without its content.
    pub(super) fn for_copy(is_shallow: bool) -> Self {
        Self { copied: None, hasher: RandomState::new(), is_shallow }
    }

    /// Also keeps groups and ACLs, and fails rather than lose another program's attribute.
    pub(super) fn for_move() -> Self {
        Self { copied: Some(HashSet::new()), ..Self::for_copy(false) }
    }

    /// Copies to a name that is free.
    pub(super) fn copy(&mut self, from: &HostEntry, to: &WritableEntry) -> Result<()> {
        self.copy_at(from, from.stat()?, to, &StorePath::default())
    }

    fn copy_at(
        &mut self,
        from: &HostEntry,
        stat: Stat,
        to: &WritableEntry,
        below: &StorePath,
    ) -> Result<()> {
        match stat.kind {
            None => return Ok(()),
            Some(Kind::File) => return self.copy_file(from, to, below),
            Some(Kind::Link) => to.dir.make_link(to.name(), &from.dir.read_link(from.name())?)?,
            Some(Kind::Folder) => self.copy_folder(from, to, below)?,
        }
        let source = from.handle(stat)?;
        if let Some(source) = &source {
            self.copy_attributes(source, stat, &to.dir.open(to.name())?)?;
        }
        warn_of("copy metadata", to.set_metadata(from.node_of(source.as_ref(), stat)?.into()));
        self.note(below, stat);
        Ok(())
    }

    fn copy_file(&mut self, from: &HostEntry, to: &WritableEntry, below: &StorePath) -> Result<()> {
        let (source, _) = from.open_file()?;
        let stat = Stat::uncached(&source, b"")?;
        let mut copy = to.dir.open_to_write(to.name(), Create::New)?;
        // Bounded, in case something keeps appending to the source.
        io::copy(&mut (&source).take(stat.size), &mut copy)?;
        self.copy_attributes(&source, stat, &copy)?;
        to.finish_file(&copy, from.node_of(Some(&source), stat)?.into())?;
        self.note(below, stat);
        Ok(())
    }

    fn copy_folder(
        &mut self,
        from: &HostEntry,
        to: &WritableEntry,
        below: &StorePath,
    ) -> Result<()> {
        to.dir.make_folder(to.name())?;
        if self.is_shallow {
            return Ok(());
        }
        tree::deeper(below.names().count())?;
        let (source, copy) = (from.dir.child(from.name())?, to.dir.child(to.name())?);
        for name in source.names()?.filter(|name| !is_reserved(name)) {
            let from = from.child(&source, &name);
            if let Some(stat) = from.stat().if_exists()? {
                self.copy_at(&from, stat, &to.child(&copy, &name), &below.child(&name))?;
            }
        }
        to.volume.flush(&copy)
    }

    fn copy_attributes(&self, source: &File, stat: Stat, copy: &File) -> Result<()> {
        let is_whole = attributes::copy_foreign(source, copy);
        if self.copied.is_some() {
            attributes::copy_access(source, stat, copy);
            if !is_whole {
                let reason = "the destination cannot keep another program's extended attributes";
                return Err(Error::new(ErrorKind::Unsupported, reason));
            }
        }
        Ok(())
    }

    /// The time of the last change is one that no program can set.
    fn digest(&self, below: &StorePath, stat: Stat) -> u64 {
        let version = (!stat.is(Kind::Folder)).then_some((stat.size, stat.modified, stat.changed));
        self.hasher.hash_one((below, version))
    }

    fn note(&mut self, below: &StorePath, stat: Stat) {
        let digest = self.digest(below, stat);
        self.copied.iter_mut().for_each(|copied| _ = copied.insert(digest));
    }

    /// An upload under way needs no name: its writer has the file open.
    fn may_remove(&self, dir: &Dir, name: &[u8], below: &StorePath) -> bool {
        let was_copied =
            |stat| self.copied.as_ref().is_some_and(|it| it.contains(&self.digest(below, stat)));
        !below.is_root() && (is_temp(DRAFT, name) || is_ghost(name))
            || Stat::uncached(dir, name)
                .is_ok_and(|stat| was_copied(stat) || was_copied(without_change_time(stat)))
    }

    /// Removes what has been copied. What another program has written meanwhile stays in its place.
    pub(super) fn remove_source(
        mut self,
        filesystem: &Filesystem,
        source: &WritableEntry,
        origin: &TrashOrigin,
    ) -> Result<()> {
        // A file goes in one step anyway, and hiding it would change its time.
        if !source.stat()?.is(Kind::Folder) {
            return self
                .prune(source, &StorePath::default())
                .and_then(|()| source.volume.flush(&source.dir));
        }
        // An overlay cannot rename a folder of its lower layer.
        let hidden = DisplacedEntry::take(source, origin).ok();
        let entry = hidden.as_ref().map_or(source, |hidden| &hidden.entry);
        let mut is_unchanged = true;
        tree::walk(&entry.dir, entry.name(), |&Visit { dir, name, path, stat, .. }| {
            let may_remove = self.may_remove(dir, name, path);
            // Deleting one name of a file moves the change time of its others.
            if may_remove && stat.links > 1 {
                self.note(path, without_change_time(stat));
            }
            is_unchanged &= may_remove;
            Ok(may_remove)
        })?;
        match is_unchanged.then(|| Trash::of(filesystem).condemn(entry).ok()).flatten() {
            Some(garbage) => Garbage::delete(garbage)?,
            None => self.prune(entry, &StorePath::default())?,
        }
        drop(hidden);
        source.volume.flush(&source.dir)
    }

    fn prune(&self, entry: &WritableEntry, below: &StorePath) -> Result<()> {
        let found = entry.stat().if_exists()?;
        let Some(stat) = found.filter(|_| self.may_remove(&entry.dir, entry.name(), below)) else {
            return Ok(());
        };
        if stat.is(Kind::Folder) && !is_reserved(below.name().unwrap_or_default()) {
            let dir = entry.dir.child(entry.name())?;
            let prune = |name: Vec<u8>| self.prune(&entry.child(&dir, &name), &below.child(&name));
            // One that cannot be deleted does not keep the others.
            let outcomes: Vec<_> = dir.names()?.map(prune).collect();
            outcomes.into_iter().collect::<Result<()>>()?;
            if !dir.names()?.all(|name| is_ghost(&name)) {
                return Ok(());
            }
        }
        entry.delete()
    }
}

fn without_change_time(mut stat: Stat) -> Stat {
    stat.changed = Time(0, 0);
    stat
}
