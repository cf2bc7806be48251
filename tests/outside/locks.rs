//! What other clients meet while a move between disks is held still.

use std::{fs, thread};

use quayside_rig::any::{self, Files, Outcome, Problem, Protocol, assert_refused};
use quayside_rig::{Server, eventually};

use crate::mount::Mount;
use crate::tracer::Tracer;

/// Calls `meanwhile` with two gateways, while the first is copying `photos/2024` to `far/2024`.
fn during_far_move(meanwhile: impl FnOnce([&Server; 2])) {
    let builder = Server::builder();
    let far = Mount::tmpfs("8m", &builder.scratch().join("far"));
    let config =
        any::config_for("", &format!("shares = [{{ name = 'far', path = {:?} }}]", far.path));
    let files =
        [("photos/2024/cat", "cat"), ("photos/2024/sub/dog", "dog"), ("photos/2023/old", "old")];
    let server = builder.clone().config(&config).files(&files).start();
    // It takes the quicker locks of small writes.
    let relaxed = Server::builder().args(&["--durability", "relaxed"]);
    let other = relaxed.config(&config).root(server.root()).start();
    thread::scope(|scope| {
        let tracer = Tracer::inject(&server, &["copy_file_range:delay_enter=300s"]);
        let mover = scope.spawn(|| rest(&server).rename("photos/2024", "far/2024"));
        let trace = || fs::read_to_string(server.scratch().join("trace")).unwrap();
        eventually("the move is copying", || trace().contains("copy_file_range("));
        meanwhile([&server, &other]);
        assert!(!mover.is_finished());
        drop(tracer);
        assert_eq!(mover.join().unwrap(), Ok(()));
    });
    assert_eq!(rest(&server).names("far/2024").unwrap(), ["cat", "sub"]);
    assert_eq!(rest(&server).get("far/2024/sub/dog"), Ok(b"dog".into()));
    assert!(!server.root().join("photos/2024").exists());
    assert_eq!(rest(&other).put("far/2024/sub/after", b"free"), Ok(()));
}

fn rest(server: &Server) -> Box<dyn Files> {
    any::connect(server, Protocol::Rest)
}

#[test]
#[ignore = "needs root and strace"]
fn a_moving_tree_is_read_and_listed() {
    during_far_move(|gateways| {
        for (protocol, mut client) in gateways.into_iter().flat_map(any::connect_all) {
            assert_eq!(client.get("photos/2024/sub/dog"), Ok(b"dog".into()), "{protocol:?}");
            if protocol != Protocol::Sfsp {
                assert_eq!(client.names("photos").unwrap(), ["2023", "2024"], "{protocol:?}");
                assert_eq!(client.names("far"), Ok(Vec::new()), "{protocol:?}");
            }
        }
    });
}

#[test]
#[ignore = "needs root and strace"]
fn the_folders_around_a_moving_tree_are_written() {
    during_far_move(|gateways| {
        for mut client in gateways.map(rest) {
            for folder in ["photos/2023", "photos", "far"] {
                // The moving folder's name is the start of these.
                let [new, renamed] = ["2024-a", "2024-b"].map(|name| format!("{folder}/{name}"));
                let outcomes = [
                    client.put(&new, b"new"),
                    client.rename(&new, &renamed),
                    client.delete(&renamed),
                ];
                assert_eq!(outcomes, [Ok(()), Ok(()), Ok(())], "{folder}");
            }
        }
    });
}

#[test]
#[ignore = "needs root and strace"]
fn a_change_in_or_above_a_moving_tree_is_told_that_the_store_is_busy() {
    type Change = fn(&mut dyn Files) -> Outcome;
    let changes: [(Protocol, Change); 9] = [
        (Protocol::Rest, |client| client.put("photos/2024/sub/new", b"new")),
        (Protocol::Rest, |client| client.put("far/2024/new", b"new")),
        (Protocol::Rest, |client| client.rename("photos", "pictures")),
        (Protocol::Dav, |client| client.delete("photos/2024/cat")),
        (Protocol::Web, |client| client.delete("photos")),
        (Protocol::W64f, |client| client.put("PHOTOS/2024/CAT", b"new")),
        (Protocol::Replay, |client| client.make_folder("photos/2024/new")),
        (Protocol::Fsp, |client| client.rename("photos/2024/cat", "taken")),
        (Protocol::Sfsp, |client| client.put("photos/2024/cat", b"new")),
    ];
    during_far_move(|gateways| {
        thread::scope(|scope| {
            for (protocol, change) in changes {
                for gateway in gateways {
                    let attempt = move || change(&mut *any::connect(gateway, protocol));
                    scope.spawn(move || assert_refused(protocol, attempt(), Problem::Busy));
                }
            }
        });
    });
}
