//! PATCH of a directory with a tar archive of changes.

use std::fs;

use quayside_rig::http::Response;
use quayside_rig::rest::Client;
use quayside_rig::{Server, noise, w64f};
use tar::{Builder, EntryType, Header};

use crate::start;

struct Archive(Builder<Vec<u8>>);

impl Archive {
    fn new() -> Self {
        Self(Builder::new(Vec::new()))
    }

    /// The name goes in as it is: `tar` would refuse to write one that climbs.
    fn entry(mut self, kind: EntryType, name: &str, link: &str, content: &[u8]) -> Self {
        let mut header = Header::new_ustar();
        header.as_old_mut().name[..name.len()].copy_from_slice(name.as_bytes());
        header.set_link_name_literal(link).unwrap();
        header.set_entry_type(kind);
        header.set_mode(0o750);
        header.set_mtime(86_400);
        header.set_size(content.len() as u64);
        header.set_cksum();
        self.0.append(&header, content).unwrap();
        self
    }

    fn file(self, name: &str, content: &[u8]) -> Self {
        self.entry(EntryType::Regular, name, "", content)
    }

    fn pax(mut self, key: &str, value: &[u8]) -> Self {
        self.0.append_pax_extensions([(key, value)]).unwrap();
        self
    }

    fn delete(self, name: &str) -> Self {
        self.pax("delete", b"").file(name, b"")
    }

    fn bytes(self) -> Vec<u8> {
        self.0.into_inner().unwrap()
    }
}

fn patch(rest: &mut Client, path: &str, archive: &[u8]) -> Response {
    rest.send("PATCH", path, &[("Content-Type", "application/x-tar")], archive)
}

#[test]
fn entries_are_written_and_removed_below_the_directory() {
    let (server, mut rest) = start();
    rest.write("d/old/file", "x");
    let (large, long_name) = (noise(1, 1_500_000), "n".repeat(200));
    let archive = Archive::new()
        .entry(EntryType::Directory, "./sub/", "", b"")
        .file("sub/large", &large)
        .entry(EntryType::Symlink, "link", "sub/large", b"")
        .pax("path", long_name.as_bytes())
        .file("short", b"long")
        .delete("old")
        .delete("never");
    let reply = patch(&mut rest, "d", &archive.bytes());
    let expected = format!(
        "+ /fs/d/sub\n+ /fs/d/sub/large\n+ /fs/d/link\n+ /fs/d/{long_name}\n- /fs/d/old\n- /fs/d/never\n"
    );
    assert_eq!(reply.text(), expected);
    assert_eq!(reply.header("Content-Type"), Some("application/x-tar-apply"));
    assert_eq!(rest.list("d"), ["link", &long_name, "sub"]);
    assert!(server.read("d/link").unwrap() == large);
    for (path, mode) in [("d/sub/large", "33256"), ("d/sub", "16872")] {
        let head = rest.head(path);
        assert_eq!(head.header("Content-Mode"), Some(mode));
        assert_eq!(head.header("Content-Modified"), Some("86400"), "{path}");
    }
}

#[test]
fn a_bad_archive_changes_nothing_even_after_good_entries() {
    let (server, mut rest) = start();
    rest.write("d/file", "old");
    let good = || Archive::new().file("file", b"new");
    let cut = |length| good().file("other", &[1; 2000]).bytes()[..length].to_vec();
    for (fault, archive) in [
        ("climbs", good().file("../outside", b"x").bytes()),
        ("a FIFO", good().entry(EntryType::Fifo, "fifo", "", b"").bytes()),
        ("a huge header", good().pax("comment", &[b'x'; 100_000]).file("other", b"").bytes()),
        ("cut in a header", cut(1100)),
        ("cut in a file", cut(2000)),
        ("a blank block", [&cut(1024), &[0; 512][..], &good().bytes()].concat()),
        ("a folder with content", good().file("sub/", b"x").bytes()),
        ("noise", noise(1, 2048)),
    ] {
        assert_eq!(patch(&mut rest, "d", &archive).status, 400, "{fault}");
        assert_eq!(server.read("d/file").unwrap(), b"old", "{fault}");
        assert_eq!([rest.list(""), rest.list("d")], [["d"], ["file"]], "{fault}");
    }
}

#[test]
fn an_entry_cannot_pass_through_a_link_that_leads_out() {
    let (server, mut rest) = start();
    let archive = Archive::new().entry(EntryType::Symlink, "out", "..", b"").file("out/x", b"x");
    assert!(matches!(patch(&mut rest, "", &archive.bytes()).status, 400..500));
    assert!(!fs::exists(server.scratch().join("x")).unwrap());
}

#[test]
fn an_archive_older_than_one_of_its_files_changes_nothing() {
    let (_server, mut rest) = start();
    rest.send("PUT", "newer", &[("Change-Timestamp", "20")], b"kept");
    let archive = Archive::new().file("first", b"x").file("newer", b"x").bytes();
    let headers = [("Content-Type", "application/x-tar"), ("Change-Timestamp", "10")];
    assert_eq!(rest.send("PATCH", "", &headers, &archive).status, 412);
    assert_eq!(rest.list(""), ["newer"]);
    assert_eq!(rest.get("newer").text(), "kept");
}

#[test]
fn only_a_directory_takes_an_archive() {
    let (_server, mut rest) = start();
    rest.write("file", "kept");
    assert_eq!(patch(&mut rest, "file", &Archive::new().file(".", b"x").bytes()).status, 409);
    assert_eq!(rest.get("file").text(), "kept");
}

