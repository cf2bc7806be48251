//! How many file calls a request takes. On a mount, each may be a round trip.

use std::time::Duration;
use std::{fs, thread};

use quayside_rig::any::{self, Protocol, TOKEN};
use quayside_rig::{Builder, Server, dav, rest, w64f};

use crate::mount::Mount;
use crate::tracer::Tracer;

const SOME_PROPERTIES: &str =
    "<prop><resourcetype/><getcontentlength/><getlastmodified/><getetag/></prop>";
/// Enough for a folder to count as large.
const MANY: usize = 600;

fn builder(user_keys: &str) -> Builder {
    let config = any::config_for("", &format!("home = 'home'\n{user_keys}"));
    Server::builder().config(config).args(&["--durability", "relaxed"])
}

/// Runs a test on the local disk, and on a mount.
fn on_both(user_keys: &str, test: impl Fn(&Server)) {
    test(&builder(user_keys).start());
    let builder = builder(user_keys);
    let _mount =
        Mount::bindfs(&[], &builder.scratch().join("backing"), &builder.scratch().join("files"));
    test(&builder.clone().start());
}

/// The calls that name a file or use one, apart from the log.
fn file_calls(server: &Server, work: impl FnOnce()) -> Vec<String> {
    let tracer = Tracer::attach(server, &["-y", "--trace=%file,%desc,%statfs,%fstatfs"]);
    work();
    let not_files =
        ["<socket:", "<anon_inode:[event", "/stderr>", "resumed>", "mountinfo>", "mmap("];
    let trace = tracer.finish();
    let calls = trace.lines().filter(|line| !not_files.iter().any(|sign| line.contains(sign)));
    // A debug build checks each descriptor before it closes it.
    calls.filter(|line| line.contains('(') && !line.contains("F_GETFD")).map(Into::into).collect()
}

/// After any mount or unmount on the machine, such as another test's, one request takes longer. So
/// one try in several has to do.
#[track_caller]
fn assert_at_most(limit: usize, mut calls_of_turn: impl FnMut(usize) -> Vec<String>) {
    let is_within = |calls: &Vec<String>| (1..=limit).contains(&calls.len());
    let calls = (1..10).map(&mut calls_of_turn).find(is_within).unwrap_or_else(|| calls_of_turn(0));
    assert!(is_within(&calls), "{calls:#?}");
}

#[track_caller]
fn assert_none(calls: &[String], unwanted: &[&str]) {
    let found = calls.iter().find(|call| unwanted.iter().all(|part| call.contains(part)));
    assert!(!calls.is_empty() && found.is_none(), "{found:?} among {} calls", calls.len());
}

/// An older strace knows `getxattrat` only by its number.
fn reads_attribute(call: &str) -> bool {
    call.contains("getxattr") || call.contains("syscall_0x1d0")
}

/// Before Linux 7.2, it takes a look at a file to open it without the risk of opening a device.
fn calls_to_check_the_type() -> usize {
    let release = fs::read_to_string("/proc/sys/kernel/osrelease").unwrap();
    let version: Vec<u32> = release.split(['.', '-']).map_while(|it| it.parse().ok()).collect();
    if version[..] >= [7, 2][..] { 0 } else { 3 }
}

#[test]
#[ignore = "needs root, bindfs and strace"]
fn a_small_get_takes_six_calls_at_any_depth() {
    on_both("", |server| {
        let mut client = rest::Client::new(server).with_token(TOKEN);
        for folder in ["", "a/b/c", "a/b/c/d/e/f/g/h"] {
            assert_at_most(6 + calls_to_check_the_type(), |turn| {
                let path = format!("{folder}/file{turn}");
                server.write(format!("home/{path}"), [7; 4096]);
                file_calls(server, || assert_eq!(client.get(&path).body, [7; 4096]))
            });
        }
    });
}

#[test]
#[ignore = "needs strace, and a temporary folder on a local disk"]
fn a_put_of_a_new_file_takes_twenty_calls_at_any_depth() {
    let server = builder("").file("home/a/b/c/d/e/f/g/h/old", "").start();
    let mut client = rest::Client::new(&server).with_token(TOKEN);
    let mut count = |name: &str| {
        for folder in ["", "a/b/c", "a/b/c/d/e/f/g/h"] {
            assert_at_most(20, |turn| {
                file_calls(&server, || client.write(&format!("{folder}/{name} {turn}"), [7; 4096]))
            });
        }
    };
    count("in a new store");
    any::connect(&server, Protocol::Sfsp).put("chunked", b"x").unwrap();
    thread::sleep(Duration::from_millis(2500));
    count("after chunks");
}

