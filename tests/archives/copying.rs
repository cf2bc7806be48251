//! Copying out of archives.

use crate::make::{Raw, raw};
use crate::*;

#[test]
fn a_zipped_disk_comes_out_writable_and_files_go_onto_disks() {
    let disk = make::disk("A.D64", &[("NOTES.SEQ", b"12")]);
    let zip = make::zip(&[("a.d64", &disk), ("sub/one.prg", b"1"), ("sub/two.prg", b"2")]);
    let (server, mut rest, mut c64) = start_with(&[("a.zip", &zip)]);
    c64.copy("/A.ZIP/A.D64", "/OUT.D64", false).unwrap();
    assert_eq!(server.read("OUT.D64").unwrap(), disk);
    c64.copy("/A.ZIP/SUB/*", "/OUT.D64", false).unwrap();
    assert_eq!(sorted(rest.list("OUT.D64/")), ["NOTES", "ONE", "TWO"]);
    c64.mkdir("/B.D81").unwrap();
    c64.copy("/A.ZIP/SUB", "/B.D81/PART", false).unwrap();
    c64.copy("/A.ZIP/A.D64/NOTES", "/B.D81/PART/NOTES", false).unwrap();
    assert_eq!(rest.read("B.D81/PART/TWO").unwrap(), b"2");
    assert_eq!(rest.read("B.D81/PART/notes.seq").unwrap(), b"12");
}

#[test]
fn a_folder_comes_out_with_its_real_names_and_may_be_larger_than_any_disk() {
    let large = noise(1, 17 << 20);
    let mut entries = vec![raw("Top/Große Datei", &large), raw("Top/._hidden", "1")];
    entries.extend([raw("Top/empty/", ""), raw("Top/.quayside/x", "1"), raw("beside", "1")]);
    entries.extend((0..5001).map(|number| raw(format!("Top/many/{number}"), "1")));
    let server = Server::with_config("durability = \"relaxed\"");
    server.write("a.zip", make::raw_zip(&entries));
    let (mut rest, mut c64) = (rest::Client::new(&server), w64f::Client::new(&server));
    c64.copy("/A.ZIP/TOP", "/OUT", false).unwrap();
    assert_eq!(sorted(rest.list("OUT/")), ["._hidden", "Große Datei", "empty", "many"]);
    assert!(!server.root().join("OUT/.quayside").exists());
    assert_eq!(rest.list("OUT/many/").len(), 5001);
    assert!(rest.copy("a.zip/Top/Große Datei", "single").status < 300);
    for path in ["OUT/Große Datei", "single"] {
        assert!(server.read(path).unwrap() == large);
    }
}

#[test]
fn a_folder_that_cannot_come_out_whole_leaves_nothing() {
    let mut entries = vec![raw("bad/a", "1"), Raw { checksum: 0, ..raw("bad/b", "2") }];
    let huge = |number| Raw { size: 32 << 20, ..raw(format!("huge/{number}"), "") };
    entries.extend((0..129).map(huge));
    let (_server, mut rest, _) = start_with(&[("a.zip", &make::raw_zip(&entries))]);
    assert_refused(&rest.copy("a.zip/bad", "out"), 500, "checksum");
    assert_refused(&rest.copy("a.zip/huge", "out"), 413, "4 GiB");
    assert_eq!(rest.list(""), ["a.zip"]);
}
