//! A volume is a served folder with locks and records of its own: the root, or a share that is
//! given by its full path.
//!
//! It is opened afresh for each operation, so that a mount may go and come back.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use dashmap::DashMap;
use parking_lot::Mutex;

use super::StateFolder;
use super::state::FORMAT;
use super::table::MountTable;
use crate::vfs::account::Location;
use crate::vfs::disk::{
    Dir, FileId, FilesystemKind, KnownMount, MountGeneration, Stat, close, flush,
};
use crate::vfs::error::{Error, ErrorKind, Result, warn_of};
use crate::vfs::path::StorePath;
use crate::vfs::policy::{Durability, Policy};
use crate::vfs::reserved::is_reserved;

/// Runs before the first request to a volume that can be written to, and when its disk returns.
type Recovery = fn(&OpenVolume) -> Result<()>;

/// The root, and the other volumes that have been asked for.
pub(crate) struct Volumes {
    pub(crate) root: Arc<Volume>,
    others: DashMap<PathBuf, Arc<Volume>>,
}

pub(crate) struct Volume {
    pub(crate) path: PathBuf,
    pub(crate) policy: Policy,
    recover: Recovery,
    mounts: MountTable,
    known: Mutex<Option<Identity>>,
    sidecar_use: Mutex<SidecarUse>,
}

/// Whether any file of a volume has had a sidecar.
#[derive(Clone, Copy)]
pub(crate) enum SidecarUse {
    NoneAt(SystemTime),
    Seen,
}

/// What the folder was when we last accepted it.
#[derive(Clone, Copy)]
struct Identity {
    id: FileId,
    /// How many names its mount point's path has.
    mount_depth: usize,
}

/// A volume, open for the length of one operation.
#[derive(Clone)]
pub(crate) struct OpenVolume {
    volume: Arc<Volume>,
    pub(crate) dir: Dir,
    pub(crate) id: FileId,
    /// Of its top, when it was opened.
    pub(crate) stat: Arc<Stat>,
    generation: Option<MountGeneration>,
}

/// The part of a volume within which a rename works.
#[derive(Clone)]
pub(crate) struct Filesystem {
    pub(crate) volume: OpenVolume,
    /// Of its top, from the volume's.
    pub(crate) path: StorePath,
    pub(crate) top: Dir,
}

impl Volumes {
    pub(crate) fn new(root: PathBuf, policy: Policy, recover: Recovery) -> Self {
        Self { root: Volume::new(root, policy, recover), others: DashMap::new() }
    }

    /// The volume that holds a share, and the share's path on it.
    pub(crate) fn locate(&self, location: &Location) -> (Arc<Volume>, StorePath) {
        match location {
            Location::BelowRoot(path) => (self.root.clone(), path.clone()),
            Location::Elsewhere(path) => {
                let new = || Volume::new(path.clone(), self.root.policy, self.root.recover);
                (self.others.entry(path.clone()).or_insert_with(new).clone(), StorePath::default())
            }
        }
    }
}

impl Volume {
    fn new(path: PathBuf, policy: Policy, recover: Recovery) -> Arc<Self> {
        let (mounts, known) = Default::default();
        let sidecar_use = Mutex::new(SidecarUse::NoneAt(SystemTime::UNIX_EPOCH));
        Arc::new(Self { path, policy, recover, mounts, known, sidecar_use })
    }

    pub(crate) fn sidecar_use(&self) -> SidecarUse {
        *self.sidecar_use.lock()
    }

    pub(crate) fn set_sidecar_use(&self, found: SidecarUse) {
        *self.sidecar_use.lock() = found;
    }

    /// The mount that held this path when it was last looked at. Makes no system call.
    pub(crate) fn mount_of(&self, path: &StorePath) -> Option<KnownMount> {
        self.mounts.mount_of(path)
    }

    /// Whether no path in it can lead to a mount that may hang. Makes no system call.
    pub(crate) fn asks_no_server(&self) -> bool {
        self.mounts.asks_no_server()
    }

    pub(crate) fn open(self: &Arc<Self>) -> Result<OpenVolume> {
        self.open_and_accept().inspect_err(|_| self.mounts.set_mount(&StorePath::default(), None))
    }

