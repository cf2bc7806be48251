//! Entity tags, dates and ranges.

use std::fs;
use std::time::{Duration, SystemTime};

use quayside_rig::{Server, dav, eventually};

use crate::{ROUTES, start};

const PROPERTY: &str = "<set><prop><colour xmlns='urn:test'>red</colour></prop></set>";
const TIME: &str = "<set><prop><Win32LastModifiedTime xmlns='urn:schemas-microsoft-com:'>\
    Sun, 09 Sep 2001 01:46:40 GMT</Win32LastModifiedTime></prop></set>";

fn header(server: &Server, target: &str, name: &str) -> String {
    server.http().get(target).header(name).unwrap().to_owned()
}

#[test]
fn a_date_in_if_range_joins_no_two_versions() {
    let server = start();
    let put =
        |body: &[u8]| server.http().send("PUT", "/fs/a", &[("Content-Modified", "86400")], body);
    put(b"first");
    let date = header(&server, "/fs/a", "Last-Modified");
    put(b"other");
    for route in ROUTES {
        let resume = [("Range", "bytes=2-"), ("If-Range", &date)];
        let reply = server.http().send("GET", &format!("{route}/a"), &resume, b"");
        assert_eq!((reply.status, &*reply.text()), (200, "other"));
    }
}

#[test]
fn a_range_counts_for_get_alone_and_finds_the_end_of_an_empty_file() {
    let server = Server::builder().files(&[("a", "old"), ("empty", "")]).start();
    for route in ROUTES {
        let ask = |method, name| {
            server.http().send(method, &format!("{route}/{name}"), &[("Range", "bytes=-1")], b"")
        };
        let head = ask("HEAD", "a");
        assert_eq!((head.status, head.header("Content-Length")), (200, Some("3")));
        assert_eq!(ask("GET", "empty").status, 200);
    }
}

#[test]
fn no_date_of_change_lies_in_the_future() {
    let server = start();
    server.http().send("PATCH", "/fs/a", &[("Content-Modified", "7000000000")], b"");
    let date = httpdate::parse_http_date(&header(&server, "/dav/a", "Last-Modified")).unwrap();
    assert!(date <= SystemTime::now());
    assert_eq!(header(&server, "/fs/a", "Content-Modified"), "7000000000");
}

#[test]
fn a_tag_outlasts_a_change_of_properties_and_a_restart() {
    let mut server = start();
    let tag = header(&server, "/dav/a", "ETag");
    let large = PROPERTY.replace("red", &"x".repeat(5000));
    for changes in [PROPERTY, TIME, &large, &PROPERTY.replace("set>", "remove>")] {
        assert_eq!(dav::Client::new(&server).patch("a", changes).status, 207);
        let listed = dav::Client::new(&server).find("", "1", "<prop><getetag/></prop>");
        assert_eq!(listed[1].text("getetag"), Some(&*tag));
    }
    server.restart();
    let put = || server.http().send("PUT", "/dav/a", &[("If-Match", &tag)], b"new").status;
    assert_eq!([put(), put()], [204, 412]);
}

#[test]
fn a_tag_that_was_kept_still_changes_when_another_program_hides_its_write() {
    let server = start();
    dav::Client::new(&server).patch("a", PROPERTY);
    let (tag, path) = (header(&server, "/dav/a", "ETag"), server.root().join("a"));
    let modified = fs::metadata(&path).unwrap().modified().unwrap();
    eventually("the tag changes", || {
        std::thread::sleep(Duration::from_millis(20));
        fs::write(&path, "new").unwrap();
        fs::File::open(&path).unwrap().set_modified(modified).unwrap();
        header(&server, "/dav/a", "ETag") != tag
    });
}

#[test]
fn conditions_hold_for_every_listing() {
    let server = Server::builder().file("d/a", "A").start();
    let tag = header(&server, "/fs/d", "ETag");
    let status = |method, target, condition| {
        server.http().send(method, target, &[condition, ("Depth", "1")], b"").status
    };
    for stream in ["/fs/d/:", "/fs/d/..."] {
        assert_eq!(status("GET", stream, ("If-Match", "\"other\"")), 412);
        assert_eq!(status("GET", stream, ("If-Match", &tag)), 200);
        assert_eq!(status("GET", stream, ("If-None-Match", "*")), 304);
        // The listing's tag says nothing about the sizes and times in the stream.
        assert_eq!(status("GET", stream, ("If-None-Match", &tag)), 200);
    }
    assert_eq!(status("PROPFIND", "/dav/d", ("If-Match", "\"other\"")), 412);
    assert_eq!(status("PROPFIND", "/dav/d", ("If-None-Match", "JoplinIgnore-1")), 207);
}

#[test]
fn a_write_by_another_program_during_a_proppatch_changes_the_tag() {
    let server = Server::builder().args(&["--durability", "relaxed"]).start();
    let mut client = dav::Client::new(&server);
    for round in 0..200 {
        server.write("a", "old");
        let tag = header(&server, "/dav/a", "ETag");
        std::thread::scope(|scope| {
            scope.spawn(|| {
                std::thread::sleep(Duration::from_micros(round * 10));
                server.write("a", "new and longer");
            });
            client.patch("a", &PROPERTY.replace("red", &round.to_string()));
        });
        assert_ne!(header(&server, "/dav/a", "ETag"), tag, "in round {round}");
    }
}
