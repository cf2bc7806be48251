//! Uploads, downloads and zips.

use std::io::{Cursor, Read, Write};
use std::net::Shutdown;
use std::os::unix::fs::symlink;

use quayside_rig::web::{Client, accepted, target};
use quayside_rig::{Server, http, noise};
use zip::{CompressionMethod, ZipArchive};

use crate::{USERS, log_in};

#[test]
fn awkward_names_go_up_and_come_down() {
    let server = Server::start();
    let mut web = Client::new(&server);
    for name in ["<img src=x>", "a#1", "100%", "a&b", "a+b c", "\"q\"\\", "%41", "日本"] {
        let path = format!("{name}/{name}");
        accepted(&web.upload(&path, name.as_bytes(), false));
        assert_eq!(server.read(&path).unwrap(), name.as_bytes());
        assert_eq!(web.names(name), [name]);
        assert_eq!(web.download(&path).body, name.as_bytes());
    }
}

#[test]
fn an_upload_keeps_its_date_and_replaces_only_when_told_to() {
    let server = Server::builder().file("a", "old").start();
    let mut web = Client::new(&server);
    assert_eq!(web.upload("a", b"new", false).status, 409);
    assert_eq!(server.read("a").unwrap(), b"old");

    let query = [("path", "a"), ("size", "3"), ("replace", "true"), ("modified", "400000000000")];
    accepted(&web.send("PUT", &target("file", &query), &[], b"new"));
    assert_eq!(server.read("a").unwrap(), b"new");
    assert_eq!(web.list("")["entries"][0]["modified"], 400_000_000);
    assert_eq!(web.read("trash", &[])[0]["path"], "a");
}

#[test]
fn a_cut_upload_leaves_the_old_file() {
    let server = Server::builder().file("a", "old").start();
    let mut stream = http::connect(server.http_address()).unwrap();
    let target = target("file", &[("path", "a"), ("size", "9"), ("replace", "true")]);
    write!(stream, "PUT {target} HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\nnew")
        .unwrap();
    stream.shutdown(Shutdown::Write).unwrap();
    stream.read_to_end(&mut Vec::new()).unwrap();
    assert_eq!(server.read("a").unwrap(), b"old");
}

#[test]
fn asking_for_room_foretells_a_refusal_and_stores_nothing() {
    let server = Server::builder().config(USERS).file("commodore/a", "1").start();
    let mut web = log_in(&server, "c64");
    let mut ask = |path, size| {
        web.send("POST", &target("room", &[("path", path), ("size", size)]), &[], b"").status
    };
    assert_eq!([ask("b", "1000"), ask("a", "1000"), ask("b", "1000000")], [204, 409, 507]);
    assert_eq!(web.names(""), ["a"]);
}

#[test]
fn a_download_is_never_shown_as_a_page() {
    let server = Server::builder().file("é.html", "<script>1</script>").start();
    let download = Client::new(&server).download("é.html");
    let disposition = download.header("Content-Disposition");
    assert_eq!(disposition, Some("attachment; filename*=UTF-8''%C3%A9.html"));
    assert!(download.header("Content-Security-Policy").unwrap().contains("sandbox"));
}

#[test]
fn a_download_can_be_resumed() {
    let server = Server::builder().file("a", "0123456789").start();
    let range = [("Range", "bytes=7-")];
    let rest = Client::new(&server).send("GET", &target("file", &[("path", "a")]), &range, b"");
    assert_eq!((rest.status, rest.text().as_str()), (206, "789"));
}

#[test]
fn a_folder_or_a_selection_comes_as_a_zip() {
    let big = noise(1, 3 << 20);
    let server = Server::builder().file("d/sub/big", &big).file("d/ä", "1").file("d/c", "").start();
    std::fs::create_dir(server.root().join("d/empty")).unwrap();
    symlink("..", server.root().join("d/sub/loop")).unwrap();
    let mut web = Client::new(&server);
    let mut zip = |only| {
        ZipArchive::new(Cursor::new(web.get("zip", &[("path", "d"), ("only", only)]).body)).unwrap()
    };
    let names = |zip: &ZipArchive<_>| {
        let mut names: Vec<_> = zip.file_names().map(|name| name.unwrap().to_string()).collect();
        names.sort();
        names
    };

    let mut whole = zip("[]");
    assert_eq!(names(&whole), ["c", "empty/", "sub/", "sub/big", "sub/loop/", "ä"]);
    let mut content = Vec::new();
    whole.by_name("sub/big").unwrap().read_to_end(&mut content).unwrap();
    assert!(content == big);
    assert_eq!(names(&zip(r#"["ä","sub/big"]"#)), ["sub/big", "ä"]);
    assert_eq!(web.get("zip", &[("path", "missing"), ("only", "[]")]).status, 404);
}

#[test]
fn a_zip_can_be_read_as_a_stream() {
    let server = Server::builder().file("d/a", noise(1, 65_535)).file("d/e/empty", "").start();
    let body = Client::new(&server).get("zip", &[("path", "d"), ("only", r#"["a","a","e"]"#)]).body;
    let mut zip = ZipArchive::new(Cursor::new(&body)).unwrap();
    assert_eq!(zip.len(), 4, "a name is there once, and the note says so");
    for index in 0..zip.len() {
        let mut entry = zip.by_index(index).unwrap();
        // Java's `ZipInputStream` cannot find the end of a stored entry whose size comes after it.
        let has_descriptor = body[entry.header_start() as usize + 6] & 8 != 0;
        assert_eq!(has_descriptor, entry.compression() == CompressionMethod::Deflated);
        assert_eq!(std::io::copy(&mut entry, &mut std::io::sink()).unwrap(), entry.size());
    }
}
