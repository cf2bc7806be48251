//! What Finder and Explorer do beyond the RFC.

use std::fs;
use std::os::unix::fs::MetadataExt;

use quayside_rig::dav::resources;

use crate::start;

#[test]
fn finder_s_chunked_put_counts_only_at_its_announced_length() {
    let (server, mut dav) = start();
    let mut put = |length, chunks: &str| {
        let headers = [("Transfer-Encoding", "chunked"), ("X-Expected-Entity-Length", length)];
        dav.send("PUT", "file", &headers, format!("{chunks}0\r\n\r\n").as_bytes()).status
    };
    assert_eq!(put("5", "3\r\nabc\r\n2\r\nde\r\n"), 201);
    assert_eq!([put("5", "3\r\nxyz\r\n"), put("2", "3\r\nxyz\r\n")], [400; 2]);
    assert_eq!(server.read("file").unwrap(), b"abcde");
}

#[test]
fn finder_s_own_files_are_stored_and_listed() {
    let (_server, mut dav) = start();
    let names = [".DS_Store", "._file"];
    names.iter().for_each(|name| dav.write(name, "x"));
    assert_eq!(dav.list(""), names);
}

#[test]
fn explorer_s_dates_are_kept() {
    let (server, mut dav) = start();
    dav.write("file", "x");
    let changes = "<set><prop xmlns:Z='urn:schemas-microsoft-com:'>\
        <Z:Win32CreationTime>Fri, 02 Jan 1970 00:00:00 GMT</Z:Win32CreationTime>\
        <Z:Win32LastModifiedTime>Sat, 01 Jan 2022 08:00:00 GMT</Z:Win32LastModifiedTime>\
        <Z:Win32FileAttributes>00000020</Z:Win32FileAttributes></prop></set>";
    let [patched] = resources(&dav.patch("file", changes)).try_into().unwrap();
    assert_eq!(patched.properties.iter().map(|(status, _)| *status).collect::<Vec<_>>(), [200; 3]);
    assert_eq!(fs::metadata(server.root().join("file")).unwrap().mtime(), 1_641_024_000);
    let [file] = dav.find("file", "0", "<allprop/>").try_into().unwrap();
    assert_eq!(file.text("getlastmodified"), Some("Sat, 01 Jan 2022 08:00:00 GMT"));
    assert_eq!(file.text("creationdate"), Some("1970-01-02T00:00:00Z"));
    assert_eq!(file.text("Win32FileAttributes"), Some("00000020"));
}

#[test]
fn rclone_s_time_comes_with_the_put() {
    let (server, mut dav) = start();
    let put = dav.send("PUT", "file", &[("X-OC-Mtime", "1641024000")], b"x");
    assert_eq!(put.header("X-OC-Mtime"), Some("accepted"));
    assert_eq!(fs::metadata(server.root().join("file")).unwrap().mtime(), 1_641_024_000);
}

#[test]
fn the_mkcol_that_rclone_sends_before_each_file_stays_out_of_the_log() {
    let (server, mut dav) = start();
    assert_eq!([dav.make_dir("dir").status, dav.make_dir("dir").status], [201, 405]);
    assert_eq!(dav.make_dir("no/parent").status, 409);
    let log = server.log();
    assert!(!log.contains("MKCOL /dav/dir") && log.contains("MKCOL /dav/no/parent"), "{log}");
}
