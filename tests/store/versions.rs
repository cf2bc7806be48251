//! Content that is overwritten stays in the trash as a version.

use std::fs::File;
use std::os::unix::fs::MetadataExt;

use quayside_rig::any::{self, Protocol};
use quayside_rig::fsp::{self, FileType, OpenMode};
use quayside_rig::w64f::{Request, Write};
use quayside_rig::{Server, replay};

use crate::listing::{deleted, restore_version, versions};
use crate::{builder, c64, dav, page, rest, second_gateway};

const NONE: [&str; 0] = [];

/// Changes the file of that name.
type Change = fn(&Server, &str);

fn write_range(server: &Server, name: &str, data: &[u8], truncate: bool) {
    let path = name.as_bytes();
    let write = Write { path, offset: 0, data, truncate, create: false, overwrite: truncate };
    c64(server).change(Request::WriteRange(write)).unwrap();
}

/// The ways to change a file that stays where it is.
const IN_PLACE: [(&str, Change); 6] = [
    ("truncate", |server, name| write_range(server, name, b"", true)),
    ("range", |server, name| write_range(server, name, b"new", false)),
    ("append", |server, name| {
        let append = Request::Append { path: name.as_bytes(), data: b"new", create: false };
        c64(server).change(append).unwrap();
    }),
    ("replay", |server, name| {
        replay::Client::new(server).write(&format!("/Files/{name}"), 1, b"new").unwrap();
    }),
    ("dos-append", |server, name| {
        fsp::Client::to(server).put(OpenMode::Append, name, FileType::Prg, b"new").unwrap();
    }),
    ("dos-both-ways", |server, name| {
        let mut device = fsp::Client::to(server);
        device.open(2, OpenMode::ReadWrite, name, None).unwrap();
        device.write(2, b"new").and_then(|()| device.close(2)).unwrap();
    }),
];

/// The web page's upload leaves a deleted file instead, and Replay cannot replace.
const REPLACING: [Protocol; 4] = [Protocol::Rest, Protocol::Dav, Protocol::W64f, Protocol::Fsp];

/// Changes a file that holds its own name, and expects that back from the only version.
#[track_caller]
fn assert_undone(server: &Server, name: &str, change: impl FnOnce()) {
    let path = format!("/home/{name}");
    server.write(&path[1..], name);
    change();
    assert_ne!(server.read(&path[1..]).unwrap(), name.as_bytes());
    assert_eq!(versions(server).iter().filter(|it| **it == path).count(), 1, "{name}");
    assert_eq!(restore_version(server, &path), name.as_bytes());
    assert_eq!(deleted(server), NONE, "{name}");
}

#[test]
fn a_replacement_by_an_upload_or_a_save_is_undone() {
    let server = builder("").start();
    for protocol in REPLACING {
        let name = format!("{protocol:?}").to_lowercase();
        let replace = || any::connect(&server, protocol).put(&name, &[1; 9000]).unwrap();
        assert_undone(&server, &name, replace);
    }
}

/// A file from elsewhere becomes a deleted one, since the chunks may be only a part of a file.
#[test]
fn a_replacement_by_chunks_is_undone() {
    let server = builder("").file("home/file", "plain").start();
    let mut sender = any::connect(&server, Protocol::Sfsp);
    sender.put("file", b"first").and_then(|()| sender.put("file", b"second")).unwrap();
    assert_eq!(deleted(&server), ["/home/file"]);
    assert_eq!(restore_version(&server, "/home/file"), b"first");
}

#[test]
fn the_pieces_of_a_new_file_do_not_use_up_its_version() {
    let server = builder("").start();
    c64(&server).put("/GAME", &[1; 9000]).unwrap();
    assert_eq!(versions(&server), NONE);
    rest(&server).write("GAME", "mistake");
    assert_eq!(restore_version(&server, "/home/GAME"), [1; 9000]);
}

#[test]
fn a_replacement_by_an_archive_is_undone() {
    let server = builder("").start();
    let (mut archive, mut header) = (tar::Builder::new(Vec::new()), tar::Header::new_gnu());
    header.set_size(3);
    header.set_mode(0o644);
    archive.append_data(&mut header, "file", &b"new"[..]).unwrap();
    let (headers, body) = ([("Content-Type", "application/x-tar")], archive.into_inner().unwrap());
    assert_undone(&server, "file", || {
        assert_eq!(rest(&server).send("PATCH", "", &headers, &body).status, 200);
    });
}

#[test]
fn a_truncation_or_a_write_in_place_is_undone() {
    let server = builder("").start();
    for (name, change) in IN_PLACE {
        assert_undone(&server, name, || change(&server, name));
    }
}

