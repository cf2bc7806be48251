//! A name in a folder of the host, which takes its metadata along when it is moved or deleted.

use std::fs::File;
use std::ops::Deref;

use super::absent;
use super::record::{Record, SeenVersion};
use super::sidecar::Sidecars;
use crate::vfs::disk::{Dir, Stat, WritableDir, attributes, tree};
use crate::vfs::error::{ErrorKind, IfExists, Result, warn_of};
use crate::vfs::mounts::OpenVolume;
use crate::vfs::names::namesakes;
use crate::vfs::node::{Kind, Metadata, Node};
use crate::vfs::path::{MAX_NAME_BYTES, StorePath};

#[derive(Clone)]
pub(crate) struct HostEntry {
    pub(crate) volume: OpenVolume,
    /// The folder that holds it.
    pub(crate) dir: Dir,
    /// From the volume's top.
    pub(crate) path: StorePath,
}

/// A [`HostEntry`] that can be changed.
#[derive(Clone)]
pub(crate) struct WritableEntry {
    entry: HostEntry,
    pub(crate) dir: WritableDir,
}

impl HostEntry {
    pub(crate) fn name(&self) -> &[u8] {
        self.path.name().unwrap_or(b".")
    }

    /// A name in this folder, of which `dir` is a handle.
    pub(crate) fn child(&self, dir: &Dir, name: &[u8]) -> Self {
        Self { volume: self.volume.clone(), dir: dir.clone(), path: self.path.child(name) }
    }

    pub(crate) fn stat(&self) -> Result<Stat> {
        self.dir.stat(self.name())?.ok_or_else(|| ErrorKind::NotFound.into())
    }

    pub(crate) fn open_file(&self) -> Result<(File, Stat)> {
        self.dir.open_file(self.name())
    }

    pub(crate) fn measure(&self) -> Result<tree::Extent> {
        tree::Extent::of(&self.dir, self.name())
    }

    pub(crate) fn node(&self, stat: Stat) -> Result<Node> {
        let record = match self.sidecars().read(stat)? {
            None => Record::attached_at(&self.dir, self.name(), stat)?,
            sidecar => sidecar,
        };
        record.unwrap_or_default().into_node(self.name(), stat)
    }

    /// As [`Self::node`], for an entry that is open already.
    pub(crate) fn node_of(&self, file: Option<&File>, stat: Stat) -> Result<Node> {
        let record = self.sidecars().read(stat)?.or_else(|| Record::attached_to(file?, stat));
        record.unwrap_or_default().into_node(self.name(), stat)
    }

    /// The entry opened, unless it is a link or closed to us.
    pub(crate) fn handle(&self, stat: Stat) -> Result<Option<File>> {
        self.dir.open_if_allowed(self.name(), stat)
    }

    /// Whether it, or anything below it, has metadata that its own file does not show.
    pub(crate) fn has_sidecars(&self) -> bool {
        self.sidecars().exist()
    }

    fn sidecars(&self) -> Sidecars<'_> {
        Sidecars::of(&self.volume, &self.path)
    }
}

impl Deref for WritableEntry {
    type Target = HostEntry;

    fn deref(&self) -> &HostEntry {
        &self.entry
    }
}

impl WritableEntry {
    pub(crate) fn new(volume: &OpenVolume, dir: WritableDir, path: StorePath) -> Self {
        Self { entry: HostEntry { volume: volume.clone(), dir: Dir::clone(&dir), path }, dir }
    }

    /// A name in this folder, of which `dir` is a handle.
    pub(crate) fn child(&self, dir: &WritableDir, name: &[u8]) -> Self {
        Self::new(&self.volume, dir.clone(), self.path.child(name))
    }

    /// Another name in the same folder.
    pub(crate) fn sibling(&self, name: &[u8]) -> Self {
        Self::new(&self.volume, self.dir.clone(), self.path.parent().child(name))
    }

    pub(crate) fn set_metadata(&self, metadata: Metadata) -> Result<()> {
        self.store_metadata(metadata, None)
    }

    /// As [`Self::set_metadata`], but the node keeps the version that was `seen` until its next change.
    pub(crate) fn set_metadata_keeping(&self, metadata: Metadata, seen: SeenVersion) -> Result<()> {
        self.store_metadata(metadata, Some(seen))
    }

