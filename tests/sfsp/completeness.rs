//! No file is published that is known to lack a chunk, and none is lost to one that may.

use std::fs::{self, File};
use std::time::{Duration, SystemTime};

use quayside_rig::sfsp::Client;
use quayside_rig::{Server, dav, eventually};

use crate::{published, send_head, settle};

/// The size of `sfs-cli`'s chunks.
const FULL: usize = 64 << 20;

#[track_caller]
fn logged(server: &Server, text: &str) {
    eventually(text, || server.log().lines().any(|it| it.contains("WARN") && it.contains(text)));
}

/// Begins a chunk, and hangs up.
fn cut_short(server: &Server, name: &str, id: u64) {
    Client::new(server).write(&[&send_head(name, id, 2)[..], b"x"].concat()).unwrap();
    logged(server, &format!("store chunk {id} of {name}"));
}

#[test]
fn a_chunk_that_was_cut_short_holds_the_file_back_across_a_restart() {
    let mut server = Server::start();
    cut_short(&server, "a", 1);
    settle(&server);
    Client::new(&server).send("a", 0, b"AA").unwrap();
    assert!(server.stop().success());
    server.restart();
    settle(&server);
    logged(&server, "/a is incomplete: its chunk 1");
    assert_eq!(server.read("a"), None);
    assert_eq!(Client::new(&server).list("a"), Ok(vec![0]));

    Client::new(&server).send("a", 1, b"B").unwrap();
    published(&server, "a", b"AAB");
}

#[test]
fn a_chunk_that_was_on_its_way_at_a_crash_holds_the_file_back() {
    let mut server = Server::start();
    let mut slow = Client::new(&server);
    slow.write(&[&send_head("a", 1, 2)[..], b"x"].concat()).unwrap();
    Client::new(&server).send("a", 0, b"AA").unwrap();
    settle(&server);
    server.restart();
    logged(&server, "/a is incomplete: its chunk 1");
    assert_eq!(server.read("a"), None);
}

#[test]
fn a_chunk_that_was_refused_holds_the_file_back() {
    let user = "sfsp.user = 'node'\n[[users]]\nname = 'node'\ntoken = 'T'\nquota = '1000 B'";
    let server = Server::builder().config(user).file("locked", "old").start();
    let mut client = Client::new(&server);
    assert!(client.send("over-quota", 1, &[1; 2000]).is_err());
    Client::new(&server).write(&send_head("too-large", 1, u64::MAX)).unwrap();
    logged(&server, "the chunk is larger");
    let mut locker = dav::Client::new(&server).with_token("T");
    let lock = locker.lock("locked");
    assert!(client.send("locked", 1, b"B").is_err());
    locker.unlock("locked", &lock);

    for name in ["over-quota", "too-large", "locked"] {
        client.send(name, 0, b"AA").unwrap();
    }
    settle(&server);
    assert_eq!((server.read("over-quota"), server.read("too-large")), (None, None));
    assert_eq!(server.read("locked").unwrap(), b"old");
}

#[test]
fn a_chunk_that_was_refused_for_want_of_rights_holds_the_file_back() {
    let user = |read_only| {
        format!(
            "sfsp.user = 'node'\n[[users]]\nname = 'node'\ntoken = 'T'\nread_only = {read_only}"
        )
    };
    let server = Server::with_config(&user(true));
    for (name, id) in [("a", 1), ("shorter", 0), ("shorter", 1)] {
        assert!(Client::new(&server).send(name, id, b"BB").is_err());
    }
    assert!(server.reload_with(&user(false)));
    Client::new(&server).send("a", 0, b"AA").unwrap();
    Client::new(&server).send("shorter", 0, b"S").unwrap();
    published(&server, "shorter", b"S");
    logged(&server, "/a is incomplete: its chunk 1");
    assert_eq!(server.read("a"), None);
}

#[test]
fn a_shorter_file_does_not_wait_for_the_chunks_of_an_upload_that_failed() {
    let server = Server::start();
    (0..3).for_each(|id| cut_short(&server, "a", id));
    let mut client = Client::new(&server);
    client.send("a", 1, b"B").and_then(|()| client.send("a", 0, b"AA")).unwrap();
    published(&server, "a", b"AAB");
}

#[test]
fn an_upload_that_begins_anew_much_later_waits_for_no_earlier_chunk() {
    let server = Server::start();
    cut_short(&server, "a", 5);
    let below = |folder| fs::read_dir(folder).into_iter().flatten().map(|it| it.unwrap().path());
    for announcement in
        below(server.root().join(".quayside/chunks")).flat_map(below).flat_map(below)
    {
        let earlier = SystemTime::now() - Duration::from_secs(700);
        File::open(announcement).unwrap().set_modified(earlier).unwrap();
    }
    Client::new(&server).send("a", 0, b"A").unwrap();
    published(&server, "a", b"A");
}

