//! Disks that fail. Each protocol gives its own error, and service resumes by itself.

use std::fs;
use std::process::Command;

use quayside_rig::any::{self, Files, Problem, Protocol, assert_refused};
use quayside_rig::{Builder, Server, eventually, fsp, noise, output_of, replay};

use crate::mount::Mount;
use crate::tracer::Tracer;

type Clients = Vec<(Protocol, Box<dyn Files>)>;

/// A server whose root is a small disk, with the file `old` on it.
fn on_small_disk(builder: Builder) -> (Mount, Server, Clients) {
    let disk = Mount::tmpfs("8m", &builder.scratch().join("files"));
    let server = builder.file("old", "old").start();
    let clients = any::connect_all(&server);
    (disk, server, clients)
}

fn all_refuse(server: &Server, clients: &mut Clients, problem: Problem) {
    for (protocol, client) in clients {
        let path = if protocol.replaces_whole() { "old" } else { "new" };
        assert_refused(*protocol, client.put(path, &noise(1, 20_000)), problem);
    }
    assert!(server.read("old").is_none_or(|content| content == b"old"));
}

fn all_resume(clients: &mut Clients) {
    for (protocol, client) in clients {
        assert_eq!(client.get("old"), Ok(b"old".into()), "{protocol:?}");
        assert_eq!(client.put("after", &[*protocol as u8; 20_000]), Ok(()), "{protocol:?}");
    }
}

#[test]
#[ignore = "needs root"]
fn a_full_disk() {
    // With the floor of free space, and without it, where the kernel has to refuse.
    for floor in ["", "min_free = 0"] {
        let (_disk, server, mut clients) = on_small_disk(any::builder().config(any::config(floor)));
        assert!(fs::write(server.root().join("ballast"), vec![1; 8 << 20]).is_err());
        all_refuse(&server, &mut clients, Problem::Full);
        assert_eq!(clients[0].1.delete("ballast"), Ok(()));
        all_resume(&mut clients);
    }
}

#[test]
#[ignore = "needs root"]
fn a_disk_that_fills_up_in_the_middle_of_a_write() {
    let (_disk, server, mut clients) = on_small_disk(any::builder());
    let tracer = Tracer::inject(&server, &["pwrite64,fsync:error=ENOSPC"]);
    all_refuse(&server, &mut clients, Problem::Full);
    drop(tracer);
    all_resume(&mut clients);
}

#[test]
#[ignore = "needs root"]
fn the_trash_gives_way_to_a_write_but_not_to_a_hole() {
    let (_disk, server, mut clients) = on_small_disk(any::builder());
    let rest = &mut clients[0].1;
    rest.put("holed", b"x").unwrap();
    for name in ["first", "second"] {
        rest.put(name, &noise(1, 3 << 20)).and_then(|()| rest.delete(name)).unwrap();
    }
    let far_write = replay::Client::new(&server).write("/Files/holed", 7 << 20, b"x");
    assert_eq!(far_write, Err(replay::Failure::Other));
    let mut device = fsp::Client::to(&server);
    device.open(2, fsp::OpenMode::Write, "new", None).unwrap();
    device.status(2, &fsp::Request::Seek(7 << 20)).unwrap();
    assert!(device.write(2, b"x").and_then(|()| device.close(2)).is_err());
    assert_eq!(rest.put("third", &noise(1, 4 << 20)), Ok(()));
    let trash = server.admin(&["trash", "list"]).unwrap();
    assert!(trash.contains("second") && !trash.contains("first"), "{trash}");
}

#[test]
#[ignore = "needs root"]
fn a_read_only_disk() {
    let (disk, mut server, _) = on_small_disk(any::builder());
    disk.remount("ro");
    server.restart();
    let mut clients = any::connect_all(&server);
    all_refuse(&server, &mut clients, Problem::Denied);
    assert!(clients.iter_mut().all(|(_, client)| client.get("old") == Ok(b"old".into())));
    assert!(server.admin(&["check"]).unwrap_err().contains("mounted read-only"));
    disk.remount("rw");
    all_resume(&mut clients);
}

