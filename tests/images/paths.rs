//! Paths that reach into an image.

use quayside_rig::{dav, noise};

use crate::*;

#[test]
fn every_format_is_written_listed_read_renamed_and_emptied() {
    let images = ["A.D64", "A.D71", "A.D80", "A.D81", "A.D82"];
    let (server, mut client) = start_with(&images);
    let data = noise(1, 100_000);
    for image in images {
        let size = server.read(image).unwrap().len();
        client.write(&format!("{image}/game.prg"), "first");
        client.write(&format!("{image}/GAME"), &data);
        assert_eq!(client.list(&format!("{image}/")), ["GAME"]);
        assert!(client.rename(&format!("{image}/game"), &format!("{image}/NEW")).status < 300);
        assert_eq!(w64f::Client::new(&server).get(&format!("/{image}/NEW")).unwrap(), data);
        assert_eq!(dav::Client::new(&server).read(&format!("{image}/NEW")).unwrap(), data);
        assert!(client.delete(&format!("{image}/NEW")).status < 300);
        assert!(client.list(&format!("{image}/")).is_empty());
        assert_eq!(server.read(image).unwrap().len(), size);
    }
}

#[test]
fn an_image_stays_a_file_for_backups() {
    let (server, mut client) = start_with(&["A.D64"]);
    client.write("A.D64/FILE", "1");
    let backup = client.read("A.D64").unwrap();
    assert_eq!(server.read("A.D64").as_ref(), Some(&backup));
    client.write("restored.d64", &backup);
    assert_eq!(client.read("restored.d64/FILE").unwrap(), b"1");
}

#[test]
fn files_are_copied_in_between_and_out_with_their_type() {
    let (server, mut client) = start_with(&["A.D64", "B.D81"]);
    client.write("notes", "text");
    for (from, to) in [("notes", "A.D64/notes.seq"), ("A.D64/NOTES", "B.D81/N"), ("B.D81/N", "out")]
    {
        assert!(client.copy(from, to).status < 300, "{from} to {to}");
    }
    assert_eq!(server.read("out").unwrap(), b"text");
    assert!(client.delete("A.D64/NOTES").status < 300);
    assert!(client.rename("out", "A.D64/BACK").status < 300);
    assert_eq!(server.read("out"), None);
    assert_eq!(server.read("A.D64").unwrap()[DIRECTORY + 2], 0x81, "a closed SEQ file");
}

#[test]
fn a_file_copied_or_moved_onto_itself_survives() {
    let (_server, mut client) = start_with(&["A.D64"]);
    client.write("A.D64/FILE", "1");
    client.copy("A.D64/FILE", "A.D64/file");
    client.rename("A.D64/FILE", "A.D64/file.prg");
    assert!(client.rename("A.D64", "A.D64/INSIDE").status >= 400);
    assert!(client.rename("A.D64/FILE", "A.D64").status >= 400);
    assert_eq!(client.read("A.D64/FILE").unwrap(), b"1");
}

#[test]
fn a_file_of_another_type_is_not_replaced_through_its_suffix() {
    let (_server, mut client) = start_with(&["A.D64"]);
    client.write("A.D64/game.prg", "program");
    assert!(client.put("A.D64/game.seq", b"scores").status >= 400);
    assert_eq!(client.read("A.D64/game.prg").unwrap(), b"program");
}

#[test]
fn a_move_into_a_full_disk_keeps_its_source_and_the_disk() {
    let (server, mut client) = start_with(&["A.D64", "B.D82"]);
    let before = (server.read("A.D64"), server.read("B.D82"));
    client.write("large", noise(1, 2_000_000));
    client.write("medium", noise(1, 170_000));
    assert!(client.rename("medium", "A.D64/X").status >= 400);
    assert!(client.rename("large", "B.D82/X").status >= 400);
    assert!(server.read("medium").is_some() && server.read("large").is_some());
    assert!(before == (server.read("A.D64"), server.read("B.D82")));
}

#[test]
fn a_d81_has_partitions_for_folders() {
    let (_server, mut client) = start_with(&["A.D81", "A.D64"]);
    assert!(client.make_dir("A.D81/SUB").status < 300);
    client.write("A.D81/SUB/INNER", "1");
    assert_eq!(client.list("A.D81/SUB"), ["INNER"]);
    assert!(client.make_dir("A.D64/SUB").status >= 400);
}

#[test]
fn a_name_that_no_disk_can_hold_is_refused() {
    let (_server, mut client) = start_with(&["A.D64"]);
    for name in ["seventeen letters", "é"] {
        assert_eq!(client.put(&format!("A.D64/{name}"), b"1").status, 400, "{name}");
    }
}