#[test]
fn a_hard_link_becomes_a_copy_and_a_missing_directory_is_made() {
    let (server, mut rest) = start();
    let archive = Archive::new().file("one", b"same").entry(EntryType::Link, "two", "one", b"");
    assert_eq!(patch(&mut rest, "new/d", &archive.bytes()).status, 200);
    assert_eq!(rest.list("new/d"), ["one", "two"]);
    assert_eq!(server.read("new/d/two").unwrap(), b"same");
}

#[test]
fn the_folders_own_path_counts_towards_the_limit_for_each_entry() {
    let (_server, mut rest) = start();
    let archive = (0..3000).fold(Archive::new(), |archive, _| archive.file("f", b"")).bytes();
    let reply = patch(&mut rest, &vec!["d".repeat(200); 15].join("/"), &archive);
    assert_eq!((reply.status, reply.text().contains("8 MiB of paths")), (400, true));
}

#[test]
fn a_name_changes_its_kind_and_the_old_entry_goes_to_the_trash() {
    let (server, mut rest) = start();
    for path in ["was-file", "was-folder/inner", "becomes-link/inner", "file-to-link", "far/x"] {
        rest.write(path, "old");
    }
    rest.symlink("was-link", "far");
    rest.symlink("link-to-file", "far/x");
    // Wanix sends its changes in any order.
    let archive = Archive::new()
        .file("was-file/deep/inner", b"new")
        .file("was-link/x", b"new")
        .entry(EntryType::Directory, "was-file/deep", "", b"")
        .entry(EntryType::Directory, "was-file", "", b"")
        .entry(EntryType::Directory, "was-link", "", b"")
        .file("was-folder", b"new")
        .file("link-to-file", b"new")
        .delete("was-folder/inner")
        .entry(EntryType::Symlink, "becomes-link", "was-folder", b"")
        .entry(EntryType::Symlink, "file-to-link", "was-folder", b"");
    assert_eq!(patch(&mut rest, "", &archive.bytes()).status, 200);
    for path in ["was-file/deep/inner", "was-link/x", "was-folder", "becomes-link", "file-to-link"]
    {
        assert_eq!(server.read(path).unwrap(), b"new", "{path}");
    }
    assert_eq!(server.read("far/x").unwrap(), b"old");
    let trash = server.admin(&["trash", "list"]).unwrap();
    for name in
        ["link-to-file", "was-file", "was-link", "was-folder", "becomes-link", "file-to-link"]
    {
        assert!(trash.contains(name), "{name} in {trash}");
    }
}

#[test]
fn a_file_that_is_refused_leaves_the_folder_of_its_name() {
    let user = "[[users]]\nname = 'ada'\ntoken = 'T'\nquota = '30 kB'";
    let server = Server::builder().config(user).file("d/inner", "old").start();
    let archive = Archive::new().file("d", &[1; 20_000]).bytes();
    let tar = [("Content-Type", "application/x-tar")];
    assert_eq!(server.http().with_token("T").send("PATCH", "/fs/", &tar, &archive).status, 507);
    assert_eq!(server.read("d/inner").unwrap(), b"old");
}

#[test]
fn a_pax_value_may_hold_a_line_break() {
    let (server, mut rest) = start();
    let archive = Archive::new().pax("comment", b"one\n9 path=x\n10 delete=\n").file("a", b"A");
    assert_eq!(patch(&mut rest, "", &archive.bytes()).text(), "+ /fs/a\n");
    assert_eq!(server.read("a").unwrap(), b"A");
}

#[test]
fn a_deletion_does_not_reach_through_the_link_that_replaces_its_folder() {
    let (server, mut rest) = start();
    rest.write("e/x", "old");
    rest.write("keep/x", "kept");
    let archive = Archive::new().entry(EntryType::Symlink, "e", "keep", b"").delete("e/x");
    assert_eq!(patch(&mut rest, "", &archive.bytes()).text(), "+ /fs/e\n- /fs/e/x\n");
    assert_eq!(server.read("keep/x").unwrap(), b"kept");
}

#[test]
fn the_requests_own_headers_hold_for_an_archive() {
    let (server, mut rest) = start();
    rest.write("d/a", "old");
    let mut send = |name, header| {
        let headers = [("Content-Type", "application/x-tar"), header];
        rest.send("PATCH", "d", &headers, &Archive::new().file(name, b"new").bytes()).status
    };
    assert_eq!([send("a", ("Overwrite", "F")), send("b", ("Overwrite", "F"))], [412, 200]);
    assert_eq!(send("c", ("Content-Ownership", "5:6")), 200);
    assert_eq!(rest.head("d").header("Content-Ownership"), Some("5:6"));
    assert_eq!(server.read("d/a").unwrap(), b"old");
}

#[test]
fn a_disk_image_takes_an_archive_that_starts_with_its_own_folder() {
    let (server, mut rest) = start();
    w64f::Client::new(&server)
        .change(w64f::Request::Mkdir { path: b"a.d64", parents: false })
        .unwrap();
    let archive = Archive::new().entry(EntryType::Directory, "./", "", b"").file("./GAME", b"new");
    assert_eq!(patch(&mut rest, "a.d64/", &archive.bytes()).status, 200);
    assert_eq!(rest.get("a.d64/GAME").text(), "new");
}
