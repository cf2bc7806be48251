//! Patterns take the real name as well as the listed one.

use quayside_rig::{fsp, w64f};

use crate::{NOT_FOUND, text, with_files};

const NAMES: [&str; 6] = [
    "Comet (1985)(Acme).prg",
    "Haunted Harbour (1987)(Acme).prg",
    "Haunted House (1983)(Acme).prg",
    "Haunted Hours and Days/map",
    "hauntedhall",
    "\u{c9}t\u{e9} Games.prg",
];

#[test]
fn load_the_directory_and_cd_find_real_names() {
    let server = with_files(NAMES).start();
    let mut device = fsp::Client::to(&server);
    assert_eq!(text(device.load("haunted ho*").unwrap()), NAMES[2]);
    assert_eq!(text(device.load("hauntedhar*").unwrap()), NAMES[1]);
    assert_eq!(text(device.load("ete g*").unwrap()), NAMES[5]);
    assert_eq!(device.load("haunted x*"), Err(NOT_FOUND));
    assert_eq!(device.list("haunted h*").unwrap().len(), 3);
    assert_eq!(device.chdir("haunted ho*"), Ok(()));
    assert_eq!(device.list("").unwrap(), ["map"]);

    assert_eq!(text(w64f::Client::new(&server).get("/ETE GAMES.P*").unwrap()), NAMES[5]);
}

#[test]
fn a_scratch_deletes_the_files_that_the_directory_shows() {
    let others = ["desktop.ini", "e.prg", "\u{e9}.prg", "E.PRG", "notes,s"];
    let files = NAMES.iter().chain(&others).filter(|name| !name.contains('/'));
    let patterns =
        ["*", "haunted h*", "hauntedha*", "?.prg", "e.prg", "d*", "desktop.ini", "notes"];
    for pattern in patterns.into_iter().chain([
        "notes?s",
        "E.PRG",
        "desktop.ini,hauntedhall",
        "comet (1985)(acme).prg",
    ]) {
        let server = with_files(files.clone()).start();
        let mut device = fsp::Client::to(&server);
        let listed = device.list(pattern).unwrap();
        let mut shown = Vec::from_iter(listed.iter().map(|it| text(device.get(it, None).unwrap())));
        assert_eq!(device.scratch(pattern), Ok(shown.len() as u8), "{pattern}");
        let mut gone =
            Vec::from_iter(files.clone().copied().filter(|it| server.read(it).is_none()));
        gone.sort();
        shown.sort();
        assert_eq!(gone, shown, "{pattern}");
    }
}

#[test]
fn a_plain_name_does_not_reach_a_file_that_has_accents() {
    let server = with_files(["t\u{fc}r"]).start();
    let mut device = fsp::Client::to(&server);
    assert_eq!(device.scratch("tur"), Ok(0));
    assert_eq!(device.replace("tur", b"new"), Ok(()));
    assert_eq!(text(server.read("t\u{fc}r").unwrap()), "t\u{fc}r");
}

#[test]
fn a_pc64_file_is_found_by_its_long_name_too() {
    let file = [&b"C64File\0HH"[..], &[0; 16], b"game"].concat();
    let server = with_files::<&str>([]).file("Haunted Harbour (1987).p00", file).start();
    let mut device = fsp::Client::to(&server);
    assert_eq!(device.list("haunted h*").unwrap(), ["hh"]);
    assert_eq!(device.load("haunted h*").unwrap(), b"game");
}
