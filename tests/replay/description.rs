//! What the gateway says that it is, and the settings for that.

use std::fs;
use std::io::Read;

use quayside_rig::Server;
use quayside_rig::replay::{Client, Failure};

use crate::serve;

fn element(server: &Server, name: &str) -> Option<String> {
    let document = Client::new(server).fetch("/Device_Descr.xml").text();
    let (_, rest) = document.split_once(&format!("<{name}>"))?;
    Some(rest.split_once('<')?.0.to_owned())
}

fn identity(server: &Server) -> [String; 2] {
    ["serialNumber", "UDN"].map(|name| element(server, name).unwrap())
}

#[test]
fn the_description_is_one_chunk_of_ascii_and_then_the_end() {
    let (server, tv) = serve(&[]);
    let mut reply = String::new();
    let mut connection = tv.open(b"GET /Device_Descr.xml HTTP/1.1\r\n\r\n").unwrap();
    connection.read_to_string(&mut reply).unwrap();
    assert!(reply.is_ascii() && reply.len() < 2048, "{reply}");
    let (size, rest) = reply.split_once("\r\n\r\n").unwrap().1.split_once("\r\n").unwrap();
    assert_eq!(&rest[usize::from_str_radix(size, 16).unwrap()..], "\r\n0\r\n\r\n");
    assert_eq!(element(&server, "URLBase"), Some(format!("http://{}/", server.address("Replay"))));
}

#[test]
fn the_family_picks_the_model_and_the_snapshot() {
    let (server, tv) = serve(&[("Video/a.mpg", "A")]);
    let model = || ["modelNumber", "version"].map(|name| element(&server, name));
    let (newer, serial) = (tv.guide(), element(&server, "serialNumber").unwrap());
    assert_eq!(model(), [Some("5040".into()), Some("530511440".into())]);
    assert!(serial.starts_with("RTV5040") && serial.len() == 18, "{serial}");

    assert!(server.reload_with("[replay]\nfamily = 4000"));
    let older = tv.guide_since(newer.stamp).unwrap();
    assert_eq!(model(), [Some("4080".into()), None]);
    assert_eq!((&newer.bytes[..4], &older.bytes[..4]), (&[0, 0, 0, 2][..], &[0, 3, 0, 1][..]));
    assert_eq!((newer.channels, newer.shows), (older.channels, older.shows));
}

#[test]
fn serial_number_and_uuid_outlast_a_restart_and_a_move_of_the_store() {
    let mut server = Server::start();
    let first = identity(&server);
    assert_ne!(identity(&Server::start()), first);
    server.restart();
    assert_eq!(identity(&server), first);

    server.kill();
    let moved = server.scratch().join("moved");
    fs::rename(server.root(), &moved).unwrap();
    assert_eq!(identity(&Server::builder().root(&moved).start()), first);
}

#[test]
fn they_outlast_a_restart_on_a_read_only_store_too() {
    let mut server = Server::builder().config("read_only = true").file("Video/a.mpg", "A").start();
    let first = identity(&server);
    server.restart();
    assert_eq!(identity(&server), first);
    assert!(!server.root().join(".quayside").exists());
}

#[test]
fn without_the_guide_there_is_only_httpfs() {
    let (server, tv) = serve(&[("Video/a.mpg", "A")]);
    let guide = tv.guide();
    assert!(server.reload_with("[replay]\nguide = false"));
    for target in ["/Device_Descr.xml", "/http_replay_guide-get_snapshot"] {
        assert_eq!(tv.fetch(target).status, 404);
    }
    assert_eq!(tv.play(guide.show("a"), "mpg"), Err(Failure::NoSuchFile));
    assert_eq!(tv.get("/Video/a.mpg"), Ok(b"A".into()));
}

#[test]
fn discovery_is_off_by_default_and_refused_where_players_would_find_nothing() {
    let server = Server::start();
    assert!(!server.banner().contains("SSDP"));
    for (settings, complaint) in [
        ("discovery = true", "port 80"),
        ("discovery = true\nlisten = 'off'", "port 80"),
        ("discovery = true\nlisten = '[::1]:80'", "IPv4"),
        ("discovery = true\nlisten = '127.0.0.1:80'\nguide = false", "replay.guide"),
        ("family = 4500", "4000 or 5000"),
    ] {
        fs::write(server.config_file(), format!("[replay]\n{settings}")).unwrap();
        let said = server.admin(&["check"]).unwrap_err();
        assert!(said.contains(complaint), "{said}");
    }
}
