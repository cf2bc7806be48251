//! Rights and limits belong to a file's real path, however a client spells it.

use quayside_rig::any::{self, Problem, Protocol, TOKEN, assert_refused};
use quayside_rig::{Builder, Server, fsp, model, replay, w64f, web};

use crate::{builder, c64, config, is_tagged, rest, tag};

/// The home is the root, so it holds the folder of its own share `games`. `further` goes on from
/// the table of the FSP link.
fn with_share_in_home(path: &str, share_keys: &str, further: &str) -> Builder {
    let share = format!("shares = [{{ name = 'games', path = '{path}', {share_keys} }}]");
    let builder = Server::builder().config(any::config_for("", &share) + further);
    builder.file(format!("{path}/elite"), "game").file("own", "own")
}

fn nothing_changes_in(server: &Server, folder: &str) {
    let before = model::read_tree(server.root(), "library");
    let [elite, new] = ["elite", "new"].map(|name| format!("{folder}/{name}"));
    for protocol in Protocol::WITH_FOLDERS {
        let mut client = any::connect(server, protocol);
        assert_eq!(client.get(&elite), Ok(b"game".into()), "{protocol:?}");
        let outcomes = [
            client.put(&elite, b"overwritten"),
            client.put(&new, b"new"),
            client.make_folder(&new),
            client.copy("own", &new),
            client.rename("own", &new),
            client.rename(&elite, "taken"),
            client.delete(&elite),
        ];
        outcomes.into_iter().for_each(|it| assert_refused(protocol, it, Problem::Denied));
    }
    let chunk = any::connect(server, Protocol::Sfsp).put(&elite, b"overwritten");
    assert_refused(Protocol::Sfsp, chunk, Problem::Denied);
    assert_eq!(model::read_tree(server.root(), "library"), before);
}

#[test]
fn a_read_only_share_is_read_only_through_a_link() {
    let config =
        any::config_for("", "shares = [{ name = 'library', path = 'library', read_only = true }]");
    let server = Server::builder().config(config).files(&[("library/elite", "game"), ("own", "")]);
    let server = server.start();
    assert_eq!(rest(&server).symlink("shortcut", "library").status, 200);
    nothing_changes_in(&server, "shortcut");
}

#[test]
fn a_read_only_share_is_read_only_under_its_folders_own_name() {
    nothing_changes_in(&with_share_in_home("library", "read_only = true", "").start(), "library");
}

#[test]
fn a_read_only_share_is_read_only_in_another_letter_case() {
    let server = with_share_in_home("library", "read_only = true", "").start();
    let mut c64 = c64(&server);
    assert_eq!(c64.get("/LIBRARY/ELITE"), Ok(b"game".into()));
    assert_eq!(c64.put("/LIBRARY/ELITE", b"x"), Err(w64f::Status::AccessDenied));
    assert_eq!(c64.delete("/Library/Elite"), Err(w64f::Status::AccessDenied));
    assert_eq!(server.read("library/elite").unwrap(), b"game");
}

#[test]
fn a_read_only_share_is_read_only_through_an_export_or_a_drive() {
    let further = "drives = { 0 = 'library' }\n\
                   [[replay.exports]]\nname = 'Shelf'\npath = 'library'\nwritable = true\n";
    let server = with_share_in_home("library", "read_only = true", further).start();
    let player = replay::Client::new(&server);
    assert_eq!(player.get("/Shelf/elite"), Ok(b"game".into()));
    assert_eq!(player.write("/Shelf/elite", 0, b"x"), Err(replay::Failure::Denied));
    assert_refused(
        Protocol::Fsp,
        any::connect(&server, Protocol::Fsp).put("elite", b"x"),
        Problem::Denied,
    );
    assert_eq!(fsp::Client::to(&server).load("elite"), Ok(b"game".into()));
}

#[test]
fn a_read_only_share_does_not_go_with_the_folder_above_it() {
    let server = with_share_in_home("media/library", "read_only = true", "").start();
    let mut client = rest(&server);
    for folder in ["media", "media/library"] {
        assert_eq!(client.delete(folder).status, 403, "{folder}");
        assert_eq!(client.rename(folder, "moved").status, 403, "{folder}");
        assert_eq!(client.copy("own", folder).status, 403, "{folder}");
    }
    assert_eq!(client.read("games/elite"), Some(b"game".into()));
}

#[test]
fn a_shares_quota_holds_through_a_link() {
    let server = with_share_in_home("library", "quota = 100", "").start();
    assert_eq!(rest(&server).symlink("shortcut", "library").status, 200);
    for (protocol, mut client) in any::connect_all(&server) {
        assert_refused(protocol, client.put("shortcut/large", &[1; 200]), Problem::Full);
    }
}

#[test]
fn a_share_and_a_folder_that_differ_only_in_case_are_both_listed_and_read() {
    let server = builder("shares = [{ name = 'games', path = 'library' }]")
        .files(&[("library/file", "shared"), ("home/Games/file", "own")])
        .start();
    for protocol in Protocol::WITH_FOLDERS {
        let mut client = any::connect(&server, protocol);
        let names = client.list("").unwrap();
        let read = |name: &String| client.get(&format!("{name}/file")).ok();
        let mut found: Vec<_> = names.iter().filter_map(read).collect();
        found.sort();
        assert_eq!(found, [&b"own"[..], b"shared"], "{protocol:?} lists {names:?}");
    }
}

#[test]
fn a_replaced_file_keeps_other_programs_attributes() {
    let server = builder("").file("home/file", "old").start();
    let file = server.root().join("home/file");
    tag(&file);
    for protocol in Protocol::ALL.into_iter().filter(|it| it.replaces_whole()) {
        any::connect(&server, protocol).put("file", &[protocol as u8]).unwrap();
        assert!(is_tagged(&file), "{protocol:?}");
    }
    replay::Client::new(&server).write("/Files/file", 0, b"patched").unwrap();
    assert!(is_tagged(&file));
}

#[test]
fn a_changed_image_keeps_other_programs_attributes() {
    let server = builder("").start();
    c64(&server).mkdir("/A.D64").unwrap();
    tag(&server.root().join("home/A.D64"));
    rest(&server).write("A.D64/GAME", "game");
    assert!(is_tagged(&server.root().join("home/A.D64")));
}

#[test]
fn a_login_does_not_come_back_with_a_user_who_was_removed() {
    let server = builder("").start();
    let mut browser = web::Client::logged_in(&server, "ada", TOKEN);
    assert!(server.reload_with(&config("").replace("ada", "bob").replace(TOKEN, "TOKEN-OF-BOB")));
    assert!(server.reload_with(&config("")));
    assert_eq!(browser.get("folder", &[("path", "")]).status, 401);
    web::Client::logged_in(&server, "ada", TOKEN).list("");
}

#[test]
fn a_login_does_not_come_back_with_a_token_that_was_changed() {
    let server = builder("").start();
    let mut browser = web::Client::logged_in(&server, "ada", TOKEN);
    assert!(server.reload_with(&config("").replace(TOKEN, "ANOTHER-TOKEN")));
    assert!(server.reload_with(&config("")));
    assert_eq!(browser.get("folder", &[("path", "")]).status, 401);
}
