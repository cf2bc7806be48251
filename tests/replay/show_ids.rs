//! An id leads to its own file or to none, whatever has happened since a player got it.

use std::fs::{self, File, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::thread;
use std::time::{Duration, UNIX_EPOCH};

use quayside_rig::Server;
use quayside_rig::replay::{Client, Failure, Guide};

use crate::{DONE, REFUSED, WRITABLE_VIDEO};

const COPIED_AT: u32 = 1_700_000_000;

/// Adds videos that hold their own names, and that all have one time.
fn copy_in(server: &Server, names: &[&str]) {
    for name in names {
        let path = format!("Video/{name}.mpg");
        server.write(&path, name);
        let file = File::open(server.root().join(path)).unwrap();
        file.set_modified(UNIX_EPOCH + Duration::from_secs(COPIED_AT.into())).unwrap();
    }
}

fn remove(server: &Server, name: &str) {
    fs::remove_file(server.root().join(format!("Video/{name}.mpg"))).unwrap();
}

/// A server with these videos, and the guide that a player has from it.
fn listed(config: &str, names: &[&str]) -> (Server, Guide) {
    let server = Server::builder().config(config).file("Video/notes", "").start();
    copy_in(&server, names);
    let guide = Client::new(&server).guide();
    (server, guide)
}

/// What each show of the guide plays now, with `-` for none.
fn played(server: &Server, guide: &Guide) -> Vec<String> {
    let play = |show| match Client::new(server).play(show, "mpg") {
        Err(Failure::NoSuchFile) => "-".into(),
        outcome => String::from_utf8(outcome.unwrap()).unwrap(),
    };
    guide.shows.iter().map(play).collect()
}

#[test]
fn an_id_is_the_name_or_else_the_time_raised_until_it_is_free() {
    let names = ["007", "1700000001", "4294967296", "a", "d/1700000001", "d/4294967295"];
    let (server, guide) = listed("", &names);
    let ids = Vec::from_iter(guide.shows.iter().map(|show| show.id - COPIED_AT));
    assert_eq!(ids, [0, 1, 3, 4, 2, u32::MAX - COPIED_AT]);
    assert_eq!(played(&server, &guide), names);
}

#[test]
fn ids_do_not_shift_as_files_come_and_go_even_across_a_restart() {
    for restarts in [false, true] {
        let (mut server, old) = listed(WRITABLE_VIDEO, &["b", "c", "d"]);
        remove(&server, "b");
        copy_in(&server, &["B", "a"]);
        if restarts {
            server.restart();
        }
        let tv = Client::new(&server);
        for _ in 0..2 {
            assert_eq!(played(&server, &old), ["-", "c", "d"]);
            assert_eq!(tv.ask("delete_show", old.show("b")), REFUSED);
            assert_eq!(played(&server, &tv.guide()), ["B", "a", "c", "d"]);
        }
        assert_eq!(tv.ask("delete_show", old.show("c")), DONE);
        assert_eq!(tv.list("/Video").unwrap(), ["B.mpg", "a.mpg", "d.mpg", "notes"]);
    }
}

#[test]
fn on_a_read_only_store_they_do_not_shift_either() {
    let (mut server, old) = listed("read_only = true", &["b", "c", "d"]);
    remove(&server, "b");
    copy_in(&server, &["a"]);
    server.restart();
    assert_eq!(played(&server, &old), ["-", "c", "d"]);
}

#[test]
fn a_replaced_file_is_another_show_even_with_the_same_size_and_time() {
    let (server, old) = listed(WRITABLE_VIDEO, &["a", "b"]);
    let (tv, video) = (Client::new(&server), server.root().join("Video"));
    fs::rename(video.join("b.mpg"), video.join("a.mpg")).unwrap();
    for _ in 0..2 {
        assert_eq!(played(&server, &old), ["-", "-"]);
        assert_eq!(tv.ask("delete_show", old.show("a")), REFUSED);
        assert_eq!(played(&server, &tv.guide()), ["b"]);
    }
}

#[test]
fn a_file_keeps_its_id_through_a_chmod_and_an_absence() {
    let (server, old) = listed("", &["d/a"]);
    let (tv, folder) = (Client::new(&server), server.root().join("Video/d"));
    fs::set_permissions(folder.join("a.mpg"), Permissions::from_mode(0o640)).unwrap();
    assert_eq!(played(&server, &old), ["d/a"]);
    fs::rename(&folder, server.root().join("away")).unwrap();
    assert!(tv.guide().shows.is_empty());
    fs::rename(server.root().join("away"), &folder).unwrap();
    assert_eq!(tv.guide().shows, old.shows);
}

#[test]
fn a_recording_named_by_its_id_plays_while_it_grows_but_is_not_deleted_unseen() {
    let (server, old) = listed(WRITABLE_VIDEO, &["d/5"]);
    let tv = Client::new(&server);
    server.write("Video/d/5.mpg", "longer");
    assert_eq!(played(&server, &old), ["longer"]);
    assert_eq!(tv.ask("delete_show", old.show("5")), REFUSED);
    assert_eq!(tv.guide().show("5").id, 5);
}

#[test]
fn a_new_file_that_is_named_like_an_id_reads_as_itself_and_the_show_gets_another() {
    let (server, old) = listed(WRITABLE_VIDEO, &["season/1"]);
    copy_in(&server, &["1"]);
    let tv = Client::new(&server);
    assert_eq!(tv.get("/Video/1.mpg"), Ok(b"1".into()));
    assert_eq!(tv.ask("delete_show", old.show("1")), REFUSED);
    let new = tv.guide();
    assert_eq!(played(&server, &new), ["1", "season/1"]);
    assert!(new.shows.iter().all(|show| show.id != old.shows[0].id), "a delete would reach it");
}

#[test]
fn recycle_bins_and_hidden_folders_are_no_channels() {
    let (server, guide) = listed("", &["a", "#recycle/b", ".Trash-1000/files/c", "d/@eaDir/e"]);
    assert_eq!(played(&server, &guide), ["a"]);
}

#[test]
fn ids_do_not_follow_the_export_to_another_folder() {
    let (server, old) = listed(WRITABLE_VIDEO, &["a", "d/a"]);
    assert!(server.reload_with(&format!("{WRITABLE_VIDEO}path = 'Video/d'")));
    assert_eq!(played(&server, &old), ["-", "-"]);
}

#[test]
fn only_a_snapshot_scans_the_tree() {
    let (server, old) = listed("", &["a"]);
    copy_in(&server, &["b"]);
    let (tv, next) = (Client::new(&server), format!("/Video/{}.mpg", COPIED_AT + 1));
    assert_eq!(played(&server, &old), ["a"]);
    assert_eq!(tv.stat(&next), Err(Failure::NoSuchFile));
    tv.guide();
    assert_eq!(tv.get(&next), Ok(b"b".into()));
}

#[test]
fn a_damaged_record_is_made_anew() {
    let (mut server, old) = listed("", &["a"]);
    for record in ["shows", "stamp", "device"] {
        server.write(format!(".quayside/records/replay-{record}"), "[[1,");
    }
    server.restart();
    let tv = Client::new(&server);
    assert_eq!((tv.guide(), tv.fetch("/Device_Descr.xml").status), (old, 200));
}

#[test]
fn the_players_of_two_gateways_all_get_one_guide() {
    let (one, _) = listed("", &["z"]);
    let other = Server::builder().root(one.root()).start();
    copy_in(&one, &["a", "b", "c"]);
    let players = [&one, &other, &one, &other].map(Client::new);
    let guides = thread::scope(|scope| {
        players.map(|tv| scope.spawn(move || tv.guide())).map(|player| player.join().unwrap())
    });
    assert!(guides.iter().all(|guide| *guide == guides[0]));
    assert_eq!(played(&other, &guides[0]), ["a", "b", "c", "z"]);
}
