//! A served folder with a `.quayside/` of its own: the root, or a share on another disk.
//!
//! It is opened afresh for each operation, so that a mount may go and come back.

use std::collections::HashMap;
use std::fs::File;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use parking_lot::Mutex;
use rustix::fs::Mode;
use rustix::io::Errno;

use super::disk::{Dir, FileId, Stat, flush};
use super::error::IfExists;
use super::names::STATE_FOLDER;
use super::state::{Journal, Meter};
use super::store::warn_of;
use super::{Durability, Error, ErrorKind, Policy, Result, StorePath};

/// The version of everything in `.quayside/` and in our extended attribute.
const FORMAT: u32 = 1;
const FORMAT_FILE: &[u8] = b"format";

pub(super) struct Volume {
    pub(super) path: PathBuf,
    pub(super) policy: Policy,
    pub(super) journal: Journal,
    pub(super) meters: Mutex<HashMap<StorePath, Arc<Meter>>>,
    known: Mutex<Option<Identity>>,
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
pub(super) struct Root {
    pub(super) volume: Arc<Volume>,
    pub(super) dir: Dir,
    pub(super) id: FileId,
}

impl Volume {
    pub(super) fn new(path: PathBuf, policy: Policy) -> Arc<Self> {
        let (journal, meters, known) = Default::default();
        Arc::new(Self { path, policy, journal, meters, known })
    }

    pub(super) fn open(self: &Arc<Self>) -> Result<Root> {
        let dir = Dir::open_ambient(&self.path).map_err(|error| match error.kind() {
            ErrorKind::Busy => error,
            ErrorKind::Denied if self.known.lock().is_none() => error,
            _ => unavailable(&error.to_string()),
        })?;
        let id = Stat::of(&dir)?.id;
        let root = Root { volume: self.clone(), dir, id };
        // Held throughout, so that no request overtakes the recovery.
        let mut known = self.known.lock();
        if known.is_none_or(|known| known.id != id) {
            let identity = Identity { id, mount_depth: mount_depth(&self.path, id.device) };
            root.check_identity(*known, identity)?;
            root.check_format()?;
            if !self.policy.read_only {
                warn_of("recover from a crash", root.recover());
            }
            *known = Some(identity);
        }
        Ok(root)
    }

    pub(super) fn flush_file(&self, file: &File) -> Result<()> {
        if self.policy.durability == Durability::Sync { flush(file) } else { Ok(()) }
    }
}

fn unavailable(reason: &str) -> Error {
    Error::new(ErrorKind::Unavailable, format!("the served folder is not available: {reason}"))
}

fn mount_depth(path: &Path, device: u64) -> usize {
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let on_device = |above: &&Path| above.metadata().is_ok_and(|found| found.dev() == device);
    path.ancestors().take_while(on_device).last().map_or(0, |top| top.ancestors().count() - 1)
}

impl Root {
    /// Refuses the bare folder that shows where a mount has vanished.
    fn check_identity(&self, known: Option<Identity>, now: Identity) -> Result<()> {
        let is_bare = match known {
            None => self.volume.policy.require_mount && now.mount_depth == 0,
            Some(known) if known.id.device == now.id.device => self.dir.entries()?.is_empty(),
            Some(known) => now.mount_depth < known.mount_depth,
        };
        if is_bare { Err(unavailable("its disk is not mounted")) } else { Ok(()) }
    }

    fn check_format(&self) -> Result<()> {
        let text = self.dir.read_record(&state_path(&[FORMAT_FILE])).ok().flatten();
        let found = text.and_then(|text| str::from_utf8(&text).ok()?.trim().parse::<u32>().ok());
        match found {
            Some(found) if found > FORMAT => Err(unavailable(&format!(
                "a later Quayside wrote it in format {found}, and this one reads up to {FORMAT}"
            ))),
            _ => Ok(()),
        }
    }

    /// Whether the volume lies somewhere below this folder of the host.
    pub(super) fn lies_in(&self, folder: FileId) -> bool {
        let is_it = |above: &Path| {
            Dir::open_ambient(above)
                .and_then(|dir| Stat::of(&dir))
                .is_ok_and(|stat| stat.id == folder)
        };
        self.volume.path.canonicalize().is_ok_and(|path| path.ancestors().skip(1).any(is_it))
    }

    /// Whether writes are flushed before they are acknowledged.
    pub(super) fn syncs(&self) -> bool {
        self.volume.policy.durability == Durability::Sync
    }

    pub(super) fn flush(&self, dir: &Dir) -> Result<()> {
        if self.syncs() { dir.sync() } else { Ok(()) }
    }

    pub(super) fn flush_file(&self, file: &File) -> Result<()> {
        self.volume.flush_file(file)
    }

    /// A folder of our state, if it was ever needed.
    pub(super) fn state(&self, name: &str) -> Result<Option<Dir>> {
        match self.dir.child(&state_path(&[name.as_bytes()])) {
            // A share that another account writes to may be served for reading all the same.
            Err(error) if error.is(Errno::ACCESS) => Ok(None),
            outcome => outcome.if_exists(),
        }
    }

    pub(super) fn make_state(&self, name: &str) -> Result<Dir> {
        if let Some(dir) = self.state(name)? {
            return Ok(dir);
        }
        // Closed to others, because the trash holds files from folders that may have been.
        match rustix::fs::mkdirat(&self.dir, STATE_FOLDER, Mode::from_raw_mode(0o770)) {
            Ok(()) => self.flush(&self.dir)?,
            Err(Errno::EXIST) => {}
            Err(errno) => return Err(errno.into()),
        }
        let state = self.dir.child(STATE_FOLDER)?;
        if state.stat(FORMAT_FILE)?.is_none() {
            // Another writer may be at it too, and a missing file reads as the first format.
            let _ = state.write_record(FORMAT_FILE, format!("{FORMAT}\n").as_bytes(), self.syncs());
        }
        state.make_path([name.as_bytes()], self.syncs())
    }
}

/// The path of something in our state, from the volume's top.
pub(super) fn state_path(names: &[&[u8]]) -> Vec<u8> {
    [&[STATE_FOLDER], names].concat().join(&b'/')
}
