//! A read-only handle on a folder: the only authority to reach what is in it.
//!
//! A `name` is one name. Only within our own state, where no client can put a link, may it be a path.

use std::fs::File;
use std::io::{ErrorKind::Interrupted, Read};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use rustix::fs::{self, Access, AtFlags, FileType, Mode, OFlags};
use rustix::io::{Errno, retry_on_intr};

use super::stat::kind_of;
use super::swap::between_swaps;
use super::{FileId, FilesystemKind, Stat, sys};
use crate::vfs::error::{Error, ErrorKind, IfExists, Result};
use crate::vfs::node::Kind;
use crate::vfs::path::StorePath;

const MAX_FOLDER_ENTRIES: usize = 2_000_000;
/// The size of our largest record.
pub(super) const MAX_RECORD_BYTES: u64 = 8 << 20;
/// NONBLOCK, so that a FIFO swapped in after our check cannot hang the call.
const CAREFULLY: OFlags =
    OFlags::NOFOLLOW.union(OFlags::NONBLOCK).union(OFlags::NOCTTY).union(OFlags::CLOEXEC);
/// How long Samba or nfsd may take to give up a kernel lease that our open has broken.
const LEASE_PATIENCE: Duration = Duration::from_secs(5);
const LEASE_RETRY: Duration = Duration::from_millis(10);
/// Enough for the writes that may be under way at once.
const SPARE_INODES: u64 = 128;

/// Of a filesystem, in bytes.
pub(crate) struct Capacity {
    pub(crate) total: u64,
    pub(crate) free: u64,
    pub(crate) is_short_of_inodes: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Dir(Arc<Handle>);

#[derive(Debug)]
struct Handle {
    fd: OwnedFd,
    /// Remembered, because on a NAS the question goes to the server.
    filesystem: OnceLock<FilesystemKind>,
    id: OnceLock<FileId>,
}

impl AsFd for Dir {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.fd.as_fd()
    }
}

impl Dir {
    /// The one way in from a path of the host.
    pub(crate) fn open_ambient(path: &Path) -> Result<Self> {
        let flags = sys::HANDLE_ONLY | OFlags::DIRECTORY | OFlags::CLOEXEC;
        Ok(Self::new(retry_on_intr(|| fs::open(path, flags, Mode::empty()))?))
    }

    fn new(fd: OwnedFd) -> Self {
        Self(Arc::new(Handle { fd, filesystem: OnceLock::new(), id: OnceLock::new() }))
    }

    pub(crate) fn filesystem(&self) -> FilesystemKind {
        // Without an answer it may be an SMB server that is reconnecting, and SMB's ways are safe on
        // any disk.
        *self.0.filesystem.get_or_init(|| FilesystemKind::of(self).unwrap_or(FilesystemKind::Smb))
    }

    /// Spares the handle the question.
    pub(crate) fn note_filesystem(&self, kind: FilesystemKind) {
        self.0.filesystem.get_or_init(|| kind);
    }

    /// Takes over what is known of a folder on the same filesystem.
    pub(crate) fn inherit_filesystem(&self, above: &Self) {
        above.0.filesystem.get().into_iter().for_each(|kind| self.note_filesystem(*kind));
    }

    /// What the disk says of the folder itself.
    pub(crate) fn own_stat(&self) -> Result<Stat> {
        Stat::of(self).inspect(|stat| _ = self.0.id.set(stat.id))
    }

    pub(crate) fn id(&self) -> Result<FileId> {
        self.0.id.get().map_or_else(|| Ok(self.own_stat()?.id), |id| Ok(*id))
    }

    pub(crate) fn is_same_handle(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    pub(crate) fn is_local(&self) -> bool {
        self.filesystem().is_local()
    }

    pub(crate) fn capacity(&self) -> Result<Capacity> {
        let found = fs::fstatvfs(self)?;
        let bytes = |blocks: u64| blocks.saturating_mul(found.f_frsize);
        // Some filesystems report no size, or no number of inodes.
        let or_unlimited = |free: u64, total: u64| if total == 0 { u64::MAX } else { free };
        Ok(Capacity {
            total: bytes(found.f_blocks),
            free: or_unlimited(bytes(found.f_bavail), found.f_blocks),
            is_short_of_inodes: or_unlimited(found.f_favail, found.f_files) < SPARE_INODES,
        })
    }

    /// Asks whether our account may add and remove entries.
    pub(crate) fn check_writable(&self) -> Result<()> {
        match fs::accessat(self, ".", Access::WRITE_OK | Access::EXEC_OK, AtFlags::EACCESS) {
            Err(errno @ (Errno::ACCESS | Errno::ROFS)) => Err(errno.into()),
            _ => Ok(()),
        }
    }

    pub(super) fn open_with(&self, name: &[u8], flags: OFlags) -> Result<OwnedFd> {
        let (mode, started) = (Mode::from_raw_mode(0o666), Instant::now());
        loop {
            match look_up(|| fs::openat(self, name, flags | CAREFULLY, mode)) {
                Err(Errno::WOULDBLOCK) if started.elapsed() < LEASE_PATIENCE => {
                    std::thread::sleep(LEASE_RETRY);
                }
                outcome => return Ok(outcome?),
            }
        }
    }

    pub(crate) fn child(&self, name: &[u8]) -> Result<Self> {
        Ok(Self::new(self.open_with(name, sys::HANDLE_ONLY | OFlags::DIRECTORY)?))
    }

    /// The folder at a path of several names, if one call can open it on this mount and by no link.
    pub(crate) fn descend_at_once(&self, path: &StorePath) -> Option<Self> {
        sys::open_beneath(self, path.as_bytes()).ok().map(Self::new)
    }

    pub(crate) fn descend<'a>(&self, names: impl IntoIterator<Item = &'a [u8]>) -> Result<Self> {
        names.into_iter().try_fold(self.clone(), |dir, name| dir.child(name))
    }

