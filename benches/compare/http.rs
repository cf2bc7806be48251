//! REST and WebDAV against nginx, dufs and Wanix's own server.

use std::cell::Cell;
use std::io::{BufReader, Read, Write};
use std::net::SocketAddr;
use std::path::Path;
use std::process::Command;

use quayside_rig::http::{Client, Response, connect};
use quayside_rig::{Server, noise, output_of};
use tempfile::TempDir;

use crate::files::{Files, LARGE, LARGE_BYTES, RELAXED, SMALL_BYTES, TOKEN};
use crate::measure::{MIB, Probe, Wrk, per_second, seconds};
use crate::peers::Peer;
use crate::report::Comparison;

const LISTED: usize = 10_000;
const COPIED: usize = 5000;
const SOME_PROPERTIES: &str = "<prop><resourcetype/><getcontentlength/><getlastmodified/></prop>";
const ALL_PROPERTIES: &str = "<allprop/>";

/// One server's way in.
#[derive(Clone, Copy)]
pub struct Endpoint {
    pub address: SocketAddr,
    /// What its paths start with.
    pub route: &'static str,
    pub token: Option<&'static str>,
}

impl Endpoint {
    pub fn rest_of(server: &Server) -> Self {
        Self { address: server.http_address(), route: "/fs", token: None }
    }

    fn client(self) -> Client {
        self.token.into_iter().fold(Client::new(self.address), Client::with_token)
    }
}

type Load<'a> = &'a dyn Fn(Endpoint) -> f64;
type StartPeer = fn(&Path) -> Option<Peer>;

/// The servers of one row.
struct Contest<'a> {
    files: &'a Files,
    route: &'static str,
    flags: &'a [&'a str],
    peers: &'a [StartPeer],
}

impl<'a> Contest<'a> {
    fn rest(files: &'a Files) -> Self {
        let all: &[StartPeer] = &[Peer::nginx, Peer::dufs, Peer::wanix];
        let peers = if files.is_mounted() { &all[..1] } else { all };
        Self { files, route: "/fs", flags: RELAXED, peers }
    }

    fn dav(files: &'a Files) -> Self {
        Self { files, route: "/dav", flags: RELAXED, peers: &[Peer::nginx, Peer::dufs] }
    }

    fn run(self, work: &'static str, unit: &'static str, load: Load<'_>) -> Comparison {
        let server = self.files.quayside_with_login("").args(self.flags).start();
        let ours =
            Endpoint { address: server.http_address(), route: self.route, token: Some(TOKEN) };
        let peers = Vec::from_iter(self.peers.iter().filter_map(|start| start(self.files.root())));
        let probe = |endpoint| -> Probe<'_> { Box::new(move || load(endpoint)) };
        let others = peers.iter().map(|peer| {
            (peer.name, probe(Endpoint { address: peer.address, route: "", token: None }))
        });
        Comparison::run(work, unit, (&server, probe(ours)), others)
    }
}

pub fn get_small(files: &Files) -> Comparison {
    let paths = files.tree("tree", 20_000, SMALL_BYTES);
    let work = "REST GET of 4 KiB, over 20,000 files three folders deep";
    Contest::rest(files).run(work, "/s", &|at| gets(at, &paths)).with_goal(files.goal(0.8, 0.7))
}

pub fn get_medium(files: &Files) -> Comparison {
    let paths = files.tree("medium", 400, MIB / 4);
    let work = "REST GET of 256 KiB, over 400 files";
    Contest::rest(files).run(work, "/s", &|at| gets(at, &paths)).with_goal(1.0)
}

pub fn get_large(files: &Files) -> Comparison {
    Contest::rest(files).run("REST GET of one file of 64 MiB", " MiB/s", &large_gets).with_goal(1.0)
}

pub fn put_new(files: &Files) -> Comparison {
    let work = "REST PUT of new 4 KiB files, three folders deep";
    with_uploads(files, |fresh| Contest::rest(files).run(work, "/s", &|at| puts(at, fresh)))
        .with_goal(0.7)
}

pub fn put_synced(files: &Files) -> Comparison {
    let contest = Contest { flags: &[], peers: &[Peer::nginx], ..Contest::rest(files) };
    let work = "The same under `sync`; nginx flushes nothing";
    with_uploads(files, |fresh| contest.run(work, "/s", &|at| puts(at, fresh)))
}

pub fn list(files: &Files) -> Comparison {
    let folder = files.wide(LISTED);
    let load = |at: Endpoint| {
        let (mut client, target) = (at.client(), format!("{}/{folder}/", at.route));
        per_second(|| assert!(client.get(&target).body.len() > 10 * LISTED, "not a listing"))
    };
    let work = "REST listing of 10,000 entries, repeated";
    Contest::rest(files).run(work, "/s", &load).with_local_goal(files, 1.5)
}

pub fn find_some(files: &Files) -> Comparison {
    let work = "PROPFIND of 10,000 entries for type, size and date, repeated";
    repeated_propfind(files, work, SOME_PROPERTIES).with_goal(files.goal(1.0, 0.7))
}

pub fn find_some_first(files: &Files) -> Comparison {
    first_propfind(files, "The same in a folder that is new to the server", SOME_PROPERTIES)
}

pub fn find_all(files: &Files) -> Comparison {
    let work = "PROPFIND of 10,000 entries with allprop, repeated";
    repeated_propfind(files, work, ALL_PROPERTIES).with_goal(files.goal(0.6, 0.4))
}

