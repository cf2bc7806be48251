//! Further folders at the top of a home.

use std::fs;
use std::path::Path;

use quayside_rig::any::{self, Problem, Protocol, assert_refused};
use quayside_rig::{Server, rest};
use tempfile::TempDir;

use crate::{builder, rest};

/// `games` is read-only and below the root; `saves` is writable, and elsewhere.
fn start(saves_keys: &str) -> (Server, TempDir) {
    let elsewhere = TempDir::new().unwrap();
    let shares = format!(
        "shares = [{{ name = 'games', path = 'library', read_only = true }}, \
         {{ name = 'saves', path = {:?}{saves_keys} }}]",
        elsewhere.path()
    );
    (builder(&shares).file("library/elite", "game").file("home/own", "own").start(), elsewhere)
}

#[test]
fn shares_are_listed_read_and_written_as_their_rights_allow() {
    let (server, elsewhere) = start("");
    for (protocol, mut client) in any::connect_all(&server) {
        assert_eq!(client.get("games/elite"), Ok(b"game".into()), "{protocol:?}");
        assert_refused(protocol, client.put("games/new", b"x"), Problem::Denied);
        let content = format!("{protocol:?}").into_bytes();
        assert_eq!(client.put("saves/slot", &content), Ok(()), "{protocol:?}");
        assert_eq!(fs::read(elsewhere.path().join("slot")).unwrap(), content);
    }
    for protocol in Protocol::WITH_FOLDERS {
        let mut client = any::connect(&server, protocol);
        assert_eq!(client.names("").unwrap(), ["games", "own", "saves"], "{protocol:?}");
        assert_eq!(client.names("saves").unwrap(), ["slot"], "{protocol:?}");
        assert_refused(protocol, client.rename("games/elite", "taken"), Problem::Denied);
        assert!(client.delete_folder("saves").is_err(), "{protocol:?}");
        assert!(client.rename("saves", "other").is_err(), "{protocol:?}");
    }
    assert!(elsewhere.path().join("slot").exists());
}

#[test]
fn files_move_between_disks_with_their_metadata() {
    let (server, elsewhere) = start("");
    for protocol in Protocol::WITH_FOLDERS {
        let mut client = any::connect(&server, protocol);
        let steps = [
            client.copy("games/elite", "saves/copy"),
            client.rename("saves/copy", "copy"),
            client.delete("copy"),
        ];
        assert_eq!(steps, [Ok(()), Ok(()), Ok(())], "{protocol:?}");
    }
    let mut client = rest::Client::new(&server).with_token(any::TOKEN);
    client.send("PUT", "tree/leaf", &[("Content-Ownership", "7:8")], b"leaf");
    assert_eq!(client.rename("tree", "saves/tree").status, 200);
    assert_eq!(client.get("saves/tree/leaf").header("Content-Ownership"), Some("7:8"));
    assert_eq!(fs::read(elsewhere.path().join("tree/leaf")).unwrap(), b"leaf");
    assert_eq!(fs::read_dir(server.root().join("home")).unwrap().count(), 1);
}

#[test]
fn a_share_has_its_own_quota_and_trash() {
    let (server, elsewhere) = start(", quota = 100");
    let mut client = rest(&server);
    assert_eq!(client.put("large", &[0; 200]), Ok(()));
    assert_refused(Protocol::Rest, client.rename("large", "saves/large"), Problem::Full);
    assert_eq!(server.read("home/large").unwrap().len(), 200);

    client.put("saves/slot", b"saved").and_then(|()| client.delete("saves/slot")).unwrap();
    server.admin(&["trash", "restore", "saves/slot", "--user", "ada"]).unwrap();
    assert_eq!(fs::read(elsewhere.path().join("slot")).unwrap(), b"saved");
}

#[test]
fn a_share_whose_disk_is_away_is_not_made_again_and_stops_nothing_else() {
    let (server, elsewhere) = start("");
    let path = elsewhere.path().to_owned();
    elsewhere.close().unwrap();
    let mut client = rest(&server);
    assert_refused(Protocol::Rest, client.put("saves/slot", b"x"), Problem::Gone);
    assert_eq!(client.names("").unwrap(), ["games", "own", "saves"]);
    assert!(!path.exists());
}

#[test]
fn a_link_in_place_of_a_share_leads_no_higher_than_its_own_folder() {
    let server = builder("shares = [{ name = 'pics', path = 'home/photos' }]")
        .file("other/secret", "secret")
        .file("home/album/cat", "cat")
        .start();
    let mut client = rest::Client::new(&server).with_token(any::TOKEN);
    for outside in ["..", "album/../..", server.root().to_str().unwrap()] {
        assert_eq!(client.symlink("photos", outside).status, 200);
        assert_eq!(client.get("pics/other/secret").status, 403, "{outside}");
    }
    assert_eq!(client.symlink("photos", "album").status, 200);
    assert_eq!(client.get("pics/cat").text(), "cat");
}

#[test]
fn a_share_may_not_lie_in_another_folder_that_is_written_to() {
    let disk = TempDir::new().unwrap();
    let [root, nas, away] = ["root", "nas", "away"].map(|name| disk.path().join(name));
    [&root, &nas, &away].iter().for_each(|folder| fs::create_dir(folder).unwrap());
    std::os::unix::fs::symlink(&away, root.join("link")).unwrap();
    let try_with = |first: &Path, keys: &str, second: &Path| {
        let shares = format!(
            "shares = [{{ name = 'a', path = {first:?}{keys} }}, {{ name = 'b', path = {second:?} }}]"
        );
        builder(&shares).root(&root).try_start().map(drop)
    };
    for second in [&root.join("photos"), &root.join("link"), &nas.join("kids"), disk.path()] {
        let complaint = try_with(&nas, "", second).unwrap_err();
        assert!(complaint.contains("lies inside"), "{complaint}");
    }
    assert_eq!(try_with(&nas, "", &nas), Ok(()));
    assert_eq!(try_with(disk.path(), ", read_only = true", &away), Ok(()));
}

#[test]
fn a_home_with_nothing_but_shares_gets_a_c64s_first_folders() {
    let server =
        builder("shares = [{ name = 'games', path = 'library' }]").file("library/a", "").start();
    let mut c64 = quayside_rig::w64f::Client::new(&server).with_token(any::TOKEN);
    assert_eq!(c64.list("/").unwrap(), ["BIN", "ETC", "GAMES", "USR"]);
}
