//! Reading a file by its whole path on the host, in a fixed number of calls.
//!
//! The kernel follows no link on the way. Whatever is unusual gives `None`, and the caller then
//! walks the path.

use std::ffi::{CStr, CString};
use std::fs::File;
use std::io::ErrorKind::InvalidInput;
use std::os::fd::OwnedFd;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use rustix::fs::{self, CWD, Mode, OFlags, ResolveFlags};
use rustix::io::{self, Errno};

use super::{Dir, FilesystemKind, MountGeneration, Stat, raw, read_fully, sys};
use crate::vfs::node::Kind;

/// NONBLOCK, so that a kernel lease of Samba's does not hold the call up.
const TO_READ: OFlags = OFlags::NONBLOCK.union(OFlags::CLOEXEC).union(OFlags::LARGEFILE);

/// Whether a call may wait for a disk or a server.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Wait {
    Allowed,
    Never,
}

/// A mount as it was last seen.
#[derive(Clone, Copy)]
pub(crate) struct KnownMount {
    id: u64,
    pub(crate) kind: FilesystemKind,
    generation: MountGeneration,
    /// Whether the kernel can refuse a FIFO or a device by itself.
    checks_type: bool,
}

/// Reads from one mount.
#[derive(Clone, Copy)]
pub(crate) struct DirectAccess<'a> {
    mount: KnownMount,
    /// The path of the host that all others start from.
    top: &'a Path,
    wait: Wait,
}

impl KnownMount {
    /// The mount that holds `dir`, which was opened during `generation`.
    pub(crate) fn of(dir: &Dir, stat: Stat, generation: MountGeneration) -> Option<Self> {
        let (id, kind) = (stat.mount?, FilesystemKind::of(dir)?);
        let probe = raw::open_regular(c"/", TO_READ, ResolveFlags::empty());
        let checks_type = probe.is_err_and(|error| error.kind() != InvalidInput);
        Some(Self { id, kind, generation, checks_type })
    }

    pub(crate) fn is_current(self) -> bool {
        MountGeneration::now() == Some(self.generation)
    }

    pub(crate) fn holds(self, stat: Stat) -> bool {
        stat.mount == Some(self.id)
    }

    /// `None` if it cannot promise to keep to `wait`.
    pub(crate) fn access(self, top: &Path, wait: Wait) -> Option<DirectAccess<'_>> {
        let access = DirectAccess { mount: self, top, wait };
        (wait == Wait::Allowed || self.kind.can_refuse_to_wait()).then_some(access)
    }
}

impl DirectAccess<'_> {
    /// Opens a plain file, and nothing else.
    pub(crate) fn open(self, path: &[u8]) -> Option<(File, Stat)> {
        let path = self.on_host(path)?;
        let file = if self.mount.checks_type {
            raw::open_regular(&path, TO_READ, self.resolve_flags()).ok()?
        } else {
            let handle = self.handle(&path).ok()?;
            let stat = self.plain_stat(&handle)?;
            let file = fs::open(sys::path_of(&handle), TO_READ, Mode::empty()).ok()?.into();
            // Elsewhere it takes the open to bring the size and time up to date.
            if self.is_local() {
                return Some((file, stat));
            }
            file
        };
        self.plain_stat(&file).map(|stat| (file, stat))
    }

    /// `None` if that cannot be told.
    pub(crate) fn is_missing(self, path: &[u8]) -> Option<bool> {
        match self.handle(&self.on_host(path)?) {
            Ok(_) => Some(false),
            Err(errno) => (errno == Errno::NOENT).then_some(true),
        }
    }

    pub(crate) fn may_wait(self) -> bool {
        self.wait == Wait::Allowed
    }

    pub(crate) fn is_local(self) -> bool {
        self.mount.kind.is_local()
    }

    /// Exactly `length` bytes, which the caller has bounded.
    pub(crate) fn read(self, file: &File, offset: u64, length: usize) -> Option<Vec<u8>> {
        let mut bytes = vec![0; length];
        let read = match self.wait {
            _ if length == 0 => 0,
            Wait::Allowed => read_fully(file, &mut bytes, offset).ok()?,
            Wait::Never => sys::read_cached(file, &mut bytes, offset)?,
        };
        (read == length).then_some(bytes)
    }

    /// Whether all `size` bytes of the file could be read just now without a wait.
    pub(crate) fn is_in_memory(self, file: &File, size: u64) -> bool {
        let pages = size.div_ceil(rustix::param::page_size() as u64);
        raw::cached_pages(file, size).is_ok_and(|cached| cached >= pages)
    }

    fn plain_stat(self, file: impl std::os::fd::AsFd) -> Option<Stat> {
        Stat::of(file).ok().filter(|stat| stat.is(Kind::File) && self.mount.holds(*stat))
    }

    fn on_host(self, path: &[u8]) -> Option<CString> {
        let top = self.top.as_os_str().as_bytes();
        let mut whole = Vec::with_capacity(top.len() + path.len() + 2);
        [top, b"/", path].iter().for_each(|part| whole.extend_from_slice(part));
        CString::new(whole).ok()
    }

    fn handle(self, path: &CStr) -> io::Result<OwnedFd> {
        let flags = sys::HANDLE_ONLY | OFlags::CLOEXEC;
        fs::openat2(CWD, path, flags, Mode::empty(), self.resolve_flags())
    }

    fn resolve_flags(self) -> ResolveFlags {
        match self.wait {
            Wait::Allowed => ResolveFlags::NO_SYMLINKS,
            Wait::Never => ResolveFlags::NO_SYMLINKS | ResolveFlags::CACHED,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_plain_file_opens_whether_or_not_the_kernel_checks_the_type() {
        let scratch = tempfile::tempdir().unwrap();
        let top = scratch.path().canonicalize().unwrap();
        std::fs::create_dir(top.join("folder")).unwrap();
        std::fs::write(top.join("folder/file"), "text").unwrap();
        fs::symlink("folder", top.join("link")).unwrap();
        fs::mkfifoat(CWD, top.join("fifo"), Mode::RWXU).unwrap();
        let dir = Dir::open_ambient(&top).unwrap();
        let found = KnownMount::of(&dir, Stat::of(&dir).unwrap(), MountGeneration::now().unwrap());
        let found = found.unwrap();
        for mount in [found, KnownMount { checks_type: false, ..found }] {
            let access = mount.access(&top, Wait::Allowed).unwrap();
            let (file, _) = access.open(b"folder/file").unwrap();
            assert_eq!(access.read(&file, 1, 3).unwrap(), b"ext");
            for path in ["folder", "link/file", "link", "fifo", "missing"] {
                assert!(access.open(path.as_bytes()).is_none(), "{path}");
                assert_eq!(access.is_missing(path.as_bytes()) == Some(true), path == "missing");
            }
        }
    }
}
