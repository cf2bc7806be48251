//! Filesystems that are made of others: mergerfs and overlayfs.

use std::process::Command;
use std::time::Duration;
use std::{fs, thread};

use quayside_rig::any::{self, Protocol};
use quayside_rig::{Builder, Server, behaviour, eventually, noise, rest};

use crate::listing::{deleted, restore_version, versions};
use crate::mount::Mount;
use crate::tracer::Tracer;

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
fn a_version_does_not_give_way_to_its_own_copy_when_inodes_are_short() {
    let (server, mounts) = on_path_preserving_pool();
    fs::create_dir(mounts[2].path.join("apart")).unwrap();
    ["old", "new"].iter().for_each(|text| rest::Client::new(&server).write("apart/file", text));
    mounts[1..].iter().for_each(|disk| disk.remount("nr_inodes=60"));
    let line = server.admin(&["trash", "list", "--versions"]).unwrap();
    assert!(server.admin(&["trash", "restore", line.split(' ').next().unwrap()]).is_err());
    assert_eq!(versions(&server), ["/apart/file"]);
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
    let server = builder.clone().root(&root).start();
    for (from, to) in [("disk", "pool"), ("pool", "disk")] {
        let (alone, linked) = (format!("{from}-alone"), format!("{from}-linked"));
        [&alone, &linked].iter().for_each(|name| server.write(format!("disk/{name}"), "kept"));
        let disk = root.join("disk");
        fs::hard_link(disk.join(&linked), disk.join(format!("{linked}-too"))).unwrap();
        for name in [alone, linked] {
            rest::Client::new(&server).rename(&format!("{from}/{name}"), &format!("{to}/{name}"));
            assert_eq!(server.read(format!("disk/{name}")), Some(b"kept".into()), "{name}");
        }
    }
}

#[test]
#[ignore = "needs root and mergerfs"]
fn older_trash_gives_way_to_a_file_from_a_pools_other_disk() {
    type Removal = fn(&mut rest::Client) -> u16;
    let removals: [Removal; 2] = [
        |client| client.delete("games/film").status,
        |client| client.copy("games/two", "games/film").status,
    ];
    for remove in removals {
        let (server, mounts) = on_path_preserving_pool();
        let mut client = rest::Client::new(&server);
        for (name, size) in [("old/large", 20 << 20), ("old/small", 1 << 20)] {
            server.write(name, noise(1, size));
            assert_eq!(client.delete(name).status, 200);
        }
        fs::write(mounts[2].path.join("games/film"), noise(2, 15 << 20)).unwrap();
        assert_eq!(remove(&mut client), 200);
        assert_eq!(deleted(&server), ["/games/film", "/old/small"]);
    }
}

#[test]
#[ignore = "needs root and mergerfs"]
fn no_trash_gives_way_to_a_file_that_cannot_be_kept_anyway() {
    let (server, mounts) = on_path_preserving_pool();
    let mut client = rest::Client::new(&server);
    assert_eq!(client.delete("old/x").status, 200);
    fs::write(mounts[2].path.join("games/film"), noise(2, 40 << 20)).unwrap();
    assert_eq!(client.delete("games/film").status, 200);
    assert_eq!(deleted(&server), ["/old/x"]);
}

#[test]
#[ignore = "needs root and mergerfs"]
fn a_folder_with_a_part_on_a_read_only_disk_is_moved_and_that_part_stays_too() {
    let builder = any::builder();
    let mounts = pool(&builder);
    for (disk, name) in mounts[1..].iter().zip(["one", "two"]) {
        fs::create_dir(disk.path.join("games")).unwrap();
        fs::write(disk.path.join("games").join(name), name).unwrap();
    }
    mounts[1].remount("ro");
    let _inner = Mount::tmpfs("1m", &mounts[0].path.join("inner"));
    let server = builder.start();
    let mut client = rest::Client::new(&server);
    assert_eq!(client.rename("games", "inner/games").status, 200);
    assert_eq!(client.list("inner/games"), ["one", "two"]);
    assert_eq!(client.list("games"), ["one"]);
}

/// A name that is back after a rename looks like a folder that a pool has moved only in part.
#[test]
#[ignore = "needs root, mergerfs and strace"]
fn a_deleted_folder_is_kept_though_another_program_makes_it_again_at_once() {
    let builder = any::builder();
    let _mounts = pool(&builder);
    let server = builder.files(&[("inbox/old", "old"), ("first", "")]).start();
    // Making the trash takes renames of its own.
    assert_eq!(rest::Client::new(&server).delete("first").status, 200);
    let inbox = server.root().join("inbox");
    thread::scope(|scope| {
        let tracer = Tracer::inject(&server, &["renameat:delay_exit=300s"]);
        let deleter = scope.spawn(|| rest::Client::new(&server).delete("inbox").status);
        eventually("it is renamed", || !inbox.exists());
        server.write("inbox/new", "new");
        drop(tracer);
        assert_eq!(deleter.join().unwrap(), 200);
    });
    assert_eq!(rest::Client::new(&server).list("inbox"), ["new"]);
    server.admin(&["trash", "restore", "/inbox"]).unwrap();
    assert_eq!(server.read("inbox~2/old").unwrap(), b"old");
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

#[test]
#[ignore = "needs root"]
fn a_folder_of_an_overlay_leaves_with_its_hard_links() {
    let (server, _mounts) = on_overlay();
    server.write("games/one", "linked");
    fs::hard_link(server.root().join("games/one"), server.root().join("games/two")).unwrap();
    // A file's times move in steps of a few milliseconds.
    thread::sleep(Duration::from_millis(20));
    assert_eq!(rest::Client::new(&server).rename("games", "moved").status, 200);
    assert_eq!(rest::Client::new(&server).list(""), ["moved"]);
    assert_eq!(rest::Client::new(&server).list("moved"), ["classic", "one", "two"]);
}

#[test]
#[ignore = "needs root"]
fn older_trash_gives_way_to_a_folder_of_an_overlay() {
    let (server, _mounts) = on_overlay();
    let mut client = rest::Client::new(&server);
    client.write("old", noise(1, 7 << 20));
    client.write("games/large", noise(2, 6 << 20));
    assert_eq!([client.delete("old").status, client.delete("games").status], [200; 2]);
    assert_eq!(deleted(&server), ["/games/"]);
}
