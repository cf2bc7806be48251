//! Files that the gateway shares with other accounts and other programs.

use std::fs;
use std::io::{BufRead, BufReader};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::path::Path;
use std::process::{Command, Stdio};

use quayside_rig::any::{self, Problem, Protocol, assert_refused};
use quayside_rig::{Server, dav, model, noise, output_of, replay, rest, w64f, web};
use serde_json::json;

use crate::listing::{deleted, versions};
use crate::mount::Mount;

const COLLEAGUE: u32 = 1234;
const TEAM: u32 = 4321;

/// Root without its capabilities obeys file modes like anyone. It is in the team's group.
fn start() -> Server {
    let groups = format!("--groups={TEAM}");
    any::builder().wrapped_in(&["setpriv", &groups, "--bounding-set=-all"]).start()
}

fn give_away(server: &Server, path: &str, mode: u32) {
    let path = server.root().join(path);
    chown(&path, Some(COLLEAGUE), Some(TEAM)).unwrap();
    fs::set_permissions(&path, fs::Permissions::from_mode(mode)).unwrap();
}

fn with_colleagues_file(mode: u32) -> Server {
    let server = start();
    server.write("file", "theirs");
    give_away(&server, "file", mode);
    server
}

#[test]
#[ignore = "needs root and setpriv"]
fn a_colleagues_read_only_file_is_not_written() {
    let server = with_colleagues_file(0o444);
    for protocol in Protocol::ALL.into_iter().filter(|it| *it != Protocol::Replay) {
        assert_refused(
            protocol,
            any::connect(&server, protocol).put("file", b"x"),
            Problem::Denied,
        );
    }
    let patched = replay::Client::new(&server).write("/Files/file", 0, b"x");
    assert_eq!(patched, Err(replay::Failure::Denied));
    assert_eq!(server.read("file").unwrap(), b"theirs");
}

#[test]
#[ignore = "needs root and setpriv"]
fn a_colleagues_read_only_file_is_not_replaced_by_a_move_or_a_copy() {
    let server = with_colleagues_file(0o444);
    server.write("new", "new");
    let (mut rest, mut dav) = (rest::Client::new(&server), dav::Client::new(&server));
    assert_eq!([rest.copy("new", "file").status, rest.rename("new", "file").status], [403; 2]);
    assert_eq!([dav.copy("new", "file").status, dav.rename("new", "file").status], [403; 2]);
    let mut c64 = w64f::Client::new(&server);
    let outcomes = [c64.copy("/new", "/file", true), c64.rename("/new", "/file", true)];
    assert_eq!(outcomes, [Err(w64f::Status::AccessDenied); 2]);
    assert_eq!(server.read("file").unwrap(), b"theirs");
    assert_eq!(server.read("new").unwrap(), b"new");
}

#[test]
#[ignore = "needs root and setpriv"]
fn a_file_with_any_write_bit_or_of_our_own_is_replaced() {
    let server = with_colleagues_file(0o644);
    server.write("own", "own");
    fs::set_permissions(server.root().join("own"), fs::Permissions::from_mode(0o444)).unwrap();
    let mut client = rest::Client::new(&server);
    assert_eq!([client.put("file", b"x").status, client.put("own", b"x").status], [200; 2]);
}

/// Changes a colleague's file over each protocol, and an image. `look` must see no difference.
fn assert_kept<T: PartialEq + std::fmt::Debug>(prepare: impl Fn(&Path), look: impl Fn(&Path) -> T) {
    let server = start();
    let check = |name: &str, change: &dyn Fn()| {
        let path = server.root().join(name);
        give_away(&server, name, 0o660);
        prepare(&path);
        let before = look(&path);
        change();
        assert_eq!(look(&path), before, "{name}");
    };
    for protocol in Protocol::ALL {
        let name = format!("{protocol:?}").to_lowercase();
        server.write(&name, "theirs");
        check(&name, &|| match protocol {
            Protocol::Replay => {
                replay::Client::new(&server).write("/Files/replay", 0, b"x").unwrap()
            }
            _ => any::connect(&server, protocol).put(&name, b"x").unwrap(),
        });
    }
    w64f::Client::new(&server).mkdir("/A.D64").unwrap();
    check("A.D64", &|| rest::Client::new(&server).write("A.D64/GAME", "game"));
}

#[test]
#[ignore = "needs root and setpriv"]
fn a_replaced_file_keeps_its_group() {
    assert_kept(|_| (), |path| fs::metadata(path).map(|it| (it.gid(), it.mode())).unwrap());
}

#[test]
#[ignore = "needs root, setpriv and acl"]
fn a_replaced_file_keeps_its_acl() {
    assert_kept(
        |path| drop(output_of(Command::new("setfacl").args(["-m", "u:77:r"]).arg(path)).unwrap()),
        |path| output_of(Command::new("getfacl").arg("--omit-header").arg(path)).unwrap(),
    );
}

#[test]
#[ignore = "needs root and setpriv"]
fn a_folder_that_cannot_be_emptied_is_not_deleted_or_stays_listed() {
    let server = start();
    server.write("project/theirs/file", "stuck");
    give_away(&server, "project/theirs", 0o755);
    let is_deleted = rest::Client::new(&server).delete("project").status == 200;
    web::Client::new(&server).change("DELETE", "trash", json!({}));
    if is_deleted {
        assert_eq!(deleted(&server), ["/project/"]);
        server.admin(&["trash", "restore", "/project"]).unwrap();
    }
    assert_eq!(server.read("project/theirs/file").unwrap(), b"stuck");
}

