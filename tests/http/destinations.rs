//! Where a move or copy goes, and how much it takes.

use quayside_rig::Server;

use crate::{ROUTES, start};

/// The status of a COPY for each route, asked of `nas:8080`.
fn copy(server: &Server, site: &str, more: &[(&str, &str)]) -> [u16; 2] {
    ROUTES.map(|route| {
        let destination = format!("{site}{route}/b");
        let headers = [&[("Host", "nas:8080"), ("Destination", &destination)], more].concat();
        server.http().send("COPY", &format!("{route}/a"), &headers, b"").status
    })
}

#[test]
fn a_destination_on_another_server_is_refused() {
    let server = start();
    for site in ["http://other.example", "http://nas:9090", "http://nas@other:8080"] {
        assert_eq!(copy(&server, site, &[]), [502; 2], "{site}");
    }
    assert_eq!(copy(&server, "http://other", &[("X-Forwarded-Host", "files.example")]), [502; 2]);
    assert_eq!(server.read("b"), None);
}

#[test]
fn each_name_of_ours_is_a_destination() {
    let server = start();
    let public = "https://files.example";
    assert_eq!(copy(&server, "http://ada@NAS:8080", &[]), [200, 204]);
    assert_eq!(copy(&server, &format!("http://{}", server.http_address()), &[]), [200, 204]);
    assert_eq!(copy(&server, public, &[("X-Forwarded-Host", "files.example")]), [200, 204]);
    assert_eq!(copy(&server, public, &[("X-Forwarded-For", "192.0.2.1")]), [200, 204]);
    assert!(server.reload_with("http.hosts = ['files.example']"));
    assert_eq!(copy(&server, public, &[]), [200, 204]);
}

#[test]
fn a_depth_of_0_takes_no_whole_folder() {
    let server = Server::builder().file("d/a", "A").start();
    for (route, method) in ROUTES.into_iter().flat_map(|it| [(it, "DELETE"), (it, "MOVE")]) {
        let headers = [("Depth", "0"), ("Destination", &format!("{route}/e"))];
        assert_eq!(server.http().send(method, &format!("{route}/d"), &headers, b"").status, 400);
    }
    assert_eq!(server.read("d/a").unwrap(), b"A");
}
