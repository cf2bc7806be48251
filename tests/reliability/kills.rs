//! SIGKILL at random moments in every kind of write. `KILL_ROUNDS=200` makes it a long test.
//!
//! Each writer takes its part of the store through numbered versions. After a kill, that part must
//! be wholly at the last version that was acknowledged, or wholly at the next.

use std::thread;
use std::time::Duration;

use quayside_rig::any::{self, TOKEN};
use quayside_rig::{Server, Signal, eventually, knob, model, noise, rest, sfsp, web};

/// A kind of write.
struct Writer {
    name: &'static str,
    /// Makes this version, and tells whether that was acknowledged.
    write: fn(&Server, usize) -> bool,
    /// Whether the store has this version.
    has: fn(&Server, usize) -> bool,
}

const LEAVES: [&str; 4] = ["a", "b", "sub/c", "sub/d"];
const ON_ONE_DISK: [&str; 2] = ["here", "there"];
const ON_TWO_DISKS: [&str; 2] = ["travelling", "share/travelling"];
const SOURCES: [&str; 2] = ["source0", "source1"];

const WRITERS: [Writer; 6] = [
    Writer {
        name: "a PUT",
        write: |server, version| send(server, "PUT", "file", "", &content(version)),
        has: |server, version| server.read("file") == Some(content(version)),
    },
    Writer {
        name: "a change to an image",
        write: |server, version| send(server, "PUT", "disk.d64/GAME", "", &content(version)),
        has: |server, version| client(server).read("disk.d64/GAME") == Some(content(version)),
    },
    Writer {
        name: "a move of a tree",
        write: |server, version| move_tree(server, ON_ONE_DISK, version),
        has: |server, version| {
            is_tree(server, ON_ONE_DISK[version % 2], 0)
                && !server.root().join(ON_ONE_DISK[1 - version % 2]).exists()
        },
    },
    Writer {
        name: "a move of a tree between disks",
        write: |server, version| move_tree(server, ON_TWO_DISKS, version),
        // A kill between the copy and the delete leaves both.
        has: |server, version| {
            let other = ON_TWO_DISKS[1 - version % 2];
            is_tree(server, ON_TWO_DISKS[version % 2], 0)
                && (is_tree(server, other, 0) || !server.root().join(other).exists())
        },
    },
    Writer {
        name: "a copy of a tree over another",
        write: |server, version| send(server, "COPY", SOURCES[version % 2], "replaced", b""),
        has: |server, version| is_tree(server, "replaced", version % 2),
    },
    Writer {
        name: "a move to the trash",
        write: |server, version| match version % 2 {
            0 => send(server, "PUT", "doomed", "", &content(version)),
            _ => send(server, "DELETE", "doomed", "", b""),
        },
        has: |server, version| match server.read("doomed") {
            Some(found) => found == content(version),
            None => version % 2 == 1 && newest_in_trash(server) == Some(content(version - 1)),
        },
    },
];

fn client(server: &Server) -> rest::Client {
    rest::Client::new(server).with_token(TOKEN)
}

/// Large enough to be streamed.
fn content(version: usize) -> Vec<u8> {
    noise(version as u64, 70_000)
}

/// False if the server has died; a refusal panics.
fn send(server: &Server, method: &str, path: &str, to: &str, body: &[u8]) -> bool {
    let headers = [("Destination", &*rest::target(to))];
    let reply =
        server.http().with_token(TOKEN).try_send(method, &rest::target(path), &headers, body);
    reply.inspect(|it| assert_eq!(it.status, 200, "{method} {path}: {}", it.text())).is_ok()
}

fn move_tree(server: &Server, places: [&str; 2], version: usize) -> bool {
    send(server, "MOVE", places[1 - version % 2], places[version % 2], b"")
}

fn is_tree(server: &Server, top: &str, mark: usize) -> bool {
    let files = model::read_tree(server.root(), top).into_values().flatten();
    files.eq(LEAVES.map(|_| vec![mark as u8; 3000]))
}

fn newest_in_trash(server: &Server) -> Option<Vec<u8>> {
    let items = web::Client::new(server).with_token(TOKEN).read("trash", &[]);
    let newest = items.as_array()?.iter().find(|item| item["path"] == "doomed")?;
    server.read(format!(".quayside/trash/{}", newest["id"].as_str()?))
}

fn await_sweep(server: &Server, leftover: &str) {
    let is_swept = || !model::paths_below(server.scratch()).iter().any(|it| it.contains(leftover));
    eventually("the leftovers are swept", is_swept);
}

