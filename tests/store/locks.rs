//! A change locks its whole tree, and nothing beside it.

use std::thread;

use quayside_rig::any::{self, Protocol};

use crate::{during_far_move, rest, second_gateway, with_photos};

#[test]
fn other_folders_are_read_and_written_during_a_far_move() {
    let server = with_photos(0..200);
    server.write("home/photos/2023/old", "old");
    let other = second_gateway(&server);
    let status = during_far_move(&server, |_| {
        for (number, gateway) in [&server, &other].into_iter().enumerate() {
            let mut client = any::connect(gateway, Protocol::Rest);
            assert_eq!(client.get("photos/2023/old"), Ok(b"old".into()));
            for folder in ["photos/2023", "photos", "far"] {
                assert_eq!(client.put(&format!("{folder}/new{number}"), b"new"), Ok(()));
            }
        }
    });
    assert_eq!(status, 200);
}

#[test]
fn moves_in_opposite_directions_do_not_wait_for_each_other_in_vain() {
    let server = with_photos(0..3);
    let other = second_gateway(&server);
    let there_and_back = |gateway, ends: [&str; 2]| {
        let mut client = any::connect(gateway, Protocol::Rest);
        for round in 0..20 {
            let outcome = client.rename(ends[round % 2], ends[1 - round % 2]);
            let refusal = outcome.err().filter(|it| !it.starts_with("404"));
            assert_eq!(refusal, None);
        }
    };
    thread::scope(|scope| {
        for gateway in [&server, &other] {
            scope.spawn(move || there_and_back(gateway, ["photos", "far/photos"]));
            scope.spawn(move || there_and_back(gateway, ["far/photos", "photos"]));
        }
    });
    let end = if server.root().join("home/photos").exists() { "photos" } else { "far/photos" };
    assert_eq!(rest(&server).list(&format!("{end}/2024")), ["0", "1", "2"]);
}
