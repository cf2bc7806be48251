//! Paths before the colon, as CMD's drives take them.

use quayside_rig::fsp::{Request, Source};

use crate::*;

/// Each file holds its own path.
fn start_with_files() -> Server {
    let files = ["top", "games/elite", "games/games/inner", "games/more/down", "other/games/exile"];
    files.iter().fold(builder(), |builder, name| builder.file(name, name)).start()
}

#[test]
fn two_slashes_start_at_the_root_and_one_in_the_current_directory() {
    let server = start_with_files();
    for dialect in [Dialect::V092, Dialect::V093, Dialect::Current] {
        let mut device = connect(&server, dialect);
        assert_eq!(device.chdir("/:games"), Ok(()));
        assert_eq!(device.load("//games/:elite").unwrap(), b"games/elite");
        assert_eq!(device.load("/games/:inner").unwrap(), b"games/games/inner");
        assert_eq!(device.load("0//:top").unwrap(), b"top");
        assert_eq!(device.load("//../../:top").unwrap(), b"top");
        assert_eq!(device.list("/games/:i*").unwrap(), ["inner"]);
        assert_eq!(device.load("5//:top"), Err(NOT_READY));
    }
}

#[test]
fn cd_and_a_listing_take_a_path_without_a_colon() {
    let server = start_with_files();
    let mut device = Client::to(&server);
    device.assign(1, "fs:other").unwrap();
    for (path, first) in [
        ("//games/", "elite"),
        ("/games/", "elite"),
        ("/more/", "down"),
        ("/games", "elite"),
        ("//", "games"),
    ] {
        if path.ends_with('/') {
            assert_eq!(device.list(path).unwrap()[0], first, "{path}");
        }
        assert_eq!(device.chdir(path), Ok(()));
        assert_eq!(device.list("").unwrap()[0], first, "{path}");
    }
    assert_eq!(device.list("1//games/").unwrap(), ["exile"]);
    assert_eq!(device.chdir("1//games/"), Ok(()));
    assert_eq!(device.list("1:").unwrap(), ["exile"]);
    assert_eq!(device.chdir("/missing/"), Err(NOT_FOUND));
}

#[test]
fn every_command_takes_a_path() {
    for image in [None, Some("disk.d81")] {
        let (_server, mut device) = start();
        if let Some(image) = image {
            device.mkdir(image).and_then(|()| device.assign(0, &format!("fs:{image}"))).unwrap();
        }
        device.mkdir("//:games").and_then(|()| device.mkdir("//games/:new")).unwrap();
        device.save("/games/:a", b"1").and_then(|()| device.replace("/games/:a", b"2")).unwrap();
        assert_eq!(device.copy("/games/:a", "/games/new/:b"), Ok(()));
        assert_eq!(device.rename("/games/new/:b", "/games/:c"), Ok(()));
        assert_eq!(device.rmdir("/games/:new"), Ok(()));
        assert_eq!(device.scratch("/games/:a,c"), Ok(1));
        assert_eq!(device.load("games/c").unwrap(), b"2");
        assert_eq!(device.save("/missing/:a", b"1"), Err(NOT_FOUND));
        assert_eq!(device.list("").unwrap(), ["games"]);
    }
}

#[test]
fn a_path_without_a_drive_is_on_the_one_that_the_firmware_would_use() {
    let server = start_with_files();
    for (dialect, after_listing) in [(Dialect::V093, "exile"), (Dialect::Current, "elite")] {
        let mut device = connect(&server, dialect);
        let first = |device: &mut Client| device.list("//games/:*").unwrap().remove(0);
        device.assign(1, "fs:other").unwrap();
        assert_eq!(first(&mut device), "exile");
        device.load("0:top").unwrap();
        assert_eq!(first(&mut device), "elite");
        device.list("1:").unwrap();
        assert_eq!(first(&mut device), after_listing);
        device.command(&Request::Initialize(Source::Drive(1))).unwrap();
        assert_eq!(first(&mut device), "exile");
    }
}

#[test]
fn an_option_sets_that_drive() {
    let config = link("drives = { 0 = \"\", 1 = \"other\" }\noptions = [\"iec:D=1\"]");
    let server = Server::builder().config(&config).file("other/file", "1").start();
    assert_eq!(Client::to(&server).load("//:file").unwrap(), b"1");
}