#[test]
fn what_was_acknowledged_stays_and_nothing_is_torn() {
    // Named by its full path, the share counts as another disk.
    let builder = Server::builder();
    let share = builder.scratch().join("share");
    std::fs::create_dir(&share).unwrap();
    let config = any::config_for("", &format!("shares = [{{ name = 'share', path = {share:?} }}]"));
    let mut server = builder.config(config).start();
    // Only for the checks, which read the disk below the root.
    std::os::unix::fs::symlink(&share, server.root().join("share")).unwrap();
    let trees = [ON_ONE_DISK[1], ON_TWO_DISKS[0], SOURCES[0], SOURCES[1]];
    for (top, leaf) in trees.iter().flat_map(|top| LEAVES.map(|leaf| (top, leaf))) {
        server.write(format!("{top}/{leaf}"), [u8::from(*top == SOURCES[1]); 3000]);
    }
    assert_eq!(client(&server).rename(ON_TWO_DISKS[0], ON_TWO_DISKS[1]).status, 200);
    any::connect(&server, any::Protocol::Fsp).make_folder("disk.d64").unwrap();
    assert!(WRITERS.iter().all(|writer| (writer.write)(&server, 0)));

    let (mut versions, mut rng) = ([0; WRITERS.len()], fastrand::Rng::with_seed(1));
    for round in 0..knob("KILL_ROUNDS", 12) {
        thread::scope(|scope| {
            for (writer, version) in WRITERS.iter().zip(&mut versions) {
                let server = &server;
                scope.spawn(move || {
                    while (writer.write)(server, *version + 1) {
                        *version += 1;
                    }
                });
            }
            thread::sleep(Duration::from_micros(rng.u64(..200_000)));
            server.signal(Signal::KILL);
        });
        server.restart();
        // A share is recovered when it is first opened, and the checks look at the disk itself.
        assert_eq!(client(&server).head("share").status, 200);
        for (writer, version) in WRITERS.iter().zip(&mut versions) {
            let found = [*version, *version + 1].into_iter().find(|it| (writer.has)(&server, *it));
            *version = found.unwrap_or_else(|| panic!("round {round} broke {}", writer.name));
        }
        await_sweep(&server, ".quayside-tmp-");
    }
}

#[test]
fn a_file_of_chunks_is_published_whole() {
    let (mut server, mut rng) = (Server::start(), fastrand::Rng::with_seed(2));
    let mut old = None;
    for round in 0..knob("KILL_ROUNDS", 4) {
        let chunks = [0, 1, 2].map(|id| noise(round * 3 + id, 2 << 20));
        let mut sender = sfsp::Client::new(&server);
        (0..3).for_each(|id| sender.send("film", id as u64, &chunks[id]).unwrap());
        drop(sender);
        // A stop publishes at once, and the kill falls into that.
        server.signal(Signal::TERM);
        thread::sleep(Duration::from_micros(rng.u64(..30_000)));
        server.kill();
        let new = Some(chunks.concat());
        assert!([&old, &new].contains(&&server.read("film")), "round {round} tore the file");

        server.restart();
        assert!(sfsp::Client::new(&server).get("film").ok() == new, "round {round} lost a chunk");
        eventually("publishing resumes", || server.read("film") == new);
        await_sweep(&server, ".quayside-tmp-");
        await_sweep(&server, ".sets/");
        old = new;
    }
}

/// The two steps in which SMB replaces a chunk, stopped after the first.
#[test]
fn a_chunk_that_was_half_replaced_comes_back() {
    let mut server = Server::start();
    assert_eq!(sfsp::Client::new(&server).send("film", 1, b"-tail"), Ok(()));
    server.kill();
    let paths = model::paths_below(server.root());
    let chunk = paths.iter().find(|path| path.ends_with("/1")).unwrap();
    std::fs::rename(chunk, format!("{}.quayside-tmp-0-was-1", &chunk[..chunk.len() - 1])).unwrap();

    server.restart();
    assert_eq!(sfsp::Client::new(&server).send("film", 0, b"head"), Ok(()));
    eventually("it is published", || server.read("film").is_some());
    assert_eq!(server.read("film").unwrap(), b"head-tail");
}

/// The second name that a file has while NFS renames over it.
#[test]
fn a_second_name_from_before_a_crash_does_not_become_a_file() {
    let page = r#"{"aside":{"temp":".quayside-tmp-1-1","label":{"path":"file","user":"","protocol":"rest","owner":0}}}"#;
    let builder = Server::builder().config("trash.enabled = false");
    let builder = builder.file("file", "kept").file(".quayside/work/1", page);
    let root = builder.scratch().join("files");
    std::fs::hard_link(root.join("file"), root.join(".quayside-tmp-1-1")).unwrap();
    let server = builder.start();
    await_sweep(&server, ".quayside-tmp-");
    assert_eq!(rest::Client::new(&server).list(""), ["file"]);
}
