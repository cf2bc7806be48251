//! Commodore file types on the host: remembered ones, containers, and names such as `notes,s`.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;

use quayside_rig::fsp::{FileType, Kind, OpenMode, Size};

use crate::*;

const SEQ: Kind = Kind::File { type_code: 1, locked: false, closed: true };

fn container(name: &str, record_length: u8, data: &[u8]) -> Vec<u8> {
    [format!("C64File\0{name:\0<17}").as_bytes(), &[record_length], data].concat()
}

#[test]
fn a_type_outlasts_a_restart_a_rename_and_a_copy() {
    let (mut server, mut device) = start();
    device.put(OpenMode::Write, "notes", FileType::Seq, b"text").unwrap();
    assert_eq!(server.read("notes").unwrap(), b"text");
    server.restart();
    let mut device = Client::to(&server);
    device.rename("notes", "moved").unwrap();
    device.copy("moved", "copied").unwrap();
    assert_eq!(line(&mut device, "copied").kind, SEQ);
    assert_eq!(device.load("moved"), Err(TYPE_MISMATCH));
}

#[test]
fn a_file_without_a_type_opens_as_any() {
    let (server, mut device) = start();
    server.write("plain", "1");
    for file_type in [FileType::Prg, FileType::Seq, FileType::Usr] {
        assert_eq!(device.get("plain", Some(file_type)).unwrap(), b"1");
    }
}

#[test]
fn a_container_is_used_by_its_inner_name_and_stays_one() {
    let (server, mut device) = start();
    server.write("x.s00", container("MY NOTES", 0, b"one"));
    let listed = line(&mut device, "");
    assert_eq!(
        (&listed.name[..], listed.kind, listed.size),
        (&b"MY NOTES"[..], SEQ, Size::Bytes(3))
    );
    assert_eq!(device.save("my notes", b"1"), Err(EXISTS));

    device.put(OpenMode::Overwrite, "my notes", FileType::Seq, b"two").unwrap();
    device.put(OpenMode::Append, "my notes", FileType::Seq, b"three").unwrap();
    device.rename("my notes", "diary").unwrap();
    assert_eq!(device.get("diary", None).unwrap(), b"twothree");
    assert_eq!(server.read("x.s00").unwrap(), container("DIARY", 0, b"twothree"));
    assert_eq!(device.scratch("d*"), Ok(1));
    assert_eq!(server.read("x.s00"), None);
}

#[test]
fn a_container_whose_name_is_taken_is_listed_under_its_own() {
    let (server, mut device) = start();
    server.write("a.p00", container("GAME", 0, b"a"));
    server.write("b.p00", container("GAME", 0, b"b"));
    server.write("c.p00", "no container");
    assert_eq!(device.list("").unwrap(), ["b.p00", "c.p00", "game"]);
    assert_eq!(device.load("game").unwrap(), b"a");
    assert_eq!(device.load("b.p00").unwrap(), b"b");
    assert_eq!(device.load("c.p00").unwrap(), b"no container");
}

#[test]
fn a_relative_container_has_its_records_after_the_header() {
    let (server, mut device) = start();
    server.write("x.r00", container("DATA", 2, b"aabb"));
    assert_eq!(device.open(2, OpenMode::Read, "data", None), Ok(Some(2)));
    assert_eq!(device.read_to_end(2), b"aa");
    device.write(2, b"XX").unwrap();
    assert_eq!(server.read("x.r00").unwrap(), container("DATA", 2, b"aaXX"));
}

#[test]
fn a_suffix_after_a_comma_gives_the_type() {
    let (server, mut device) = start();
    server.write("notes,s", "text");
    server.write("table,l4", "1234");
    assert_eq!(line(&mut device, "notes").kind, SEQ);
    assert_eq!(device.open(2, OpenMode::Read, "table", None), Ok(Some(4)));
    device.rename("notes", "diary").unwrap();
    assert_eq!(server.read("diary,s").unwrap(), b"text");
}

#[test]
fn a_file_without_write_permission_is_locked() {
    let (server, mut device) = start();
    server.write("file", "1");
    fs::set_permissions(server.root().join("file"), Permissions::from_mode(0o444)).unwrap();
    assert!(matches!(line(&mut device, "").kind, Kind::File { locked: true, .. }));
    assert_eq!(device.scratch("*"), Ok(0));
    assert_eq!(device.replace("file", b"2"), Err(WRITE_PROTECT));
}

#[test]
fn renaming_a_link_to_a_container_writes_nothing_outside_the_drive() {
    let server = Server::builder()
        .config(link("drives = { 0 = 'drive' }"))
        .file("y.p00", container("OUTSIDE", 0, b"1"))
        .file("drive/y.p00", container("INSIDE", 0, b"2"))
        .file("drive/sub/other", "")
        .start();
    std::os::unix::fs::symlink("../y.p00", server.root().join("drive/sub/x.p00")).unwrap();
    assert!(Client::to(&server).rename("sub/inside", "/new").is_err());
    assert_eq!(server.read("y.p00").unwrap(), container("OUTSIDE", 0, b"1"));
}