#[test]
#[ignore = "needs root, bindfs and strace"]
fn a_listing_opens_no_file() {
    on_both("", |server| {
        (0..20).for_each(|it| server.write(format!("home/folder/member{it}"), "x"));
        let mut client = dav::Client::new(server).with_token(TOKEN);
        for wanted in [SOME_PROPERTIES, "<allprop/>"] {
            let calls =
                file_calls(server, || assert_eq!(client.find("folder", "1", wanted).len(), 21));
            assert_none(&calls, &["open", "member"]);
            let attributes_read = calls.iter().filter(|call| reads_attribute(call)).count();
            if wanted == SOME_PROPERTIES {
                assert_none(&calls, &["xattr", "member"]);
                // A call that strace cannot decode shows no name. The one is for the folder itself.
                assert!(attributes_read <= 1, "{calls:#?}");
            } else {
                assert!(attributes_read >= 20, "{calls:#?}");
            }
        }
        for (protocol, mut client) in any::connect_all(server) {
            // A Commodore's directory shows each file's type, which is a stored property.
            if ![Protocol::Sfsp, Protocol::Fsp].contains(&protocol) {
                let calls =
                    file_calls(server, || assert_eq!(client.names("folder").unwrap().len(), 20));
                assert_none(&calls, &["open", "member"]);
            }
        }
    });
}

#[test]
#[ignore = "needs strace"]
fn a_locked_file_adds_no_call_for_the_others_in_its_folder() {
    let server = builder("").start();
    (0..100).for_each(|it| server.write(format!("home/folder/member{it}"), "x"));
    let mut client = dav::Client::new(&server).with_token(TOKEN);
    client.lock("folder/member7");
    let list = || assert_eq!(client.find("folder", "1", "<allprop/>").len(), 101);
    let calls = file_calls(&server, list).len();
    assert!((100..300).contains(&calls), "{calls} calls");
}

/// On a pool a large folder is read again every second or two, so one try in several has to do.
#[track_caller]
fn assert_folder_is_not_read(server: &Server, folder: &str, mut work: impl FnMut(usize)) {
    let reads_it = |call: &String| call.contains("getdents") && call.contains(folder);
    let is_spared = |turn| !file_calls(server, || work(turn)).iter().any(reads_it);
    assert!((0..6).any(is_spared), "{folder} is read for each request");
}

#[test]
#[ignore = "needs root, bindfs and strace"]
fn our_own_writes_keep_a_folders_index_and_other_programs_writes_show() {
    on_both("", |server| {
        (0..MANY).for_each(|it| server.write(format!("home/games/game{it}"), "x"));
        let mut c64 = w64f::Client::new(server).with_token(TOKEN);
        let first =
            |c64: &mut w64f::Client| c64.page("/GAMES", 0, 1).unwrap().items[0].name.clone();
        assert_folder_is_not_read(server, "/games>", |turn| {
            let name = format!("B{}", 9 - turn);
            c64.put(&format!("/GAMES/{name}"), b"saved").unwrap();
            assert_eq!(first(&mut c64), name);
            assert_eq!(c64.get("/GAMES/GAME7").unwrap(), b"x");
        });
        for name in ["a2", "a1"] {
            // Past the tick of the clock in which our own write fell.
            thread::sleep(Duration::from_millis(20));
            server.write(format!("home/games/{name}"), "x");
            c64.put(&format!("/GAMES/Z{name}"), b"saved").unwrap();
            assert_eq!(first(&mut c64), name.to_uppercase());
        }
    });
}

#[test]
#[ignore = "needs root, bindfs and strace"]
fn a_put_evicts_the_oldest_item_without_reading_the_trash() {
    on_both(&format!("quota = '{MANY} B'"), |server| {
        let mut client = rest::Client::new(server).with_token(TOKEN);
        for name in (0..MANY).map(|it| format!("old{it}")) {
            client.write(&name, "x");
            assert_eq!(client.delete(&name).status, 200);
        }
        let mut written = 0;
        assert_folder_is_not_read(server, "/trash>", |turn| {
            client.write(&format!("new{turn}"), "x");
            written += 1;
        });
        let left = (written..MANY).rev().map(|it| format!("/home/old{it}"));
        assert_eq!(crate::listing::deleted(server), Vec::from_iter(left));
    });
}