    fn store_metadata(&self, metadata: Metadata, seen: Option<SeenVersion>) -> Result<()> {
        let before = self.stat()?;
        let sidecar = if let Some(file) = self.handle(before)? {
            let (sidecar, kept) = Record::reattach(&file, &metadata, seen)?;
            self.volume.flush_file(&file)?;
            let after = Stat::uncached(&file, b"")?;
            let is_unnoticeable =
                after.changed == before.changed && absent::is_reliable(&self.dir, after);
            let copy = is_unnoticeable.then(|| Record::new(metadata, after).keeping(kept));
            sidecar.or(copy.filter(|record| !record.is_empty()))
        } else {
            if let Some(modified) = metadata.modified {
                attributes::set_modified_at(&self.dir, self.name(), modified);
            }
            Some(Record::new(metadata, self.stat()?)).filter(|record| !record.is_empty())
        };
        sidecar.map_or_else(|| self.sidecars().clear(), |record| self.sidecars().write([record]))
    }

    /// Gives metadata to this file, which is open and has just been written, and flushes it. Data
    /// is never refused for the sake of its metadata.
    pub(crate) fn finish_file(&self, file: &File, metadata: Metadata) -> Result<()> {
        let sidecar = Record::attach(file, metadata)?;
        self.volume.flush_content(file, &self.dir)?;
        if let Some(record) = sidecar {
            warn_of("keep a file's metadata", self.sidecars().write([record]));
        }
        Ok(())
    }

    /// Renames over a file or link.
    pub(crate) fn rename_over(&self, to: &Self) -> Result<()> {
        self.with_sidecars(to, || self.dir.rename(self.name(), &to.dir, to.name()))
    }

    /// Renames unless the new name is taken.
    pub(crate) fn rename_new(&self, to: &Self) -> Result<()> {
        self.with_sidecars(to, || self.dir.rename_new(self.name(), &to.dir, to.name()))
    }

    /// Renames to `to`, or to the first free name like it.
    pub(crate) fn rename_to_free(&self, to: &Self) -> Result<()> {
        let outcomes = namesakes(to.name(), MAX_NAME_BYTES);
        let mut outcomes = outcomes.map(|name| self.rename_new(&to.sibling(&name)));
        let is_taken =
            |it: &Result<()>| it.as_ref().is_err_and(|it| it.kind() == ErrorKind::Exists);
        outcomes.find(|outcome| !is_taken(outcome)).unwrap_or(Err(ErrorKind::Exists.into()))
    }

    /// Gives a file or link a second name.
    pub(crate) fn link_to(&self, to: &Self) -> Result<()> {
        self.dir.hard_link(self.name(), &to.dir, to.name())?;
        warn_of("keep a file's metadata", self.send_ahead(to));
        Ok(())
    }

    /// Deletes the entry and all that is in it, piece by piece.
    pub(crate) fn delete(&self) -> Result<()> {
        tree::remove(&self.dir, self.name())?;
        self.forget_metadata();
        Ok(())
    }

    /// Drops what was kept for an earlier entry of this name.
    pub(crate) fn forget_metadata(&self) {
        self.sidecars().delete();
    }

    fn with_sidecars(&self, to: &Self, rename: impl FnOnce() -> Result<()>) -> Result<()> {
        let has_sidecars = self.has_sidecars();
        let went_ahead = has_sidecars && self.send_ahead(to).unwrap_or(false);
        rename()?;
        self.dir.check_renamed_whole(self.name(), &to.dir, to.name())?;
        if went_ahead {
            self.forget_metadata();
            return Ok(());
        }
        to.forget_metadata();
        if has_sidecars {
            warn_of("move metadata", self.sidecars().move_to(&to.sidecars()));
        }
        Ok(())
    }

    /// Puts a file's record beside that of the file whose name it is about to take. So neither a
    /// reader nor a crash finds one of them without its metadata.
    fn send_ahead(&self, to: &Self) -> Result<bool> {
        let (ours, theirs) = (self.stat()?, to.stat().if_exists()?);
        if theirs.iter().chain([&ours]).any(|stat| stat.is(Kind::Folder)) {
            return Ok(false);
        }
        let Some(new) = self.sidecars().read(ours)? else { return Ok(false) };
        let old = theirs.map(|stat| to.sidecars().read(stat)).transpose()?.flatten();
        to.sidecars().write([new].into_iter().chain(old)).map(|()| true)
    }
}
