//! Disk images, cross-checked with `cbmconvert`, `cc1541` and `d64-fsck`.

use std::process::Command;

use quayside_rig::fsp::{self, FileType, OpenMode, Request};
use quayside_rig::{Server, any, geos, noise, rest};

/// Runs a program in the served folder, and returns what it printed.
#[track_caller]
fn run(server: &Server, program: &str, args: &[&str]) -> String {
    let output = Command::new(program).args(args).current_dir(server.root()).output();
    let output = output.unwrap_or_else(|error| panic!("{program}: {error}"));
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success(), "{program} {args:?}:\n{text}");
    text
}

fn start() -> (Server, fsp::Client) {
    let server = Server::builder().args(fsp::ARGS).start();
    let device = fsp::Client::to(&server);
    (server, device)
}

#[test]
#[ignore = "needs cc1541"]
fn what_cc1541_writes_is_read_and_what_is_added_passes_its_check() {
    let (server, mut device) = start();
    let data = noise(1, 30_000);
    server.write("data", &data);
    let disks = [
        ("a.d64", None),
        ("b.d71", None),
        ("c.d81", None),
        ("s.d64", Some("-4")),
        ("d.d64", Some("-5")),
    ];
    for (image, tracks) in disks {
        let tracks = tracks.as_slice();
        let place: &[&str] = if tracks.is_empty() { &[] } else { &["-r", "33"] };
        run(&server, "cc1541", &[tracks, place, &["-f", "theirs", "-w", "data", image]].concat());
        device.chdir(&format!("/{image}")).unwrap();
        assert_eq!(device.load("theirs").unwrap(), data, "{image}");

        device.save("ours", &noise(2, 100_000)).unwrap();
        // cc1541 4.0 misplaces the counts of a D71's second side.
        if image == "b.d71" {
            assert!(run(&server, "cc1541", &[image]).contains("\"ours\""));
            continue;
        }
        let free = device.directory("").unwrap().pop().unwrap().blocks(device.dialect);
        // Its check refuses its own images, but for a D64 of 35 tracks.
        let check: &[&str] = if image == "a.d64" { &["-V"] } else { &[] };
        let listing = run(&server, "cc1541", &[tracks, check, &[image]].concat());
        assert!(listing.contains("\"ours\""), "{listing}");
        assert!(listing.contains(&format!("{free} blocks free")), "{free}: {listing}");
    }
}

#[test]
#[ignore = "needs d64-fsck"]
fn d64_fsck_finds_no_fault_after_every_kind_of_change() {
    let (server, mut device) = start();
    for image in ["a.d64", "a.d71", "a.d80", "a.d81", "a.d82"] {
        let path = format!("/{image}");
        device.mkdir(&path).and_then(|()| device.chdir(&path)).unwrap();
        for (seed, length) in (0..20).zip([1, 253, 254, 255, 508, 9000].into_iter().cycle()) {
            device.save(&format!("file{seed}"), &noise(seed, length)).unwrap();
        }
        device.scratch("file1*").unwrap();
        device.replace("file2", &noise(1, 40_000)).unwrap();
        device.put(OpenMode::Append, "file3", FileType::Prg, &noise(1, 700)).unwrap();
        device.copy("file4,file5", "joined").unwrap();
        device.rename("file6", "renamed").unwrap();
        run(&server, "d64-fsck", &[image]);
        // The checker does not know the super side sector that an 8250 writes.
        if image == "a.d82" {
            continue;
        }
        device.open(2, OpenMode::ReadWrite, "records", Some(FileType::Rel(100))).unwrap();
        assert_eq!(device.status(2, &Request::Position(400)), Err(50));
        device.write(2, b"far").and_then(|()| device.close(2)).unwrap();
        run(&server, "d64-fsck", &[image]);
    }
}

#[test]
#[ignore = "needs cbmconvert"]
fn geos_files_are_read_and_written_as_cbmconvert_does() {
    let server = any::builder().start();
    let (mut device, mut client) = (fsp::Client::to(&server), rest::Client::new(&server));
    // Other programs leave addresses in the header, and anything in the gaps.
    let mut untidy = geos::vlir("geoNote", &[10, 10]);
    for offset in [1, 2, 19, 20, 200, 800] {
        untidy[offset] = 17;
    }
    untidy.resize(5 * 254, 0x55);
    let files = [
        geos::sequential("geoNote", 1),
        geos::sequential("geoNote", 254 * 300),
        geos::vlir("geoNote", &[]),
        geos::vlir("geoNote", &[0, 254, 255, 0, 0, 254 * 255, 1]),
        geos::vlir("geoNote", &[300; 127]),
        untidy,
    ];
    for (format, option) in [("d64", "-D4"), ("d71", "-D7"), ("d81", "-D8")] {
        for (number, convert) in files.iter().enumerate() {
            let [ours, theirs] = ["ours", "theirs"].map(|it| format!("{it}{number}.{format}"));
            server.write("input", convert);
            run(&server, "cbmconvert", &["-n", option, &theirs, "input"]);
            device.mkdir(&ours).unwrap();
            client.write(&format!("{ours}/geonote.cvt"), convert);

            let expected = extract(&server, &theirs);
            assert!(extract(&server, &ours) == expected, "{ours}");
            for image in [ours, theirs] {
                assert!(client.read(&format!("{image}/GEONOTE")).unwrap() == expected, "{image}");
            }
        }
    }
}

/// The only file of an image, which `cbmconvert` must take for a GEOS file without a warning.
#[track_caller]
fn extract(server: &Server, image: &str) -> Vec<u8> {
    let folder = format!("{image}.files");
    let script =
        format!("mkdir {folder} && cd {folder} && cbmconvert -N -d ../{image} && mv * file");
    assert_eq!(run(server, "sh", &["-c", &script]), "");
    server.read(format!("{folder}/file")).unwrap_or_default()
}
