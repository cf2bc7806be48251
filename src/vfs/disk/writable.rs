//! A handle on a folder that can change it.
//!
//! Anyone in the store can get one for our own state. One for a served folder takes the key that
//! only `commit` can make.

use std::fs::File;
use std::io::Write;
use std::ops::Deref;

use rustix::fs::{self, AtFlags, Mode, OFlags};
use rustix::io::Errno;

use super::dir::{MAX_RECORD_BYTES, blaming_name, plain_file};
use super::queue::in_turn;
use super::{Dir, Stat, flush, swap, swap_unless_local, sys};
use crate::vfs::error::{Error, ErrorKind, IfExists, Result, warn_of};
use crate::vfs::node::Kind;
use crate::vfs::reserved::{DISPLACED, STATE_FOLDER, TEMP_PREFIX, temp_name};

/// Comes before a file's own name in the temporary one that it has while it is being replaced.
const WAS: &[u8] = b"-was-";

/// Names the key to some files. A type can have only one implementation of a trait, so the module
/// that implements this for [`ServedFiles`] alone decides who gets their key.
pub(crate) trait WriteAccess {
    type Key;
}

pub(crate) struct ServedFiles;

#[derive(Clone, Copy)]
pub(crate) enum Create {
    Never,
    IfMissing,
    /// It must not exist.
    New,
}

#[derive(Clone, Debug)]
pub(crate) struct WritableDir(Dir);

impl Deref for WritableDir {
    type Target = Dir;

    fn deref(&self) -> &Dir {
        &self.0
    }
}

impl WritableDir {
    pub(crate) fn served(dir: Dir, _key: <ServedFiles as WriteAccess>::Key) -> Self {
        Self(dir)
    }

    /// The folder at `path` in the state folder that `top` holds.
    pub(crate) fn in_state(top: &Dir, path: &[u8]) -> Result<Self> {
        top.child(&[STATE_FOLDER, path].join(&b'/')).map(Self)
    }

    /// Opens the file at `path` in the state folder that `top` holds, for writing.
    pub(crate) fn open_in_state(top: &Dir, path: &[u8]) -> Result<File> {
        Ok(top.open_with(&[STATE_FOLDER, path].join(&b'/'), OFlags::RDWR)?.into())
    }

    /// The state folder in `top`, made if it is missing.
    pub(crate) fn make_state(top: &Dir, sync: bool) -> Result<Self> {
        // Closed to others, because the trash holds files from folders that may have been.
        match fs::mkdirat(top, STATE_FOLDER, Mode::from_raw_mode(0o770)) {
            Ok(()) if sync => top.sync()?,
            Ok(()) | Err(Errno::EXIST) => {}
            Err(errno) => return Err(errno.into()),
        }
        top.child(STATE_FOLDER).map(Self)
    }

    pub(crate) fn child(&self, name: &[u8]) -> Result<Self> {
        self.0.child(name).map(Self)
    }

    pub(crate) fn make_folder(&self, name: &[u8]) -> Result<()> {
        Ok(fs::mkdirat(&self.0, name, Mode::from_raw_mode(0o777)).map_err(blaming_name)?)
    }

