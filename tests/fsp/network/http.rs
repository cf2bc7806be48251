//! Loading from web servers, good and bad.

use quayside_rig::noise;

use super::*;

/// Loads once from a server that gives these replies.
fn load_from(replies: Vec<Vec<u8>>) -> Result<Vec<u8>, u8> {
    let site = Site::new(replies);
    start_allowing(&[&site.address]).1.load(&format!("http:{}/file", site.address))
}

#[test]
fn every_dialect_loads_from_a_drive_and_directly() {
    for dialect in Dialect::ALL {
        let program = noise(1, 1000);
        let site = Site::new(vec![file(&program); 4]);
        let (host, drives) = (&site.address, format!("1 = \"http://{}/Set?k=1\"", site.address));
        let server = Server::with_config(&format!("{}drives = {{ {drives} }}", allowing(&[host])));
        let mut device = connect(&server, dialect);
        device.assign(2, &format!("http:{host}/Games")).unwrap();
        device.assign(3, "2:new").unwrap();
        for name in ["1:a", "2:My Game", "3:../b", &format!("http:{host}/c/D.prg?x=Y")] {
            assert_eq!(device.load(name).as_ref(), Ok(&program), "{name}");
        }
        let targets = ["/Set/a?k=1", "/Games/My%20Game", "/Games/new/b", "/c/D.prg?x=Y"];
        assert_eq!(site.targets(), targets);
    }
}

#[test]
fn the_end_mark_is_on_the_last_byte_at_every_length() {
    let bodies = [0, 1, 63, 64, 65, 128, 400_000].map(|length| noise(2, length));
    let site = Site::new(bodies.iter().map(|body| file(body)));
    let (_server, mut device) = start_allowing(&[&site.address]);
    for body in bodies {
        assert!(device.load(&format!("http:{}/", site.address)) == Ok(body));
    }
}

#[test]
fn a_request_names_its_host_and_goes_past_any_proxy() {
    let (site, proxy) = (Site::new([file(b"1")]), Peer::new());
    let builder = Server::builder().env("http_proxy", &format!("http://{}", proxy.address));
    let server = builder.config(allowing(&[&site.address])).start();
    Client::to(&server).load(&format!("http:{}", site.address)).unwrap();
    let head = site.heads.recv().unwrap();
    assert!(head.starts_with(&format!("GET / HTTP/1.1\nHost: {}\n", site.address)), "{head}");
    assert!(head.contains("Accept-Encoding: identity") && !proxy.was_called());
}

#[test]
fn chunks_and_a_body_without_a_length_are_read() {
    let chunks = b"1\r\na\r\n2;x=y\r\nbc\r\n0\r\nTrailer: 1\r\n\r\n";
    let replies = [
        reply("200 OK\r\nTransfer-Encoding: chunked", chunks),
        b"HTTP/1.0 200 OK\r\n\r\nabc".to_vec(),
        reply("103 Early Hints", &file(b"abc")),
    ];
    for reply in replies {
        assert_eq!(load_from(vec![reply]).unwrap(), b"abc");
    }
}

#[test]
fn an_error_page_is_an_error_in_the_dialects_numbers() {
    let statuses = [(404, 62, 39), (410, 62, 39), (403, 58, 67), (500, 74, 74), (302, 74, 74)];
    let pages = statuses.map(|(status, ..)| reply(&format!("{status} No"), b"page"));
    let site = Site::new(pages.into_iter().flat_map(|page| [page.clone(), page]));
    let (server, mut new) = start_allowing(&[&site.address]);
    let (mut old, name) = (connect(&server, Dialect::V092), format!("http:{}/x", site.address));
    for (_, new_number, old_number) in statuses {
        assert_eq!([new.load(&name), old.load(&name)], [Err(new_number), Err(old_number)]);
    }
}

