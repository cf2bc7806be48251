//! A deleted file belongs to its user and to the home that it came from, and counts there.

use std::fs;

use quayside_rig::web::accepted;
use quayside_rig::{Server, eventually, model, noise};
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

/// The config of `ada`, and of `bob` with these further keys.
fn with_bob(keys: &str) -> String {
    format!("{}\n[[users]]\nname = 'bob'\ntoken = 'BOBS-TOKEN'\n{keys}", config(""))
}

fn trash_of(server: &Server, user: &str) -> String {
    server.admin(&["trash", "list", "--user", user]).unwrap()
}

#[test]
fn nothing_is_restored_into_a_folder_that_has_been_shared_since() {
    for (doomed, back) in [("photos/private", "home/private"), ("photos", "home/photos~2/private")]
    {
        let server = builder("").file("home/photos/private", "private").start();
        assert_eq!(rest(&server).delete(doomed).status, 200);
        assert!(
            server.reload_with(&with_bob(
                "home = 'b'\nshares = [{ name = 'p', path = 'home/photos' }]"
            ))
        );
        assert_eq!(trash_of(&server, "bob"), "");
        server.admin(&["trash", "restore", "/home"]).unwrap();
        assert_eq!(
            (server.read(back), server.read("home/photos/private")),
            (Some("private".into()), None)
        );
    }
}

#[test]
fn a_homes_trash_does_not_show_in_a_later_share_of_that_folder() {
    let server = builder("").file("home/diary", "secret").start();
    assert_eq!(rest(&server).delete("diary").status, 200);
    assert!(server.reload_with(&with_bob("home = 'b'\nshares = [{ name = 'h', path = 'home' }]")));
    assert_eq!(trash_of(&server, "bob"), "");
}

#[test]
fn a_user_sees_what_a_housemate_or_an_admin_deleted_in_their_home() {
    for (keys, path) in [("home = 'home'", "/fs/file"), ("", "/fs/home/file")] {
        let server = Server::builder().config(with_bob(keys)).file("home/file", "file").start();
        assert_eq!(
            server.http().with_token("BOBS-TOKEN").send("DELETE", path, &[], b"").status,
            200
        );
        assert!(trash_of(&server, "ada").contains(" /file "), "{keys}");
    }
}

#[test]
fn a_later_user_of_the_same_name_does_not_inherit_the_trash() {
    for is_by_reload in [true, false] {
        let bob = with_bob("home = 'b'");
        let mut server = Server::builder().config(&bob).file("b/diary", "secret").start();
        let reply = server.http().with_token("BOBS-TOKEN").send("DELETE", "/fs/diary", &[], b"");
        assert_eq!(reply.status, 200);
        if is_by_reload {
            assert!(server.reload_with(&config("")));
        } else {
            fs::write(server.config_file(), config("")).unwrap();
            fs::remove_dir(server.root().join("b")).unwrap();
            server.restart();
        }
        fs::write(server.config_file(), &bob).unwrap();
        eventually("bob's trash is empty", || trash_of(&server, "bob").is_empty());
        assert_eq!(deleted(&server), ["/b/diary"]);
    }
}
