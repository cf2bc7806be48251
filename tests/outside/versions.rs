//! Versions of files that are written in place, which depend on the disk.

use std::process::Command;

use quayside_rig::{Server, any, noise, output_of, replay, rest, w64f};

use crate::listing::{deleted, restore_version, versions};
use crate::mount::Mount;

const LARGEST_COPY: usize = 16 << 20;

/// Makes two files of this size, and writes into `replay` and `w64f` over those protocols.
fn write_in_place(server: &Server, size: usize) {
    ["replay", "w64f"].iter().for_each(|name| server.write(name, noise(1, size)));
    assert_eq!(replay::Client::new(server).write("/Files/replay", 0, b"new"), Ok(()));
    let (path, data) = (b"/w64f", b"new");
    let write =
        w64f::Write { path, offset: 0, data, truncate: false, create: false, overwrite: false };
    assert_eq!(w64f::Client::new(server).change(w64f::Request::WriteRange(write)), Ok(()));
}

fn assert_undone(server: &Server, size: usize) {
    assert_eq!(versions(server), ["/w64f", "/replay"]);
    for path in ["/w64f", "/replay"] {
        assert!(restore_version(server, path) == noise(1, size), "{path}");
    }
}

fn on_tmpfs(size: &str) -> (Server, Mount) {
    let builder = any::builder();
    let disk = Mount::tmpfs(size, &builder.scratch().join("files"));
    (builder.start(), disk)
}

#[test]
#[ignore = "needs root"]
fn without_reflinks_a_write_in_place_is_undone_up_to_16_mib() {
    let (server, _disk) = on_tmpfs("128m");
    write_in_place(&server, LARGEST_COPY + 1);
    assert_eq!(versions(&server), [""; 0]);

    let (server, _disk) = on_tmpfs("128m");
    write_in_place(&server, LARGEST_COPY);
    assert_undone(&server, LARGEST_COPY);
}

#[test]
#[ignore = "needs root and xfsprogs"]
fn with_reflinks_a_write_in_place_is_undone_at_any_size() {
    let builder = any::builder();
    let image = builder.scratch().join("disk.img");
    std::fs::File::create(&image).and_then(|file| file.set_len(320 << 20)).unwrap();
    output_of(Command::new("mkfs.xfs").args(["-q", "-m", "reflink=1"]).arg(&image)).unwrap();
    let _disk =
        Mount::new(&["-o", "loop", image.to_str().unwrap()], &builder.scratch().join("files"));
    let server = builder.clone().start();
    write_in_place(&server, LARGEST_COPY + 1);
    assert_undone(&server, LARGEST_COPY + 1);
}

#[test]
#[ignore = "needs root"]
fn a_disk_without_room_for_a_version_takes_the_write() {
    let (server, _disk) = on_tmpfs("12m");
    write_in_place(&server, 5 << 20);
    assert_eq!(versions(&server), [""; 0]);
}

#[test]
#[ignore = "needs root"]
fn on_a_full_disk_versions_give_way_before_deleted_files() {
    let (server, _disk) = on_tmpfs("8m");
    let mut client = any::connect(&server, any::Protocol::Rest);
    ["gone", "file"].iter().for_each(|name| server.write(name, noise(1, 3 << 20)));
    client.delete("gone").and_then(|()| client.put("file", b"new")).unwrap();
    assert_eq!(versions(&server), ["/file"]);
    assert_eq!(client.put("large", &noise(2, 4 << 20)), Ok(()));
    assert_eq!(versions(&server), [""; 0]);
    assert_eq!(deleted(&server), ["/gone"]);
}

#[test]
#[ignore = "needs root"]
fn many_small_versions_give_back_their_blocks_and_inodes() {
    for (options, files) in [("16m", 1000), ("64m,nr_inodes=1500", 500)] {
        let (server, _disk) = on_tmpfs(options);
        let mut client = rest::Client::new(&server);
        for number in (0..files).chain(0..files) {
            client.write(&format!("small/{number}"), [1; 100]);
        }
        client.write("large", noise(1, 6 << 20));
    }
}

#[test]
#[ignore = "needs root"]
fn a_version_is_not_restored_if_the_present_content_cannot_be_kept() {
    let builder = any::builder();
    let disk = Mount::tmpfs("1m", &builder.scratch().join("files/inner"));
    let server = builder.start();
    ["old", "new work"]
        .iter()
        .for_each(|text| rest::Client::new(&server).write("inner/file", text));
    assert!(std::fs::write(disk.path.join("ballast"), noise(1, 1 << 20)).is_err());
    let line = server.admin(&["trash", "list", "--versions"]).unwrap();
    assert!(server.admin(&["trash", "restore", line.split(' ').next().unwrap()]).is_err());
    assert_eq!(server.read("inner/file").unwrap(), b"new work");
    assert_eq!(versions(&server), ["/inner/file"]);
}
