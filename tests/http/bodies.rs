//! Lengths, codings, checksums, and bodies that a request has no use for.

use quayside_rig::noise;

use crate::{ROUTES, exchange, start};

#[test]
fn a_put_without_a_length_empties_no_file() {
    let server = start();
    for route in ROUTES {
        let put = |name, version| {
            exchange(&server, &format!("PUT {route}/{name} HTTP/{version}\r\nHost: nas\r\n\r\nnew"))
                .status
        };
        assert_eq!([put("a", "1.0"), put("a", "1.1"), put("b", "1.0")], [411; 3], "{route}");
        assert_eq!((server.read("a").unwrap(), server.read("b")), (b"old".to_vec(), None));

        let name = format!("{}-touched", &route[1..]);
        let touch = exchange(&server, &format!("PUT {route}/{name} HTTP/1.1\r\nHost: nas\r\n\r\n"));
        assert_eq!((touch.status / 100, server.read(name)), (2, Some(Vec::new())));
    }
    let archive = "PATCH /fs/ HTTP/1.0\r\nContent-Type: application/x-tar\r\n\r\nnew";
    assert_eq!(exchange(&server, archive).status, 411);
}

#[test]
fn a_header_that_changes_what_a_put_means_is_honoured_or_refused() {
    let server = start();
    let cases: [(&[(&str, &str)], u16); 13] = [
        (&[("Content-Encoding", "gzip")], 415),
        (&[("Content-Encoding", "identity, br")], 415),
        (&[("Content-Transfer-Encoding", "base64")], 415),
        (&[("Content-Range", "bytes 3-5/6")], 400),
        (&[("Range", "bytes=3-5")], 400),
        (&[("X-Update-Range", "append")], 400),
        (&[("X-Expected-Entity-Length", "10")], 400),
        (&[("OC-Chunked", "1")], 400),
        (&[("Expect", "a-miracle")], 417),
        (&[("Overwrite", "F")], 412),
        (&[("Overwrite", "T"), ("Overwrite", "F")], 400),
        (&[("Content-MD5", "1B2M2Y8AsgTpgAmY7PhCfg==")], 400),
        (&[("Content-Digest", "sha-256=:short:")], 400),
    ];
    for route in ROUTES {
        let target = format!("{route}/a");
        for (headers, status) in cases {
            let reply = server.http().send("PUT", &target, headers, b"new");
            assert_eq!(reply.status, status, "{route} with {headers:?}");
        }
        for codings in ["gzip, chunked", "chunked, chunked"] {
            let coded = [("Transfer-Encoding", codings)];
            let reply = server.http().send("PUT", &target, &coded, b"3\r\nnew\r\n0\r\n\r\n");
            assert!(matches!(reply.status, 400 | 501), "{codings}");
        }
    }
    let webdav_condition = [("If", "([\"other\"])")];
    assert_eq!(server.http().send("PUT", "/fs/a", &webdav_condition, b"new").status, 400);
    assert_eq!(server.http().send("PUT", "/dav/a", &[("X-OC-Mtime", "noon")], b"new").status, 400);
    assert_eq!(server.read("a").unwrap(), b"old");
}

#[test]
fn a_body_is_stored_only_with_its_checksum() {
    let server = start();
    let of_abc = [
        ("Content-MD5", "900150983cd24fb0d6963f7d28e17f72"),
        ("Content-MD5", "kAFQmDzST7DWlj99KOF/cg=="),
        (
            "Content-Digest",
            "crc32c=:AAAAAA==:, sha-256=:ungWv48Bz+pBQUDeXa4iI7ADYaOWF3qctBD/YfIAFa0=:",
        ),
        ("Digest", "SHA=qZk+NkcGgWq6PiVxeFDCbJzQ2J0="),
        ("OC-Checksum", "SHA1:a9993e364706816aba3e25717850c26c9cd0d89d"),
    ];
    for (route, checksum) in ROUTES.into_iter().flat_map(|route| of_abc.map(|it| (route, it))) {
        let put = |body: &[u8]| {
            server.http().send("PUT", &format!("{route}/a"), &[checksum], body).status
        };
        assert_eq!(put(b"abc") / 100, 2, "{checksum:?}");
        assert_eq!([put(b""), put(b"abd"), put(&noise(1, 200_000))], [400; 3], "{checksum:?}");
        assert_eq!(server.read("a").unwrap(), b"abc");
    }
}

#[test]
fn a_body_that_would_be_dropped_is_refused() {
    let server = start();
    for (method, target) in [
        ("PATCH", "/fs/a"),
        ("PUT", "/fs/b/"),
        ("DELETE", "/fs/a"),
        ("MOVE", "/fs/a"),
        ("COPY", "/fs/a"),
        ("DELETE", "/dav/a"),
        ("MOVE", "/dav/a"),
        ("COPY", "/dav/a"),
        ("UNLOCK", "/dav/a"),
    ] {
        let destination = target.replace("/a", "/b");
        let reply = server.http().send(method, target, &[("Destination", &destination)], b"bytes");
        assert_eq!(reply.status, 415, "{method} {target}");
    }
    let append = server.http().send("PATCH", "/fs/a", &[("X-Update-Range", "append")], b"bytes");
    assert_eq!(append.status, 400);
    assert_eq!(server.http().get("/fs/").text().lines().count(), 1);
    assert_eq!(server.read("a").unwrap(), b"old");
}

#[test]
fn an_old_clients_wish_to_keep_properties_is_met() {
    let server = start();
    let wish = b"<propertybehavior xmlns='DAV:'><keepalive>*</keepalive></propertybehavior>";
    assert_eq!(
        server.http().send("COPY", "/dav/a", &[("Destination", "/dav/b")], wish).status,
        201
    );
}
