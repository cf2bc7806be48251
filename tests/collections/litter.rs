//! What a NAS, Windows and macOS leave in folders.

use quayside_rig::{fsp, w64f};

use crate::{text, with_files};

const LITTER: [&str; 6] = [
    "games/desktop.ini",
    "games/Thumbs.db",
    "games/@eaDir/thumbnail",
    "games/#recycle/old.prg",
    "games/$RECYCLE.BIN/old.prg",
    "games/._elite.prg",
];

#[test]
fn it_is_not_listed_or_matched_but_opens_by_its_name() {
    let server = with_files(LITTER.into_iter().chain(["games/elite.prg"])).start();
    let (mut c64, mut device) = (w64f::Client::new(&server), fsp::Client::to(&server));
    assert_eq!(c64.list("/GAMES").unwrap(), ["ELITE.PRG"]);
    assert_eq!(text(c64.get("/GAMES/*").unwrap()), "games/elite.prg");
    assert_eq!(device.list("games/*").unwrap(), ["elite.prg"]);
    assert_eq!(server.http().get("/c64/games/*").text(), "games/elite.prg");
    assert_eq!(device.scratch("games/*"), Ok(1));
    for name in LITTER {
        assert_eq!(text(c64.get(&name.to_uppercase()).unwrap()), name);
    }
    assert_eq!(text(device.load("games/thumbs.db").unwrap()), "games/Thumbs.db");
    assert_eq!(server.http().get("/dav/games/").text().lines().count(), LITTER.len());
}

#[test]
fn thumbnails_go_with_a_folder_that_looks_empty_but_a_recycle_bin_does_not() {
    let server = with_files(["a/@eaDir/x", "a/Thumbs.db", "b/#recycle/letter", "c/game"]).start();
    let mut c64 = w64f::Client::new(&server);
    assert_eq!(c64.rmdir("/A", false), Ok(()));
    assert!(c64.rmdir("/B", false).is_err());
    assert!(c64.rename("/C", "/B", true).is_err());
    assert_eq!(server.read("b/#recycle/letter").unwrap(), b"b/#recycle/letter");
}

#[test]
fn a_game_that_is_named_like_litter_is_listed() {
    let server = with_files(["recycler"]).start();
    let mut c64 = w64f::Client::new(&server);
    c64.mkdir("/A.D64").and_then(|()| c64.put("/A.D64/THUMBS.DB", b"game")).unwrap();
    assert_eq!(c64.list("/").unwrap(), ["A.D64", "RECYCLER"]);
    assert_eq!(c64.list("/A.D64").unwrap(), ["THUMBS.DB"]);
}
