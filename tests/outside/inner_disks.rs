//! Disks that are mounted below the root. Each has its own trash, free space and guard.

use std::fs;
use std::process::Command;

use quayside_rig::any::{self, Problem, Protocol, assert_refused};
use quayside_rig::{Server, binary, noise, rest, w64f, web};

use crate::listing::deleted;
use crate::mount::Mount;
use crate::tracer::Tracer;

/// The root has the file `small`, and `media` is a disk of its own.
fn on_two_disks(top: &str, root_size: &str, media_size: &str) -> (Server, [Mount; 2]) {
    let builder = any::builder().config(any::config(top));
    let root = Mount::tmpfs(root_size, &builder.scratch().join("files"));
    let media = Mount::tmpfs(media_size, &root.path.join("media"));
    (builder.file("small", "small").start(), [media, root])
}

#[test]
#[ignore = "needs root"]
fn a_file_too_large_for_the_roots_disk_is_kept_in_the_trash_with_the_others() {
    let (server, _disks) = on_two_disks("", "2m", "64m");
    let (mut client, film) = (rest::Client::new(&server), noise(1, 8_000_000));
    client.write("media/film", &film);
    assert_eq!([client.delete("small").status, client.delete("media/film").status], [200; 2]);
    assert_eq!(deleted(&server), ["/media/film", "/small"]);
    assert_eq!(client.list("media"), [""; 0]);
    server.admin(&["trash", "restore", "/small", "/media/film"]).unwrap();
    assert!(server.read("small").is_some() && server.read("media/film") == Some(film));
}

#[test]
#[ignore = "needs root"]
fn what_is_deleted_or_replaced_on_an_inner_disk_takes_no_room_on_the_roots() {
    let (server, _disks) = on_two_disks("min_free = '2 MiB'", "4m", "64m");
    let free = || rustix::fs::statvfs(server.root()).map(|it| it.f_bavail * it.f_frsize).unwrap();
    let mut client = rest::Client::new(&server);
    for name in ["deleted", "moved-over", "written-over"] {
        client.write(&format!("media/{name}"), noise(1, 3 << 20));
    }
    let before = free();
    assert_eq!(client.delete("media/deleted").status, 200);
    assert_eq!(client.rename("small", "media/moved-over").status, 200);
    client.write("media/written-over", "new");
    assert!(free() + 100_000 > before, "{} of {before} bytes are free", free());
    assert_eq!(deleted(&server), ["/media/moved-over", "/media/deleted"]);
}

#[test]
#[ignore = "needs root"]
fn only_its_own_trash_gives_way_to_a_write_on_an_inner_disk() {
    let (server, _disks) = on_two_disks("", "2m", "8m");
    let mut client = rest::Client::new(&server);
    client.write("media/first", noise(1, 5 << 20));
    assert_eq!([client.delete("small").status, client.delete("media/first").status], [200; 2]);
    client.write("media/second", noise(2, 5 << 20));
    assert_eq!(deleted(&server), ["/small"]);
}

#[test]
#[ignore = "needs root"]
fn the_trash_of_an_inner_disk_is_found_after_a_restart_and_no_client_reaches_it() {
    let (mut server, _disks) = on_two_disks("", "2m", "8m");
    server.write("media/film", noise(1, 3 << 20));
    assert_eq!(rest::Client::new(&server).delete("media/film").status, 200);
    server.restart();
    assert_eq!(deleted(&server), ["/media/film"]);
    for protocol in Protocol::WITH_FOLDERS {
        let mut client = any::connect(&server, protocol);
        assert_eq!(client.names("media"), Ok(Vec::new()), "{protocol:?}");
        assert!(client.put("media/.quayside/planted", b"x").is_err(), "{protocol:?}");
    }
}

