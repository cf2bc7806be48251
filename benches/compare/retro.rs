//! W64F and SFSP against their own servers, Replay against REST, and FSP against its line.

use std::cell::Cell;
use std::fs;
use std::io::{self, Read};
use std::net::SocketAddr;
use std::time::{Duration, Instant};

use quayside_rig::fsp::{Dialect, FileType, OpenMode, Terminal};
use quayside_rig::w64f::{Form, Request};
use quayside_rig::{fsp, noise, replay, sfsp, w64f};

use crate::files::{Files, IN_WIDE, LARGE, LARGE_BYTES, RELAXED, SMALL, SMALL_BYTES};
use crate::http::{Endpoint, large_gets};
use crate::measure::{MIB, Probe, Wrk, per_second, seconds};
use crate::peers::Peer;
use crate::report::Comparison;

const LARGE_MIB: f64 = (LARGE_BYTES / MIB) as f64;
const PIECE_BYTES: usize = MIB / 4;

pub fn w64f_read_in_small_folder(files: &Files) -> Comparison {
    let work = "W64F READ_RANGE of 4 KiB, one file over and over";
    w64f_read(files, work, SMALL).with_goal(3.0)
}

pub fn w64f_read_in_capitals(files: &Files) -> Comparison {
    let work = "The same with the path in capitals, as a listing shows it";
    w64f_read(files, work, &SMALL.to_uppercase()).with_goal(3.0)
}

pub fn w64f_read_in_wide_folder(files: &Files) -> Comparison {
    let path = format!("{}/{IN_WIDE}", files.wide(10_000)).to_uppercase();
    w64f_read(files, "The same in an indexed folder of 10,000", &path).with_goal(100.0)
}

pub fn w64f_list(files: &Files) -> Comparison {
    let path = format!("/{}", files.wide(10_000));
    let page = Request::Ls { path: path.as_bytes(), start: 5000, max_entries: w64f::MAX_ENTRIES };
    w64f(files, "W64F LS of a page of that folder", page).with_goal(50.0)
}

/// One client saves a file piece by piece: the peer answers BUSY to writes that overlap.
pub fn w64f_write(files: &Files) -> Comparison {
    const PIECES: usize = 16;
    files.folder("saves");
    let (server, peer) = (files.quayside().start(), Peer::wicos64(files.root()));
    let program = &noise(1, PIECES * SMALL_BYTES);
    let probe = |address| -> Probe<'_> {
        let mut c64 = w64f::Client::at(address).with_form(Form::Raw);
        Box::new(move || per_second(|| c64.put("/saves/GAME", program).unwrap()) * PIECES as f64)
    };
    let others = peer.iter().map(|peer| (peer.name, probe(peer.address)));
    let work = "W64F WRITE_RANGE of 4 KiB, both syncing";
    Comparison::run(work, "/s", (&server, probe(server.http_address())), others).with_goal(1.0)
}

fn w64f_read(files: &Files, work: &'static str, path: &str) -> Comparison {
    let path = format!("/{path}");
    let length = SMALL_BYTES as u16;
    w64f(files, work, Request::ReadRange { path: path.as_bytes(), offset: 0, length })
}

fn w64f(files: &Files, work: &'static str, request: Request<'_>) -> Comparison {
    let (server, peer) = (files.quayside().start(), Peer::wicos64(files.root()));
    let body = &request.encode();
    let probe = |address| -> Probe<'_> {
        Box::new(move || {
            let targets = &["/wicos64/api".into()];
            let wrk = Wrk { method: "POST", targets, body, connections: 32, token: None };
            let rate = wrk.per_second(address);
            // A refusal has status 200 too, so wrk would count it. This also lets the queue drain.
            w64f::Client::at(address).with_form(Form::Raw).call(request).unwrap();
            rate
        })
    };
    let others = peer.iter().map(|peer| (peer.name, probe(peer.address)));
    Comparison::run(work, "/s", (&server, probe(server.http_address())), others)
}

/// Chunk 0 is left out, so that no publishing runs on into the peer's turn.
pub fn sfsp_send(files: &Files) -> Comparison {
    let (piece, id) = (noise(1, PIECE_BYTES), Cell::new(0));
    let send = |address| {
        id.set(id.get() + 1);
        send_chunk(address, "new", id.get(), &piece);
    };
    let prepare = || {
        [".quayside/chunks", "sfs/new"].iter().for_each(|pile| files.remove(pile));
        files.settle();
        files.warm_memory();
    };
    sfsp(files, "SFSP send of new 64 MiB chunks, `relaxed`", &send, &prepare)
        .with_local_goal(files, 1.0)
}

