//! Disk images as folders.

use quayside_rig::Server;
use quayside_rig::web::{Client, HELLO_PRG, accepted};
use serde_json::json;

#[test]
fn a_blank_disk_of_each_format_has_the_blocks_that_the_page_promises() {
    let server = Server::start();
    let mut web = Client::new(&server);
    for (format, blocks) in [(64, 664), (71, 1328), (81, 3160), (80, 2052), (82, 4133)] {
        let path = format!("blank.d{format}");
        accepted(&web.post("disk", json!({ "path": path })));
        assert_eq!(web.list(&path)["directory"]["blocksFree"], blocks);
    }
}

#[test]
fn a_program_goes_into_a_disk_and_comes_out_again() {
    let server = Server::start();
    let mut web = Client::new(&server);
    accepted(&web.post("disk", json!({ "path": "work.d64" })));
    accepted(&web.upload("work.d64/hello.prg", HELLO_PRG, false));

    let listing = web.list("work.d64");
    let directory = json!({
        "header": "\"WORK            \" 00 2A",
        "lines": ["1    \"HELLO\"            PRG"],
        "blocksFree": 663,
    });
    assert_eq!(listing["directory"], directory);
    assert_eq!(listing["entries"][0]["cbmType"], "PRG");

    let download = web.download("work.d64/HELLO");
    assert_eq!(download.body, HELLO_PRG);
    assert!(download.header("Content-Disposition").unwrap().ends_with("''HELLO.prg"));
    accepted(&web.post("move", json!({ "from": "work.d64/HELLO", "to": "out" })));
    assert_eq!(server.read("out").unwrap(), HELLO_PRG);
    assert_eq!(web.list("work.d64")["directory"]["blocksFree"], 664);
}

#[test]
fn locked_and_unclosed_files_and_art_show_as_on_the_commodore() {
    const FIRST_ENTRY: usize = 0x16600;
    let server = Server::start();
    let mut web = Client::new(&server);
    accepted(&web.post("disk", json!({ "path": "a.d64" })));
    accepted(&web.upload("a.d64/game", b"x", false));
    let mut image = server.read("a.d64").unwrap();
    image[FIRST_ENTRY + 2] = 0x41;
    image[FIRST_ENTRY + 10..][..4].copy_from_slice(b",8,1");
    server.write("a.d64", image);
    assert_eq!(web.list("a.d64")["directory"]["lines"][0], "1    \"GAME\",8,1        *SEQ<");
}

#[test]
fn a_damaged_disk_gives_a_reason_and_can_still_be_downloaded() {
    let server = Server::builder().file("cut.d64", "short").start();
    let mut web = Client::new(&server);
    let refusal = web.get("folder", &[("path", "cut.d64")]);
    assert!(refusal.status >= 400 && refusal.text().contains("size"), "{}", refusal.text());
    assert_eq!(web.download("cut.d64").body, b"short");
}

#[test]
fn a_geos_file_downloads_whole_as_a_convert_file() {
    let server = Server::start();
    let (mut web, convert) = (Client::new(&server), quayside_rig::geos::vlir("Note", &[700, 0, 9]));
    accepted(&web.post("disk", json!({ "path": "a.d64" })));
    accepted(&web.upload("a.d64/note.cvt", &convert, false));
    let download = web.download("a.d64/NOTE");
    assert_eq!(download.body, convert);
    assert!(download.header("Content-Disposition").unwrap().ends_with("''NOTE.cvt"));
}
