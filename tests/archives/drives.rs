//! A zipped disk in an FSP drive.

use quayside_rig::fsp;

use crate::*;

const WRITE_PROTECT_ON: u8 = 26;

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