#[test]
fn a_change_of_an_image_over_any_protocol_is_undone() {
    let server = builder("").start();
    c64(&server).mkdir("/BLANK.D64").unwrap();
    let blank = server.read("home/BLANK.D64").unwrap();
    for (protocol, mut client) in any::connect_all(&server) {
        let name = format!("{protocol:?}.d64").to_lowercase();
        let path = format!("/home/{name}");
        server.write(&path[1..], &blank);
        client.put(&format!("{name}/game"), b"game").unwrap();
        client.put(&format!("{name}/other"), b"other").unwrap();
        assert_eq!(versions(&server).iter().filter(|it| **it == path).count(), 1, "{protocol:?}");
        assert!(restore_version(&server, &path) == blank, "{protocol:?}");
        assert!(client.get(&format!("{name}/game")).is_err(), "{protocol:?}");
    }
}

#[test]
fn a_burst_leaves_one_version_also_over_two_gateways_and_a_restart() {
    let mut server = builder("").file("home/file", "before").start();
    let other = second_gateway(&server);
    rest(&server).write("file", "first");
    dav(&server).write("file", "second");
    rest(&other).write("file", "third");
    write_range(&other, "/FILE", b"fourth", false);
    server.restart();
    rest(&server).write("file", "fifth");
    write_range(&server, "file", b"sixth", false);
    assert_eq!(versions(&server), ["/home/file"]);
    assert_eq!(restore_version(&server, "/home/file"), b"before");
}

#[test]
fn racing_writers_on_two_gateways_leave_one_version() {
    let server = builder("").file("home/file", "before").start();
    let other = second_gateway(&server);
    std::thread::scope(|scope| {
        for gateway in [&server, &other].repeat(4) {
            scope.spawn(move || rest(gateway).write("file", "after"));
        }
    });
    assert_eq!(versions(&server), ["/home/file"]);
    assert_eq!(restore_version(&server, "/home/file"), b"before");
}

#[test]
fn an_empty_file_a_new_file_and_a_change_of_metadata_leave_none() {
    let server = builder("").files(&[("home/empty", ""), ("home/dated", "dated")]).start();
    rest(&server).write("empty", "full");
    rest(&server).write("new", "new");
    assert_eq!(rest(&server).patch("dated", &[("Content-Modified", "1000000000")]).status, 200);
    for (name, change) in IN_PLACE.into_iter().filter(|(name, _)| *name != "replay") {
        server.write(format!("home/{name}"), "");
        change(&server, name);
    }
    assert_eq!(versions(&server), NONE);
}

#[test]
fn a_replaced_file_of_any_size_is_kept_without_a_copy() {
    let server = builder("").file("home/film", "").start();
    let old = File::options().write(true).open(server.root().join("home/film")).unwrap();
    old.set_len(20 << 20).unwrap();
    rest(&server).write("film", "new");
    assert_eq!(versions(&server), ["/home/film"]);
    assert_eq!(old.metadata().unwrap().nlink(), 1, "the old file itself has a name");
    assert_eq!(restore_version(&server, "/home/film").len(), 20 << 20);
}

#[test]
fn versions_are_listed_as_deleted_files_are_but_apart_and_newest_first() {
    let server = builder("").start();
    for name in ["b", "c", "a"] {
        server.write(format!("home/{name}"), "old");
        rest(&server).write(name, "newer");
    }
    server.write("home/d", "old");
    assert_eq!(rest(&server).delete("d").status, 200);
    assert_eq!(versions(&server), ["/home/a", "/home/c", "/home/b"]);
    assert_eq!(deleted(&server), ["/home/d"]);

    let after_the_id = |args: &[&str]| {
        let list = server.admin(args).unwrap();
        let (time, rest) = list.lines().next().unwrap().split_once("  ").unwrap().1.split_at(19);
        time.replace(|it: char| it.is_ascii_digit(), "0") + rest
    };
    let of_deleted = after_the_id(&["trash", "list"]).replace("/home/d", "/home/a");
    assert_eq!(after_the_id(&["trash", "list", "--versions"]), of_deleted);
}

#[test]
fn a_restore_by_path_passes_over_versions() {
    let server = builder("").files(&[("home/kept", "old"), ("home/gone", "deleted")]).start();
    rest(&server).write("kept", "new");
    assert_eq!(rest(&server).delete("gone").status, 200);
    assert!(server.admin(&["trash", "restore", "/home/kept"]).is_err());
    assert_eq!(server.admin(&["trash", "restore", "/home"]).unwrap(), "restored /home/gone\n");
    assert_eq!(server.read("home/kept").unwrap(), b"new");
    assert_eq!(versions(&server), ["/home/kept"]);
}