#[test]
#[ignore = "needs root and strace"]
fn an_inner_disk_whose_trash_cannot_be_read_hides_only_its_own_items() {
    let builder = Server::builder().config(any::config_for("", "quota = '1 MiB'"));
    let media = Mount::tmpfs("8m", &builder.scratch().join("files/media"));
    let mut server = builder.file("outer", "x").file("media/inner", "x").start();
    let mut client = rest::Client::new(&server).with_token(any::TOKEN);
    assert_eq!([client.delete("outer").status, client.delete("media/inner").status], [200; 2]);
    server.restart();

    let trash = media.path.join(".quayside/trash");
    let fault = ["--trace=getdents64", "--inject=getdents64:error=EIO", "-P"];
    let tracer = Tracer::attach(&server, &[&fault[..], &[trash.to_str().unwrap()]].concat());
    let mut client = rest::Client::new(&server).with_token(any::TOKEN);
    assert_eq!(client.put("new", b"x").status, 200);
    let listed = server.http().with_token(any::TOKEN).get(&web::target("trash", &[]));
    assert_eq!(web::column(&web::accepted(&listed), "path"), ["outer"]);
    assert!(tracer.finish().contains("INJECTED"));
    assert_eq!(deleted(&server), ["/media/inner", "/outer"]);

    let mut list = Command::new("strace");
    list.args(["-o", "/dev/null"]).args(fault).arg(trash).arg(binary());
    let output = list.args(["trash", "list", "--root"]).arg(server.root()).output().unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("could not read a disk's trash"));
}

/// `media` is mounted below the root, and `ada` reaches it as `folder`.
fn is_guarded(user_keys: &str, folder: &str) {
    let builder = Server::builder().config(any::config_for("", user_keys));
    let nas = Mount::tmpfs("8m", &builder.scratch().join("nas"));
    let point = builder.scratch().join("files/media");
    let attach = || Mount::new(&["--bind", nas.path.to_str().unwrap()], &point);
    let mount = attach();
    let server = builder.start();
    let mut clients = any::connect_all(&server);
    assert_eq!(clients[0].1.put(&format!("{folder}/old"), b"old"), Ok(()));

    drop(mount);
    let new = format!("{folder}/new");
    for (protocol, client) in &mut clients {
        assert_refused(*protocol, client.put(&new, b"new"), Problem::Gone);
    }
    assert_eq!(clients[0].1.put("elsewhere", b"new"), Ok(()));
    assert_eq!(fs::read_dir(&point).unwrap().count(), 0);

    let _mount = attach();
    assert_eq!(clients[0].1.put(&new, b"new"), Ok(()));
    assert_eq!(fs::read(nas.path.join("new")).unwrap(), b"new");
}

#[test]
#[ignore = "needs root"]
fn a_share_whose_inner_disk_vanishes_is_not_written_under() {
    is_guarded("home = 'home'\nshares = [{ name = 'films', path = 'media' }]", "films");
}

#[test]
#[ignore = "needs root"]
fn a_folder_whose_inner_disk_vanishes_is_not_written_under() {
    is_guarded("", "media");
}

#[test]
#[ignore = "needs root"]
fn read_only_snapshots_in_a_home_do_not_count_against_its_quota() {
    let builder = Server::builder().config(any::config_for("", "home = 'home'\nquota = '1 MiB'"));
    let _snapshots = ["monday", "tuesday"].map(|day| {
        let path = builder.scratch().join("files/home/.zfs/snapshot").join(day);
        let snapshot = Mount::tmpfs("2m", &path);
        fs::write(path.join("file"), noise(1, 700_000)).unwrap();
        snapshot.remount("ro");
        snapshot
    });
    let server = builder.clone().file("home/file", noise(1, 700_000)).start();
    assert_eq!(any::connect(&server, Protocol::Rest).put("new", &[1; 100_000]), Ok(()));
    assert_eq!(w64f::Client::new(&server).with_token(any::TOKEN).space().unwrap().used, 800_000);
}

#[test]
#[ignore = "needs root"]
fn an_unmounted_disk_is_guarded_after_a_restart_and_stops_no_walk() {
    let (mut server, [media, _root]) = on_two_disks("", "2m", "2m");
    rest::Client::new(&server).write("media/film", "film");
    server.stop();
    drop(media);
    server.write("media/NOT-MOUNTED", "");
    server.restart();
    let mut client = rest::Client::new(&server);
    assert_eq!(client.put("media/other", b"x").status, 503);
    assert_eq!(rest::parts(&client.get("...")).len(), 2);

    fs::remove_dir_all(server.root().join("media")).unwrap();
    server.restart();
    rest::Client::new(&server).write("media/other", "the disk is retired");
}