#[test]
fn a_chunk_that_is_on_its_way_while_its_file_is_replaced_reads_back() {
    let server = Server::builder().file("a", "old").start();
    let mut slow = Client::new(&server);
    slow.write(&[&send_head("a", 0, 2)[..], b"x"].concat()).unwrap();
    settle(&server);
    dav::Client::new(&server).write("a", "between");
    slow.write(b"y").unwrap();
    published(&server, "a", b"xy");
}

#[test]
fn a_chunk_after_a_files_end_is_doubted_and_the_whole_file_is_kept() {
    let server = Server::start();
    let mut client = Client::new(&server);
    client.send("a", 0, b"whole").unwrap();
    published(&server, "a", b"whole");
    client.send("a", 1, b"+").unwrap();
    logged(&server, "/a is published, but may be a mixture");
    assert!(server.admin(&["trash", "list", "--versions"]).unwrap().contains("/a"));
}

#[test]
fn a_doubtful_set_replaces_no_whole_file_that_the_quota_could_not_keep() {
    let user = "sfsp.user = 'node'\n[[users]]\nname = 'node'\ntoken = 'T'\nquota = '1000 B'";
    for last in [150, 200] {
        let server = Server::with_config(user);
        let mut client = Client::new(&server);
        for (id, size) in (0..).zip([200, 200, last]) {
            client.send("a", id, &vec![1; size]).unwrap();
        }
        published(&server, "a", &vec![1; 400 + last]);
        client.send("a", 0, &[2; 200]).unwrap();
        logged(&server, "has no room for the file");
        assert_eq!(server.read("a").unwrap(), vec![1; 400 + last]);
    }
}

#[test]
fn a_refused_chunk_does_not_reserve_its_name() {
    let server = Server::start();
    cut_short(&server, "a", 0);
    settle(&server);
    Client::new(&server).put("a/b", b"B").unwrap();
    published(&server, "a/b", b"B");
}

#[test]
fn a_file_without_a_known_end_is_published_with_a_warning_and_what_it_replaces_is_kept() {
    let config = "trash.versions = false";
    let server = Server::builder().config(config).file("a", "whole").start();
    let mut client = Client::new(&server);
    client.send("sure", 1, b"B").and_then(|()| client.send("sure", 0, b"AA")).unwrap();
    client.send("a", 1, b"BB").and_then(|()| client.send("a", 0, b"AA")).unwrap();
    published(&server, "a", b"AABB");
    logged(&server, "/a is published, but may be incomplete");
    assert!(server.admin(&["trash", "list"]).unwrap().contains("/a"));

    for (count, data) in [(1, b"11"), (2, b"22")] {
        client.send("a", 0, data).unwrap();
        published(&server, "a", &[&data[..], b"BB"].concat());
        assert_eq!(
            server.admin(&["trash", "list", "--versions"]).unwrap().matches("/a").count(),
            count
        );
    }
    logged(&server, "/a is published, but may be a mixture");
    assert!(!server.log().contains("/sure is"));
}

#[test]
fn without_a_trash_such_a_file_replaces_no_other() {
    let server = Server::builder().config("trash.enabled = false").file("a", "whole").start();
    let mut client = Client::new(&server);
    client.send("a", 1, b"BB").and_then(|()| client.send("a", 0, b"AA")).unwrap();
    logged(&server, "the trash is off");
    assert_eq!((server.read("a").unwrap(), client.get("a")), (b"whole".into(), Ok(b"AABB".into())));

    client.send("a", 2, b"").unwrap();
    published(&server, "a", b"AABB");
}

#[test]
fn a_node_that_has_seen_a_share_of_one_file_does_not_take_anothers_first_chunks_for_whole() {
    let start = || Server::builder().args(&["--durability", "relaxed"]).start();
    let (alone, one_of_three, full) = (start(), start(), vec![7; FULL]);
    Client::new(&one_of_three).send("spread", 2, &full).unwrap();
    for server in [&alone, &one_of_three] {
        Client::new(server).send("a", 0, &full).unwrap();
    }
    logged(&alone, "/a is published, but may be incomplete");
    logged(&one_of_three, "only a share of /spread");
    assert!(alone.read("a").as_ref() == Some(&full) && one_of_three.read("a").is_none());
    assert!(Client::new(&one_of_three).receive("a", 0) == Ok(full));
}