#[test]
#[ignore = "needs root and strace"]
fn a_disk_that_reports_errors() {
    let (_disk, server, mut clients) = on_small_disk(any::builder());
    for calls in ["fsync", "renameat,renameat2"] {
        let _tracer = Tracer::inject(&server, &[&format!("{calls}:error=EIO")]);
        all_refuse(&server, &mut clients, Problem::Broken);
    }
    let tracer = Tracer::inject(&server, &["pread64,preadv2:error=EIO"]);
    for (protocol, client) in clients.iter_mut().take(4) {
        assert_refused(*protocol, client.get("old"), Problem::Broken);
    }
    drop(tracer);
    all_resume(&mut clients);
}

#[test]
#[ignore = "needs root and prlimit"]
fn no_file_descriptors_left() {
    let (_disk, server, mut clients) = on_small_disk(any::builder());
    // Connections are made now, since none can be accepted later. Replay needs a new one each time.
    clients.retain(|(protocol, _)| *protocol != Protocol::Replay);
    all_resume(&mut clients);
    let limit = |soft: &str| {
        let args = [format!("--pid={}", server.pid()), format!("--nofile={soft}:")];
        output_of(Command::new("prlimit").args(args)).unwrap();
    };
    limit("3");
    all_refuse(&server, &mut clients, Problem::Busy);
    std::thread::scope(|scope| {
        let player = scope.spawn(|| any::connect(&server, Protocol::Replay).get("old"));
        eventually("a connection has to wait", || server.log().contains("cannot accept"));
        limit("1000");
        assert_eq!(player.join().unwrap(), Ok(b"old".into()));
    });
    all_resume(&mut any::connect_all(&server));
}

#[test]
#[ignore = "needs root"]
fn a_mount_that_vanishes_is_not_written_under_and_serves_again_when_it_returns() {
    let builder = any::builder().config(any::config("require_mount = true"));
    let nas = Mount::tmpfs("8m", &builder.scratch().join("nas"));
    let root = builder.scratch().join("files");
    let attach = || Mount::new(&["--bind", nas.path.to_str().unwrap()], &root);
    let mount = attach();
    let server = builder.file("old", "old").start();
    let mut clients = any::connect_all(&server);
    all_resume(&mut clients);

    drop(mount);
    all_refuse(&server, &mut clients, Problem::Gone);
    assert_eq!(server.http().get("/healthz").status, 503);
    assert!(server.http().get("/metrics").text().contains("quayside_root_up 0"));
    assert_eq!(fs::read_dir(&root).unwrap().count(), 0);

    let _mount = attach();
    assert_eq!(server.http().get("/healthz").status, 200);
    all_resume(&mut clients);
}

#[test]
#[ignore = "needs root and setpriv"]
fn a_root_or_a_serial_port_without_permission_is_named_with_a_remedy() {
    use std::os::unix::fs::PermissionsExt;
    // Root without its capabilities obeys file modes like anyone.
    let builder = Server::builder().file("a", "").wrapped_in(&["setpriv", "--bounding-set=-all"]);
    let port = quayside_rig::fsp::Terminal::open();
    fs::set_permissions(&port.path, fs::Permissions::from_mode(0o000)).unwrap();
    let link = ["--fsp", port.path.to_str().unwrap()];
    let said = builder.clone().args(&link).try_start().err().unwrap();
    assert!(said.lines().count() == 1 && said.contains("group"), "{said}");

    fs::set_permissions(builder.scratch().join("files"), fs::Permissions::from_mode(0o000))
        .unwrap();
    let said = builder.try_start().err().unwrap();
    assert!(said.lines().count() == 1 && said.contains("chown or chmod"), "{said}");
}
