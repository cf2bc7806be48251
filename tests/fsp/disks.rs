//! Disk images in a drive.

use quayside_rig::fsp::{BlockAction, Kind, Outcome, Request, Size, Source};
use quayside_rig::noise;

use crate::*;

fn format(device: &mut Client, name: &str, id: Option<&str>) -> Outcome {
    device.command(&Request::Format { name: device.name(name), id: id.map(Into::into) })
}

fn header(device: &mut Client) -> Outcome<String> {
    Ok(String::from_utf8_lossy(&device.directory("")?[0].name).into_owned())
}

#[test]
fn each_format_has_its_own_free_blocks() {
    let (_server, mut device) = start();
    let data = noise(1, 5000);
    for (kind, free) in [(64, 664), (71, 1328), (81, 3160), (80, 2052), (82, 4133)] {
        let name = format!("/disk.d{kind}");
        device.mkdir(&name).and_then(|()| device.chdir(&name)).unwrap();
        device.save("file", &data).unwrap();
        assert_eq!(line(&mut device, "").blocks(Dialect::Current), 20);
        assert_eq!(blocks_free(&mut device), Some(free - 20));
        assert_eq!(device.load("file").unwrap(), data);
    }
}

#[test]
fn an_image_is_a_directory_that_a_pattern_does_not_scratch() {
    let (server, mut device) = start_in("disk.d64");
    device.save("game", b"1").unwrap();
    device.chdir("..").unwrap();
    assert_eq!(line(&mut device, "").kind, Kind::Directory);
    assert_eq!(device.load("disk.d64/game").unwrap(), b"1");
    assert_eq!(device.scratch("*"), Ok(0));
    assert_eq!(device.rmdir("disk.d64"), Err(57));
    assert_eq!(device.load("disk.d64").ok(), server.read("disk.d64"));
}

#[test]
fn a_disk_keeps_its_own_order_case_and_slashes() {
    let (_server, mut device) = start_in("disk.d64");
    for name in ["zulu", "Zulu", "a/b", "a name of more than sixteen"] {
        device.save(name, name.as_bytes()).unwrap();
    }
    assert_eq!(device.list("").unwrap(), ["zulu", "Zulu", "a/b", "a name of more t"]);
    assert_eq!(device.load("Zulu").unwrap(), b"Zulu");
    assert_eq!(device.load("a/b").unwrap(), b"a/b");
}

#[test]
fn a_file_that_does_not_fit_leaves_the_disk_as_it_was() {
    let (server, mut device) = start_in("disk.d64");
    device.save("file", b"old").unwrap();
    let before = server.read("disk.d64");
    assert_eq!(device.replace("file", &noise(1, 664 * 254 + 1)), Err(DISK_FULL));
    assert_eq!(server.read("disk.d64"), before);
    assert_eq!(device.replace("file", &noise(1, 664 * 254)), Ok(()));
    assert_eq!(device.save("more", b"1"), Err(DISK_FULL));
}

#[test]
fn locked_and_unclosed_files_are_treated_as_dos_does() {
    let (server, mut device) = start_in("disk.d64");
    device.save("file", b"1").unwrap();
    patch(&server, FIRST_TYPE, 0xc2);
    assert_eq!(device.scratch("*"), Ok(0));
    assert_eq!(device.replace("file", b"2"), Err(WRITE_PROTECT));

    patch(&server, FIRST_TYPE, 0x02);
    assert!(matches!(line(&mut device, "").kind, Kind::File { closed: false, .. }));
    assert_eq!(device.load("file"), Err(60));
    device.command(&Request::Validate(Source::Drive(0))).unwrap();
    assert!(device.list("").unwrap().is_empty());
}

#[test]
fn validating_frees_blocks_that_no_file_uses() {
    let (_server, mut device) = start_in("disk.d64");
    let allocate = Request::Block { action: BlockAction::Allocate, drive: 0, track: 1, sector: 0 };
    device.command(&allocate).unwrap();
    device.command(&Request::Validate(Source::Drive(0))).unwrap();
    assert_eq!(device.directory("").unwrap()[1].size, Size::Blocks(664));
}

