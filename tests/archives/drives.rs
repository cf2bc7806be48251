//! A zipped disk in an FSP drive.

use quayside_rig::fsp;

use crate::*;

const WRITE_PROTECT_ON: u8 = 26;
const NOT_EMPTY: u8 = 57;
const NOT_READY: u8 = 74;

#[test]
fn a_zipped_disk_in_a_drive_is_write_protected() {
    let game = make::program(1, 3000);
    let disk = make::disk("A.D81", &[("GAME", &game), ("PART", b""), ("PART/INNER", b"12")]);
    let zip = make::zip(&[("Disks/A.d81", &disk)]);
    let config = "[[fsp]]\nlink = \"tcp:127.0.0.1:0\"\ndrives = { 1 = \"games.zip/disks/a.d81\" }";
    let server = Server::builder().config(config).file("games.zip", &zip).start();
    let mut device = fsp::Client::to(&server);
    assert_eq!(device.load("1:game").unwrap(), game);
    assert_eq!(device.load("1:part/inner").unwrap(), b"12");
    for outcome in [
        device.save("1:new", b"1"),
        device.scratch("1:game").map(drop),
        device.rename("1:game", "1:other"),
    ] {
        assert_eq!(outcome, Err(WRITE_PROTECT_ON));
    }
    assert_eq!(server.read("games.zip").unwrap(), zip);
}

#[test]
fn cd_and_assign_lead_into_archives_by_their_aliases_and_out_again() {
    let game = make::program(1, 3000);
    let disk = make::disk("A.D64", &[("GAME", &game)]);
    let inner =
        [("__MACOSX/x", &b""[..]), ("Haunted Harbour (1987)(Side B).d64", &disk), ("z.prg", b"z")];
    let (name, zip) = ("Haunted Harbour (1987)(Acme).zip", make::zip(&inner));
    let server = Server::builder().args(fsp::ARGS).file(name, &zip).start();
    let mut device = fsp::Client::to(&server);
    let alias = device.list("").unwrap().remove(0);
    assert_eq!(device.load(&alias).unwrap(), zip);
    assert_eq!(device.scratch("*"), Ok(0));
    assert!(device.replace("h*", b"new").is_err());
    assert_eq!(device.rmdir(&alias), Err(NOT_EMPTY));

    assert_eq!(device.assign(1, &format!("fs:{alias}/hauntedharb*")), Ok(()));
    assert_eq!(device.load("1:*").unwrap(), game);
    assert_eq!(device.assign(2, &format!("fs:{alias}")), Ok(()));
    assert_eq!(device.list("2:*").unwrap().len(), 2);
    assert_eq!(device.load("2:*").unwrap(), b"z");
    assert_eq!(device.save("2:new", b"1"), Err(WRITE_PROTECT_ON));
    assert_eq!(device.scratch("2:z*"), Err(WRITE_PROTECT_ON));
    assert_eq!(device.rename("2:z.prg", "0:z"), Err(WRITE_PROTECT_ON));

    assert_eq!(device.chdir("0:haunted h*/haunted h*"), Ok(()));
    assert_eq!(device.load("0:game").unwrap(), game);
    assert_eq!(device.chdir("0:../.."), Ok(()));
    assert_eq!(device.list("0:*").unwrap(), [alias]);
    assert_eq!(server.read(name).unwrap(), zip);
}

#[test]
fn a_zip_is_still_saved_and_loaded_as_plain_bytes() {
    let server = Server::builder().args(fsp::ARGS).start();
    let mut device = fsp::Client::to(&server);
    assert_eq!(device.save("a.zip", b"one"), Ok(()));
    assert_eq!(device.replace("a.zip", b"two"), Ok(()));
    assert_eq!(device.load("a.zip").unwrap(), b"two");
    assert_eq!(device.load("a*").unwrap(), b"two");
    device.save("b", b"program").and_then(|()| device.mkdir("sub")).unwrap();
    assert_eq!(device.load("*").unwrap(), b"program");
    assert_eq!(device.copy("*", "sub/*"), Ok(()));
    assert_eq!(server.read("sub/a.zip").unwrap(), b"two");
    assert!(device.chdir("a.zip").is_err());
    assert_eq!(device.scratch("a.zip"), Ok(1));
}

#[test]
fn a_drive_whose_archive_is_missing_is_not_ready() {
    let config = "[[fsp]]\nlink = \"tcp:127.0.0.1:0\"\ndrives = { 1 = \"games.zip\" }";
    let server = Server::with_config(config);
    let mut device = fsp::Client::to(&server);
    assert_eq!(device.save("1:new", b"1"), Err(NOT_READY));
    server.write("games.zip", make::zip(&[("game", b"game")]));
    assert_eq!(device.load("1:game").unwrap(), b"game");
}
