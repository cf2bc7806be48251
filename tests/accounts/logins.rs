//! `quayside user`, and the ways to log in.

use std::fs;
use std::io::Write;
use std::process::Stdio;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use quayside_rig::{Server, command, w64f};

const CONFIG: &str =
    "# My gateway\n[[users]]\nname = \"root\"  # that is me\ntoken = \"ROOT-TOKEN\"\n";

fn set_password(server: &Server, name: &str, password: &str) -> bool {
    let mut passwd = command();
    passwd.args(["user", "passwd", name, "--config"]).arg(server.config_file());
    let mut child = passwd.stdin(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    // For an unknown user it ends without reading.
    let _ = writeln!(child.stdin.take().unwrap(), "{password}");
    child.wait().unwrap().success()
}

fn status_with(server: &Server, token: &str) -> u16 {
    server.http().with_token(token).get("/fs/").status
}

#[test]
fn a_user_is_added_listed_changed_and_removed_and_the_comments_stay() {
    let server = Server::with_config(CONFIG);
    let added = server.admin(&["user", "add", "c64", "--home", "retro", "--quota", "1 MiB"]);
    let first = added.unwrap().trim().to_owned();
    assert!(first.bytes().all(|key| key.is_ascii_uppercase() || key.is_ascii_digit()), "{first}");
    assert!(server.reload());
    assert_eq!(status_with(&server, &first), 200);
    assert_eq!(status_with(&server, &first.to_lowercase()), 200, "a C64 swaps the cases");
    assert!(server.admin(&["user", "list"]).unwrap().contains("home /retro, token, quota 1.0 MiB"));

    let second = server.admin(&["user", "token", "c64"]).unwrap().trim().to_owned();
    assert!(!fs::read_to_string(server.config_file()).unwrap().contains(&second));
    assert!(server.reload());
    assert_eq!([&first, &second].map(|token| status_with(&server, token)), [401, 200]);

    server.admin(&["user", "remove", "c64"]).unwrap();
    assert!(server.reload());
    assert_eq!(status_with(&server, &second), 401);
    assert_eq!(fs::read_to_string(server.config_file()).unwrap(), CONFIG);
}

#[test]
fn a_bad_change_leaves_the_config_alone() {
    let server = Server::with_config(CONFIG);
    let refused: [(&[&str], &str); 5] = [
        (&["user", "add", "root"], "already"),
        (&["user", "add", "x", "--quota", "lots"], "100 MiB"),
        (&["user", "add", "x", "--home", "../up"], ".."),
        (&["user", "token", "nobody"], "no user is named"),
        (&["user", "remove", "root"], "open to all"),
    ];
    for (args, reason) in refused {
        assert!(server.admin(args).unwrap_err().contains(reason), "{args:?}");
    }
    assert!(!set_password(&server, "root", "") && !set_password(&server, "nobody", "secret"));
    assert_eq!(fs::read_to_string(server.config_file()).unwrap(), CONFIG);
}

#[test]
fn every_way_to_log_in_works_and_no_secret_is_logged() {
    let server = Server::with_config(CONFIG);
    assert!(set_password(&server, "root", "pass: wörd") && server.reload());
    assert!(fs::read_to_string(server.config_file()).unwrap().contains("$argon2id$"));
    for route in ["/fs/", "/dav/"] {
        assert_eq!(server.http().get(&format!("{route}?token=ROOT-TOKEN")).status, 200);
        for secret in ["pass: wörd", "ROOT-TOKEN"] {
            assert_eq!(server.http().with_password("root", secret).get(route).status, 200);
        }
        let latin_1 = format!("Basic {}", STANDARD.encode(b"root:pass: w\xf6rd"));
        assert_eq!(server.http().with_header("Authorization", &latin_1).get(route).status, 200);
        let refusal = server.http().get(route);
        assert_eq!(refusal.status, 401);
        assert!(refusal.header("WWW-Authenticate").unwrap().starts_with("Basic"));
    }
    assert_eq!(server.http().get("/fs/missing?token=ROOT-TOKEN").status, 404);
    assert_eq!(server.http().get("/fs/?token=WRONG-TOKEN").status, 401);
    assert_eq!(server.http().with_password("root", "wrong wörd").get("/fs/").status, 401);
    let log = server.log();
    assert!(log.contains("is wrong") && !log.contains("-TOKEN") && !log.contains("wörd"), "{log}");
}

#[test]
fn guessing_is_slowed_for_that_address_alone_and_spares_who_has_logged_in() {
    let server = Server::with_config(&format!("{CONFIG}[http]\ntrusted_proxies = ['127.0.0.1']"));
    let from = |address, token: &str| {
        server.http().with_header("X-Forwarded-For", address).with_token(token).get("/fs/").status
    };
    assert_eq!(from("192.0.2.1", "ROOT-TOKEN"), 200);
    let statuses: Vec<u16> = std::thread::scope(|scope| {
        let guesses: Vec<_> = (0..40).map(|_| scope.spawn(|| from("192.0.2.1", "GUESS"))).collect();
        guesses.into_iter().map(|guess| guess.join().unwrap()).collect()
    });
    assert!(statuses.contains(&401) && statuses.contains(&429), "{statuses:?}");
    assert_eq!([from("192.0.2.1", "ROOT-TOKEN"), from("192.0.2.2", "ROOT-TOKEN")], [200, 200]);
    assert_eq!(w64f::Client::new(&server).with_token("ROOT-TOKEN").mkdir("/A"), Ok(()));
}

#[test]
fn only_a_trusted_proxy_may_name_the_client() {
    for (proxies, client) in [("[]", "127.0.0.1"), ("['127.0.0.0/8']", "192.0.2.7")] {
        let server = Server::with_config(&format!("[http]\ntrusted_proxies = {proxies}"));
        let chain = [("X-Forwarded-For", "198.51.100.1, 192.0.2.7")];
        assert_eq!(server.http().send("PUT", "/fs/a", &chain, b"").status, 200);
        assert!(server.log().contains(&format!("from={client}")), "{}", server.log());
    }
}