pub fn sfsp_resend(files: &Files) -> Comparison {
    let piece = noise(1, PIECE_BYTES);
    let send = |address| send_chunk(address, "sent", 0, &piece);
    sfsp(files, "The same, over a chunk that exists", &send, &|| files.settle()).with_goal(1.0)
}

/// Both serve one file, under two names. Where a copy's pages lie in memory would show in the rate.
pub fn sfsp_receive(files: &Files) -> Comparison {
    let chunk = files.folder(&format!("sfs/{LARGE}")).join("0");
    if !chunk.exists() {
        fs::hard_link(files.root().join(LARGE), chunk).unwrap();
    }
    let receive = |address| {
        let size = sfsp::Client::at(address).receive_into(LARGE, 0, &mut io::sink());
        assert_eq!(size, Ok(LARGE_BYTES as u64));
    };
    sfsp(files, "SFSP receive of 64 MiB chunks", &receive, &|| files.settle())
        .with_local_goal(files, 1.0)
}

/// A sender that read all 64 MiB from memory would be slower than either server.
fn send_chunk(address: SocketAddr, name: &str, id: u64, piece: &[u8]) {
    let pieces = vec![piece; LARGE_BYTES / piece.len()];
    sfsp::Client::at(address).send_pieces(name, id, &pieces).unwrap();
}

/// Each transfer has a connection of its own, as with the real client.
fn sfsp(
    files: &Files,
    work: &'static str,
    transfer: &dyn Fn(SocketAddr),
    prepare: &dyn Fn(),
) -> Comparison {
    let (server, peer) = (files.quayside().args(RELAXED).start(), Peer::sfs(&files.folder("sfs")));
    let probe = |address| -> Probe<'_> {
        // This makes the chunk that a resend replaces.
        transfer(address);
        Box::new(move || {
            prepare();
            per_second(|| transfer(address)) * LARGE_MIB
        })
    };
    let others = peer.iter().map(|peer| (peer.name, probe(peer.address)));
    Comparison::run(work, " MiB/s", (&server, probe(server.address("SFSP"))), others)
}

pub fn replay_read(files: &Files) -> Comparison {
    let server = files.quayside().start();
    let player = replay::Client::new(&server);
    let name = format!("/Files/{LARGE}").as_str().into();
    let whole = replay::Command::Readfile { name, span: replay::Span { pos: 0, size: None } };
    let (request, mut buffer) = (player.head(&whole, 0), vec![0; MIB / 4]);
    let mut read = || {
        let mut reply = player.open(&request).unwrap();
        for _ in 0..LARGE_BYTES / buffer.len() {
            reply.read_exact(&mut buffer).unwrap();
        }
    };
    let rest: Probe<'_> = Box::new(|| large_gets(Endpoint::rest_of(&server)));
    let ours = Box::new(|| per_second(&mut read) * LARGE_MIB);
    Comparison::run("Replay readfile of 64 MiB", " MiB/s", (&server, ours), [("REST GET", rest)])
        .with_goal(0.7)
}

/// The device takes turns with the server, so the line is paced by waiting out each packet.
pub fn fsp_load(files: &Files) -> Comparison {
    const BYTES_PER_SECOND: f64 = 115_200.0 / 10.0;
    const PACKET_HEADER: usize = 3;
    let on_the_line = |bytes: usize| {
        let end = Instant::now() + Duration::from_secs_f64(bytes as f64 / BYTES_PER_SECOND);
        // A sleep would overshoot by more than the server takes to answer.
        while Instant::now() < end {}
    };
    let terminal = Terminal::open();
    let server = files.quayside().args(&["--fsp", terminal.path.to_str().unwrap()]).start();
    let mut device = fsp::Client::serial(terminal, Dialect::Current).booted();
    device.replace("program", &noise(1, 2 * SMALL_BYTES)).unwrap();
    let load = move || {
        let mut loaded = 0;
        let time = seconds(|| {
            device.open(0, OpenMode::Read, "program", Some(FileType::Prg)).unwrap();
            let mut is_last = false;
            while !is_last {
                on_the_line(PACKET_HEADER);
                let data;
                (data, is_last) = device.read(0);
                on_the_line(PACKET_HEADER + data.len());
                loaded += data.len();
            }
            device.close(0).unwrap();
        });
        loaded as f64 / time
    };
    let limit: Probe<'_> = Box::new(|| BYTES_PER_SECOND * 64.0 / 70.0);
    Comparison::run(
        "FSP load at 115200 baud",
        " B/s",
        (&server, Box::new(load)),
        [("the line", limit)],
    )
    .with_goal(0.95)
}
