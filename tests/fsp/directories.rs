//! Listings, names and subdirectories of host folders.

use std::fs;
use std::time::{Duration, UNIX_EPOCH};

use quayside_rig::fsp::{Charset, FileType, Kind, OpenMode, Size, Timestamp};

use crate::*;

#[test]
fn a_listing_has_a_header_sorted_lines_and_the_free_space() {
    let server = builder().env("TZ", "UTC").file("b", [0; 300]).file("A/x", "").start();
    let file = fs::File::open(server.root().join("b")).unwrap();
    file.set_modified(UNIX_EPOCH + Duration::from_secs(1_579_091_696)).unwrap();
    for dialect in Dialect::ALL {
        let mut device = connect(&server, dialect);
        let [header, folder, file, free] = &device.directory("").unwrap()[..] else { panic!() };
        assert_eq!(
            [header.kind, folder.kind, free.kind],
            [Kind::Header, Kind::Directory, Kind::Free]
        );
        assert_eq!([device.text(&folder.name), device.text(&file.name)], ["a", "b"]);
        assert_eq!(file.size, Size::Bytes(300));
        let noon = Timestamp { year: 2020, month: 1, day: 15, hour: 12, minute: 34, second: 56 };
        assert_eq!(file.modified, noon);
        assert!(free.blocks(dialect) > 0);
    }
}

#[test]
fn patterns_and_types_narrow_a_listing() {
    on_both_media(|device| {
        device.save("hello", b"1").unwrap();
        device.save("help", b"1").unwrap();
        device.put(OpenMode::Write, "notes", FileType::Seq, b"1").unwrap();
        assert_eq!(device.list("hel?").unwrap(), ["help"]);
        assert_eq!(device.list("hello*x,n*").unwrap(), ["hello", "notes"]);
        assert_eq!(device.list("*=s").unwrap(), ["notes"]);
    });
}

#[test]
fn every_listed_name_fits_and_loads_its_own_file() {
    let (server, mut device) = start();
    let names = [
        "A very long name indeed.prg",
        "Twin",
        "twin",
        "a,b",
        "x:y",
        "$",
        "#1",
        "@a",
        "é",
        "_",
        "a*",
    ];
    names.iter().for_each(|name| server.write(name, name));
    server.write(".DS_Store", "");
    let mut loaded = Vec::new();
    for name in device.list("").unwrap() {
        assert!(name.len() <= 16 && name == name.to_lowercase(), "{name}");
        loaded.push(String::from_utf8(device.load(&name).unwrap()).unwrap());
    }
    loaded.sort();
    let mut expected = names;
    expected.sort_unstable();
    assert_eq!(loaded, expected);
}

#[test]
fn case_does_not_matter_on_the_host() {
    let (server, mut device) = start();
    server.write("GAME.PRG", "1");
    assert_eq!(device.load("game.prg").unwrap(), b"1");
    assert_eq!(device.load("GA*").unwrap(), b"1");
    assert_eq!(device.save("Game.prg", b"2"), Err(EXISTS));
}

#[test]
fn the_character_set_can_change_at_any_time() {
    let (server, mut device) = start();
    server.write("file", "1");
    assert_eq!(line(&mut device, "").name, b"FILE");
    device.set_charset(Charset::Ascii);
    assert_eq!(line(&mut device, "").name, b"file");
}

#[test]
fn directories_are_made_entered_left_and_removed() {
    let server = builder().start();
    for dialect in Dialect::ALL {
        let mut device = connect(&server, dialect);
        device.mkdir("sub").unwrap();
        assert_eq!(device.mkdir("sub"), Err(EXISTS));
        device.chdir("s*").unwrap();
        device.save("inner", b"1").unwrap();
        assert!(server.read("sub/inner").is_some());
        for up in ["..", "_", "/"] {
            device.chdir(up).unwrap();
            assert_eq!(device.list("").unwrap(), ["sub"]);
            device.chdir("sub").unwrap();
        }
        device.chdir("../../..").unwrap();
        assert!(device.chdir("missing").is_err() && device.chdir("sub/inner").is_err());
        assert_eq!(device.load("sub/inner").unwrap(), b"1");
        assert_eq!(device.list("sub/").unwrap(), ["inner"]);
        assert_eq!(device.scratch("sub/*"), Ok(1));
        assert_eq!(device.rmdir("sub"), Ok(()));
        assert!(device.list("").unwrap().is_empty());
    }
}

#[test]
fn a_file_for_a_folder_or_a_folder_for_a_file_is_a_type_mismatch() {
    for (dialect, place) in Dialect::ALL.into_iter().flat_map(|it| [(it, "dir"), (it, "a.d81")]) {
        let server = builder().start();
        let mut device = connect(&server, dialect);
        device.mkdir(place).and_then(|()| device.chdir(place)).unwrap();
        device.mkdir("sub").and_then(|()| device.save("file", b"1")).unwrap();

        for mode in [OpenMode::Read, OpenMode::Append, OpenMode::Overwrite, OpenMode::ReadWrite] {
            assert_eq!(device.open(2, mode, "sub", None), Err(TYPE_MISMATCH), "{mode:?}");
        }
        assert_eq!(device.save("sub", b"1"), Err(EXISTS));
        assert_eq!(device.rmdir("file"), Err(TYPE_MISMATCH));
        assert_eq!(device.rmdir("sub,file"), Err(TYPE_MISMATCH));
        assert_eq!(device.chdir("file"), Err(TYPE_MISMATCH));
        assert_eq!(device.assign(1, "0:file"), Err(TYPE_MISMATCH));
        assert_eq!(device.load("fs:dir/file/x") == Err(TYPE_MISMATCH), place == "dir");
        if !dialect.is_old() {
            assert_eq!(device.copy("sub", "new"), Err(TYPE_MISMATCH));
        }
        let not_found = if dialect.is_old() { 39 } else { NOT_FOUND };
        assert_eq!(device.load("su*"), Err(not_found));
        assert_eq!(device.chdir("fi*"), Err(not_found));
        assert_eq!(device.list("").unwrap().len(), 2);
    }
}

#[test]
fn renaming_moves_files_and_folders() {
    let (server, mut device) = start();
    server.write("one/file", "1");
    device.rename("one", "two").unwrap();
    device.rename("two/file", "moved").unwrap();
    assert_eq!(device.list("").unwrap(), ["moved", "two"]);
    assert!(device.rename("two", "two/below").is_err());
}
