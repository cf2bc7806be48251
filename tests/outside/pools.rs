//! Filesystems that are made of others: mergerfs and overlayfs.

use std::process::Command;
use std::time::Duration;
use std::{fs, thread};

use quayside_rig::any::{self, Protocol};
use quayside_rig::{Builder, Server, behaviour, eventually, rest};

use crate::listing::deleted;
use crate::mount::Mount;

/// The root pools two disks. Folders' times come from the first, and new files go to the second.
fn pool(builder: &Builder) -> [Mount; 3] {
    let [first, second] = [("first", "32m"), ("second", "128m")]
        .map(|(name, size)| Mount::tmpfs(size, &builder.scratch().join(name)));
    let mut mergerfs = Command::new("mergerfs");
    mergerfs.args(["-f", "-o", "category.create=mfs,minfreespace=1M"]);
    mergerfs.arg(format!("{}:{}", first.path.display(), second.path.display()));
    [Mount::fuse(&mut mergerfs, &builder.scratch().join("files")), first, second]
}

#[test]
#[ignore = "needs root and mergerfs"]
fn a_file_that_lands_on_a_pools_other_disk_is_listed_at_once() {
    let builder = any::builder();
    let mounts = pool(&builder);
    for (disk, name) in mounts[1..].iter().zip(["one", "two"]) {
        fs::create_dir(disk.path.join("games")).unwrap();
        fs::write(disk.path.join("games").join(name), name).unwrap();
    }
    let server = builder.clone().start();
    let mut clients = Protocol::WITH_FOLDERS.map(|it| (it, any::connect(&server, it)));
    let mut all_list = |names: &[&str]| {
        for (protocol, client) in &mut clients {
            assert_eq!(client.names("games").unwrap(), names, "{protocol:?}");
        }
    };
    all_list(&["one", "two"]);
    // Only a folder whose time is this old is taken for settled.
    thread::sleep(Duration::from_secs(3));
    all_list(&["one", "two"]);

    let mut client = rest::Client::new(&server);
    client.write("games/new", "new");
    assert!(mounts[2].path.join("games/new").exists());
    all_list(&["new", "one", "two"]);
    assert_eq!(any::connect(&server, Protocol::W64f).get("GAMES/NEW"), Ok(b"new".into()));
    assert_eq!(client.rename("games/new", "games/renamed").status, 200);
    assert_eq!(client.delete("games/two").status, 200);
    all_list(&["one", "renamed"]);

    fs::write(mounts[2].path.join("games/behind"), "our back").unwrap();
    eventually("it shows", || client.list("games").contains(&"behind".into()));
}

#[test]
#[ignore = "needs root and mergerfs"]
fn a_pool_behaves_as_any_disk() {
    let builder = any::builder();
    let _mounts = pool(&builder);
    behaviour::run(&builder.clone().start());
}

/// The root is an overlay with `games/classic/elite` in its lower layer, which renames no folder.
fn on_overlay() -> (Server, [Mount; 2]) {
    let builder = any::builder();
    let layers = Mount::tmpfs("16m", &builder.scratch().join("layers"));
    for folder in ["lower/games/classic", "upper", "work"] {
        fs::create_dir_all(layers.path.join(folder)).unwrap();
    }
    fs::write(layers.path.join("lower/games/classic/elite"), "game").unwrap();
    let at = layers.path.display();
    let options =
        format!("lowerdir={at}/lower,upperdir={at}/upper,workdir={at}/work,redirect_dir=off");
    let root = builder.scratch().join("files");
    let overlay = Mount::new(&["-t", "overlay", "-o", &options, "overlay"], &root);
    let refusal = fs::rename(root.join("games"), root.join("other")).unwrap_err();
    assert_eq!(refusal.kind(), std::io::ErrorKind::CrossesDevices);
    (builder.start(), [overlay, layers])
}

#[test]
#[ignore = "needs root"]
fn a_folder_in_an_overlays_lower_layer_is_moved() {
    for protocol in Protocol::WITH_FOLDERS {
        let (server, _mounts) = on_overlay();
        let mut client = any::connect(&server, protocol);
        assert_eq!(client.rename("games", "moved"), Ok(()), "{protocol:?}");
        assert_eq!(server.read("moved/classic/elite").unwrap(), b"game", "{protocol:?}");
        assert!(!server.root().join("games").exists(), "{protocol:?}");
    }
}

#[test]
#[ignore = "needs root"]
fn a_folder_in_an_overlays_lower_layer_is_deleted_and_restored() {
    for protocol in Protocol::ALL.into_iter().filter(|it| it.deletes_trees()) {
        let (server, _mounts) = on_overlay();
        assert_eq!(any::connect(&server, protocol).delete_folder("games"), Ok(()), "{protocol:?}");
        assert!(!server.root().join("games").exists(), "{protocol:?}");
        assert_eq!(deleted(&server), ["/games/"], "{protocol:?}");
        server.admin(&["trash", "restore", "/games"]).unwrap();
        assert_eq!(server.read("games/classic/elite").unwrap(), b"game", "{protocol:?}");
    }
}

#[test]
#[ignore = "needs root"]
fn a_folder_in_an_overlays_lower_layer_is_replaced() {
    let (server, _mounts) = on_overlay();
    let mut client = rest::Client::new(&server);
    client.write("new/file", "new");
    assert_eq!(client.rename("new", "games").status, 200);
    assert_eq!(client.list("games"), ["file"]);
    assert_eq!(deleted(&server), ["/games/"]);
}