#[test]
fn formatting_keeps_the_id_unless_it_is_given_one() {
    let (_server, mut device) = start_in("disk.d64");
    device.save("file", b"1").unwrap();
    format(&mut device, "first", Some("AB")).unwrap();
    format(&mut device, "second", None).unwrap();
    assert_eq!(header(&mut device).unwrap(), "SECOND          AB 2A");
    assert_eq!(blocks_free(&mut device), Some(664));
}

#[test]
fn formatting_never_empties_a_folder() {
    let (server, mut device) = start();
    server.write("file", "1");
    assert_eq!(format(&mut device, "name", Some("01")), Err(WRITE_PROTECT));
    assert_eq!(format(&mut device, "new.d81", Some("01")), Ok(()));
    assert_eq!(device.list("").unwrap(), ["file", "new.d81"]);
}

#[test]
fn only_a_d81_has_subdirectories() {
    assert_eq!(start_in("disk.d64").1.mkdir("sub"), Err(55));
    let (_server, mut device) = start_in("disk.d81");
    device.mkdir("sub").and_then(|()| device.chdir("sub")).unwrap();
    device.save("inner", b"1").unwrap();
    device.chdir("..").unwrap();
    assert_eq!(device.rmdir("sub"), Err(57));
    assert_eq!(device.scratch("sub/inner"), Ok(1));
    device.rmdir("sub").unwrap();
    assert_eq!(blocks_free(&mut device), Some(3160));
}

#[test]
fn a_damaged_file_fails_at_its_open() {
    const FIRST_BLOCK: usize = 0x15000;
    let (server, mut device) = start_in("disk.d64");
    device.save("file", &[1; 300]).unwrap();
    patch(&server, FIRST_BLOCK, 99);
    assert_eq!(device.load("file"), Err(66));
    server.write("disk.d64", "too short");
    assert_eq!(device.list(""), Err(NOT_READY));
    assert_eq!(device.chdir(".."), Ok(()));
}

#[test]
fn a_disk_is_duplicated_onto_one_of_its_kind() {
    let (server, mut device) = start_in("disk.d64");
    device.save("file", b"1").unwrap();
    for (image, outcome) in [("copy.d64", Ok(())), ("other.d81", Err(TYPE_MISMATCH))] {
        device.mkdir(&format!("fs:{image}")).unwrap();
        device.assign(1, &format!("fs:{image}")).unwrap();
        assert_eq!(device.command(&Request::Duplicate { to: 1, from: 0 }), outcome);
    }
    assert_eq!(server.read("copy.d64"), server.read("disk.d64"));
}

#[test]
fn a_change_to_one_file_spares_another_of_the_same_name() {
    use quayside_rig::fsp::{FileType, OpenMode};
    const SECOND_NAME: usize = FIRST_TYPE + 32 + 3;
    let (server, mut device) = start_in("disk.d64");
    device.put(OpenMode::Write, "game", FileType::Seq, b"scores").unwrap();
    device.save("name", b"program").unwrap();
    patch(&server, SECOND_NAME, b'G');
    device.replace("game", b"new").unwrap();
    device.put(OpenMode::Append, "game", FileType::Prg, b"er").unwrap();
    assert_eq!(device.get("game", Some(FileType::Seq)).unwrap(), b"scores");
    assert_eq!(device.rename("game", "/moved"), Ok(()));
    assert_eq!(server.read("moved").unwrap(), b"scores");
    assert_eq!(device.load("game").unwrap(), b"newer");
}

#[test]
fn partitions_whose_names_differ_in_case_are_told_apart() {
    let (_server, mut device) = start_in("disk.d81");
    for name in ["work", "Work"] {
        device.mkdir(name).unwrap();
        device.save(&format!("{name}/file"), name.as_bytes()).unwrap();
    }
    assert_eq!(device.load("work/file").unwrap(), b"work");
    assert_eq!(device.load("Work/file").unwrap(), b"Work");
}
