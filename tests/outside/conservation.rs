//! The conservation test on real mounts.

use quayside_rig::Server;
use quayside_rig::conservation::{self, Folders};
use tempfile::TempDir;

use crate::mount::Mount;
use crate::nas::bindfs;

#[test]
#[ignore = "needs root"]
fn nothing_is_lost_with_a_disk_mounted_inside_the_home() {
    let (root, share) = (TempDir::new().unwrap(), conservation::share_folder());
    let disk = Mount::tmpfs("512m", &conservation::inner_mount_point(root.path()));
    let inner = Some(disk.path.clone());
    conservation::run(&Folders { root: root.path().into(), share: share.path().into(), inner });
}

#[test]
#[ignore = "needs root and bindfs"]
fn nothing_is_lost_on_a_mount_without_xattrs_or_the_newer_renames() {
    let (builder, share) = (Server::builder(), conservation::share_folder());
    let mount = bindfs(&builder);
    conservation::run(&Folders {
        root: mount.path.clone(),
        share: share.path().into(),
        inner: None,
    });
}