#[test]
fn a_restore_keeps_what_it_displaces_however_soon_it_comes() {
    let server = builder("").file("home/file", "first").start();
    rest(&server).write("file", "second");
    for content in ["first", "second", "first"] {
        restore_version(&server, "/home/file");
        assert_eq!(rest(&server).get("file").text(), content);
    }
    rest(&server).write("file", "third");
    restore_version(&server, "/home/file");
    assert_eq!(restore_version(&server, "/home/file"), b"third");
    assert_eq!(rest(&server).list(""), ["file"]);
    assert_eq!(deleted(&server), NONE);
}

#[test]
fn a_version_is_restored_after_its_folder_was_deleted() {
    let server = builder("").file("home/folder/file", "old").start();
    rest(&server).write("folder/file", "new");
    assert_eq!(rest(&server).delete("folder").status, 200);
    assert_eq!(restore_version(&server, "/home/folder/file"), b"old");
}

#[test]
fn versions_count_against_the_quota_and_give_way_before_deleted_files() {
    let server = builder("quota = 3500").file("home/gone", [1; 1000]).file("home/file", [2; 1000]);
    let server = server.start();
    let mut client = rest(&server);
    assert_eq!(client.delete("gone").status, 200);
    client.write("file", [3; 1000]);
    client.write("fits", [4; 400]);
    assert_eq!(versions(&server), ["/home/file"]);
    client.write("needs-room", [5; 400]);
    assert_eq!(versions(&server), NONE);
    assert_eq!(deleted(&server), ["/home/gone"]);
}

#[test]
fn a_version_takes_no_deleted_files_room() {
    let server = builder("quota = 2500").file("home/gone", [1; 1000]).file("home/file", [2; 1000]);
    let server = server.start();
    assert_eq!(rest(&server).delete("gone").status, 200);
    rest(&server).write("file", [3; 1000]);
    assert_eq!(deleted(&server), ["/home/gone"]);
    assert_eq!(versions(&server), NONE);
}

#[test]
fn no_write_is_refused_for_want_of_room_for_its_version() {
    let server = builder("quota = 1010").file("home/file", [0; 1000]).start();
    for protocol in REPLACING {
        let outcome = any::connect(&server, protocol).put("file", &[protocol as u8 + 1; 1000]);
        assert_eq!(outcome, Ok(()), "{protocol:?}");
    }
    IN_PLACE.iter().rev().for_each(|(_, change)| change(&server, "file"));
    rest(&server).write("file", [9; 1010]);
    assert_eq!(versions(&server), NONE);
}

#[test]
fn versions_can_be_turned_off_alone_or_with_the_trash() {
    for (key, in_trash) in [("versions", 1), ("enabled", 0)] {
        let config = any::config(&format!("trash.{key} = false"));
        let server = Server::builder().config(config).files(&[("a", "a"), ("b", "b")]).start();
        rest(&server).write("a", "new");
        write_range(&server, "b", b"new", false);
        c64(&server).mkdir("/A.D64").unwrap();
        rest(&server).write("A.D64/GAME", "game");
        assert_eq!(rest(&server).delete("a").status, 200);
        assert_eq!((versions(&server).len(), deleted(&server).len()), (0, in_trash), "{key}");
    }
}

#[test]
fn what_a_move_a_copy_or_the_page_replaces_is_a_deleted_file() {
    let server = builder("").start();
    ["a", "b", "c", "new"].iter().for_each(|name| server.write(format!("home/{name}"), name));
    assert_eq!(rest(&server).copy("new", "a").status, 200);
    assert_eq!(rest(&server).rename("new", "b").status, 200);
    assert_eq!(page(&server).upload("c", b"new", true).status, 204);
    assert_eq!(deleted(&server), ["/home/c", "/home/b", "/home/a"]);
    assert_eq!(versions(&server), NONE);
}

#[test]
fn emptying_the_trash_takes_the_versions_too() {
    let server = builder("").file("home/file", "old").start();
    rest(&server).write("file", "new");
    assert_eq!(versions(&server), ["/home/file"]);
    server.admin(&["trash", "empty"]).unwrap();
    assert_eq!(versions(&server), NONE);
}

#[test]
fn a_version_does_not_change_with_another_name_of_its_file() {
    let server = builder("").file("home/file", "original").start();
    std::fs::hard_link(server.root().join("home/file"), server.root().join("home/twin")).unwrap();
    rest(&server).write("file", "new");
    write_range(&server, "twin", b"XXXX", false);
    assert_eq!(restore_version(&server, "/home/file"), b"original");
}

#[test]
fn a_file_gets_a_new_version_once_the_trash_is_emptied() {
    let server = builder("").file("home/file", "first").start();
    rest(&server).write("file", "second");
    server.admin(&["trash", "empty"]).unwrap();
    rest(&server).write("file", "third");
    assert_eq!(restore_version(&server, "/home/file"), b"second");
    let seen_by_user = server.admin(&["trash", "list", "--versions", "--user", "ada"]).unwrap();
    assert_eq!(seen_by_user.lines().count(), 1);
}
