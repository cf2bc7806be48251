//! What a client learns about the connection and the server, and what the log makes of it.

use std::io::{BufReader, Write};

use quayside_rig::http::{Response, connect};
use quayside_rig::{Server, eventually, w64f};

use crate::{ROUTES, exchange, start};

#[test]
fn a_reply_says_so_if_its_unread_body_ends_the_connection() {
    let server = start();
    for route in ROUTES {
        for rest in ["1000000\r\n\r\nstart", "9\r\n\r\nstart", "9\r\nExpect: 100-continue\r\n\r\n"]
        {
            let request = format!("POST {route}/a HTTP/1.1\r\nHost: nas\r\nContent-Length: {rest}");
            let reply = exchange(&server, &request);
            assert_eq!((reply.status, reply.header("Connection")), (405, Some("close")), "{rest}");
        }
    }
}

#[test]
fn a_short_unread_body_leaves_the_connection_open() {
    let server = start();
    let mut connection = BufReader::new(connect(server.http_address()).unwrap());
    for framing in
        ["Content-Length: 1\r\n\r\nx", "Transfer-Encoding: chunked\r\n\r\n1\r\nx\r\n0\r\n\r\n"]
            .repeat(2)
    {
        let request = format!("POST /fs/a HTTP/1.1\r\nHost: nas\r\n{framing}");
        connection.get_mut().write_all(request.as_bytes()).unwrap();
        let reply = Response::read(&mut connection, false).unwrap();
        assert_eq!((reply.status, reply.header("Connection")), (405, None));
    }
}

#[test]
fn every_path_above_the_share_says_that_it_speaks_webdav() {
    let config = "http.base_path = '/my/files'\n[[users]]\nname = 'ada'\ntoken = 'T'";
    let server = Server::with_config(config);
    for target in ["*", "/", "/my", "/my/files", "/my/files/"] {
        let reply = server.http().send("OPTIONS", target, &[], b"");
        assert_eq!((reply.status, reply.header("DAV")), (200, Some("1, 2")), "{target}");
    }
}

#[test]
fn a_file_of_a_retro_machine_gets_no_other_formats_type() {
    let server =
        Server::builder().files(&[("GAME.CRT", ""), ("tune.sid", ""), ("a.png", "")]).start();
    for route in ROUTES {
        let of = |name| {
            server.http().get(&format!("{route}/{name}")).header("Content-Type").unwrap().to_owned()
        };
        assert_eq!(
            ["GAME.CRT", "tune.sid", "a.png"].map(of),
            ["application/octet-stream", "audio/prs.sid", "image/png"]
        );
    }
}

#[test]
fn what_clients_cause_in_normal_use_is_no_warning() {
    let server = start();
    let mut http = server.http();
    assert_eq!(http.send("PROPFIND", "/dav/desktop.ini", &[], b"").status, 404);
    assert_eq!(http.send("PROPFIND", "/fs/a", &[], b"").status, 405);
    assert_eq!(http.send("PUT", "/fs/a", &[("If-None-Match", "*")], b"").status, 412);
    assert_eq!(w64f::Client::new(&server).stat("/MISSING"), Err(w64f::Status::NotFound));
    assert_eq!(http.delete("/fs/").status, 403);
    eventually("the last is logged", || server.log().contains("DELETE"));
    let log = server.log();
    let warnings: Vec<_> = log.lines().filter(|line| line.contains("WARN")).collect();
    assert!(matches!(warnings[..], [only] if only.contains("DELETE")), "{log}");
    assert!(log.contains("desktop.ini"));
}
