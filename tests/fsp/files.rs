//! Opening, reading, writing, scratching, renaming and copying.

use quayside_rig::fsp::{Dialect, FileType, OpenMode, Request};
use quayside_rig::noise;

use crate::*;

#[test]
fn every_dialect_saves_and_loads_at_each_packet_boundary() {
    let server = builder().start();
    for (number, dialect) in Dialect::ALL.into_iter().enumerate() {
        let mut device = connect(&server, dialect);
        for length in [0, 1, 63, 64, 65, 128, 32_768, 32_769] {
            let (name, data) = (format!("f{number}-{length}"), noise(1, length));
            assert_eq!(device.save(&name, &data), Ok(()));
            assert_eq!(server.read(&name).as_ref(), Some(&data));
            assert_eq!(device.load(&name), Ok(data));
        }
    }
}

#[test]
fn every_dialect_has_its_own_error_numbers() {
    let server = builder().file("there", "1").file("full/x", "1").start();
    for dialect in Dialect::ALL {
        let mut device = connect(&server, dialect);
        let (not_found, not_empty) = if dialect.is_old() { (39, 66) } else { (NOT_FOUND, 57) };
        assert_eq!(device.load("missing"), Err(not_found));
        assert_eq!(device.rename("missing", "other"), Err(not_found));
        assert_eq!(device.put(OpenMode::Append, "missing", FileType::Seq, b"1"), Err(not_found));
        assert_eq!(device.rmdir("full"), Err(not_empty));
        assert_eq!(device.save("there", b"2"), Err(EXISTS));
        assert_eq!(device.load("5:there"), Err(NOT_READY));
    }
}

#[test]
fn a_packet_carries_64_bytes() {
    let (server, mut device) = start();
    server.write("file", [7; 65]);
    device.open(2, OpenMode::Read, "file", None).unwrap();
    assert_eq!([device.read(2), device.read(2)], [(vec![7; 64], false), (vec![7], true)]);
    assert_eq!(device.read(2), (vec![], true));
}

#[test]
fn a_file_appears_or_is_replaced_only_at_its_close() {
    let (server, mut device) = start();
    server.write("old", "old");
    for (channel, mode, name) in [(2, OpenMode::Write, "new"), (3, OpenMode::Overwrite, "old")] {
        let before = server.read(name);
        device.open(channel, mode, name, None).unwrap();
        device.write(channel, b"one print,").unwrap();
        device.write(channel, b"another").unwrap();
        assert_eq!(server.read(name), before);
        device.close(channel).unwrap();
        assert_eq!(server.read(name).unwrap(), b"one print,another");
    }
}

#[test]
fn a_reset_drops_what_was_being_written() {
    on_both_media(|device| {
        device.save("file", b"old").unwrap();
        device.open(2, OpenMode::Overwrite, "file", None).unwrap();
        device.write(2, b"new").unwrap();
        device.reset();
        assert_eq!(device.close(2), Ok(()));
        assert_eq!(device.load("file").unwrap(), b"old");
    });
}

#[test]
fn the_close_after_a_failed_open_succeeds() {
    let (_server, mut device) = start();
    assert_eq!(device.open(0, OpenMode::Read, "missing", None), Err(NOT_FOUND));
    assert_eq!(device.write(0, b"\r"), Err(61));
    assert_eq!(device.close(0), Ok(()));
}

#[test]
fn an_open_replaces_what_is_on_its_channel() {
    let server = builder().file("a", "first").file("b", "second").start();
    let mut device = connect(&server, Dialect::Of2012);
    device.open(0, OpenMode::Read, "a", None).unwrap();
    assert_eq!(device.load("b").unwrap(), b"second");
}

#[test]
fn overwrite_creates_and_append_adds() {
    on_both_media(|device| {
        device.put(OpenMode::Overwrite, "log", FileType::Seq, &[1; 300]).unwrap();
        device.put(OpenMode::Append, "log", FileType::Seq, &[2; 300]).unwrap();
        assert_eq!(device.get("log", None).unwrap(), [[1; 300], [2; 300]].concat());
    });
}

