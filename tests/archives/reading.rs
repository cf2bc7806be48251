//! Paths that lead into archives, which stay plain files.

use quayside_rig::any::Protocol;
use quayside_rig::{dav, web};

use crate::*;

#[test]
fn every_kind_of_container_is_read_inside_a_zip() {
    let game = make::program(1, 20_000);
    let zip = make::zip(&[
        ("a.d64", &make::disk("A.D64", &[("GAME", &game)])),
        ("b.d81", &make::disk("B.D81", &[("PART", b""), ("PART/GAME", &game)])),
        ("a.t64", &make::tape(&[("GAME", &game)])),
        ("a.p00", &make::pc64("GAME", &game)),
        ("in/a.zip", &make::zip(&[("in/in/GAME", &game)])),
    ]);
    let (server, _, mut c64) = start_with(&[("a.zip", &zip)]);
    for folder in ["a.d64", "b.d81/PART", "a.t64", "a.p00", "in/a.zip/in/in"] {
        for protocol in Protocol::ALL.into_iter().filter(|it| *it != Protocol::Fsp) {
            let read = any::connect(&server, protocol).get(&format!("a.zip/{folder}/GAME"));
            assert!(read.as_ref() == Ok(&game), "{protocol:?} in {folder}: {:?}", read.err());
        }
        let folder = format!("/A.ZIP/{}", folder.to_uppercase());
        assert_eq!(c64.list(&folder).unwrap(), ["GAME"]);
        assert_eq!(c64.get(&format!("{folder}/G*")).unwrap(), game);
        assert_eq!(c64.get(&format!("{folder}/NONE")), Err(Status::NotFound));
        assert_eq!(c64.get(&format!("{folder}/GAME/BELOW")), Err(Status::NotADir));
    }
    let entries = c64.page("/A.ZIP", 0, 0).unwrap().items;
    let folders = entries.into_iter().filter(|it| it.stat.is_dir).map(|it| it.name);
    assert_eq!(sorted(folders.collect()), ["A.D64", "B.D81", "IN"]);
}

#[test]
fn an_archive_is_still_read_and_written_as_plain_bytes() {
    let game = make::program(1, 9000);
    let (server, mut rest, mut c64) = start_with(&[("other", b"other")]);
    let files = [("GAME", &game[..])];
    for (path, bytes) in [
        ("/A.ZIP", make::zip(&files)),
        ("/A.T64", make::tape(&files)),
        ("/A.P00", make::pc64("GAME", &game)),
    ] {
        c64.put(path, b"first").unwrap();
        c64.put(path, &bytes).unwrap();
        let stat = c64.stat(path).unwrap();
        assert_eq!((stat.is_dir, stat.size as usize), (false, bytes.len()));
        assert_eq!(c64.get(path).unwrap(), bytes);
        assert_eq!(rest.read(&path[1..]).unwrap(), bytes);
        assert_eq!(rest.list(&format!("{}/", &path[1..])), ["GAME"]);
        c64.copy("/OTHER", path, true).unwrap();
        assert_eq!(server.read(&path[1..]).unwrap(), b"other");
        c64.delete(path).unwrap();
        c64.mkdir(path).unwrap();
        c64.put(&format!("{path}/FILE"), b"1").unwrap();
        assert_eq!(server.read(format!("{}/FILE", &path[1..])).unwrap(), b"1");
    }
}

#[test]
fn a_file_that_only_has_the_name_says_so() {
    let (server, mut rest, mut c64) = start_with(&[]);
    for (name, reason) in [("a.zip", "not a ZIP"), ("a.t64", "not a T64"), ("a.r00", "not a PC64")]
    {
        rest.write(name, "Rar!");
        assert_refused(&dav::Client::new(&server).get(&format!("{name}/x")), 404, reason);
        assert_refused(&rest.put(&format!("{name}/x"), b"1"), 409, reason);
        assert_eq!(c64.list(&format!("/{name}")), Err(Status::NotADir));
        assert_eq!(server.read(name).unwrap(), b"Rar!");
    }
}

#[test]
fn names_follow_each_protocols_rules() {
    let files: [(&str, &[u8]); 4] =
        [("game", b"1"), ("Game", b"2"), ("Grüße.prg", b"3"), ("._game", b"4")];
    let (_server, mut rest, mut c64) = start_with(&[("a.zip", &make::zip(&files))]);
    assert_eq!(sorted(rest.list("a.zip/")), ["._game", "Game", "Grüße.prg", "game"]);
    assert_eq!(rest.read("a.zip/GAME"), None);
    let names = c64.list("/A.ZIP").unwrap();
    let read = |name: &String| String::from_utf8(c64.get(&format!("/A.ZIP/{name}")).unwrap());
    assert_eq!(sorted(names.iter().flat_map(read).collect()), ["1", "2", "3"]);
}

#[test]
fn the_web_page_opens_archives_read_only() {
    let zip = make::zip(&[
        ("a.d81", &make::disk("A.D81", &[("PART", b""), ("PART/GAME", b"12")])),
        ("a.t64", &make::tape(&[("GAME", b"123")])),
        ("same/same/same/deep", b"1"),
    ]);
    let (server, ..) = start_with(&[("a.zip", &zip)]);
    let mut web = web::Client::new(&server);
    assert_eq!(web.list("")["entries"][0]["kind"], "archive");
    assert_eq!(web.download("a.zip").body, zip);
    let kinds = web::column(&web.list("a.zip")["entries"], "kind");
    assert_eq!(sorted(kinds), ["archive", "disk", "folder"]);
    for path in ["a.zip", "a.zip/same", "a.zip/a.d81", "a.zip/a.t64"] {
        assert_eq!(web.list(path)["writable"], false, "{path}");
    }
    assert_eq!(web.list("a.zip/a.d81/PART")["directory"]["lines"].as_array().unwrap().len(), 1);
    let download = web.download("a.zip/a.t64/GAME");
    assert!(download.header("Content-Disposition").unwrap().contains("GAME.prg"));
    let found = web.read("search", &[("path", "a.zip"), ("text", "deep")]);
    assert_eq!(web::column(&found["entries"], "name"), ["same/same/same/deep"]);
}
