//! A deleted file belongs to its user and to the home that it came from, and counts there.

use std::fs;

use quayside_rig::web::accepted;
use quayside_rig::{Server, model, noise};
use serde_json::json;

use crate::listing::deleted;
use crate::{builder, c64, config, page, rest};

#[test]
fn a_file_is_not_restored_into_a_share_that_has_taken_its_folders_name() {
    for is_by_page in [true, false] {
        let server = builder("").file("home/photos/private.jpg", "private").file("team/a", "");
        let server = server.start();
        let reply = page(&server).post("delete", json!({ "path": "photos/private.jpg" }));
        let id = accepted(&reply)["trashId"].clone();
        assert!(server.reload_with(&config("shares = [{ name = 'photos', path = 'team' }]")));
        if is_by_page {
            page(&server).post("trash/restore", json!({ "id": id }));
        } else {
            let _ = server.admin(&["trash", "restore", id.as_str().unwrap(), "--user", "ada"]);
        }
        assert_eq!(rest(&server).list("photos"), ["a"]);
        let is_home = model::read_tree(server.root(), "home").into_values().any(|it| it.is_some());
        assert!(is_home || deleted(&server) == ["/home/photos/private.jpg"], "it is lost");
    }
}

#[test]
fn a_new_user_does_not_inherit_the_trash_with_a_home() {
    let server = builder("").file("home/diary", "secret").start();
    let id = accepted(&page(&server).post("delete", json!({ "path": "diary" })))["trashId"].clone();
    let bob = config("").replace("\"ada\"", "\"bob\"");
    assert!(server.reload_with(&bob.replace("'home'", "'elsewhere'")));
    fs::remove_dir_all(server.root().join("home")).unwrap();
    assert!(server.reload_with(&bob));
    rest(&server).write("first", "of bob");

    assert_eq!(page(&server).read("trash", &[]), json!([]));
    assert_eq!(page(&server).post("trash/restore", json!({ "id": id })).status, 404);
    assert_eq!(server.admin(&["trash", "list", "--user", "bob"]).unwrap(), "");
}

fn bytes_held(server: &Server) -> u64 {
    let found = model::paths_below(server.root()).into_iter().flat_map(fs::metadata);
    found.filter(fs::Metadata::is_file).map(|file| file.len()).sum()
}

#[test]
fn files_deleted_from_an_image_give_way_to_the_quota() {
    let server = builder("quota = '1 MiB'").start();
    c64(&server).mkdir("/A.D81").unwrap();
    let mut client = rest(&server);
    for round in 0..10 {
        client.write("A.D81/BIG", noise(round, 700_000));
        assert_eq!(client.delete("A.D81/BIG").status, 200);
    }
    let held = bytes_held(&server);
    assert!(held <= 1 << 20, "{held}");
}

#[test]
fn nothing_is_evicted_for_a_replaced_file_that_is_too_large_to_keep() {
    let ways: [fn(&Server) -> u16; 3] = [
        |server| page(server).upload("large", &[2; 600_000], true).status,
        |server| rest(server).copy("games/large", "large").status,
        |server| rest(server).put("large", &[2; 600_000]).status,
    ];
    for (way, replace) in ways.into_iter().enumerate() {
        let server = builder("quota = '1 MiB'\nshares = [{ name = 'games', path = 'library' }]")
            .file("home/small", "small")
            .file("home/large", vec![1; 600_000])
            .file("library/large", vec![2; 600_000])
            .start();
        assert_eq!(rest(&server).delete("small").status, 200);
        assert!(replace(&server) < 300, "{way}");
        assert_eq!(deleted(&server), ["/home/small"], "{way}");
    }
}
