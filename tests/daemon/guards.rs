//! Other sites, rates and the number of connections.

use std::io::Read;

use quayside_rig::http::connect;
use quayside_rig::{Server, eventually, w64f};

const USER: &str = "[[users]]\nname = 'ada'\ntoken = 'T'\n";

#[test]
fn another_site_can_neither_change_nor_read_with_or_without_users() {
    let foreign: [&[(&str, &str)]; 4] = [
        &[("Origin", "http://other.example")],
        &[("Origin", "null")],
        &[("Sec-Fetch-Site", "cross-site"), ("Sec-Fetch-Dest", "image")],
        // A name that its owner has pointed at our address.
        &[("Host", "other.example:8080"), ("User-Agent", "Mozilla/5.0")],
    ];
    let requests = [
        ("GET", "/fs/a"),
        ("PUT", "/fs/a"),
        ("DELETE", "/dav/a"),
        ("POST", "/wicos64/api"),
        ("POST", "/web/api/delete"),
        ("GET", "/metrics"),
    ];
    for config in ["", USER] {
        let server = Server::builder().config(config).file("a", "kept").start();
        for (headers, (method, target)) in foreign.iter().flat_map(|it| requests.map(|r| (it, r))) {
            let reply = server.http().with_password("ada", "T").send(method, target, headers, b"");
            assert_eq!(reply.status, 403, "{method} {target} with {headers:?}");
        }
        assert_eq!(server.read("a").unwrap(), b"kept");
    }
}

#[test]
fn local_and_listed_host_names_are_served() {
    let server = Server::with_config("http.hosts = ['files.example']");
    for host in ["nas", "nas.local:8080", "192.168.1.2", "[::1]:80", "FILES.example:443"] {
        let headers = [("Host", host), ("Origin", &format!("http://{host}"))];
        assert_eq!(server.http().send("PUT", "/fs/a", &headers, b"").status, 200, "{host}");
    }
    let refusal = server.http().send("GET", "/", &[("Host", "unlisted.example")], b"");
    assert!(refusal.status == 403 && refusal.text().contains("http.hosts"));
}

#[test]
fn a_c64_may_use_any_host_name() {
    let server = Server::start();
    let headers = [("Host", "nas.fritz.box:8080"), ("User-Agent", "WiC64/2.1.0 (ESP32)")];
    let reply = server.http().send("POST", "/wicos64/api", &headers, &w64f::Request::Ping.encode());
    assert!(reply.status == 200 && reply.body.starts_with(b"W64F"));
}

#[test]
fn past_the_rate_each_protocol_says_later_and_then_serves_again() {
    let server = Server::with_config("limits.requests_per_second = 2");
    let (mut http, mut c64) = (server.http(), w64f::Client::new(&server));
    let refusal = (0..1000).map(|_| http.get("/fs/")).find(|reply| reply.status != 200).unwrap();
    assert_eq!((refusal.status, refusal.header("Retry-After")), (429, Some("1")));
    assert!((0..1000).any(|_| c64.stat("/") == Err(w64f::Status::Busy)));
    eventually("it serves again", || http.get("/fs/").status == 200);
}

#[test]
fn past_the_cap_a_connection_is_closed_until_another_leaves() {
    for key in ["connections", "connections_per_address"] {
        let server = Server::with_config(&format!("limits.{key} = 2"));
        let mut seated = vec![server.http(), server.http()];
        seated.iter_mut().for_each(|client| assert_eq!(client.get("/healthz").status, 200));
        assert_eq!(connect(server.address("Replay")).unwrap().read(&mut [0]).unwrap(), 0);
        seated.pop();
        eventually("a seat is free", || server.http().try_send("GET", "/", &[], b"").is_ok());
    }
}
