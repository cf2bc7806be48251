//! GEOS files, which leave and enter an image in Convert format.

use quayside_rig::w64f::{Request, Write};
use quayside_rig::{dav, geos};

use crate::*;

const NAME: &str = "geoNote";
/// In a directory entry.
const GEOS_TYPE: usize = 0x18;

fn both_kinds(name: &str) -> [Vec<u8>; 2] {
    [geos::sequential(name, 1500), geos::vlir(name, &[700, 0, 254, 0, 100])]
}

/// The first file of a D64: its name on the disk, and whether it is a GEOS file.
fn first_file(server: &Server, image: &str) -> (String, bool) {
    let entry = server.read(image).unwrap_or_default().split_off(DIRECTORY);
    let name = entry[5..21].iter().take_while(|&&byte| byte != 0xa0);
    (name.copied().map(char::from).collect(), entry[GEOS_TYPE] != 0)
}

fn geos_file(name: &str) -> (String, bool) {
    (name.to_owned(), true)
}

fn map(server: &Server) -> Vec<u8> {
    server.read("A.D64").unwrap_or_default()[MAP..DIRECTORY].to_vec()
}

#[test]
fn every_protocol_reads_what_was_written_and_lists_its_size() {
    let images = ["A.D64", "A.D71", "A.D81"];
    let (server, mut client) = start_with(&images);
    let mut c64 = w64f::Client::new(&server);
    for (image, convert) in images.iter().flat_map(|it| both_kinds(NAME).map(|data| (it, data))) {
        client.write(&format!("{image}/geonote.cvt"), &convert);
        assert_eq!(client.list(&format!("{image}/")), ["GEONOTE"]);
        assert_eq!(client.read(&format!("{image}/geonote.cvt")).unwrap(), convert);
        assert_eq!(dav::Client::new(&server).read(&format!("{image}/GEONOTE")).unwrap(), convert);
        assert_eq!(c64.get(&format!("/{image}/GEONOTE.CVT")).unwrap(), convert);
        assert_eq!(c64.stat(&format!("/{image}/GEONOTE")).unwrap().size as usize, convert.len());
    }
}

#[test]
fn a_file_keeps_its_own_name_unless_another_is_typed() {
    for (own, typed, stored) in [
        (NAME, "GEONOTE", NAME),
        (NAME, "geonote.prg", NAME),
        (NAME, "other.cvt", "OTHER"),
        ("a.cvt", "A.CVT", "a.cvt"),
        ("Sixteen letters!", "sixteen letters!.cvt", "Sixteen letters!"),
    ] {
        let (server, mut client) = start_with(&["A.D64"]);
        client.write(&format!("A.D64/{typed}"), geos::vlir(own, &[300]));
        assert_eq!(first_file(&server, "A.D64"), geos_file(stored));
        assert_eq!(client.read(&format!("A.D64/{typed}")).unwrap(), geos::vlir(stored, &[300]));
    }
}

#[test]
fn a_suffix_does_not_replace_a_file_of_another_kind() {
    let (server, mut client) = start_with(&["A.D64"]);
    client.write("A.D64/GEONOTE", "a program");
    client.write("A.D64/LETTER", geos::vlir("Letter", &[1]));
    let before = server.read("A.D64");
    assert!(client.put("A.D64/GEONOTE.CVT", &geos::vlir(NAME, &[1])).status >= 400);
    assert!(client.put("A.D64/LETTER.PRG", b"a program").status >= 400);
    assert!(server.read("A.D64") == before);
}

#[test]
fn each_piece_reads_back_and_the_last_makes_the_same_file() {
    let name = "Sixteen letters!";
    let (server, _) = start_with(&[]);
    let mut c64 = w64f::Client::new(&server);
    for (suffix, piece) in [(".CVT", 31), (".CVT", 254), (".PRG", 600), ("", 127)] {
        c64.mkdir("/A.D64").unwrap();
        let path = format!("/A.D64/SIXTEEN LETTERS!{suffix}");
        // The second replaces the first.
        for convert in both_kinds(name) {
            c64.put(&path, b"").unwrap();
            for (data, offset) in convert.chunks(piece).zip((0..).step_by(piece)) {
                let (truncate, create, overwrite) = (false, false, false);
                let write =
                    Write { path: path.as_bytes(), offset, data, truncate, create, overwrite };
                c64.change(Request::WriteRange(write)).unwrap();
                assert_eq!(c64.get(&path).unwrap(), convert[..offset as usize + data.len()]);
            }
            assert_eq!(first_file(&server, "A.D64"), geos_file(name));
        }
        std::fs::remove_file(server.root().join("A.D64")).unwrap();
    }
}

