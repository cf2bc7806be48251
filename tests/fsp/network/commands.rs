//! DOS commands that name a network drive.

use quayside_rig::fsp::{BlockAction, COMMANDS, FileType, Source};

use super::*;

/// A device whose drive 2 is this web server.
fn start_on(address: &str) -> (Server, Client) {
    let (server, mut device) = start_allowing(&[address]);
    device.assign(2, &format!("http:{address}")).unwrap();
    (server, device)
}

#[test]
fn files_are_copied_from_the_web_into_folders_and_images() {
    let site = Site::new(["A", "B", "C", "D"].map(|body| file(body.as_bytes())));
    let (server, mut device) = start_on(&site.address);
    device.copy("2:a", "one").unwrap();
    assert_eq!(server.read("one").unwrap(), b"A");
    device.mkdir("disk.d64").unwrap();
    device.copy(&format!("2:b,0:one,http:{}/c", site.address), "disk.d64/all").unwrap();
    assert_eq!(device.load("disk.d64/all").unwrap(), b"BAC");
    assert_eq!(device.copy("2:d", "one"), Err(EXISTS));
    assert_eq!(device.copy("2:d", "*"), Err(33));
    assert_eq!(site.targets(), ["/a", "/b", "/c"]);
}

#[test]
fn a_copy_that_fails_leaves_no_file() {
    let failures = [
        (reply("404 Not Found", b""), NOT_FOUND),
        (reply("200 OK\r\nContent-Length: 500000", &[0; 400_000]), NOT_READY),
        (reply("200 OK", &vec![0; 8 << 20]), 52),
    ];
    let site = Site::new(failures.iter().flat_map(|(bad, _)| [file(b"good"), bad.clone()]));
    let (_server, mut device) = start_on(&site.address);
    for (_, error) in failures {
        assert_eq!(device.copy("2:good,2:bad", "new"), Err(error));
        assert!(device.list("").unwrap().is_empty());
    }
}

#[test]
fn a_copy_that_waits_lets_others_work_and_ends_at_a_reset() {
    let web = Peer::new();
    let (_server, mut device) = start_on(&web.address);
    let copy = Request::Copy { target: device.name("new"), sources: vec![device.name("2:a")] };
    device.send(COMMANDS, &copy);
    let mut stream = web.accept();
    read_head(&stream);
    stream.write_all(&reply("200 OK", b"half")).unwrap();
    device.save("other", b"1").unwrap();
    assert_eq!(device.status(31, &copy), Err(70));
    device.reset();
    assert_closed(stream);
    assert_eq!(device.list("").unwrap(), ["other"]);
}

#[test]
fn other_commands_are_refused_and_change_nothing() {
    let peer = Peer::new();
    let (_server, mut device) = start_on(&peer.address);
    device.assign(3, &format!("tcp:{}", peer.address)).unwrap();
    device.save("file", b"1").unwrap();
    for drive in [2, 3] {
        let name = &format!("{drive}:a");
        let block = Request::Block { action: BlockAction::Read(2), drive, track: 18, sector: 0 };
        let outcomes = [
            device.list(name).map(drop),
            device.scratch(&format!("file,{name}")).map(drop),
            device.rename("file", name),
            device.rename(name, "new"),
            device.copy("file", name),
            device.chdir(name),
            device.mkdir(name),
            device.rmdir(name),
            device.command(&Request::Format { name: device.name(name), id: None }),
            device.command(&Request::Validate(Source::Drive(drive))),
            device.command(&Request::Duplicate { to: 0, from: drive }),
            device.command(&block),
        ];
        assert_eq!(outcomes, [Err(NOT_READY); 12]);
    }
    for mode in [OpenMode::Write, OpenMode::Overwrite, OpenMode::Append, OpenMode::ReadWrite] {
        assert_eq!(device.open(2, mode, "2:a", None), Err(WRITE_PROTECT));
    }
    let records = Some(FileType::Rel(10));
    assert_eq!(device.open(2, OpenMode::ReadWrite, "3:", records), Err(TYPE_MISMATCH));
    assert_eq!(device.copy("3:", "new"), Err(TYPE_MISMATCH));
    assert_eq!(device.list("").unwrap(), ["file"]);
    assert!(!peer.was_called());
}
