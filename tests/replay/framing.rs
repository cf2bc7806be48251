//! The HTTP that old players send, and the only HTTP that they take.

use std::io::{BufRead, Read, Write};

use quayside_rig::http::Response;
use quayside_rig::noise;
use quayside_rig::replay::{CHUNK, Command, Span, cipher};

use crate::serve;

fn readfile(name: &str) -> Command {
    Command::Readfile { name: name.into(), span: Span::default() }
}

fn chunk_sizes(mut reply: impl BufRead) -> Vec<usize> {
    let line = |reply: &mut dyn BufRead| reply.lines().next().unwrap().unwrap();
    let head: Vec<_> =
        std::iter::repeat_with(|| line(&mut reply)).take_while(|l| !l.is_empty()).collect();
    assert!(head.contains(&"Transfer-Encoding: chunked".into()));
    let mut sizes = Vec::new();
    while let size @ 1.. = usize::from_str_radix(&line(&mut reply), 16).unwrap() {
        reply.read_exact(&mut vec![0; size + 2]).unwrap();
        sizes.push(size);
    }
    sizes
}

#[test]
fn chunks_are_full_and_the_first_holds_the_status_line() {
    let (server, tv) = serve(&[]);
    for len in [0, 1, CHUNK - 2, CHUNK, 8 * CHUNK - 2, 3_000_000] {
        server.write("Video/a", noise(1, len));
        let sizes = chunk_sizes(tv.open(&tv.head(&readfile("/Video/a"), 0)).unwrap());
        let expected: Vec<_> = vec![0; len + 2].chunks(CHUNK).map(<[u8]>::len).collect();
        assert_eq!(sizes, expected, "{len}");
    }
}

#[test]
fn an_http_10_reply_ends_by_closing() {
    let (_server, tv) = serve(&[("Photo/a", "abc")]);
    let response = tv.raw(b"GET /httpfs-readfile?name=/Photo/a HTTP/1.0\r\n\r\n");
    assert_eq!(response.header("Transfer-Encoding"), None);
    assert_eq!(response.header("Content-Length"), None);
    assert_eq!(response.text(), "0\nabc");
}

#[test]
fn raw_bytes_in_the_request_line_name_the_file() {
    let names = ["My Trip/a+b 100%.jpg", "a&b.jpg", "a#1", "a", "<grüße>"];
    let (server, tv) = serve(&[]);
    names.iter().for_each(|name| server.write(format!("Photo/{name}"), name));
    for name in names {
        for (open, close) in [("", ""), ("\"", "\""), ("%22", "%22")] {
            let query = format!("name={open}/Photo/{name}{close}&pos=0x0");
            let request = format!("GET /httpfs-readfile?{query} HTTP/1.1\r\n\r\n");
            assert_eq!(tv.raw(request.as_bytes()).text(), format!("0\n{name}"), "{query}");
        }
    }
    assert_eq!(tv.raw(b"GET /httpfs-create?name=/Photo/caf\xe9 HTTP/1.1\r\n\r\n").text(), "0\n");
    assert!(
        tv.raw(b"GET /httpfs-fstat?name=/Photo/caf\xe9 HTTP/1.1\r\n\r\n").text().contains("=f")
    );
}

#[test]
fn an_unknown_argument_stops_a_change_and_not_a_read() {
    let (server, tv) = serve(&[("Photo/a", "A"), ("Photo/a&size=1", "B"), ("Photo/c&d=e/f", "F")]);
    let call =
        |call: &str| tv.raw(format!("GET /httpfs-{call} HTTP/1.1\r\n\r\n").as_bytes()).text();
    for refused in [
        "create?name=/Photo/b&mode=1",
        "mv?old=/Photo/a&new=/Photo/b&force=1",
        "rm?name=/Photo/a&force=1",
        "rm?force=1&name=/Photo/a",
    ] {
        assert_eq!(call(refused), "8082000a\n", "{refused}");
    }
    for read in ["name=/Photo/a&x=1", "x=\"&pos=1\"&name=\"/Photo/a\"", "pos=0&x&name=/Photo/a"] {
        assert_eq!(call(&format!("readfile?{read}")), "0\nA", "{read}");
    }
    assert_eq!(call("ls?name=/Photo&all=1"), call("ls?name=/Photo"));
    assert_eq!(tv.list("/Photo").unwrap(), ["a", "a&size=1", "c&d=e"]);

    assert_eq!(call("readfile?name=/Photo/c&d=e/f"), "0\nF");
    assert_eq!(call("create?name=/Photo/c&d=e/g"), "0\n");
    assert_eq!(call("rm?name=/Photo/a&size=1"), "0\n");
    let query = cipher::encrypt(b"name=/Photo/x&y=z", 1, 2);
    assert_eq!(call(&format!("mkdir?__Q_={query}")), "0\n");
    assert_eq!(tv.list("/Photo").unwrap(), ["a", "c&d=e", "x&y=z"]);
    assert_eq!(server.read("Photo/a").unwrap(), b"A");
}