#[test]
#[ignore = "needs root and setpriv"]
fn a_far_move_of_a_folder_that_cannot_be_emptied_hides_nothing() {
    let builder = Server::builder().wrapped_in(&["setpriv", "--bounding-set=-all"]);
    let far = Mount::tmpfs("8m", &builder.scratch().join("far"));
    let share = format!("shares = [{{ name = 'far', path = {:?} }}]", far.path);
    let builder = builder.config(any::config_for("", &share));
    let server = builder.clone().file("project/theirs/file", "stuck").start();
    give_away(&server, "project/theirs", 0o755);
    let mut client = any::connect(&server, Protocol::Rest);
    let end = client.rename("project", "far/project").map_or("project", |()| "far/project");
    assert_eq!(client.get(&format!("{end}/theirs/file")), Ok(b"stuck".into()));
    let is_hidden = |path: &String| path.ends_with("theirs/file") && path.contains(".quayside");
    let has_leftovers = model::paths_below(server.root()).iter().any(is_hidden);
    assert!(!has_leftovers || deleted(&server) == ["/project/"]);
}

/// Holds a lease as Samba and nfsd do, and gives it up a moment after the kernel asks.
const LEASE_HOLDER: &str = "
import fcntl, os, signal, sys, time
signal.signal(signal.SIGIO, lambda *_: (time.sleep(0.05), os._exit(0)))
fcntl.fcntl(os.open(sys.argv[1], os.O_RDWR), fcntl.F_SETLEASE, fcntl.F_WRLCK)
print('held', flush=True)
sys.stdin.read()
";

/// Makes a file, and calls `work` while another process holds a lease on it.
fn under_lease<T>(server: &Server, name: &str, work: impl FnOnce(&str) -> T) -> T {
    server.write(name, "leased");
    let mut python = Command::new("python3");
    python.args(["-c", LEASE_HOLDER]).arg(server.root().join(name));
    let mut holder = python.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let said = BufReader::new(holder.stdout.take().unwrap()).lines().next();
    assert_eq!(said.unwrap().unwrap(), "held");
    let outcome = work(name);
    assert!(holder.wait().unwrap().success());
    outcome
}

#[test]
#[ignore = "needs python3"]
fn a_kernel_lease_is_waited_for() {
    let server = any::builder().start();
    for (protocol, mut client) in any::connect_all(&server) {
        let read = under_lease(&server, &format!("get{}", protocol as u8), |name| client.get(name));
        assert_eq!(read, Ok(b"leased".into()), "{protocol:?}");
        let name = format!("put{}", protocol as u8);
        assert_eq!(
            under_lease(&server, &name, |name| client.put(name, b"x")),
            Ok(()),
            "{protocol:?}"
        );
    }
    let mut dav = dav::Client::new(&server);
    let found = under_lease(&server, "found", |name| dav.find(name, "0", "<allprop/>"));
    assert_eq!(found[0].text("getcontentlength"), Some("6"));
    assert_eq!(under_lease(&server, "copied", |name| dav.copy(name, "copy").status), 201);
}

#[test]
#[ignore = "needs root and setpriv"]
fn a_file_that_cannot_leave_a_sticky_folder_replaces_nothing() {
    let nobody = ["setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"];
    let builder = any::builder().file("drop/file", "root's");
    let root = builder.scratch().join("files");
    let _disk = Mount::tmpfs("1m", &root.join("inner"));
    for folder in [builder.scratch(), &root, &root.join("drop")] {
        fs::set_permissions(folder, fs::Permissions::from_mode(0o1777)).unwrap();
    }
    // The build folder may be closed to other accounts.
    let binary = builder.scratch().join("quayside");
    fs::copy(quayside_rig::binary(), &binary).unwrap();
    let run_copy = format!("exec {} \"$@\"", binary.display());
    let server = builder.wrapped_in(&[&nobody[..], &["sh", "-c", &run_copy]].concat()).start();
    let mut client = rest::Client::new(&server);
    client.write("inner/file", "ours");
    assert_eq!(client.rename("drop/file", "inner/file").status, 403);
    assert_eq!(server.read("inner/file").unwrap(), b"ours");
}

#[test]
#[ignore = "needs root and setpriv"]
fn a_file_from_an_image_keeps_the_mode_and_group_of_the_one_that_it_replaces() {
    let server = with_colleagues_file(0o660);
    w64f::Client::new(&server).mkdir("/A.D64").unwrap();
    let mut client = rest::Client::new(&server);
    client.write("A.D64/NEW", "new");
    assert_eq!(client.copy("A.D64/NEW", "file").status, 200);
    let file = fs::metadata(server.root().join("file")).unwrap();
    assert_eq!((file.mode() & 0o777, file.gid()), (0o660, TEAM));
}

#[test]
#[ignore = "needs root and setpriv"]
fn a_colleagues_file_that_we_can_neither_link_nor_read_gets_a_version() {
    let server = with_colleagues_file(0o600);
    rest::Client::new(&server).write("file", "ours");
    assert_eq!(versions(&server), ["/file"]);
}

#[test]
#[ignore = "needs root and setpriv"]
fn a_colleagues_file_that_we_cannot_link_is_kept_without_room_for_a_copy() {
    let builder = any::builder().wrapped_in(&["setpriv", "--bounding-set=-all"]);
    let _disk = Mount::tmpfs("8m", &builder.scratch().join("files"));
    let server = builder.files(&[("old", "old"), ("new", "new")]).start();
    server.write("file", noise(1, 5 << 20));
    give_away(&server, "file", 0o644);
    let mut client = rest::Client::new(&server);
    assert_eq!([client.delete("old").status, client.rename("new", "file").status], [200; 2]);
    assert_eq!(deleted(&server), ["/file", "/old"]);
}
