//! What programs and their users expect of DOS when they name a file.

use quayside_rig::fsp::{FileType, OpenMode};

use crate::*;

const WILDCARD_IN_NAME: u8 = 33;

#[test]
fn a_separator_line_is_listed_but_is_no_file() {
    for type_byte in [0x80, 0x82] {
        let (server, mut device) = start_in("disk.d64");
        device.save("----", b"art").and_then(|()| device.save("game", b"game")).unwrap();
        patch(&server, FIRST_TYPE, type_byte);
        patch(&server, FIRST_TYPE + 1, 0);
        assert_eq!(device.list("").unwrap(), ["----", "game"]);
        assert_eq!(device.load("----"), Err(NOT_FOUND));
        for mode in [OpenMode::Read, OpenMode::Append, OpenMode::ReadWrite] {
            assert_eq!(device.open(2, mode, "----", None), Err(NOT_FOUND));
        }
        assert_eq!(device.copy("----", "copy"), Err(NOT_FOUND));
        assert_eq!(device.save("----", b"new"), Err(EXISTS));
        assert_eq!(device.get("*", None).unwrap(), b"game");
        assert_eq!(device.copy("*", "/*"), Ok(()));
        assert_eq!(device.list("/*").unwrap(), ["disk.d64", "game"]);
    }
}

#[test]
fn a_save_replaces_an_unclosed_file_of_any_type() {
    for (mode, type_byte) in [(OpenMode::Write, 2), (OpenMode::Write, 1), (OpenMode::Overwrite, 1)]
    {
        let (server, mut device) = start_in("disk.d64");
        device.save("game", &[1; 1000]).unwrap();
        patch(&server, FIRST_TYPE, type_byte);
        assert_eq!(device.put(mode, "game", FileType::Prg, b"new"), Ok(()));
        assert_eq!(device.list("").unwrap(), ["game"]);
        assert_eq!(device.load("game").unwrap(), b"new");
        assert_eq!(blocks_free(&mut device), Some(663));
    }
}

#[test]
fn a_save_spares_an_unclosed_file_that_has_been_finished_since() {
    let (server, mut device) = start_in("disk.d64");
    device.save("game", b"old").unwrap();
    patch(&server, FIRST_TYPE, 0x02);
    device.open(2, OpenMode::Write, "game", Some(FileType::Prg)).unwrap();
    patch(&server, FIRST_TYPE, 0x82);
    assert_eq!(device.write(2, b"new").and_then(|()| device.close(2)), Err(EXISTS));
    assert_eq!(device.load("game").unwrap(), b"old");
}

#[test]
fn a_save_with_replace_and_a_pattern_takes_the_first_match() {
    on_both_media(|device| {
        device.save("foobar", b"1").and_then(|()| device.save("foobaz", b"2")).unwrap();
        assert_eq!(device.replace("foo*", b"new"), Ok(()));
        assert_eq!(device.replace("bar*", b"new"), Err(WILDCARD_IN_NAME));
        assert_eq!(device.save("foo*", b"new"), Err(WILDCARD_IN_NAME));
        assert_eq!(device.list("").unwrap(), ["foobar", "foobaz"]);
        assert_eq!(device.load("foobar").unwrap(), b"new");
        assert_eq!(device.load("foobaz").unwrap(), b"2");
    });
}

#[test]
fn a_host_file_is_read_without_the_suffix_of_its_type() {
    let files =
        ["LEVEL1.PRG", "level1.seq", "notes.usr", "sixteen letters!.prg", "dir.prg", "dir/x"];
    let server = files.iter().fold(builder(), |builder, name| builder.file(name, name)).start();
    let mut device = Client::to(&server);
    assert_eq!(device.load("level1").unwrap(), b"LEVEL1.PRG");
    assert_eq!(device.get("level1", Some(FileType::Seq)).unwrap(), b"level1.seq");
    assert_eq!(device.get("notes", None).unwrap(), b"notes.usr");
    assert_eq!(device.load("sixteen letters!").unwrap(), b"sixteen letters!.prg");
    assert_eq!(device.load("notes"), Err(NOT_FOUND));
    assert_eq!(device.load("dir"), Err(TYPE_MISMATCH));

    device.mkdir("disk.d64").unwrap();
    assert_eq!(device.copy("notes", "disk.d64/copy"), Ok(()));
    assert_eq!(device.get("disk.d64/copy", Some(FileType::Usr)).unwrap(), b"notes.usr");
    assert_eq!(device.copy("level1", "disk.d64/*"), Ok(()));
    assert_eq!(device.load("disk.d64/level1").unwrap(), b"LEVEL1.PRG");
}

#[test]
fn no_change_reaches_a_host_file_without_its_suffix() {
    let server = builder().file("LEVEL1.PRG", "old").start();
    let mut device = Client::to(&server);
    assert_eq!(device.open(2, OpenMode::Append, "level1", None), Err(NOT_FOUND));
    assert_eq!(device.rename("level1", "other"), Err(NOT_FOUND));
    assert_eq!(device.scratch("level1"), Ok(0));
    assert_eq!(device.save("level1", b"new"), Ok(()));
    assert_eq!(device.load("level1").unwrap(), b"new");
    assert_eq!(server.read("LEVEL1.PRG").unwrap(), b"old");
}
