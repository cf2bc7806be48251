//! Folders and links that move, while other clients use them.

use std::os::unix::fs::symlink;
use std::{fs, thread};

use quayside_rig::any::{self, Protocol};
use quayside_rig::http::{begin_put, finish_put};
use quayside_rig::{Builder, Server, model};

use crate::{
    builder, dav, during_far_move, is_tagged, rest, second_gateway, tag, with_far_share,
    with_photos,
};

/// The text of each file in the home and the far share. None may be under a hidden name.
fn contents(server: &Server) -> Vec<String> {
    let folders = [server.root().join("home"), server.scratch().join("far")];
    let paths = folders.iter().flat_map(|folder| model::paths_below(folder));
    let read = |path: String| {
        let text = fs::read_to_string(&path).ok()?;
        assert!(!path.contains(".quayside"), "{path} is hidden");
        Some(text)
    };
    paths.filter(|path| !path.contains("/far/.quayside/")).filter_map(read).collect()
}

#[track_caller]
fn assert_each_photo_once(server: &Server, count: usize) {
    let mut found: Vec<usize> = contents(server).iter().map(|it| it.parse().unwrap()).collect();
    found.sort_unstable();
    assert_eq!(found.len(), count);
    assert!(found.into_iter().eq(0..count));
}

#[test]
fn a_folder_and_its_parent_move_far_at_once_and_each_file_arrives_once() {
    let server = with_photos(0..600);
    let status = during_far_move(&server, |_| {
        assert!(matches!(rest(&server).rename("photos", "far/photos").status, 200 | 503));
    });
    assert_each_photo_once(&server, 600);
    assert_eq!(status, 200);
}

#[test]
fn a_second_gateway_moves_or_deletes_the_parent_of_a_moving_folder_and_nothing_is_lost() {
    for (method, to) in [("MOVE", "/fs/far/photos"), ("MOVE", "/fs/pictures"), ("DELETE", "")] {
        let server = with_photos(0..200);
        let other = second_gateway(&server);
        let status = during_far_move(&server, |_| {
            let reply = rest(&other).send(method, "photos", &[("Destination", to)], b"");
            assert!(matches!(reply.status, 200 | 503), "{method} {to}: {}", reply.text());
        });
        assert_each_photo_once(&server, 200);
        assert_eq!(status, 200, "{method} {to}");
    }
}

#[test]
fn an_upload_into_a_moving_folder_is_kept_or_refused() {
    let server = with_far_share().start();
    let upload = |protocol| {
        let mut client = any::connect(&server, protocol);
        let names = (0..150).map(|round| format!("{protocol:?}{round}"));
        let is_taken = |name: &String| client.put(&format!("in/{name}"), name.as_bytes()).is_ok();
        names.filter(is_taken).collect::<Vec<_>>()
    };
    let acknowledged = thread::scope(|scope| {
        let protocols = [Protocol::Rest, Protocol::Dav, Protocol::Web, Protocol::W64f];
        let uploaders = protocols.map(|protocol| scope.spawn(move || upload(protocol)));
        let mut mover = rest(&server);
        for round in (0..).take_while(|_| !uploaders.iter().all(|it| it.is_finished())) {
            mover.make_dir("in");
            assert_eq!(mover.rename("in", &format!("far/{round}")).status, 200);
        }
        uploaders.map(|uploader| uploader.join().unwrap()).concat()
    });
    let found = contents(&server);
    let lost: Vec<_> = acknowledged.iter().filter(|name| !found.contains(name)).collect();
    assert!(lost.is_empty() && !found.is_empty(), "{lost:?}");
}

#[test]
fn an_upload_that_began_before_its_folder_moved_far_is_kept_or_refused() {
    let server = with_photos(0..1);
    let target = format!("/fs/photos/2024/late?token={}", any::TOKEN);
    let upload = begin_put(server.http_address(), &target, 4);
    assert_eq!(rest(&server).rename("photos/2024", "far/2024").status, 200);
    let is_acknowledged = finish_put(upload, b"late") == 200;
    assert_eq!(contents(&server).contains(&"late".into()), is_acknowledged);
}

#[test]
fn a_file_in_a_moving_folder_is_always_at_one_end() {
    let server = with_photos(0..200);
    let mut clients = any::connect_all(&server);
    let status = during_far_move(&server, |has_ended| {
        loop {
            for (protocol, client) in &mut clients {
                let read = client.get("photos/2024/7").or_else(|_| client.get("far/2024/7"));
                assert_eq!(read, Ok(b"7".into()), "{protocol:?}");
            }
            if has_ended() {
                break;
            }
        }
    });
    assert_eq!(status, 200);
}

#[test]
fn a_far_move_takes_other_programs_attributes_along_or_is_refused() {
    let server = with_far_share().file("home/album/cat", "cat").start();
    let (here, far) = (server.root().join("home/album"), server.scratch().join("far/album"));
    tag(&here);
    tag(&here.join("cat"));
    let end = if rest(&server).rename("album", "far/album").status == 200 { far } else { here };
    assert_eq!([is_tagged(&end), is_tagged(&end.join("cat"))], [true; 2]);
}

#[test]
fn a_far_move_takes_a_nested_state_folder_along_or_is_refused() {
    let nested = "once-served/.quayside/trash/item";
    let server = with_far_share().file(format!("home/album/{nested}"), "kept").start();
    let (here, far) = (server.root().join("home/album"), server.scratch().join("far/album"));
    let end = if rest(&server).rename("album", "far/album").status == 200 { far } else { here };
    assert_eq!(fs::read(end.join(nested)).ok(), Some(b"kept".into()));
}

/// `best/game` is a link to `all/game`.
fn with_link(builder: Builder) -> Server {
    let server = builder.file("home/all/game", "game").file("home/best/of/other", "").start();
    symlink("../all/game", server.root().join("home/best/game")).unwrap();
    server
}

/// REST shows a link as a link, and is left out.
#[test]
fn a_link_that_is_shown_as_a_file_still_reads_after_a_move_or_stays() {
    for protocol in Protocol::WITH_FOLDERS.into_iter().filter(|it| *it != Protocol::Rest) {
        let server = with_link(builder(""));
        let mut client = any::connect(&server, protocol);
        let end = client.rename("best/game", "best/of/game").map_or("best", |()| "best/of");
        assert_eq!(client.get(&format!("{end}/game")), Ok(b"game".into()), "{protocol:?}");
        assert!(client.names(end).unwrap().contains(&"game".into()), "{protocol:?}");
        assert_eq!(server.read("home/all/game").unwrap(), b"game", "{protocol:?}");
    }
}

#[test]
fn such_a_link_still_reads_after_a_copy_or_a_far_move_or_stays() {
    for (method, to) in [("COPY", "best/of/game"), ("MOVE", "far/game")] {
        let server = with_link(with_far_share());
        let mut dav = dav(&server);
        let reply = dav.send(method, "best/game", &[("Destination", &format!("/dav/{to}"))], b"");
        let end = if reply.status == 201 { to } else { "best/game" };
        assert_eq!(dav.read(end), Some(b"game".into()), "{method}");
    }
}
