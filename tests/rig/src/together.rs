//! The suite for two gateways that serve one store, each perhaps through a mount of its own.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;
use std::time::Duration;

use crate::any::{self, Problem};
use crate::http::{begin_put, finish_put};
use crate::{Server, dav, eventually, fsp, model, noise, rest, sfsp};

/// What one gateway's readers may find while the other replaces a file.
#[derive(Clone, Copy, PartialEq)]
pub enum Replacing {
    /// The old file or the new.
    Atomic,
    /// Also none, as on NFS.
    WithGap,
}

/// Runs the suite on servers that have [`any::config`] and an empty store.
pub fn run(mut servers: [Server; 2], replacing: Replacing) {
    racing_updates(&servers, 100, replacing);
    racing_creations(&servers);
    chunks_through_both(&servers);
    one_image(&servers);
    locks(&servers);
    properties(&servers);
    model::run(&servers.each_ref(), 0, 8);
    a_start_spares_an_upload(&mut servers);
    a_kill_under_load(&mut servers);
}

/// Runs `work` on `count` threads, which take the servers in turn.
fn race<T: Send>(
    servers: &[Server],
    count: usize,
    work: impl Fn(&Server, usize) -> T + Sync,
) -> Vec<T> {
    thread::scope(|scope| {
        let work = &work;
        let start = |number| scope.spawn(move || work(&servers[number % servers.len()], number));
        let threads: Vec<_> = (0..count).map(start).collect();
        threads.into_iter().map(|thread| thread.join().expect("a racer's success")).collect()
    })
}

/// A listing shows a property that the other gateway has set, after one that found none.
fn properties([one, other]: &[Server; 2]) {
    let mut lister = dav::Client::new(one);
    rest::Client::new(one).write("listed/file", "");
    // Until the store relies on the file's time stamps.
    thread::sleep(Duration::from_millis(2200));
    let mut note = || lister.find("listed", "1", "<allprop/>")[1].text("note").map(str::to_owned);
    assert_eq!(note(), None);
    let change = "<set><prop><note xmlns='urn:x'>new</note></prop></set>";
    assert_eq!(dav::Client::new(other).patch("listed/file", change).status, 207);
    assert_eq!(note().as_deref(), Some("new"));
    assert_eq!(rest::Client::new(one).delete("listed").status, 200);
}

/// Each client adds one to a counter with `If-Match`.
pub(crate) fn racing_updates(servers: &[Server], clients: usize, replacing: Replacing) {
    rest::Client::new(&servers[0]).write("counter", "000");
    race(servers, clients, |server, _| {
        let mut client = rest::Client::new(server);
        for attempt in 0.. {
            let seen = client.get("counter");
            if seen.status == 404 && replacing == Replacing::WithGap && attempt < 1000 {
                continue;
            }
            let next = 1 + seen.text().parse::<u32>().unwrap_or_else(|_| panic!("{seen:?}"));
            let condition = [("If-Match", seen.header("ETag").expect("a tag"))];
            match client.send("PUT", "counter", &condition, format!("{next:03}").as_bytes()).status
            {
                200 => return,
                status => assert!(matches!(status, 412 | 503) && attempt < 1000, "{status}"),
            }
            thread::sleep(std::time::Duration::from_millis(fastrand::u64(..20 << attempt.min(6))));
        }
    });
    for server in servers {
        assert_eq!(rest::Client::new(server).get("counter").text(), format!("{clients:03}"));
    }
}

fn racing_creations(servers: &[Server; 2]) {
    let statuses = race(servers, 20, |server, number| {
        let condition = [("If-None-Match", "*")];
        rest::Client::new(server).send("PUT", "once", &condition, &[number as u8]).status
    });
    let winners: Vec<u8> = (0..20).filter(|&number| statuses[usize::from(number)] == 200).collect();
    assert_eq!(servers[0].read("once"), Some(winners), "{statuses:?}");
}