#[test]
fn a_lock_in_the_header_does_not_keep_out_the_last_piece() {
    let (server, mut client) = start_with(&["A.D64"]);
    let unlocked = geos::sequential(NAME, usize::from(w64f::MAX_CHUNK) - 500);
    w64f::Client::new(&server).put("/A.D64/GEONOTE", &[&[0xc3], &unlocked[1..]].concat()).unwrap();
    assert_eq!(client.read("A.D64/GEONOTE").unwrap(), unlocked);
}

#[test]
fn data_that_only_looks_like_convert_is_stored_plain() {
    let (server, mut client) = start_with(&["A.D64"]);
    let [sequential, vlir] = both_kinds(NAME);
    let with = |offset: usize, byte| [&vlir[..offset], &[byte], &vlir[offset + 1..]].concat();
    let cut = [sequential[..1000].to_vec(), vlir[..vlir.len() - 1].to_vec()];
    let odd = [with(0, 0x84), with(21, 2), with(22, 0), with(40, 0), with(254, 0), with(511, 9)];
    for data in cut.into_iter().chain(odd).chain([[&vlir[..], b"more"].concat()]) {
        client.write("A.D64/NOTE.CVT", &vlir);
        client.write("A.D64/NOTE.CVT", &data);
        assert_eq!(client.read("A.D64/NOTE.CVT").unwrap(), data);
        assert!(!first_file(&server, "A.D64").1);
        assert_eq!(client.list("A.D64/").len(), 1);
    }
}

#[test]
fn copies_and_moves_carry_a_file_whole_also_through_a_folder() {
    for convert in both_kinds(NAME) {
        let (server, mut client) = start_with(&["A.D64", "B.D81", "C.D64"]);
        let blank = map(&server);
        client.write("A.D64/GEONOTE", &convert);
        assert_eq!(client.rename("A.D64/GEONOTE", "B.D81/GEONOTE").status, 200);
        assert_eq!(client.copy("B.D81/GEONOTE", "geonote.cvt").status, 200);
        assert_eq!(server.read("geonote.cvt").unwrap(), convert);
        assert_eq!(client.rename("geonote.cvt", "C.D64/geonote.cvt").status, 200);
        assert_eq!(first_file(&server, "C.D64"), geos_file(NAME));
        assert_eq!(client.rename("C.D64/GEONOTE", "C.D64/new.cvt").status, 200);
        assert_eq!(first_file(&server, "C.D64"), geos_file("NEW"));
        assert_eq!(client.read("C.D64/new.cvt").unwrap()[19..], convert[19..]);
        assert_eq!(map(&server), blank);
    }
}

#[test]
fn a_plain_file_that_holds_convert_data_stays_plain() {
    let server = quayside_rig::any::builder().start();
    let (mut device, mut client) =
        (quayside_rig::fsp::Client::to(&server), rest::Client::new(&server));
    let convert = geos::vlir(NAME, &[300]);
    device.mkdir("a.d64").and_then(|()| device.mkdir("b.d64")).unwrap();
    device.save("a.d64/geonote.cvt", &convert).unwrap();
    assert_eq!(client.rename("a.d64/GEONOTE.CVT", "b.d64/GEONOTE.CVT").status, 200);
    assert_eq!(client.rename("b.d64/GEONOTE.CVT", "outside").status, 200);
    assert_eq!(client.rename("outside", "a.d64/GEONOTE.CVT").status, 200);
    assert_eq!(client.delete("a.d64/GEONOTE.CVT").status, 200);
    server.admin(&["trash", "restore", "/a.d64/GEONOTE.CVT"]).unwrap();
    assert_eq!(first_file(&server, "a.d64"), ("GEONOTE.CVT".to_owned(), false));
    assert_eq!(device.load("a.d64/geonote.cvt").unwrap(), convert);
}

#[test]
fn a_deleted_file_frees_its_blocks_and_is_restored_by_itself() {
    for convert in both_kinds(NAME) {
        let (server, mut client) = start_with(&["A.D64"]);
        let blank = map(&server);
        client.write("A.D64/GEONOTE", &convert);
        assert_eq!(client.delete("A.D64/GEONOTE.CVT").status, 200);
        assert_eq!(map(&server), blank);
        server.admin(&["trash", "restore", "/A.D64/GEONOTE"]).unwrap();
        assert_eq!(first_file(&server, "A.D64"), geos_file(NAME));
        assert_eq!(client.read("A.D64/GEONOTE").unwrap(), convert);
    }
}

