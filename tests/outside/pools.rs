//! Filesystems that are made of others: mergerfs and overlayfs.

use std::process::Command;
use std::time::Duration;
use std::{fs, thread};

use quayside_rig::any::{self, Protocol};
use quayside_rig::{Builder, Server, behaviour, eventually, rest};

use crate::listing::{deleted, restore_version};
use crate::mount::Mount;

/// The root pools two disks. Folders' times come from the first, and new files go to the second.
fn pool(builder: &Builder) -> [Mount; 3] {
    pool_with(builder, "category.create=mfs,minfreespace=1M")
}

fn pool_with(builder: &Builder, options: &str) -> [Mount; 3] {
    let [first, second] = [("first", "32m"), ("second", "128m")]
        .map(|(name, size)| Mount::tmpfs(size, &builder.scratch().join(name)));
    let mut mergerfs = Command::new("mergerfs");
    mergerfs.args(["-f", "-o", options]);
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

/// By default, mergerfs renames only within the disks that have the destination's folder. Here
/// `games` lies on both, and `old` and our state on the first alone.
fn on_path_preserving_pool() -> (Server, [Mount; 3]) {
    let builder = any::builder();
    let mounts = pool_with(&builder, "category.create=epmfs,minfreespace=1M");
    for (disk, path) in [(1, "games/one"), (2, "games/two"), (1, "old/x"), (1, ".quayside/format")]
    {
        let path = mounts[disk].path.join(path);
        fs::create_dir_all(path.parent().unwrap()).and_then(|()| fs::write(path, "1")).unwrap();
    }
    (builder.start(), mounts)
}

#[test]
#[ignore = "needs root and mergerfs"]
fn a_folder_on_two_disks_of_a_pool_is_moved_deleted_and_restored_whole() {
    let (server, _mounts) = on_path_preserving_pool();
    let mut client = rest::Client::new(&server);
    assert_eq!(client.rename("games", "old/games").status, 200);
    assert_eq!(
        (client.list(""), client.list("old/games")),
        (vec!["old".into()], vec!["one".into(), "two".into()])
    );

    let (server, _mounts) = on_path_preserving_pool();
    let mut client = rest::Client::new(&server);
    assert_eq!(client.delete("games").status, 200);
    assert_eq!(client.list(""), ["old"]);
    server.admin(&["trash", "restore", "/games"]).unwrap();
    assert_eq!(client.list("games"), ["one", "two"]);
}

#[test]
#[ignore = "needs root and mergerfs"]
fn a_file_on_a_pools_other_disk_gets_a_version() {
    let (server, _mounts) = on_path_preserving_pool();
    rest::Client::new(&server).write("games/two", "2");
    assert_eq!(restore_version(&server, "/games/two"), b"1");
}

#[test]
#[ignore = "needs root and mergerfs"]
fn a_move_from_a_disk_to_the_same_file_in_its_pool_keeps_the_file() {
    let builder = any::builder().config(any::config("trash.enabled = false"));
    let _mounts = pool(&builder);
    let root = builder.scratch().join("outer");
    let bind = |from: &str, to: &str| {
        Mount::new(&["--bind", builder.scratch().join(from).to_str().unwrap()], &root.join(to))
    };
    let _binds = [bind("second", "disk"), bind("files", "pool")];
    let server = builder.clone().root(&root).file("disk/file", "kept").start();
    rest::Client::new(&server).rename("disk/file", "pool/file");
    assert_eq!(server.read("pool/file").unwrap(), b"kept");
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