    fn open_and_accept(self: &Arc<Self>) -> Result<OpenVolume> {
        let generation = MountGeneration::now();
        let dir = Dir::open_ambient(&self.path).map_err(|error| match error.kind() {
            ErrorKind::Busy => error,
            ErrorKind::Denied if self.known.lock().is_none() => error,
            _ => unavailable(&error.to_string()),
        })?;
        let stat = dir.own_stat()?;
        let (open, id) = (
            OpenVolume { volume: self.clone(), dir, id: stat.id, stat: stat.into(), generation },
            stat.id,
        );
        // Held throughout, so that no request overtakes the recovery.
        let mut known = self.known.lock();
        if known.is_none_or(|known| known.id != id) {
            let identity = Identity { id, mount_depth: mount_depth(&self.path, id.device) };
            open.check_identity(*known, identity)?;
            open.check_format()?;
            open.find_filesystems();
            if !self.policy.read_only {
                warn_of("recover from a crash", (self.recover)(&open));
            }
            *known = Some(identity);
        }
        open.recognise_mount(&StorePath::default(), &open.dir, stat);
        Ok(open)
    }
}

fn unavailable(reason: &str) -> Error {
    Error::new(ErrorKind::Unavailable, format!("the served folder is not available: {reason}"))
}

fn not_mounted() -> Error {
    unavailable("its disk is not mounted")
}

fn id_of(folder: &Path) -> Option<FileId> {
    Some(Stat::of(Dir::open_ambient(folder).ok()?).ok()?.id)
}

fn mount_depth(path: &Path, device: u64) -> usize {
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let on_device = |above: &&Path| id_of(above).is_some_and(|id| id.device == device);
    path.ancestors().take_while(on_device).last().map_or(0, |top| top.ancestors().count() - 1)
}

impl OpenVolume {
    pub(crate) fn host_path(&self) -> &Path {
        &self.volume.path
    }

    pub(crate) fn is(&self, volume: &Arc<Volume>) -> bool {
        Arc::ptr_eq(&self.volume, volume)
    }

    pub(crate) fn policy(&self) -> &Policy {
        &self.volume.policy
    }