    /// Descends, making what is missing; with `sync`, durably.
    pub(crate) fn make_path<'a>(
        &self,
        names: impl IntoIterator<Item = &'a [u8]>,
        sync: bool,
    ) -> Result<Self> {
        names.into_iter().try_fold(self.clone(), |dir, name| {
            if let Some(child) = dir.child(name).if_exists()? {
                return Ok(child);
            }
            match dir.make_folder(name) {
                Err(error) if error.kind() != ErrorKind::Exists => return Err(error),
                _ if sync => dir.sync()?,
                _ => {}
            }
            dir.child(name)
        })
    }

    pub(crate) fn open_to_write(&self, name: &[u8], create: Create) -> Result<File> {
        let flags = match create {
            Create::Never => OFlags::empty(),
            Create::IfMissing => OFlags::CREATE,
            Create::New => OFlags::CREATE | OFlags::EXCL,
        };
        Ok(self.open_with(name, flags | OFlags::RDWR)?.into())
    }

    /// As [`Dir::open_file`], for writing.
    pub(crate) fn open_file_to_write(&self, name: &[u8]) -> Result<(File, Stat)> {
        plain_file(self.open_to_write(name, Create::Never)?)
    }

    /// A file without a name, which a crash cannot leave behind, if the filesystem has those.
    pub(crate) fn create_unnamed(&self) -> Option<File> {
        sys::create_unnamed(self)
    }

    pub(crate) fn give_name(&self, unnamed: &File, name: &[u8]) -> Result<()> {
        Ok(sys::give_name(unnamed, self, name)?)
    }

    pub(crate) fn make_link(&self, name: &[u8], target: &[u8]) -> Result<()> {
        Ok(fs::symlinkat(target, &self.0, name)?)
    }

    pub(crate) fn hard_link(&self, name: &[u8], to: &Self, new: &[u8]) -> Result<()> {
        Ok(fs::linkat(&self.0, name, &to.0, new, AtFlags::empty())?)
    }

    /// Renames, replacing what has the new name.
    pub(crate) fn rename(&self, name: &[u8], to: &Self, new: &[u8]) -> Result<()> {
        Ok(in_turn(to, || fs::renameat(&self.0, name, &to.0, new)).map_err(blaming_name)?)
    }

    /// Renames unless the new name is taken.
    pub(crate) fn rename_new(&self, name: &[u8], to: &Self, new: &[u8]) -> Result<()> {
        match sys::rename_no_replace(self, name, to, new) {
            // NFS and most FUSE mounts lack the flag. Our own writers are kept out by the lock.
            Err(Errno::INVAL | Errno::NOSYS | Errno::OPNOTSUPP) => match to.stat(new)? {
                Some(_) => Err(ErrorKind::Exists.into()),
                None => self.rename(name, to, new),
            },
            outcome => Ok(outcome?),
        }
    }

    /// Call after a rename. A pool such as mergerfs reports success for a folder that it has renamed
    /// on only some of its disks. That is undone, and reported as a rename across devices.
    pub(crate) fn check_renamed_whole(&self, name: &[u8], to: &Self, new: &[u8]) -> Result<()> {
        let is_folder = |dir: &Dir, name| {
            dir.stat(name).is_ok_and(|it| it.is_some_and(|it| it.is(Kind::Folder)))
        };
        let is_at_both_ends = || is_folder(self, name) && is_folder(to, new);
        if !self.filesystem().may_be_pool() || !is_at_both_ends() {
            return Ok(());
        }
        match to.rename(new, self, name) {
            Ok(()) => Err(Errno::XDEV.into()),
            // The rename was whole, and another program has made a new folder of the old name.
            Err(error) if error.is(Errno::NOTEMPTY) || error.is(Errno::EXIST) => Ok(()),
            Err(_) => {
                Err(Error::new(ErrorKind::Io, "the disk has moved only a part of the folder"))
            }
        }
    }

    pub(crate) fn unlink(&self, name: &[u8]) -> Result<()> {
        Ok(fs::unlinkat(&self.0, name, AtFlags::empty())?)
    }

    pub(crate) fn remove_empty_folder(&self, name: &[u8]) -> Result<()> {
        Ok(fs::unlinkat(&self.0, name, AtFlags::REMOVEDIR)?)
    }

    /// Replaces one of our own small files, whole or not at all.
    pub(crate) fn write_record(&self, name: &[u8], bytes: &[u8], sync: bool) -> Result<()> {
        if bytes.len() as u64 > MAX_RECORD_BYTES {
            return Err(Error::new(ErrorKind::TooLarge, "there is too much metadata"));
        }
        // One draft for each record, so that what a crash leaves is reused. Callers hold a lock.
        let draft = [TEMP_PREFIX.as_bytes(), name].concat();
        let write = || {
            let mut file = self.open_to_write(&draft, Create::IfMissing)?;
            file.set_len(0)?;
            file.write_all(bytes)?;
            if sync {
                flush(&file)?;
            }
            self.replace(&draft, self, name)
        };
        write().inspect_err(|_| drop(self.unlink(&draft)))?;
        if sync { self.sync() } else { Ok(()) }
    }

    /// Renames over one of our own files, in two steps where one would lose it.
    pub(crate) fn replace(&self, name: &[u8], to: &Self, new: &[u8]) -> Result<()> {
        if to.can_rename_over() || to.stat(new)?.is_none() {
            return swap_unless_local(to, || self.rename(name, to, new));
        }
        let old = [&temp_name(DISPLACED), WAS, new].concat();
        swap(|| {
            to.rename(new, to, &old)?;
            self.rename_new(name, to, new).inspect_err(|_| drop(to.rename_new(&old, to, new)))
        })?;
        warn_of("delete a replaced record", to.unlink(&old));
        Ok(())
    }

    /// Gives a file its name back, if a crash came between the two steps of [`Self::replace`].
    pub(crate) fn undo_half_replace(&self, temp: &[u8]) -> Result<()> {
        let Some(at) = memchr::memmem::find(temp, WAS) else { return Ok(()) };
        let name = &temp[at + WAS.len()..];
        if self.stat(name)?.is_none() {
            self.rename_new(temp, self, name).if_exists()?;
        }
        Ok(())
    }
}