#[test]
fn a_connection_stays_in_step_whatever_its_bodies_hold() {
    let (server, tv) = serve(&[("Photo/a", "")]);
    let body = "GET /httpfs-rm?name=/Photo/a HTTP/1.1\r\n\r\n";
    let post = |query: &str| {
        format!(
            "POST /httpfs-writefile?{query} HTTP/1.1\r\nContent-Length: {}\r\n\r\n{body}",
            body.len()
        )
    };
    let read = "GET /httpfs-readfile?name=/Photo/a HTTP/1.1\r\n\r\n".to_owned();
    let requests = [post("name=/Photo/none"), post("name=/Photo/a&size=3"), read].concat();
    let mut connection = tv.open(requests.as_bytes()).unwrap();
    for expected in ["80820005\n", "0\n", "0\nGET"] {
        assert_eq!(Response::read(&mut connection, false).unwrap().text(), expected);
    }
    assert!(server.read("Photo/a").is_some());
}

#[test]
fn a_client_that_waits_to_send_is_told_to_go_on() {
    let (server, tv) = serve(&[("Photo/a", "")]);
    let head = "POST /httpfs-writefile?name=/Photo/a HTTP/1.1\r\n\
                Content-Length: 2\r\nExpect: 100-continue\r\n\r\n";
    let mut connection = tv.open(head.as_bytes()).unwrap();
    assert_eq!(Response::read(&mut connection, false).unwrap().status, 100);
    connection.get_mut().write_all(b"hi").unwrap();
    assert_eq!(Response::read(&mut connection, false).unwrap().text(), "0\n");
    assert_eq!(server.read("Photo/a").unwrap(), b"hi");
}

#[test]
fn bad_commands_get_a_status_line_and_bad_http_an_http_error() {
    let (_server, tv) = serve(&[("Photo/a", "A")]);
    let bad_calls = ["format?name=/Photo", "rm", "ls?__Q_=00", "readfile?pos=x&name=/Photo/a"];
    for call in bad_calls.into_iter().chain(["writefile?name=/Photo/a"]) {
        let response = tv.raw(format!("GET /httpfs-{call} HTTP/1.1\r\n\r\n").as_bytes());
        assert_eq!((response.status, response.text().as_str()), (200, "8082000a\n"), "{call}");
    }
    let endless = format!("GET /{}", "a".repeat(20_000));
    for (request, status) in [
        ("GET /index.html HTTP/1.1\r\n\r\n", 404),
        ("DELETE /httpfs-rm?name=/Photo/a HTTP/1.1\r\n\r\n", 405),
        ("POST /httpfs-writefile HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n", 411),
        ("hello\r\n\r\n", 400),
        (&endless, 431),
    ] {
        assert_eq!(tv.raw(request.as_bytes()).status, status);
    }
}

#[test]
fn a_paused_player_holds_up_nobody_and_resumes_across_a_reload() {
    let (server, tv) = serve(&[("Video/small", "S")]);
    let film = noise(2, 100 << 20);
    server.write("Video/film", &film);
    let mut paused = tv.open(&tv.head(&readfile("/Video/film"), 0)).unwrap();
    assert!(!paused.fill_buf().unwrap().is_empty());
    assert_eq!(tv.get("/Video/small"), Ok(b"S".into()));
    assert!(server.reload());
    assert!(Response::read(&mut paused, false).unwrap().body[2..] == film);
    assert!(server.memory_kib("VmHWM") < 48 * 1024);
}

#[test]
fn a_paused_player_does_not_prevent_a_clean_stop() {
    let (mut server, tv) = serve(&[]);
    server.write("Video/film", vec![0; 32 << 20]);
    let mut paused = tv.open(&tv.head(&readfile("/Video/film"), 0)).unwrap();
    paused.read_exact(&mut [0; 100]).unwrap();
    assert!(server.stop().success());
}
