//! What is kept of an archive between requests.

use std::fs;
use std::os::unix::fs::FileExt;

use crate::make::{raw, raw_zip};
use crate::*;

/// How much the gateway has read from files and sockets.
fn bytes_read(server: &Server) -> usize {
    let counts = fs::read_to_string(format!("/proc/{}/io", server.pid())).unwrap();
    counts.lines().find_map(|line| line.strip_prefix("rchar: ")).unwrap().parse().unwrap()
}

#[test]
fn a_file_is_unpacked_once_for_all_its_reads_and_the_archive_is_closed() {
    let content = noise(1, 4 << 20);
    let (server, _, mut c64) = start_with(&[("a.zip", &raw_zip(&[raw("file", &content)]))]);
    let before = bytes_read(&server);
    for offset in (0..16).map(|piece| piece * 4096) {
        assert_eq!(
            c64.read("/A.ZIP/FILE", offset as u32, 4096).unwrap(),
            content[offset..][..4096]
        );
    }
    assert!(bytes_read(&server) - before < 2 * content.len());
    let open = fs::read_dir(format!("/proc/{}/fd", server.pid())).unwrap().flatten();
    assert!(!open.flat_map(|it| fs::read_link(it.path())).any(|path| path.ends_with("a.zip")));
}

#[test]
fn a_replaced_or_rewritten_archive_shows_at_once() {
    let version = |number: u8| raw_zip(&[raw("file", [number]), raw([b'a' + number], "1")]);
    let (server, mut rest, _) = start_with(&[("a.zip", &version(0))]);
    for number in 1..20 {
        if number % 4 == 0 {
            rest.write("a.zip", version(number));
        } else {
            let file = fs::File::options().write(true).open(server.root().join("a.zip")).unwrap();
            let modified = file.metadata().unwrap().modified().unwrap();
            file.write_all_at(&version(number), 0).unwrap();
            file.set_modified(modified).unwrap();
        }
        assert_eq!(rest.read("a.zip/file").unwrap(), [number]);
        assert!(rest.list("a.zip/").contains(&char::from(b'a' + number).to_string()));
    }
}

#[test]
fn many_readers_of_large_files_take_bounded_memory() {
    const FILES: usize = 16;
    let content = vec![7; 30 << 20];
    let (server, ..) = start_with(&[]);
    let zip = make::zip(&[("file", &content)]);
    (0..FILES).for_each(|number| server.write(format!("{number}.zip"), &zip));
    std::thread::scope(|scope| {
        for number in 0..FILES {
            let mut rest = rest::Client::new(&server);
            scope.spawn(move || {
                let (path, range) = (format!("{number}.zip/file"), [("Range", "bytes=-2")]);
                quayside_rig::eventually("the file is read", || {
                    rest.send("GET", &path, &range, b"").body == [7, 7]
                });
            });
        }
    });
    assert!(server.memory_kib("VmHWM") < 300 << 10);
}
