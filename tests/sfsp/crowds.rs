//! More connections than the caps allow, as `sfs-cli` opens for a large file.

use std::io::{Read, Write};

use quayside_rig::http::connect;
use quayside_rig::sfsp::{Client, Request};
use quayside_rig::{Server, eventually, noise};

use crate::{published, send_head, settle};

fn capped(key: &str) -> Server {
    Server::with_config(&format!("limits.{key} = 3"))
}

#[test]
fn every_chunk_is_stored_though_its_sender_hangs_up_at_once() {
    for key in ["connections", "connections_per_address"] {
        let server = capped(key);
        let mut senders: Vec<_> = (0..40).map(|_| Client::new(&server)).collect();
        for (id, sender) in (0..).zip(&mut senders) {
            sender.write(&[send_head("a", id, 1000), noise(id, 1000)].concat()).unwrap();
        }
        drop(senders);
        let whole: Vec<_> = (0..40).flat_map(|id| noise(id, 1000)).collect();
        assert!(Client::new(&server).get("a") == Ok(whole.clone()));
        published(&server, "a", &whole);
    }
}

#[test]
fn a_chunk_that_waits_for_its_turn_holds_publishing_back_on_every_gateway() {
    let server = capped("connections");
    let other = Server::builder().root(server.root()).start();
    let seated: Vec<_> = (0..3).map(|_| Client::new(&server)).collect();
    let mut late = Client::new(&server);
    // Its end is held back, since after some seconds it goes ahead without a seat.
    late.write(&[&send_head("a", 1, 2)[..], b"b"].concat()).unwrap();
    Client::new(&other).send("a", 0, b"AAA").unwrap();
    settle(&other);
    assert_eq!(server.read("a"), None);

    late.write(b"c").unwrap();
    drop(seated);
    published(&server, "a", b"AAAbc");
}

#[test]
fn connections_that_stay_open_do_not_keep_the_others_waiting_for_ever() {
    let server = capped("connections_per_address");
    let mut senders: Vec<_> = (0..6).map(|_| Client::new(&server)).collect();
    for (id, sender) in (0..).zip(&mut senders) {
        sender.send("a", id, b"x").unwrap();
    }
    published(&server, "a", b"xxxxxx");
}

#[test]
fn a_download_that_asks_for_every_chunk_before_it_reads_one_gets_them_all() {
    let server = capped("connections_per_address");
    (0..6).for_each(|id| Client::new(&server).send("a", id, b"x").unwrap());
    eventually("it is published", || server.read("a").is_some());
    let ask = |id| {
        let mut stream = connect(server.address("SFSP")).unwrap();
        stream.write_all(&Request::Receive { name: b"a", id }.encode()).unwrap();
        stream
    };
    let mut streams: Vec<_> = (0..6).map(ask).collect();
    for stream in &mut streams {
        let mut status = [0; 8];
        stream.read_exact(&mut status).unwrap();
        assert_eq!(u64::from_le_bytes(status), 10);
    }
}
