//! What is remembered or skipped for the sake of speed never shows.

use std::os::unix::fs::symlink;
use std::time::Duration;
use std::{fs, thread};

use quayside_rig::any::{self, TOKEN};
use quayside_rig::w64f::Status;
use quayside_rig::{Server, noise, w64f};

use crate::{builder, c64, dav, rest};

/// Until the store relies on a time stamp.
fn let_stamps_settle() {
    thread::sleep(Duration::from_millis(2200));
}

#[test]
fn a_path_in_capitals_follows_each_change_of_its_meaning() {
    let server = builder("").file("home/top/games/elite", "first").start();
    let (mut c64, home) = (c64(&server), server.root().join("home"));
    let mut assert_loads = |wanted: Result<&str, Status>| {
        for _ in 0..3 {
            assert_eq!(c64.get("/top/GAMES/ELITE"), wanted.map(Into::into));
        }
    };
    assert_loads(Ok("first"));
    server.write("home/top/games/ELITE", "twin");
    assert_loads(Ok("twin"));
    server.write("home/top/GAMES/elite", "twin folder");
    assert_loads(Ok("twin folder"));
    fs::rename(home.join("top"), home.join("former")).unwrap();
    server.write("home/top/GAMES/elite", "other twin");
    server.write("home/top/GAMES/ELITE", "new top");
    assert_loads(Ok("new top"));
    fs::remove_dir_all(home.join("top")).unwrap();
    assert_loads(Err(Status::NotFound));
}

#[test]
fn one_users_spelling_does_not_lead_another_out_of_their_home() {
    let admin = "[[users]]\nname = 'admin'\ntoken = 'the-admins-own-token'\n";
    let config = any::config_for("", "home = 'home'") + admin;
    let server = Server::builder().config(config).file("Home/secret", "secret").start();
    let mut admin = w64f::Client::new(&server).with_token("the-admins-own-token");
    (0..3).for_each(|_| assert_eq!(admin.get("/home/SECRET").unwrap(), b"secret"));
    let mut ada = w64f::Client::new(&server).with_token(TOKEN);
    assert_eq!(ada.read("/SECRET", 0, 10), Err(Status::NotFound));
}

#[test]
fn a_link_climbs_back_over_folders_that_were_entered_in_one_step() {
    let server = builder("")
        .files(&[("home/a/beside", "in"), ("home/a/b/c/d/x", ""), ("secret", "")])
        .start();
    let deep = server.root().join("home/a/b/c/d");
    symlink("../../../beside", deep.join("inside")).unwrap();
    symlink("../../../../../secret", deep.join("outside")).unwrap();
    assert_eq!(dav(&server).read("a/b/c/d/inside").unwrap(), b"in");
    assert_eq!(dav(&server).get("a/b/c/d/outside").status, 403);
    assert_eq!(rest(&server).rename("a/b", "a/b/c/d/e/f").status, 400);
}

#[test]
fn metadata_that_a_file_gets_shows_after_it_was_known_to_have_none() {
    let server =
        builder("").files(&[("home/short", ""), ("home/long", ""), ("home/mode", "")]).start();
    let_stamps_settle();
    let (mut dav, mut rest) = (dav(&server), rest(&server));
    let notes = |dav: &mut quayside_rig::dav::Client| {
        let members = dav.find("", "1", "<allprop/>");
        Vec::from_iter(members.iter().filter_map(|it| Some(it.text("note")?.len())))
    };
    let mut mode =
        || rest.get("mode").header("Content-Mode").unwrap().parse::<u32>().unwrap() & 0o777;
    assert!(notes(&mut dav).is_empty() && mode() != 0);

    let other = crate::second_gateway(&server);
    let set = |name, length| {
        let change =
            format!("<set><prop><note xmlns='urn:x'>{}</note></prop></set>", "x".repeat(length));
        assert_eq!(crate::dav(&other).patch(name, &change).status, 207);
    };
    set("short", 10);
    assert_eq!(notes(&mut dav), [10]);
    // These two go into sidecars, the first of this store.
    set("long", 5000);
    assert_eq!(crate::rest(&other).patch("mode", &[("Content-Mode", "32768")]).status, 200);
    assert_eq!((notes(&mut dav), mode()), (vec![5000, 10], 0));
    let_stamps_settle();
    assert_eq!((notes(&mut dav), mode()), (vec![5000, 10], 0));
}

#[test]
fn files_of_each_size_arrive_whole_on_one_connection() {
    let server = builder("").start();
    let mut client = rest(&server);
    for size in [0, 1, 64 << 10, (64 << 10) + 1, 256 << 10, 4 << 20, (4 << 20) + 1] {
        let content = noise(size as u64, size);
        server.write("home/file", &content);
        assert_eq!(client.head("file").header("Content-Length"), Some(&*size.to_string()));
        assert!(client.get("file").body == content, "{size} bytes");
    }
}

#[test]
fn a_file_that_is_deleted_and_made_again_gets_another_etag() {
    for trash in ["", "trash.enabled = false"] {
        let server =
            any::builder().config(any::config(trash)).args(&["--durability", "relaxed"]).start();
        let (mut client, mut seen) = (rest(&server), std::collections::HashSet::new());
        for _ in 0..100 {
            let tag = client.put("file", b"x").header("ETag").unwrap().to_owned();
            assert_eq!(client.get("file").header("ETag"), Some(&*tag));
            assert!(seen.insert(tag) && client.delete("file").status == 200);
        }
    }
}
