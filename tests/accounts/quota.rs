//! The quota, the largest file, and the floor of free disk space.

use std::{fs, thread};

use quayside_rig::any::{self, Problem, Protocol, assert_refused};
use quayside_rig::http::{begin_put, finish_put};
use quayside_rig::{Server, eventually, replay, w64f};

use crate::{builder, rest};

fn used(server: &Server) -> u32 {
    w64f::Client::new(server).with_token(any::TOKEN).space().unwrap().used
}

#[test]
fn all_protocols_draw_on_one_quota() {
    let server = builder("quota = 7500").start();
    let mut clients = any::connect_all(&server);
    for (protocol, client) in &mut clients {
        assert_eq!(client.put(&format!("{protocol:?}").to_lowercase(), &[1; 1000]), Ok(()));
    }
    assert_eq!(used(&server), 7000);
    for (protocol, client) in &mut clients {
        assert_refused(*protocol, client.put("over", &[1; 501]), Problem::Full);
        if *protocol != Protocol::Sfsp {
            assert_refused(*protocol, client.copy("rest", "copy"), Problem::Full);
        }
    }
    assert_eq!(rest(&server).put("rest", &[2; 1500]), Ok(()), "what is replaced counts as free");
}

#[test]
fn the_largest_file_holds_for_all_protocols() {
    let server = builder("max_file_size = 1000").start();
    for (protocol, mut client) in any::connect_all(&server) {
        assert_refused(protocol, client.put("over", &[1; 1001]), Problem::TooLarge);
        assert_eq!(client.put("fits", &[protocol as u8; 1000]), Ok(()), "{protocol:?}");
    }
}

#[test]
fn an_upload_under_way_counts_until_it_ends() {
    let server = builder("quota = 150000").start();
    let target = format!("/fs/slow?token={}", any::TOKEN);
    let cut = begin_put(server.http_address(), &target, 100_000);
    assert_refused(Protocol::Rest, rest(&server).put("other", &[1; 60_000]), Problem::Full);
    drop(cut);
    eventually("the cut upload's room is free", || used(&server) == 0);
    assert_eq!(finish_put(begin_put(server.http_address(), &target, 100_000), &[1; 100_000]), 200);
    assert_eq!(used(&server), 100_000);
}

#[test]
fn a_hole_counts() {
    let server = builder("quota = 5000").file("home/sparse", "x").start();
    let player = replay::Client::new(&server);
    assert_eq!(player.write("/Files/sparse", 1 << 40, b"x"), Err(replay::Failure::Other));
    assert_eq!(player.write("/Files/sparse", 3999, b"x"), Ok(()));
    assert_eq!(used(&server), 4000);
}

#[test]
fn racing_writers_on_two_gateways_never_pass_it() {
    let one = builder("quota = 10000").start();
    let other = builder("quota = 10000").root(one.root()).start();
    thread::scope(|scope| {
        for (number, server) in [&one, &other].repeat(15).into_iter().enumerate() {
            scope.spawn(move || rest(server).put(&format!("file{number}"), &[1; 1000]));
        }
    });
    let stored = fs::read_dir(one.root().join("home")).unwrap().count() as u32;
    assert!((1..=10).contains(&stored), "{stored}");
    assert_eq!([used(&one), used(&other)], [stored * 1000; 2]);
}

#[test]
fn changes_behind_our_back_are_caught_up_with() {
    let server = builder("quota = 1000").file("home/old", [0; 900]).start();
    assert_eq!(used(&server), 900);
    fs::remove_file(server.root().join("home/old")).unwrap();
    eventually("the freed room is found", || rest(&server).put("new", &[1; 500]).is_ok());
    server.write("home/dropped", [0; 300]);
    eventually("the new file is counted", || used(&server) == 800);
}

#[test]
fn no_write_goes_below_the_floor_but_deleting_works() {
    let config = any::config("min_free = '1000 TiB'");
    let server = Server::builder().config(config).file("old", "old").start();
    for (protocol, mut client) in any::connect_all(&server) {
        assert_refused(protocol, client.put("new", b"x"), Problem::Full);
    }
    assert_eq!(rest(&server).delete("old"), Ok(()));
}

#[test]
fn a_tree_too_deep_to_measure_counts_as_full_until_it_is_flattened() {
    let deep = format!("home/{}", ["a"; 600].join("/"));
    let server = builder("quota = 1000").file(&deep, "x").file("home/old", "").start();
    let mut client = rest(&server);
    assert_refused(Protocol::Rest, client.put("new", b"x"), Problem::Full);
    assert_eq!(client.delete("old"), Ok(()));
    assert_eq!(client.rename(&["a"; 120].join("/"), "b"), Ok(()));
    eventually("the room is found", || client.put("new", b"x").is_ok());
}
