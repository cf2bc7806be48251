//! An operation that is refused has changed nothing.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};

use quayside_rig::Server;
use quayside_rig::model::read_tree;
use quayside_rig::w64f::Status;

use crate::listing::deleted;
use crate::{builder, c64, dav, rest};

/// The home has the file `target`, and `A.D64` with `GAME` on it.
fn with_image() -> Server {
    let server = builder("").file("home/target", "target").start();
    c64(&server).mkdir("/A.D64").unwrap();
    rest(&server).write("A.D64/GAME", "game");
    server
}

#[track_caller]
fn assert_changes_nothing(server: &Server, attempts: impl FnOnce()) {
    let state = || (read_tree(server.root(), "home"), deleted(server));
    let before = state();
    attempts();
    assert!(state() == before, "the home or the trash has changed");
}

#[test]
fn a_move_off_a_write_protected_image_leaves_its_target_alone() {
    let server = with_image();
    let image = server.root().join("home/A.D64");
    fs::set_permissions(image, fs::Permissions::from_mode(0o444)).unwrap();
    assert_changes_nothing(&server, || {
        assert_eq!(rest(&server).rename("A.D64/GAME", "target").status, 403);
        assert_eq!(dav(&server).rename("A.D64/GAME", "target").status, 403);
        assert_eq!(c64(&server).rename("/A.D64/GAME", "/target", true), Err(Status::AccessDenied));
    });
}

#[test]
fn a_move_off_a_write_protected_image_makes_no_folder() {
    let server = with_image();
    let image = server.root().join("home/A.D64");
    fs::set_permissions(image, fs::Permissions::from_mode(0o444)).unwrap();
    assert_changes_nothing(&server, || {
        assert_eq!(rest(&server).rename("A.D64/GAME", "new/folder/game").status, 403);
    });
}

#[test]
fn a_move_over_a_quota_makes_no_folder() {
    let server = builder("shares = [{ name = 'saves', path = 'home-of-saves', quota = 100 }]")
        .file("home/large", [1; 200])
        .file("home-of-saves/slot", "")
        .start();
    assert_changes_nothing(&server, || {
        assert_eq!(rest(&server).rename("large", "saves/new/large").status, 507);
    });
    assert_eq!(rest(&server).list("saves"), ["slot"]);
}

#[test]
fn a_file_does_not_replace_its_own_image_by_way_of_a_link() {
    let server = with_image();
    symlink("A.D64", server.root().join("home/current.d64")).unwrap();
    assert_changes_nothing(&server, || {
        for (from, to) in [("A.D64/GAME", "current.d64"), ("current.d64/GAME", "A.D64")] {
            assert!(dav(&server).rename(from, to).status >= 400, "MOVE {from}");
            assert!(dav(&server).copy(from, to).status >= 400, "COPY {from}");
        }
    });
}

#[test]
fn a_folder_does_not_replace_a_full_one_that_differs_only_in_case() {
    let server = builder("").files(&[("home/games/a", "a"), ("home/GAMES/b", "b")]).start();
    assert_changes_nothing(&server, || {
        for (from, to) in [("/games", "/GAMES"), ("/GAMES", "/games")] {
            assert_eq!(c64(&server).rename(from, to, true), Err(Status::DirNotEmpty), "{from}");
        }
    });
}

#[test]
fn a_missing_source_is_named_before_a_locked_destination() {
    let server = builder("").start();
    dav(&server).lock("locked");
    assert_eq!(rest(&server).rename("missing", "locked").status, 404);
}