    pub(crate) fn state(&self) -> StateFolder<'_> {
        StateFolder { top: &self.dir, syncs: self.syncs() }
    }

    /// Whether writes are flushed before they are acknowledged.
    pub(crate) fn syncs(&self) -> bool {
        self.policy().durability == Durability::Sync
    }

    pub(crate) fn flush(&self, dir: &Dir) -> Result<()> {
        if self.syncs() { dir.sync() } else { Ok(()) }
    }

    pub(crate) fn flush_file(&self, file: &File) -> Result<()> {
        if self.syncs() { flush(file) } else { Ok(()) }
    }

    /// Flushes a user's content, which lies in `dir`.
    pub(crate) fn flush_content(&self, file: &File, dir: &Dir) -> Result<()> {
        // A network filesystem reports a failed write only at a flush or a close.
        match dir.filesystem() {
            _ if self.syncs() => flush(file),
            FilesystemKind::Fuse => close(file.try_clone()?),
            kind if kind.is_local() => Ok(()),
            _ => flush(file),
        }
    }

    /// As [`Self::flush_content`], for a file that is not needed any more.
    pub(crate) fn flush_and_close(&self, file: File, dir: &Dir) -> Result<()> {
        if self.syncs() || dir.filesystem() != FilesystemKind::Fuse {
            self.flush_content(&file, dir)?;
        }
        close(file)
    }

    /// Whether the volume lies somewhere below this folder of the host.
    pub(crate) fn lies_in(&self, folder: FileId) -> bool {
        let is_it = |above: &Path| id_of(above) == Some(folder);
        self.host_path().canonicalize().is_ok_and(|path| path.ancestors().skip(1).any(is_it))
    }

    /// The filesystem that holds the volume's top.
    pub(crate) fn outer_filesystem(&self) -> Filesystem {
        Filesystem { volume: self.clone(), path: StorePath::default(), top: self.dir.clone() }
    }

    /// Every filesystem of the volume that is there, the outer one first.
    pub(crate) fn filesystems(&self) -> Vec<Filesystem> {
        self.find_filesystems();
        let inner = self.volume.mounts.paths().into_iter().filter_map(|path| {
            let top = self.dir.descend(path.names()).ok()?;
            Some(Filesystem { volume: self.clone(), path, top })
        });
        let served = inner.filter(|filesystem| !filesystem.path.names().any(is_reserved));
        std::iter::once(self.outer_filesystem()).chain(served).collect()
    }

    /// Whether a filesystem begins at or below this path, or did.
    pub(crate) fn has_filesystem_within(&self, path: &StorePath) -> bool {
        self.volume.mounts.add_mounted(self.host_path());
        self.volume.mounts.paths().iter().any(|top| top.is_within(path))
    }

    /// Tells whether a folder that a walk enters begins a filesystem. Refuses the bare mount point
    /// of one that has gone.
    pub(crate) fn enter(
        &self,
        (dir, stat): (&Dir, Stat),
        above: FileId,
        path: impl Fn() -> StorePath,
    ) -> Result<bool> {
        if self.expects_filesystem(&path) {
            // The handle is asked, because opening it may have set off an automount.
            let stat = dir.own_stat()?;
            if !stat.begins_filesystem(above) {
                return Err(not_mounted());
            }
            self.recognise_mount(&path(), dir, stat);
            return Ok(true);
        }
        if stat.begins_filesystem(above) {
            self.volume.mounts.add(path());
        }
        Ok(stat.begins_filesystem(above))
    }

    /// Refuses a missing name where a disk was mounted, as some systems remove the mount point.
    pub(crate) fn check_missing(&self, path: impl Fn() -> StorePath) -> Result<()> {
        if self.expects_filesystem(path) { Err(not_mounted()) } else { Ok(()) }
    }

    /// Tells the top folder of a filesystem its kind, which is asked anew after any mount or unmount.
    fn recognise_mount(&self, top: &StorePath, dir: &Dir, stat: Stat) {
        let mounts = &self.volume.mounts;
        let look = || {
            let mount = KnownMount::of(dir, stat, self.generation?)?;
            if top.is_root() {
                mounts.add_mounted(self.host_path());
            }
            mounts.set_mount(top, Some(mount));
            Some(mount)
        };
        if let Some(mount) = mounts.mount_of(top).filter(|mount| mount.holds(stat)).or_else(look) {
            dir.note_filesystem(mount.kind);
        }
    }

    pub(crate) fn expects_filesystem(&self, path: impl Fn() -> StorePath) -> bool {
        !self.volume.mounts.is_empty() && self.volume.mounts.contains(&path())
    }

    fn find_filesystems(&self) {
        self.volume.mounts.add_mounted(self.host_path());
        warn_of("read the list of filesystems", self.volume.mounts.add_noted(self.state()));
    }

    /// Refuses the bare folder that shows where a mount has vanished.
    fn check_identity(&self, known: Option<Identity>, now: Identity) -> Result<()> {
        let is_bare = match known {
            None => self.policy().require_mount && now.mount_depth == 0,
            Some(known) if known.id.device == now.id.device => self.dir.entries()?.is_empty(),
            Some(known) => now.mount_depth < known.mount_depth,
        };
        if is_bare { Err(not_mounted()) } else { Ok(()) }
    }

    fn check_format(&self) -> Result<()> {
        match self.state().format() {
            Some(found) if found > FORMAT => Err(unavailable(&format!(
                "a later Quayside wrote it in format {found}, and this one reads up to {FORMAT}"
            ))),
            _ => Ok(()),
        }
    }
}

impl Filesystem {
    pub(crate) fn state(&self) -> StateFolder<'_> {
        StateFolder { top: &self.top, syncs: self.volume.syncs() }
    }

    /// The one that keeps this folder of our state for it: itself, unless we may not make it there.
    pub(crate) fn keeper_of(&self, folder: &str) -> Self {
        let is_closed =
            || self.state().make(folder).is_err_and(|it| it.kind() == ErrorKind::Denied);
        if !self.path.is_root() && is_closed() {
            self.volume.outer_filesystem()
        } else {
            self.clone()
        }
    }

    /// Itself, and the outer one if that is another: all that may keep state for it.
    pub(crate) fn keepers(&self) -> impl Iterator<Item = Self> + use<> {
        let outer = (!self.path.is_root()).then(|| self.volume.outer_filesystem());
        std::iter::once(self.clone()).chain(outer)
    }

    pub(crate) fn is_same(&self, other: &Self) -> bool {
        self.volume.id == other.volume.id && self.path == other.path
    }

    /// Call before writing to it, so that its trash is found and its absence is noticed later.
    pub(crate) fn remember(&self) {
        let noted = self.volume.volume.mounts.note(self.volume.state(), &self.path, self.state());
        warn_of("note a filesystem", noted);
    }
}
