//! `OPEN 2,8,2,"$"`: the map and the directory's sectors.

use quayside_rig::fsp::{FileType, OpenMode};

use crate::*;

fn read(device: &mut Client, name: &str) -> fsp::Outcome<Vec<u8>> {
    device.open(2, OpenMode::Read, name, None)?;
    Ok(device.read_to_end(2))
}

#[test]
fn a_disk_gives_the_sectors_that_follow_from_its_header() {
    let disks: [(&str, &[usize]); 5] = [
        ("a.d64", &[357, 358, 361]),
        ("a.d71", &[357, 358, 361]),
        ("a.d81", &[1560, 1563, 1564]),
        ("a.d80", &[1102, 1073, 1076, 1103, 1106]),
        ("a.d82", &[1102, 1073, 1076, 1079, 1082, 1103, 1106]),
    ];
    for (image, sectors) in disks {
        let (server, mut device) = start_in(image);
        (0..9).try_for_each(|number| device.save(&format!("file{number}"), b"1")).unwrap();
        let bytes = server.read(image).unwrap();
        let blocks: Vec<_> = sectors.iter().map(|index| &bytes[index * 256..][2..256]).collect();
        assert_eq!(read(&mut device, "$").unwrap(), blocks.concat(), "{image}");
    }
}

#[test]
fn a_drive_may_follow_and_a_pattern_is_ignored() {
    let (server, mut device) = start_in("disk.d64");
    let disk = read(&mut device, "$").unwrap();
    for dialect in [Dialect::V092, Dialect::V093, Dialect::Current] {
        let mut device = connect(&server, dialect);
        device.assign(1, "fs:disk.d64").unwrap();
        for name in ["$1", "$1:x*", "1:$", "$:*"] {
            assert_eq!(read(&mut device, name).unwrap(), disk, "{name}");
        }
        assert_ne!(read(&mut device, "$0").unwrap(), disk);
        assert_eq!(read(&mut device, "$2"), Err(NOT_READY));
        assert!(read(&mut device, "$money").is_err());
    }
}

#[test]
fn a_file_of_that_name_comes_first() {
    let (_server, mut device) = start_in("disk.d64");
    device.save("$", b"file").unwrap();
    assert_eq!(read(&mut device, "$").unwrap(), b"file");
}

#[test]
fn a_folder_looks_like_a_1541_disk() {
    let (server, mut device) = start();
    assert_eq!(read(&mut device, "$").unwrap().len(), 2 * 254);
    (0..200).for_each(|number| server.write(format!("file{number:03}"), [0; 300]));
    device.put(OpenMode::Write, "a", FileType::Seq, b"1").and_then(|()| device.mkdir("b")).unwrap();
    let raw = read(&mut device, "$").unwrap();
    assert_eq!((raw.len(), raw[0]), ((1 + 26) * 254, b'A'));
    assert_eq!(raw[142..165], *b"QUAYSIDE\xa0\xa0\xa0\xa0\xa0\xa0\xa0\xa0\xa0\xa0QS\xa02A");
    let entry = |number: usize| {
        let bytes = &raw[254 * (1 + number / 8) + 32 * (number % 8)..][..30];
        (bytes[0], bytes[3..19].split(|&byte| byte == 0xa0).next().unwrap(), bytes[28])
    };
    assert_eq!([entry(0), entry(1)], [(0x81, &b"A"[..], 1), (0x86, &b"B"[..], 0)]);
    assert_eq!((entry(201), entry(202).0), ((0x82, &b"FILE199"[..], 2), 0));
}