pub fn find_all_first(files: &Files) -> Comparison {
    first_propfind(files, "The same in a folder that is new to the server", ALL_PROPERTIES)
}

pub fn rclone_up(files: &Files) -> Comparison {
    let source = files.tree("copied", COPIED, SMALL_BYTES);
    let local = TempDir::new().unwrap();
    let load = |at, fresh: &dyn Fn() -> String| {
        let folder = fresh();
        let rate = rclone(at, local.path(), format!(":webdav:{folder}"));
        assert!(files.root().join(folder).join(&source[COPIED - 1]).exists());
        rate
    };
    output_of(Command::new("cp").arg("-r").arg(files.root().join("copied")).arg(local.path()))
        .unwrap();
    let work = "`rclone copy` of 5,000 files of 4 KiB in 200 folders, to the server";
    with_uploads(files, |fresh| Contest::dav(files).run(work, " files/s", &|at| load(at, fresh)))
}

pub fn rclone_down(files: &Files) -> Comparison {
    let source = files.tree("copied", COPIED, SMALL_BYTES);
    let load = |at| {
        let local = TempDir::new().unwrap();
        let rate = rclone(at, ":webdav:copied", local.path().join("copied"));
        assert!(local.path().join(&source[COPIED - 1]).exists());
        rate
    };
    Contest::dav(files).run("The same from the server", " files/s", &load)
}

fn gets(Endpoint { address, route, token }: Endpoint, paths: &[String]) -> f64 {
    let targets = &Vec::from_iter(paths.iter().map(|path| format!("{route}/{path}")));
    Wrk { method: "GET", targets, body: b"", connections: 32, token }.per_second(address)
}

fn puts(Endpoint { address, route, token }: Endpoint, fresh: &dyn Fn() -> String) -> f64 {
    let (targets, body) = (&[format!("{route}/{}/f%d.bin", fresh())], &noise(1, SMALL_BYTES));
    Wrk { method: "PUT", targets, body, connections: 8, token }.per_second(address)
}

/// Gives `row` a source of empty folders. They stay to the end of the run, since ext4 is slow to
/// find a free inode among those that were in use lately.
fn with_uploads<T>(files: &Files, row: impl FnOnce(&dyn Fn() -> String) -> T) -> T {
    let (top, count) = (format!("uploads{}", fastrand::u32(..)), Cell::new(0));
    row(&|| {
        let folder = format!("{top}/a/b{}", count.replace(count.get() + 1));
        files.folder(&folder);
        files.settle();
        folder
    })
}

/// No server has seen the folder before. On the mount, neither has the kernel.
fn first_propfind(files: &Files, work: &'static str, wanted: &str) -> Comparison {
    let load = |at: Endpoint| {
        let folder = files.named_wide(&format!("unseen{}", fastrand::u64(..)), LISTED);
        1.0 / seconds(|| list_once(&mut at.client(), at, &folder, wanted))
    };
    Contest { peers: &[Peer::nginx], ..Contest::dav(files) }.run(work, "/s", &load)
}

fn repeated_propfind(files: &Files, work: &'static str, wanted: &str) -> Comparison {
    let folder = files.wide(LISTED);
    let load = |at: Endpoint| {
        let mut client = at.client();
        per_second(|| list_once(&mut client, at, &folder, wanted))
    };
    Contest::dav(files).run(work, "/s", &load)
}

fn list_once(client: &mut Client, at: Endpoint, folder: &str, wanted: &str) {
    let body = format!("<?xml version='1.0'?><propfind xmlns='DAV:'>{wanted}</propfind>");
    let target = format!("{}/{folder}/", at.route);
    let reply = client.send("PROPFIND", &target, &[("Depth", "1")], body.as_bytes());
    assert!(reply.status == 207 && reply.body.len() > 100 * LISTED, "not a listing");
}

/// Files in a second. Left to itself, rclone pauses for 10 ms between requests.
fn rclone(at: Endpoint, from: impl AsRef<Path>, to: impl AsRef<Path>) -> f64 {
    let mut rclone = Command::new("rclone");
    rclone.args(["copy", "--config", "", "--webdav-pacer-min-sleep", "0", "--webdav-url"]);
    rclone.arg(format!("http://{}{}", at.address, at.route)).args([from.as_ref(), to.as_ref()]);
    rclone.args(at.token.map(|token| format!("--webdav-bearer-token={token}")));
    COPIED as f64 / seconds(|| drop(output_of(&mut rclone).unwrap()))
}

/// MiB in a second. `wrk` reads in pieces so small that it would be the limit here.
pub fn large_gets(Endpoint { address, route, token }: Endpoint) -> f64 {
    let login = token.map(|it| format!("Authorization: Bearer {it}\r\n")).unwrap_or_default();
    let request = format!("GET {route}/{LARGE} HTTP/1.1\r\nHost: {address}\r\n{login}\r\n");
    let mut connection = BufReader::new(connect(address).unwrap());
    let mut buffer = vec![0; MIB / 4];
    let downloads = per_second(|| {
        connection.get_mut().write_all(request.as_bytes()).unwrap();
        let head = Response::read(&mut connection, true).unwrap();
        assert_eq!(head.header("Content-Length"), Some(&*LARGE_BYTES.to_string()));
        for _ in 0..LARGE_BYTES / buffer.len() {
            connection.read_exact(&mut buffer).unwrap();
        }
    });
    downloads * (LARGE_BYTES / MIB) as f64
}