#[test]
fn odd_and_repeated_names_each_open_their_own_file() {
    const NAME: usize = 5;
    let (server, mut client) = start_with(&["A.D64"]);
    for (index, name) in [&b"A/B"[..], b"\xd3\x05X", b"TWO", b"TWO", b"..\xa0"].iter().enumerate() {
        client.write("A.D64/NEW", [index as u8]);
        patch(&server, "A.D64", DIRECTORY + 32 * index + NAME, name);
    }
    let names = client.list("A.D64/");
    let mut contents: Vec<_> =
        names.iter().map(|name| client.read(&format!("A.D64/{name}")).unwrap()).collect();
    contents.sort();
    assert_eq!(contents.concat(), [0, 1, 2, 3, 4]);
}

#[test]
fn forty_tracks_and_error_bytes_are_kept() {
    let (server, mut client) = start_with(&["A.D64"]);
    let mut image = server.read("A.D64").unwrap();
    image.resize(768 * 256, 0x55);
    image.resize(768 * 257, 1);
    image[768 * 256] = 5;
    server.write("A.D64", &image);
    client.write("A.D64/FILE", noise(1, 50_000));
    assert!(server.read("A.D64").unwrap()[683 * 256..] == image[683 * 256..]);
}

#[test]
fn an_image_inside_an_image_is_entered_and_changed() {
    let server = quayside_rig::any::builder().start();
    let mut device = quayside_rig::fsp::Client::to(&server);
    let mut rest = quayside_rig::rest::Client::new(&server);
    device.mkdir("outer.d81").and_then(|()| device.mkdir("inner.d64")).unwrap();
    assert_eq!(rest.rename("inner.d64", "outer.d81/inner.d64").status, 200);
    assert_eq!(device.assign(1, "fs:outer.d81/inner.d64"), Ok(()));
    assert_eq!(device.save("1:game", b"deep"), Ok(()));

    assert_eq!(rest.rename("outer.d81/inner.d64/GAME", "outer.d81/INNER.D64/game").status, 200);
    assert_eq!(rest.rename("outer.d81/inner.d64", "outer.d81/inner.d64/self").status, 400);
    assert_eq!(rest.rename("outer.d81/inner.d64", "out.d64").status, 200);
    assert_eq!(rest.read("out.d64/GAME").unwrap(), b"deep");
    assert_eq!(rest.list("outer.d81/"), [""; 0]);
}

#[test]
fn a_file_that_is_sent_to_the_inside_of_an_image_does_not_replace_it() {
    let server = quayside_rig::Server::builder().file("disk.d64", "disk").file("a", "a").start();
    for (method, route) in [("COPY", "fs"), ("MOVE", "fs"), ("COPY", "dav"), ("MOVE", "dav")] {
        let to = [("Destination", &*format!("/{route}/disk.d64/"))];
        assert_eq!(server.http().send(method, &format!("/{route}/a"), &to, b"").status, 409);
    }
    assert_eq!(server.read("disk.d64").unwrap(), b"disk");
}

#[test]
fn a_move_or_copy_to_another_suffix_succeeds_and_keeps_the_type() {
    let (_server, mut client) = start_with(&["A.D64", "B.D64"]);
    client.write("A.D64/NOTES.SEQ", "text");
    assert_eq!(client.rename("A.D64/NOTES", "A.D64/X.PRG").status, 200);
    assert_eq!(client.copy("A.D64/X", "B.D64/Y.PRG").status, 200);
    assert_eq!(client.rename("A.D64/X", "B.D64/Z.USR").status, 200);
    assert!(client.list("A.D64/").is_empty());
    for name in ["B.D64/Y.SEQ", "B.D64/Z.SEQ"] {
        assert_eq!(client.read(name).unwrap(), b"text");
    }
}

#[test]
fn a_folder_whose_names_collide_on_the_disk_is_not_moved() {
    let (server, mut client) = start_with(&["A.D81"]);
    client.write("dir/game", "one");
    client.write("dir/game.prg", "two");
    for _first_new_then_existing in 0..2 {
        assert!(client.rename("dir", "A.D81/DIR").status >= 400);
    }
    assert_eq!(server.read("dir/game").unwrap(), b"one");
    assert_eq!(server.read("dir/game.prg").unwrap(), b"two");
}

#[test]
fn a_partition_keeps_a_suffix_in_its_name() {
    let (_server, mut client) = start_with(&["A.D81"]);
    assert_eq!(client.make_dir("A.D81/old.prg").status, 200);
    assert_eq!(client.list("A.D81/"), ["OLD.PRG"]);
}

#[test]
fn a_file_of_the_longest_name_is_restored_beside_its_namesake() {
    let (server, mut client) = start_with(&["A.D64"]);
    let path = "A.D64/SIXTEEN LETTERS!";
    client.write(path, "old");
    assert_eq!(client.delete(path).status, 200);
    client.write(path, "new");
    server.admin(&["trash", "restore", &format!("/{path}")]).unwrap();
    assert_eq!(client.read("A.D64/SIXTEEN LETTER~2").unwrap(), b"old");
}
