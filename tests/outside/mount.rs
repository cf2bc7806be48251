//! Filesystems that a test mounts on a folder of its own. This needs root.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use quayside_rig::{Signal, eventually, output_of};
use rustix::process::{Pid, kill_process};

/// Dropping it unmounts it, and waits until nothing uses it.
pub struct Mount {
    pub path: PathBuf,
    daemon: Option<Child>,
}

fn device(path: &Path) -> Option<u64> {
    fs::metadata(path).ok().map(|found| found.dev())
}

impl Mount {
    /// `args` are those of `mount`, without the folder.
    pub fn new(args: &[&str], path: &Path) -> Self {
        fs::create_dir_all(path).unwrap();
        output_of(Command::new("mount").args(args).arg(path)).unwrap();
        Self { path: path.to_owned(), daemon: None }
    }

    pub fn tmpfs(size: &str, path: &Path) -> Self {
        Self::new(&["-t", "tmpfs", "-o", &format!("size={size}"), "tmpfs"], path)
    }

    /// Shows `backing`, which is made if it is missing.
    pub fn bindfs(options: &[&str], backing: &Path, path: &Path) -> Self {
        fs::create_dir_all(backing).unwrap();
        Self::fuse(Command::new("bindfs").arg("-f").args(options).arg(backing), path)
    }

    /// `daemon` stays in the foreground, and takes the folder as its last argument.
    pub fn fuse(daemon: &mut Command, path: &Path) -> Self {
        fs::create_dir_all(path).unwrap();
        let bare = device(path);
        let daemon = daemon.arg(path).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        let mount = Self { path: path.to_owned(), daemon: Some(daemon) };
        eventually("it is mounted", || device(path).is_some_and(|now| Some(now) != bare));
        mount
    }

    /// Stops the FUSE daemon while `meanwhile` runs, as if its server had gone.
    pub fn hanging<T>(&self, meanwhile: impl FnOnce() -> T) -> T {
        struct Resume(Pid);
        impl Drop for Resume {
            fn drop(&mut self) {
                let _ = kill_process(self.0, Signal::CONT);
            }
        }
        let daemon = Resume(Pid::from_child(self.daemon.as_ref().unwrap()));
        kill_process(daemon.0, Signal::STOP).unwrap();
        meanwhile()
    }

    pub fn remount(&self, option: &str) {
        let options = format!("remount,{option}");
        output_of(Command::new("mount").args(["-o", &options]).arg(&self.path)).unwrap();
    }
}

impl Drop for Mount {
    fn drop(&mut self) {
        // A failure here must not hide that of the test.
        let _ = Command::new("umount").arg("--lazy").arg(&self.path).status();
        if let Some(daemon) = &mut self.daemon {
            let _ = daemon.wait();
        }
    }
}