#[test]
fn what_is_not_the_whole_plain_file_fails_the_open() {
    let replies = [
        reply("200 OK\r\nContent-Length: 1000", &[0; 999]),
        reply("200 OK\r\nTransfer-Encoding: chunked", b"1\r\na\r\n"),
        reply("200 OK\r\nTransfer-Encoding: chunked", b"1\r\na\r\nzz\r\n"),
        reply("200 OK\r\nTransfer-Encoding: gzip, chunked", b"1\r\na\r\n0\r\n\r\n"),
        reply("200 OK\r\nContent-Encoding: gzip", b"a"),
        reply("206 Partial Content\r\nContent-Range: bytes 0-0/2", b"a"),
        reply(&format!("200 OK\r\nLong: {}", "x".repeat(200_000)), b"a"),
        b"Welcome to the BBS\r\n".to_vec(),
        Vec::new(),
    ];
    let site = Site::new(replies.clone());
    let (_server, mut device) = start_allowing(&[&site.address]);
    for index in 0..replies.len() {
        assert_eq!(device.load(&format!("http:{}/", site.address)), Err(NOT_READY), "{index}");
    }
    assert_eq!(site.targets().len(), replies.len());
}

#[test]
fn a_slow_server_holds_only_its_own_channel_and_a_late_cut_is_logged() {
    let web = Peer::new();
    let (server, mut device) = start_allowing(&[&web.address]);
    let mut stream = begin_get(&mut device, 2, &web);
    device.save("while opening", b"1").unwrap();
    stream.write_all(&reply("200 OK\r\nContent-Length: 9", b"ab")).unwrap();
    assert_eq!(device.receive().payload, [0]);
    assert_eq!(device.read(2), (b"a".to_vec(), false));
    device.send(2, &Request::Read);
    device.save("while reading", b"1").unwrap();
    drop(stream);
    let last = device.receive();
    assert_eq!((last.command, last.payload), (12, b"b".to_vec()));
    assert_eq!(device.close(2), Ok(()));
    eventually("the log tells", || server.log().contains("/file was cut short"));
}

#[test]
fn a_load_waits_for_its_whole_program_and_so_fails_at_a_late_cut() {
    let web = Peer::new();
    let (_server, mut device) = start_allowing(&[&web.address]);
    let [load, _read] = [0, 2].map(|channel| {
        let mut stream = begin_get(&mut device, channel, &web);
        stream.write_all(&reply("200 OK\r\nContent-Length: 9", b"ab")).unwrap();
        stream
    });
    assert_eq!(device.receive().channel, 2, "the later open stops waiting first");
    drop(load);
    let refusal = device.receive();
    assert_eq!((refusal.channel, refusal.payload), (0, vec![NOT_READY]));
}

#[test]
fn five_redirects_are_followed_but_no_loop_and_none_to_https() {
    let redirects = |count| [vec![redirect("again"); count], vec![file(b"1")]].concat();
    assert_eq!(load_from(redirects(5)).unwrap(), b"1");
    assert_eq!(load_from(redirects(6)), Err(NOT_READY));

    let secure = Peer::new();
    let site = Site::new([redirect(&format!("https://{}/", secure.address))]);
    let (_server, mut device) = start_allowing(&[&site.address, &secure.address]);
    assert_eq!(device.load(&format!("http:{}", site.address)), Err(NOT_READY));
    assert!(!secure.was_called());
}

#[test]
fn a_line_break_in_a_name_is_refused_before_any_connection() {
    let web = Peer::new();
    let (_server, mut device) = start_allowing(&[&web.address]);
    for name in ["a\r\nCookie: 1", "a\nb", "a\rb"] {
        assert_eq!(device.load(&format!("http:{}/{name}", web.address)), Err(SYNTAX_ERROR));
    }
    assert!(!web.was_called());
}

#[test]
fn no_query_or_password_reaches_the_log() {
    let site = Site::new([redirect("/b?31415"), reply("404 No", b""), reply("404 No", b"")]);
    let host = &site.address;
    let server = Server::with_config(&format!("{}[log]\nlevel = \"debug\"", allowing(&[host])));
    let mut device = Client::to(&server);
    assert_eq!(device.load(&format!("http:{host}/a?31415")), Err(NOT_FOUND));
    assert_eq!(device.load(&format!("http:me:31415@{host}/a")), Err(SYNTAX_ERROR));
    device.assign(2, &format!("http:{host}/?31415")).unwrap();
    assert_eq!(device.copy("2:a?31415", "new"), Err(NOT_FOUND));
    for line in ["NAME='ME:31415@WEB/A'\r", "NAME='LAST?31415'\r"] {
        device.send(fsp::LOG_CHANNEL, &Request::Log(line.into()));
    }
    eventually("all is logged", || server.log().contains("LAST?"));
    let log = server.log();
    assert!(!log.contains("?31415") && !log.contains("31415@"), "{log}");
}
