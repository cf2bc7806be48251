//! The behaviour suite on disks that refuse what NFS, SMB and mergerfs refuse.

use std::os::unix::fs::MetadataExt;
use std::process::Command;

use quayside_rig::{Builder, Server, any, behaviour, dav, output_of, rest};

use crate::mount::Mount;
use crate::tracer::Tracer;

/// Like any FUSE 2 mount, it also has no `O_TMPFILE` and no `RENAME_NOREPLACE`.
pub fn bindfs(builder: &Builder) -> Mount {
    let refusals = ["--xattr-none", "--chmod-deny", "--chown-deny", "--chgrp-deny"];
    Mount::bindfs(&refusals, &builder.scratch().join("backing"), &builder.scratch().join("files"))
}

fn passes_despite(server: &Server, faults: &[&str]) {
    let tracer = Tracer::inject(server, faults);
    behaviour::run(server);
    assert!(tracer.finish().contains("(INJECTED)"));
    assert!(!server.log().contains("could not"), "{}", server.log());
}

#[test]
#[ignore = "needs root and bindfs"]
fn a_mount_without_xattrs_chmod_or_chown() {
    let builder = any::builder();
    let _mount = bindfs(&builder);
    behaviour::run(&builder.clone().start());
}

#[test]
#[ignore = "needs root, bindfs and strace"]
fn that_mount_without_times_hard_links_or_locks_either() {
    let builder = any::builder();
    let _mount = bindfs(&builder);
    let faults = ["utimensat:error=EPERM", "linkat:error=EPERM", "flock:error=ENOLCK"];
    passes_despite(&builder.clone().start(), &faults);
}

#[test]
#[ignore = "needs strace"]
fn a_kernel_without_the_newer_calls() {
    let faults = [
        "openat2,preadv2,copy_file_range,inotify_add_watch:error=ENOSYS",
        "renameat2,sendfile:error=EINVAL",
        "linkat:error=EXDEV",
    ];
    passes_despite(&any::builder().start(), &faults);
}

/// As on NFS, when another machine replaces the file just after it was opened.
#[test]
#[ignore = "needs strace"]
fn a_file_that_goes_stale_while_it_is_opened_is_opened_again() {
    let server = any::builder().file("file", "content").start();
    let file = server.root().join("file");
    // Any failure of a direct read leads to the walk, so it is the walk that has to try again.
    let only_walks = "--inject=openat2:error=ESTALE";
    let traced =
        |fault| Tracer::attach(&server, &["-P", file.to_str().unwrap(), only_walks, fault]);
    let was_injected = |trace: String, call| {
        trace.lines().any(|line| line.contains(call) && line.contains("(INJECTED)"))
    };
    for (protocol, mut client) in any::connect_all(&server) {
        let tracer = traced("--inject=statx:error=ESTALE:when=1");
        assert_eq!(client.get("file"), Ok(b"content".into()), "{protocol:?}");
        assert!(was_injected(tracer.finish(), "statx"), "{protocol:?}");
    }

    let tracer = traced("--inject=pread64:error=ESTALE:when=1");
    assert_eq!(server.http().get("/fs/file").text(), "content");
    assert!(was_injected(tracer.finish(), "pread64"));

    let _for_good = traced("--inject=statx:error=ESTALE");
    assert_eq!(server.http().get("/fs/file").status, 503);
}

#[test]
#[ignore = "needs root and mkfs.ext4"]
fn time_stamps_in_whole_seconds() {
    let builder = any::builder();
    let image = builder.scratch().join("disk.img");
    // Inodes of 128 bytes have no room for fractions of a second.
    output_of(Command::new("mkfs.ext4").args(["-q", "-I", "128"]).arg(&image).arg("64M")).unwrap();
    let _mount =
        Mount::new(&["-o", "loop", image.to_str().unwrap()], &builder.scratch().join("files"));
    behaviour::run(&builder.clone().start());
}

/// As on mergerfs, a rename between these folders, or into the trash, crosses devices.
#[test]
#[ignore = "needs root"]
fn folders_on_different_devices() {
    let builder = any::builder();
    let root = builder.scratch().join("files");
    let _mounts = [".quayside", "one", "other"].map(|name| Mount::tmpfs("64m", &root.join(name)));
    let server = builder.clone().file("one/tree/leaf", "leaf").start();
    behaviour::run(&server);
    for protocol in any::Protocol::WITH_FOLDERS {
        let mut client = any::connect(&server, protocol);
        assert_eq!(client.rename("one/tree", "other/tree"), Ok(()), "{protocol:?}");
        assert_eq!(client.names("one"), Ok(Vec::new()), "{protocol:?}");
        assert_eq!(client.rename("other/tree", "one/tree"), Ok(()), "{protocol:?}");
    }
    assert_eq!(server.read("one/tree/leaf").unwrap(), b"leaf");
}

#[test]
#[ignore = "needs root and bindfs"]
fn a_listing_shows_a_new_property_on_a_mount_without_a_time_of_change() {
    let builder = any::builder();
    let (backing, root) = (builder.scratch().join("backing"), builder.scratch().join("files"));
    let _mount = Mount::bindfs(&["--ctime-from-mtime"], &backing, &root);
    let server = builder.clone().file("file", "").start();
    // Until the store relies on the file's time stamps.
    std::thread::sleep(std::time::Duration::from_millis(2200));
    let mut client = dav::Client::new(&server);
    assert_eq!(client.find("", "1", "<allprop/>")[1].text("note"), None);
    let change = "<set><prop><note xmlns='urn:x'>new</note></prop></set>";
    assert_eq!(client.patch("file", change).status, 207);
    assert_eq!(client.find("", "1", "<allprop/>")[1].text("note"), Some("new"));
}

#[test]
#[ignore = "needs root and bindfs"]
fn a_clients_time_reaches_the_disk_behind_a_mount() {
    let builder = any::builder();
    let backing = builder.scratch().join("backing");
    let _mount = Mount::bindfs(&[], &backing, &builder.scratch().join("files"));
    let server = builder.clone().file("patched", "").start();
    let (mut client, time) = (rest::Client::new(&server), [("Content-Modified", "1500000000")]);
    assert_eq!(client.send("PUT", "put", &time, b"x").status, 200);
    assert_eq!(client.patch("patched", &time).status, 200);
    for name in ["put", "patched"] {
        assert_eq!(backing.join(name).metadata().unwrap().mtime(), 1_500_000_000, "{name}");
    }
}