#[test]
fn seeking_reads_elsewhere_overwrites_and_leaves_zeros() {
    on_both_media(|device| {
        let seek = |device: &mut Client, to| device.status(2, &Request::Seek(to)).unwrap();
        device.open(2, OpenMode::Write, "file", None).unwrap();
        device.write(2, b"abcd").unwrap();
        seek(device, 1);
        device.write(2, b"X").unwrap();
        seek(device, 6);
        device.write(2, b"Y").unwrap();
        device.close(2).unwrap();

        device.open(2, OpenMode::Append, "file", None).unwrap();
        device.write(2, b"Z").unwrap();
        seek(device, 0);
        device.write(2, b"A").unwrap();
        device.close(2).unwrap();

        device.open(2, OpenMode::Read, "file", None).unwrap();
        seek(device, 99);
        assert_eq!(device.read(2), (vec![], true));
        seek(device, 0);
        assert_eq!(device.read_to_end(2), b"AXcd\0\0YZ");
    });
}

#[test]
fn a_file_opened_both_ways_is_made_read_and_changed() {
    on_both_media(|device| {
        assert_eq!(device.open(2, OpenMode::ReadWrite, "file", None), Ok(None));
        device.write(2, b"hello").unwrap();
        device.status(2, &Request::Seek(1)).unwrap();
        device.write(2, b"a").unwrap();
        assert_eq!(device.read_to_end(2), b"llo");
        device.close(2).unwrap();
        assert_eq!(device.get("file", None).unwrap(), b"hallo");
    });
}

#[test]
fn a_pattern_opens_the_first_match_of_the_wanted_type() {
    on_both_media(|device| {
        device.put(OpenMode::Write, "a-data", FileType::Seq, b"data").unwrap();
        device.save("b-game", b"game").unwrap();
        assert_eq!(device.load("*").unwrap(), b"game");
        assert_eq!(device.get("?-*", None).unwrap(), b"data");
        assert_eq!(device.load("a*"), Err(TYPE_MISMATCH));
    });
}

#[test]
fn a_new_name_must_be_plain() {
    on_both_media(|device| {
        device.save("file", b"1").unwrap();
        assert_eq!(device.save("f*", b"2"), Err(33));
        assert_eq!(device.replace("x?le", b"2"), Err(33));
        assert_eq!(device.save("", b"2"), Err(34));
        assert_eq!(device.rename("file", "x*"), Err(33));
        assert_eq!(device.scratch(""), Err(34));
        assert_eq!(device.load("file").unwrap(), b"1");
    });
}

#[test]
fn scratching_counts_the_files_of_all_patterns() {
    let server = builder().file("dir/keep", "1").start();
    for dialect in Dialect::ALL {
        let mut device = connect(&server, dialect);
        ["a1", "a2", "b", "c"].iter().for_each(|name| server.write(name, "1"));
        assert_eq!(device.scratch("a*,b,nothing"), Ok(3));
        assert_eq!(device.scratch("d*"), Ok(0));
        assert_eq!(device.list("").unwrap(), ["c", "dir"]);
    }
}

#[test]
fn renaming_never_replaces() {
    on_both_media(|device| {
        device.save("a", b"1").unwrap();
        device.save("b", b"2").unwrap();
        assert_eq!(device.rename("a", "b"), Err(EXISTS));
        assert_eq!(device.rename("a", "c"), Ok(()));
        assert_eq!((device.load("a"), device.load("c")), (Err(NOT_FOUND), Ok(b"1".to_vec())));
    });
}

#[test]
fn copying_joins_its_sources_or_leaves_nothing() {
    on_both_media(|device| {
        device.save("a", b"1").unwrap();
        device.save("b", b"2").unwrap();
        assert_eq!(device.copy("a,b,a", "joined"), Ok(()));
        assert_eq!(device.load("joined").unwrap(), b"121");
        assert_eq!(device.copy("a", "a"), Err(EXISTS));
        assert_eq!(device.copy("a,missing", "half"), Err(NOT_FOUND));
        assert_eq!(device.copy("a*", "half"), Err(30));
        assert_eq!(device.list("").unwrap(), ["a", "b", "joined"]);
    });
}

#[test]
fn too_many_open_files_give_no_channel() {
    let (server, mut device) = start();
    server.write("file", "1");
    for channel in 32..48 {
        assert_eq!(device.open(channel, OpenMode::Read, "file", None), Ok(None));
    }
    assert_eq!(device.load("file"), Err(70));
    device.close(32).unwrap();
    assert!(device.load("file").is_ok());
}
