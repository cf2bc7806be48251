//! A name in a folder, which takes its metadata along when it is moved or deleted.

use super::Temp;
use crate::vfs::disk::{Dir, Stat, tree};
use crate::vfs::path::MAX_NAME_BYTES;
use crate::vfs::volume::Root;
use crate::vfs::{ErrorKind, Result, StorePath};

const MAX_NAMESAKES: usize = 1000;

#[derive(Clone, Copy)]
pub(in crate::vfs) struct Entry<'a> {
    pub(in crate::vfs) root: &'a Root,
    /// The folder that holds it.
    pub(in crate::vfs) dir: &'a Dir,
    /// From the volume's top.
    pub(in crate::vfs) path: &'a StorePath,
}

impl Entry<'_> {
    pub(in crate::vfs) fn name(&self) -> &[u8] {
        self.path.name().unwrap_or(b".")
    }

    pub(in crate::vfs) fn stat(&self) -> Result<Stat> {
        self.dir.stat(self.name())?.ok_or_else(|| ErrorKind::NotFound.into())
    }

    pub(in crate::vfs) fn measure(&self) -> Result<tree::Extent> {
        tree::measure(self.dir, self.name())
    }

    /// Renames over a file or link.
    pub(in crate::vfs) fn rename_over(&self, to: Entry<'_>) -> Result<()> {
        self.with_sidecars(to, || self.dir.rename(self.name(), to.dir, to.name()))
    }

    /// Renames unless the new name is taken.
    pub(in crate::vfs) fn rename_new(&self, to: Entry<'_>) -> Result<()> {
        self.with_sidecars(to, || self.dir.rename_new(self.name(), to.dir, to.name()))
    }

    /// Renames to `to`, or to the first free name like it. Returns the path that it got.
    pub(in crate::vfs) fn rename_to_free(&self, to: Entry<'_>) -> Result<StorePath> {
        for name in namesakes(to.name(), MAX_NAME_BYTES) {
            let path = to.path.parent().child(&name);
            match self.rename_new(Entry { path: &path, ..to }) {
                Err(error) if error.kind() == ErrorKind::Exists => {}
                outcome => return outcome.map(|()| path),
            }
        }
        Err(ErrorKind::Exists.into())
    }

    /// Hides the entry in one step. Dropping the result deletes it.
    pub(in crate::vfs) fn condemn(&self) -> Result<Temp> {
        let temp = Temp::beside(*self);
        self.rename_over(temp.entry())?;
        Ok(temp)
    }

    /// Deletes the entry and all that is in it, piece by piece.
    pub(in crate::vfs) fn delete(&self) -> Result<()> {
        tree::remove(self.dir, self.name())?;
        self.drop_sidecars();
        Ok(())
    }
}

/// `a.prg`, `a~2.prg`, `a~3.prg` and so on.
pub(in crate::vfs) fn namesakes(name: &[u8], max_bytes: usize) -> impl Iterator<Item = Vec<u8>> {
    let dot = memchr::memrchr(b'.', name).filter(|&dot| dot > 0 && name.len() - dot <= 8);
    let (stem, extension) = name.split_at(dot.unwrap_or(name.len()));
    let numbered = (2..=MAX_NAMESAKES).map(move |number| {
        let ending = [format!("~{number}").as_bytes(), extension].concat();
        [&stem[..stem.len().min(max_bytes - ending.len())], &ending].concat()
    });
    std::iter::once(name.to_vec()).chain(numbered)
}
