//! Nothing in a ZIP or T64 can be changed.

use quayside_rig::any::{Problem, Protocol};
use quayside_rig::{dav, web};
use serde_json::json;

use crate::*;

#[test]
fn every_change_is_refused_and_leaves_the_archive_as_it_was() {
    let disk = make::disk("A.D64", &[("GAME", b"12")]);
    let zip = make::zip(&[("GAME", b"12"), ("sub/GAME", b"12"), ("a.d64", &disk)]);
    let tape = make::tape(&[("GAME", b"123")]);
    let (server, mut rest, _) = start_with(&[("a.zip", &zip), ("a.t64", &tape), ("plain", b"1")]);
    let mut tar = tar::Builder::new(Vec::new());
    let mut header = tar::Header::new_gnu();
    header.set_size(1);
    tar.append_data(&mut header, "GAME", &b"1"[..]).unwrap();
    let tar = tar.into_inner().unwrap();

    for folder in ["a.zip", "a.zip/sub", "a.zip/a.d64", "a.t64"] {
        let (old, new) = (format!("{folder}/GAME"), format!("{folder}/NEW"));
        for protocol in Protocol::ALL.into_iter().filter(|it| *it != Protocol::Fsp) {
            let mut client = any::connect(&server, protocol);
            let mut outcomes = vec![client.put(&old, b"3"), client.put(&new, b"3")];
            if protocol != Protocol::Sfsp {
                outcomes.extend([client.delete(&old), client.make_folder(&new)]);
                outcomes.extend([client.rename(&old, "out"), client.rename("plain", &new)]);
            }
            outcomes.into_iter().for_each(|it| any::assert_refused(protocol, it, Problem::Denied));
        }
        for response in [
            rest.copy("plain", &new),
            rest.patch(&old, &[("Content-Mode", "33188")]),
            rest.send("PATCH", folder, &[("Content-Type", "application/x-tar")], &tar),
            dav::Client::new(&server).try_lock(&old, "exclusive", &[]),
        ] {
            assert_refused(&response, 403, "write-protected");
        }
        assert_eq!(rest.copy("plain", &format!("{folder}/")).status / 100, 4);
    }
    assert_eq!((server.read("a.zip"), server.read("a.t64")), (Some(zip), Some(tape)));
    assert_eq!(sorted(rest.list("")), ["a.t64", "a.zip", "plain"]);
}

#[test]
fn the_trash_restores_nothing_into_an_archive_that_has_taken_a_folders_place() {
    let (server, mut rest, _) = start_with(&[("a.zip/file", b"1")]);
    let mut web = web::Client::new(&server);
    let id = web::accepted(&web.post("delete", json!({ "path": "a.zip/file" })))["trashId"].clone();
    rest.delete("a.zip");
    let zip = make::zip(&[("other", b"2")]);
    rest.write("a.zip", &zip);
    assert_refused(&web.post("trash/restore", json!({ "id": id })), 403, "write-protected");
    assert_eq!(server.read("a.zip").unwrap(), zip);
}
