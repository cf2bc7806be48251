//! The folder that every server serves, on the local disk or through a mount, and Quayside on it.

use std::fs;
use std::io::Write;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command};

use quayside_rig::{Builder, Server, eventually, noise, replay};
use tempfile::TempDir;

use crate::measure::{MIB, ON_SERVER_CORE};

/// A file of [`SMALL_BYTES`] that is alone in its folder.
pub const SMALL: &str = "small/file.bin";
pub const SMALL_BYTES: usize = 4096;
/// A file of [`LARGE_BYTES`].
pub const LARGE: &str = "large/file.bin";
pub const LARGE_BYTES: usize = 64 * MIB;
/// The entry of a wide folder that has [`SMALL_BYTES`]; the others are empty.
pub const IN_WIDE: &str = "file000500.bin";

pub const RELAXED: &[&str] = &["--durability", "relaxed"];
pub const TOKEN: &str = "the-benchmarks-token";

pub struct Files {
    // Declared first, so that it is unmounted first.
    mount: Option<Bindfs>,
    local: TempDir,
}

/// It runs on the load's core, as a NAS would not take the gateway's either.
struct Bindfs {
    point: TempDir,
    daemon: Child,
}

impl Bindfs {
    fn of(folder: &Path) -> Self {
        let point = TempDir::new().unwrap();
        let mut bindfs = Command::new("bindfs");
        bindfs.args(["-f", "--no-allow-other"]).args([folder, point.path()]);
        let daemon = bindfs.spawn().expect("bindfs on PATH");
        let device = |path: &Path| fs::metadata(path).unwrap().dev();
        eventually("bindfs has mounted", || device(point.path()) != device(folder));
        Self { point, daemon }
    }
}

impl Drop for Bindfs {
    fn drop(&mut self) {
        // A failure here must not hide that of a row.
        let _ = Command::new("fusermount").arg("-uz").arg(self.point.path()).status();
        let _ = self.daemon.wait();
    }
}

impl Files {
    pub fn create() -> Self {
        let files = Self { local: TempDir::new().unwrap(), mount: None };
        files.write(SMALL, SMALL_BYTES);
        files.write(LARGE, LARGE_BYTES);
        files.settle();
        files
    }

    /// From now on, the servers see the files through bindfs.
    pub fn mount(&mut self) {
        self.mount = Some(Bindfs::of(self.local.path()));
    }

    pub fn is_mounted(&self) -> bool {
        self.mount.is_some()
    }

    /// The goal that holds where the files are now.
    pub fn goal(&self, local: f64, mounted: f64) -> f64 {
        if self.is_mounted() { mounted } else { local }
    }

    pub fn root(&self) -> &Path {
        self.mount.as_ref().map_or(&self.local, |mount| &mount.point).path()
    }

    /// The paths of `count` files of one size, three folders deep. They are made when first asked for.
    pub fn tree(&self, name: &str, count: usize, bytes: usize) -> Vec<String> {
        let path = |index| format!("{name}/a{}/b{}/f{index}.bin", index % 10, index / 10 % 20);
        let paths = Vec::from_iter((0..count).map(path));
        if !self.local.path().join(name).exists() {
            paths.iter().for_each(|path| self.write(path, bytes));
            self.settle();
        }
        paths
    }

    /// The name of a folder with that many files, which is made when it is first asked for.
    pub fn wide(&self, entries: usize) -> String {
        self.named_wide(&format!("wide{entries}"), entries)
    }

    pub fn named_wide(&self, name: &str, entries: usize) -> String {
        if !self.local.path().join(name).exists() {
            (0..entries).for_each(|index| self.write(&format!("{name}/file{index:06}.bin"), 0));
            self.write(&format!("{name}/{IN_WIDE}"), SMALL_BYTES);
            self.settle();
        }
        name.into()
    }

    /// Makes a folder if it is missing.
    pub fn folder(&self, name: &str) -> PathBuf {
        let folder = self.root().join(name);
        fs::create_dir_all(&folder).unwrap();
        folder
    }

    /// Deletes a folder if it is there.
    pub fn remove(&self, name: &str) {
        if self.local.path().join(name).exists() {
            fs::remove_dir_all(self.local.path().join(name)).unwrap();
        }
    }

    /// Flushes the disk, so that one measurement does not pay for the writes of another.
    pub fn settle(&self) {
        rustix::fs::syncfs(fs::File::open(self.local.path()).unwrap()).unwrap();
    }

    /// Uses and frees memory for the next writer. A virtual machine's host takes idle memory away,
    /// and sfs never closes its files, so otherwise only sfs would find memory that is at hand.
    pub fn warm_memory(&self) {
        let (mut file, piece) = (tempfile::tempfile_in(self.local.path()).unwrap(), vec![1; MIB]);
        (0..2048).for_each(|_| file.write_all(&piece).unwrap());
    }

    /// Quayside on the server's core, to be described further.
    pub fn quayside(&self) -> Builder {
        Server::builder().root(self.root()).config(replay::EXPORT_ALL).wrapped_in(&ON_SERVER_CORE)
    }

    /// As [`Self::quayside`], for a user who logs in with [`TOKEN`] and has the whole folder.
    pub fn quayside_with_login(&self, further_settings: &str) -> Builder {
        let user = format!("[[users]]\nname = 'user'\ntoken = '{TOKEN}'\n");
        self.quayside().config(user + further_settings)
    }

    fn write(&self, path: &str, bytes: usize) {
        let path = self.local.path().join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, noise(1, bytes)).unwrap();
    }
}