    pub(crate) fn stat(&self, name: &[u8]) -> Result<Option<Stat>> {
        look_up(|| Stat::at(self, name, AtFlags::SYMLINK_NOFOLLOW)).if_exists()
    }

    pub(crate) fn open(&self, name: &[u8]) -> Result<File> {
        Ok(self.open_with(name, OFlags::RDONLY)?.into())
    }

    /// Opens what was just seen to be a file or folder, unless it has gone or is closed to us.
    pub(crate) fn open_if_allowed(&self, name: &[u8], stat: Stat) -> Result<Option<File>> {
        if !stat.is(Kind::File) && !stat.is(Kind::Folder) {
            return Ok(None);
        }
        match self.open(name) {
            Err(error) if error.kind() == ErrorKind::Denied => Ok(None),
            outcome => outcome.if_exists(),
        }
    }

    /// Opens what was just seen to be a plain file, and checks that it still is one.
    pub(crate) fn open_file(&self, name: &[u8]) -> Result<(File, Stat)> {
        plain_file(self.open(name)?)
    }

    pub(crate) fn read_link(&self, name: &[u8]) -> Result<Vec<u8>> {
        Ok(fs::readlinkat(self, name, Vec::new())?.into_bytes())
    }

    /// Reads one of our own small files.
    pub(crate) fn read_record(&self, name: &[u8]) -> Result<Option<Vec<u8>>> {
        let Some(file) = self.open(name).if_exists()? else { return Ok(None) };
        let mut bytes = Vec::new();
        file.take(MAX_RECORD_BYTES).read_to_end(&mut bytes)?;
        Ok(Some(bytes))
    }

    /// Every entry but `.` and `..`, in no order.
    pub(crate) fn entries(&self) -> Result<Vec<(Vec<u8>, Option<Kind>)>> {
        between_swaps(|| self.read_entries(), Result::is_ok)
    }

    /// As [`Self::entries`], without their kinds.
    pub(crate) fn names(&self) -> Result<impl Iterator<Item = Vec<u8>> + use<>> {
        Ok(self.entries()?.into_iter().map(|(name, _)| name))
    }

    fn read_entries(&self) -> Result<Vec<(Vec<u8>, Option<Kind>)>> {
        let mut entries = Vec::new();
        for entry in fs::Dir::new(self.open(b".")?)? {
            let entry = entry?;
            let name = entry.file_name().to_bytes();
            let kind = match entry.file_type() {
                _ if matches!(name, b"." | b"..") => continue,
                FileType::Unknown => self.stat(name)?.and_then(|stat| stat.kind),
                known => kind_of(known),
            };
            if entries.len() == MAX_FOLDER_ENTRIES {
                return Err(Error::new(ErrorKind::TooLarge, "the folder has too many entries"));
            }
            entries.push((name.to_vec(), kind));
        }
        Ok(entries)
    }

    /// Whether a rename over a file takes one step. Linux's SMB client deletes a file that someone
    /// has open, and then fails all the same.
    pub(crate) fn can_rename_over(&self) -> bool {
        self.filesystem() != FilesystemKind::Smb
    }

    /// Flushes the folder's entries.
    pub(crate) fn sync(&self) -> Result<()> {
        match self.open(b".") {
            // A drop box cannot be opened for it.
            Err(error) if error.is(Errno::ACCESS) => Ok(()),
            folder => flush(&folder?),
        }
    }
}

pub(super) fn plain_file(file: File) -> Result<(File, Stat)> {
    let stat = Stat::of(&file)?;
    match stat.kind {
        Some(Kind::File) => Ok((file, stat)),
        Some(Kind::Folder) => Err(ErrorKind::IsAFolder.into()),
        _ => Err(ErrorKind::Denied.into()),
    }
}

fn look_up<T>(call: impl Fn() -> rustix::io::Result<T>) -> rustix::io::Result<T> {
    between_swaps(|| retry_on_intr(&call), |found| matches!(found, Err(Errno::NOENT)))
        .map_err(blaming_name)
}

/// EINVAL is what SMB says to a backslash in a name, and FAT to a colon.
pub(super) fn blaming_name(errno: Errno) -> Errno {
    if errno == Errno::INVAL { Errno::ILSEQ } else { errno }
}

/// Waits until a file or folder is on the disk, where the filesystem knows how to.
pub(crate) fn flush(file: &File) -> Result<()> {
    match retry_on_intr(|| fs::fsync(file)) {
        // SMB mounts cannot flush a folder.
        Err(Errno::INVAL | Errno::OPNOTSUPP | Errno::NOSYS) => Ok(()),
        outcome => Ok(outcome?),
    }
}

/// Closes a file and reports the error, which Rust's own drop would not.
pub(crate) fn close(file: File) -> Result<()> {
    Ok(nix::unistd::close(file).map_err(|errno| Errno::from_raw_os_error(errno as i32))?)
}

/// Fills the buffer, unless the file ends first. Returns how many bytes it read.
pub(crate) fn read_fully(file: &File, buffer: &mut [u8], offset: u64) -> Result<usize> {
    let mut filled = 0;
    while filled < buffer.len() {
        match file.read_at(&mut buffer[filled..], offset.saturating_add(filled as u64)) {
            Ok(0) => break,
            Ok(read) => filled += read,
            Err(error) if error.kind() == Interrupted => {}
            Err(error) => return Err(error.into()),
        }
    }
    Ok(filled)
}