fn chunks_through_both(servers: &[Server; 2]) {
    let chunk = |id: usize| noise(id as u64, 100_000 + id);
    let sent = race(servers, 8, |it, id| sfsp::Client::new(it).send("big", id as u64, &chunk(id)));
    assert!(sent.iter().all(Result::is_ok), "{sent:?}");
    let whole: Vec<u8> = (0..8).flat_map(chunk).collect();
    for server in servers {
        eventually("the chunks are one file", || server.read("big").as_ref() == Some(&whole));
        assert!(sfsp::Client::new(server).receive("big", 5) == Ok(chunk(5)));
    }
}

fn one_image(servers: &[Server; 2]) {
    assert_eq!(fsp::Client::to(&servers[0]).mkdir("disk.d64"), Ok(()));
    let path = |number| format!("disk.d64/FILE{number}");
    race(servers, 12, |it, number| rest::Client::new(it).write(&path(number), [number as u8; 600]));
    let read = race(servers, 12, |it, number| rest::Client::new(it).read(&path(11 - number)));
    assert!(read.into_iter().rev().eq((0..12).map(|number| Some(vec![number; 600]))));
}

fn locks([one, other]: &[Server; 2]) {
    let token = dav::Client::new(one).lock("locked");
    for (protocol, mut client) in any::connect_all(other) {
        any::assert_refused(protocol, client.put("locked", b"x"), Problem::Locked);
    }
    assert_eq!(dav::Client::new(other).unlock("locked", &token).status, 204);
    rest::Client::new(one).write("locked", "free");
}

fn a_start_spares_an_upload([one, other]: &mut [Server; 2]) {
    let content = noise(1, 200_000);
    let upload = begin_put(one.http_address(), "/fs/slow", content.len());
    let mut sender = sfsp::Client::new(one);
    let chunk = sfsp::Chunk { name: b"slow-chunk", id: 0, size: content.len() as u64 };
    let request = sfsp::Request::Send(chunk);
    sender.write(&[&request.encode(), &content[..1000]].concat()).expect("a connection");

    other.restart();
    // This takes a second, by which time the new gateway has swept.
    assert_eq!(any::connect(other, any::Protocol::Sfsp).put("marker", b"m"), Ok(()));

    assert_eq!(finish_put(upload, &content), 200);
    sender.write(&content[1000..]).expect("a connection");
    assert_eq!(sender.reply(&request, |_| ()), Ok(()));
    assert!(other.read("slow").as_ref() == Some(&content));
    assert!(sfsp::Client::new(other).get("slow-chunk") == Ok(content));
}

/// Both write the same few files, so the one that dies holds locks that the other needs.
fn a_kill_under_load(servers: &mut [Server; 2]) {
    let written = [const { AtomicUsize::new(0) }; 2];
    let content = |round: usize| vec![round as u8; 80_000];
    let acknowledged = race(servers, 2, |server, which| {
        let mut client = server.http();
        for round in 0.. {
            let mut put = |name| client.try_send("PUT", name, &[], &content(round));
            let own = format!("/fs/load/{which}-{round}");
            match put("/fs/load/shared").and_then(|_| put(&own)) {
                Ok(reply) => assert_eq!(reply.status, 200, "{}", reply.text()),
                Err(error) if which == 1 => panic!("the survivor failed: {error}"),
                Err(_) => return round,
            }
            written[which].fetch_add(1, Ordering::Relaxed);
            if which == 1 && round == 20 {
                eventually("the victim is at work", || written[0].load(Ordering::Relaxed) > 0);
                servers[0].signal(crate::Signal::KILL);
            }
            if which == 1 && round == 40 {
                break;
            }
        }
        written[1].load(Ordering::Relaxed)
    });
    let mut survivor = rest::Client::new(&servers[1]);
    for (which, rounds) in acknowledged.into_iter().enumerate() {
        let mut is_whole = |it| survivor.read(&format!("load/{which}-{it}")) == Some(content(it));
        assert!((0..rounds).all(&mut is_whole), "a write through gateway {which} is lost");
    }
    let shared = survivor.read("load/shared").expect("the shared file");
    assert!(shared == content(shared[0].into()), "the shared file is torn");
}
