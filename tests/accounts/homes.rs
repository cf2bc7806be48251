//! A user sees the home and nothing else, and a read-only one changes nothing.

use std::os::unix::fs::symlink;
use std::process::Command;

use quayside_rig::any::{self, Problem, Protocol, assert_refused};
use quayside_rig::{Server, model, output_of};

use crate::builder;

#[test]
fn a_home_is_empty_until_the_first_write_makes_it() {
    for protocol in Protocol::ALL {
        let server = builder("").start();
        let mut client = any::connect(&server, protocol);
        assert_refused(protocol, client.get("file"), Problem::Missing);
        assert_eq!(client.put("file", b"data"), Ok(()), "{protocol:?}");
        assert_eq!(server.read("home/file").unwrap(), b"data", "{protocol:?}");
    }
}

#[test]
fn no_path_or_link_leads_out_of_the_home() {
    let server = builder("").file("other/secret", "secret").file("home/own", "own").start();
    symlink("../other", server.root().join("home/up")).unwrap();
    symlink(server.root().join("other"), server.root().join("home/absolute")).unwrap();
    for (protocol, mut client) in any::connect_all(&server) {
        for folder in ["../other", "up", "absolute"] {
            let secret = format!("{folder}/secret");
            let outcomes = [
                client.get(&secret).map(drop),
                client.put(&secret, b"overwritten"),
                client.copy(&secret, "stolen"),
                client.rename("own", &format!("{folder}/planted")),
                client.delete(&secret),
            ];
            assert!(outcomes.iter().all(Result::is_err), "{protocol:?}, {folder}: {outcomes:?}");
        }
    }
    assert_eq!(server.read("other/secret").unwrap(), b"secret");
}

#[test]
fn a_fifo_is_neither_listed_nor_opened() {
    let server = builder("").file("home/plain", "").start();
    output_of(Command::new("mkfifo").arg(server.root().join("home/pipe"))).unwrap();
    for (protocol, mut client) in any::connect_all(&server) {
        assert!(client.get("pipe").is_err(), "{protocol:?}");
        assert!(client.names("").iter().all(|names| names == &["plain"]), "{protocol:?}");
    }
}

fn changes_nothing(server: &Server) {
    let before = model::read_tree(server.root(), ".");
    for protocol in Protocol::WITH_FOLDERS {
        let mut client = any::connect(server, protocol);
        assert_eq!(client.get("file"), Ok(b"old".into()), "{protocol:?}");
        let outcomes = [
            client.put("file", b"new"),
            client.put("new", b"new"),
            client.delete("file"),
            client.make_folder("folder"),
            client.rename("file", "moved"),
            client.copy("file", "copy"),
        ];
        outcomes.into_iter().for_each(|it| assert_refused(protocol, it, Problem::Denied));
    }
    let chunk = any::connect(server, Protocol::Sfsp).put("file", b"new");
    assert_refused(Protocol::Sfsp, chunk, Problem::Denied);
    assert_eq!(model::read_tree(server.root(), "."), before);
}

#[test]
fn a_read_only_user_changes_nothing() {
    changes_nothing(&builder("read_only = true").file("home/file", "old").start());
}

#[test]
fn a_read_only_gateway_changes_nothing() {
    changes_nothing(&builder("").args(&["--read-only"]).file("home/file", "old").start());
}

#[test]
fn a_listener_without_a_login_stays_off_until_it_names_its_user() {
    let server = Server::with_config("[[users]]\nname = 'ada'\ntoken = 'T'\n");
    for table in ["sfsp", "replay"] {
        assert!(server.banner().contains(&format!("off, until `{table}.user` names its user")));
    }
}

#[test]
fn the_deepest_path_of_a_home_can_be_locked_and_trashed() {
    let deepest = ["a"; 128].join("/");
    let server = builder("").file(format!("home/{deepest}"), "").file("home/own", "own").start();
    let mut dav = quayside_rig::dav::Client::new(&server).with_token(any::TOKEN);
    assert_eq!(dav.delete(&deepest).status, 204);
    assert!(server.admin(&["trash", "list"]).unwrap().contains(&deepest));
    dav.lock("own");
    dav.lock(&deepest);
    assert_eq!([dav.put("own", b"x").status, dav.put(&deepest, b"x").status], [423; 2]);
}
