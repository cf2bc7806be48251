//! The metadata headers, PATCH and `Change-Timestamp`.

use std::fs;
use std::os::unix::fs::MetadataExt;

use quayside_rig::rest::Client;

use crate::start;

const GIVEN: [(&str, &str); 3] = [
    ("Content-Mode", "33184"),
    ("Content-Modified", "1641024000"),
    ("Content-Ownership", "1234:5678"),
];

/// Mode, time and owner on one line.
fn describe(rest: &mut Client, path: &str) -> String {
    let head = rest.head(path);
    GIVEN.map(|(name, _)| head.header(name).unwrap()).join(" ")
}

#[test]
fn a_new_file_has_the_defaults() {
    let (server, mut rest) = start();
    rest.write("file", "x");
    let modified = fs::metadata(server.root().join("file")).unwrap().mtime();
    assert_eq!(describe(&mut rest, "file"), format!("33188 {modified} 0:0"));
}

#[test]
fn mode_and_time_reach_the_disk_and_the_owner_does_not() {
    let (mut server, mut rest) = start();
    rest.send("PUT", "file", &GIVEN, b"x");
    let disk = fs::metadata(server.root().join("file")).unwrap();
    assert_eq!((disk.mode(), disk.mtime()), (33184, 1_641_024_000));
    assert_eq!(disk.uid(), fs::metadata(server.root()).unwrap().uid());
    server.restart();
    assert_eq!(describe(&mut Client::new(&server), "file"), "33184 1641024000 1234:5678");
}

#[test]
fn directories_and_links_keep_their_metadata_too() {
    let (_server, mut rest) = start();
    let with_type = |media_type| [GIVEN[1], GIVEN[2], ("Content-Type", media_type)];
    rest.send("PUT", "dir", &with_type("application/x-directory"), b"");
    rest.send("PUT", "link", &with_type("application/x-symlink"), b"nowhere");
    assert_eq!(describe(&mut rest, "dir"), "16877 1641024000 1234:5678");
    assert_eq!(describe(&mut rest, "link"), "41471 1641024000 1234:5678");
    rest.write("dir/file", "x");
    assert_eq!(rest.head("dir").header("Content-Ownership"), Some("1234:5678"));
}

#[test]
fn patch_changes_only_what_it_names() {
    let (_server, mut rest) = start();
    rest.send("PUT", "file", &GIVEN, b"content");
    for (header, expected) in [
        (("Content-Mode", "33261"), "33261 1641024000 1234:5678"),
        (("Content-Modified", "86400"), "33261 86400 1234:5678"),
        (("Content-Ownership", "0:0"), "33261 86400 0:0"),
    ] {
        assert_eq!(rest.patch("file", &[header]).status, 200);
        assert_eq!(describe(&mut rest, "file"), expected);
    }
    assert_eq!(rest.get("file").text(), "content");
    assert_eq!(rest.get("").text(), "file 33261\n");
    assert_eq!(rest.patch("missing", &GIVEN).status, 404);
}

#[test]
fn a_mode_changes_no_type_and_sets_no_setuid() {
    let (server, mut rest) = start();
    rest.write("dir/file", "x");
    rest.patch("dir", &[("Content-Mode", &0o100_750.to_string())]);
    assert_eq!(rest.head("dir").header("Content-Mode"), Some(&*0o040_750.to_string()));
    for method in ["PATCH", "PUT"] {
        rest.send(method, "dir/file", &[("Content-Mode", &0o106_755.to_string())], b"");
        assert_eq!(fs::metadata(server.root().join("dir/file")).unwrap().mode(), 0o100_755);
    }
}

#[test]
fn one_bad_header_changes_nothing() {
    let (_server, mut rest) = start();
    rest.send("PUT", "file", &GIVEN, b"kept");
    for bad in ["Content-Mode", "Content-Modified", "Content-Ownership", "Change-Timestamp"] {
        for method in ["PUT", "PATCH"] {
            let good = if bad == "Content-Mode" { "Content-Modified" } else { "Content-Mode" };
            let response = rest.send(method, "file", &[(bad, "rw"), (good, "0")], b"");
            assert_eq!(response.status, 400);
            assert!(response.text().contains(bad), "{}", response.text());
        }
    }
    assert_eq!(describe(&mut rest, "file"), "33184 1641024000 1234:5678");
    assert_eq!(rest.get("file").text(), "kept");
}

#[test]
fn metadata_follows_moves_and_copies_but_not_a_replacement() {
    let (server, mut rest) = start();
    rest.send("PUT", "dir/file", &GIVEN, b"x");
    rest.rename("dir", "moved");
    rest.copy("moved", "copy");
    for path in ["moved/file", "copy/file"] {
        assert_eq!(rest.head(path).header("Content-Ownership"), Some("1234:5678"), "{path}");
    }
    server.write("other", "y");
    fs::rename(server.root().join("other"), server.root().join("copy/file")).unwrap();
    assert_eq!(rest.head("copy/file").header("Content-Ownership"), Some("0:0"));
}

#[test]
fn an_older_change_timestamp_is_refused_and_an_equal_one_is_a_retry() {
    let (mut server, mut rest) = start();
    let at = |timestamp| [("Change-Timestamp", timestamp), ("Destination", "/fs/moved")];
    assert_eq!(rest.send("PUT", "file", &at("2000"), b"new").status, 200);
    server.restart();
    let mut rest = Client::new(&server);
    for method in ["PUT", "PATCH", "DELETE", "MOVE"] {
        assert_eq!(rest.send(method, "file", &at("1999"), b"").status, 412, "{method}");
    }
    assert_eq!(rest.get("file").text(), "new");
    assert_eq!(rest.send("PUT", "file", &at("2000"), b"again").status, 200);
    assert_eq!(rest.patch("file", &at("3000")).status, 200);
    assert_eq!(rest.send("PUT", "file", &at("2500"), b"late").status, 412);
    assert_eq!(rest.head("file").header("Change-Timestamp"), Some("3000"));
}

#[test]
fn a_late_move_or_copy_spares_a_newer_destination() {
    let (_server, mut rest) = start();
    rest.write("from", "old");
    rest.send("PUT", "to", &[("Change-Timestamp", "20")], b"new");
    let at = |timestamp| [("Change-Timestamp", timestamp), ("Destination", "/fs/to")];
    for method in ["COPY", "MOVE"] {
        assert_eq!(rest.send(method, "from", &at("10"), b"").status, 412, "{method}");
    }
    assert_eq!(rest.get("to").text(), "new");
    assert_eq!(rest.send("MOVE", "from", &at("30"), b"").status, 200);
    assert_eq!(rest.head("to").header("Change-Timestamp"), Some("30"));
}

#[test]
fn minus_one_leaves_a_half_of_the_ownership() {
    let (_server, mut rest) = start();
    rest.send("PUT", "a", &[("Content-Ownership", "5:6")], b"");
    for (method, given, expected) in
        [("PATCH", "-1:100", "5:100"), ("PUT", "7:-1", "7:100"), ("PATCH", "-1:-1", "7:100")]
    {
        assert_eq!(rest.send(method, "a", &[("Content-Ownership", given)], b"").status, 200);
        assert_eq!(rest.head("a").header("Content-Ownership"), Some(expected));
    }
}

#[test]
fn a_copy_takes_the_metadata_that_its_request_names() {
    let (_server, mut rest) = start();
    rest.write("a", "A");
    rest.send("COPY", "a", &[("Destination", "/b"), ("Content-Mode", "33152")], b"");
    assert_eq!(rest.head("b").header("Content-Mode"), Some("33152"));
}
