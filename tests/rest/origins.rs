//! Requests from a page on another origin. `tests/outside/web.rs` has a real browser send them.

use quayside_rig::Server;
use quayside_rig::http::{Client, Response};

const USER: &str = "[[users]]\nname = 'ada'\ntoken = 'T'\n";
const PAGE: &str = "https://wanix.example";

fn page(server: &Server) -> Client {
    let client = server.http().with_header("Origin", PAGE);
    client.with_header("Sec-Fetch-Site", "cross-site").with_header("User-Agent", "Mozilla/5.0")
}

fn preflight(server: &Server, target: &str) -> Response {
    let asked = [
        ("Access-Control-Request-Method", "MOVE"),
        ("Access-Control-Request-Headers", "authorization,destination"),
    ];
    page(server).send("OPTIONS", target, &asked, b"")
}

fn is_readable(reply: &Response) -> bool {
    assert_eq!(reply.header("Access-Control-Allow-Credentials"), None);
    reply.header("Access-Control-Allow-Origin") == Some(PAGE)
}

#[test]
fn a_token_works_from_any_origin_and_under_any_host_name() {
    let server = Server::builder().config(USER).file("a", "A").start();
    let allowed = preflight(&server, "/fs/a");
    assert!(allowed.status == 200 && is_readable(&allowed));
    assert!(allowed.header("Access-Control-Allow-Methods").unwrap().contains("MOVE"));
    assert_eq!(allowed.header("Access-Control-Allow-Headers"), Some("authorization,destination"));

    let head = page(&server).send("HEAD", "/fs/a?token=T", &[("Host", "nas.example")], b"");
    assert!(head.status == 200 && is_readable(&head));
    assert!(head.header("Access-Control-Expose-Headers").unwrap().contains("Content-Mode"));
    let moved = page(&server).with_token("T").send("MOVE", "/fs/a", &[("Destination", "/b")], b"");
    assert_eq!((moved.status, server.read("b").unwrap()), (200, b"A".to_vec()));
    let missing = page(&server).get("/fs/a?token=T");
    assert!(missing.status == 404 && is_readable(&missing));
}

#[test]
fn a_login_that_the_browser_adds_does_not_count() {
    let server = Server::builder().config(USER).file("a", "A").start();
    let login =
        server.http().send("POST", "/web/api/session", &[], br#"{"name":"ada","secret":"T"}"#);
    let cookie = login.header("Set-Cookie").unwrap().split(';').next().unwrap();
    assert_eq!(server.http().with_header("Cookie", cookie).get("/fs/a").status, 200);

    let with_cookie = || page(&server).with_header("Cookie", cookie);
    for mut client in [page(&server), page(&server).with_password("ada", "T"), with_cookie()] {
        for reply in [client.get("/fs/a"), client.delete("/fs/a")] {
            assert!(reply.status == 403 && !is_readable(&reply));
        }
    }
    let guess = with_cookie().get("/fs/a?token=wrong");
    assert_eq!(guess.status, 401);
    assert!(guess.header("WWW-Authenticate").unwrap().starts_with("Bearer"));
    assert_eq!(server.read("a").unwrap(), b"A");
}

#[test]
fn a_gateway_without_users_serves_only_the_origins_that_it_lists() {
    let server = Server::builder().file("a", "A").start();
    assert_eq!(preflight(&server, "/fs/a?token=T").status, 403);
    assert_eq!(page(&server).get("/fs/a?token=T").status, 403);

    assert!(server.reload_with("http.cors_origins = ['HTTPS://Wanix.example:443/']"));
    assert!(is_readable(&preflight(&server, "/fs/a")));
    let reply = page(&server).get("/fs/a");
    assert!(reply.text() == "A" && is_readable(&reply));
    assert_eq!(page(&server).get("/dav/a").status, 403);
    let lookalike = [("Origin", "https://wanix.example.org")];
    assert_eq!(server.http().send("GET", "/fs/a", &lookalike, b"").status, 403);
    for wrong in ["*", "null", "wanix.example", "https://wanix.example/app", "https://*.example"] {
        assert!(!server.reload_with(&format!("http.cors_origins = ['{wrong}']")), "{wrong}");
    }
}

#[test]
fn another_sites_page_cannot_embed_a_file_without_a_token() {
    let embed = [("User-Agent", "Mozilla/5.0"), ("Referer", "http://other.lan/")];
    for (config, token_counts) in [("", false), (USER, true)] {
        let server = Server::builder().config(config).file("a.js", "").start();
        let is_forbidden = |target| {
            let reply = server.http().with_password("ada", "T").send("GET", target, &embed, b"");
            reply.header("Cross-Origin-Resource-Policy") == Some("same-origin")
        };
        assert!(is_forbidden("/fs/a.js") && is_forbidden("/dav/a.js"));
        assert_eq!(is_forbidden("/fs/a.js?token=T"), !token_counts);
    }
}