#[test]
fn a_full_disk_is_left_as_it_was() {
    let (server, mut client) = start_with(&["A.D64"]);
    client.write("A.D64/GEONOTE", geos::vlir(NAME, &[300]));
    let before = server.read("A.D64");
    for path in ["A.D64/GEONOTE", "A.D64/OTHER"] {
        assert_eq!(client.put(path, &geos::vlir(NAME, &[60_000; 3])).status, 507);
    }
    assert!(server.read("A.D64") == before);
}

#[test]
fn a_damaged_file_is_listed_but_leaves_only_with_its_whole_disk() {
    let (server, mut client) = start_with(&["A.D64"]);
    client.write("A.D64/GEONOTE", geos::vlir(NAME, &[300]));
    // The index is the second block, and now names itself as a record.
    let image = patch(&server, "A.D64", FIRST_BLOCK + 10 * 256 + 4, &[17, 10]);
    assert_eq!(client.list("A.D64/"), ["GEONOTE"]);
    assert!(client.get("A.D64/GEONOTE").status >= 400);
    assert!(client.rename("A.D64/GEONOTE", "out").status >= 400);
    assert_eq!(client.delete("A.D64/GEONOTE").status, 200);
    server.admin(&["trash", "restore", "/A.D64"]).unwrap();
    assert!(server.read("A~2.D64").unwrap() == image);
}

#[test]
fn a_program_with_an_icon_still_loads_on_a_commodore() {
    let server = quayside_rig::any::builder().start();
    let (mut c64, mut client) = (w64f::Client::new(&server), rest::Client::new(&server));
    let mut convert = geos::sequential("HELLO", 300);
    (convert[0], convert[GEOS_TYPE - 2]) = (0x82, 1);
    let program = &convert[508..];
    c64.mkdir("/A.D64").and_then(|()| c64.mkdir("/B.D64")).unwrap();
    client.write("A.D64/HELLO", &convert);
    assert_eq!(c64.get("/A.D64/*").unwrap(), program);
    assert_eq!(c64.page("/A.D64", 0, 1).unwrap().items[0].stat.size, 300);
    assert_eq!(c64.stat("/A.D64/HELLO").unwrap().size, 300);
    assert_eq!(server.http().get("/c64/a.d64/hello").body, program);
    assert_eq!(c64.get("/A.D64/HELLO.CVT").unwrap(), convert);

    let mut device = quayside_rig::fsp::Client::to(&server);
    device.copy("a.d64/hello", "hi").and_then(|()| device.copy("a.d64/hello", "hi.cvt")).unwrap();
    assert_eq!(
        (&server.read("hi").unwrap()[..], server.read("hi.cvt").unwrap()),
        (program, convert.clone())
    );
    c64.rename("/A.D64/HELLO", "/B.D64/HELLO", false).unwrap();
    assert_eq!(client.read("B.D64/HELLO").unwrap(), convert);
    c64.mkdir("/OUT").and_then(|()| c64.copy("/B.D64/*", "/OUT", false)).unwrap();
    assert_eq!(server.read("OUT/HELLO.CVT").unwrap(), convert);

    for offset in [0, 300] {
        let (path, data, truncate, create, overwrite) =
            (b"/B.D64/HELLO", b"..", false, false, false);
        c64.change(Request::WriteRange(Write { path, offset, data, truncate, create, overwrite }))
            .unwrap();
    }
    assert_eq!(c64.get("/B.D64/HELLO").unwrap(), [b"..", &program[2..], b".."].concat());
}

#[test]
fn the_convert_suffix_does_not_find_a_short_data_file() {
    let (_server, mut client) = start_with(&["A.D64"]);
    client.write("A.D64/SCORE.SEQ", b"\x83");
    assert_eq!(client.delete("A.D64/SCORE.CVT").status, 404);
}

#[test]
fn a_separator_line_is_no_file() {
    let (server, mut client) = start_with(&["A.D64"]);
    client.write("A.D64/----", "");
    client.write("A.D64/GAME", "game");
    patch(&server, "A.D64", DIRECTORY + 3, &[0, 0]);
    assert_eq!(client.get("A.D64/----").status, 404);
    assert_eq!(w64f::Client::new(&server).get("/A.D64/*").unwrap(), b"game");
}
