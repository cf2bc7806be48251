//! Start-up, memory, idle CPU and fairness.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};
use std::{fs, thread};

use quayside_rig::w64f::{Algorithm, Request, Search};
use quayside_rig::{Server, binary, dav, knob, noise, replay, rest, sfsp, w64f};

use crate::files::{Files, LARGE, SMALL, SMALL_BYTES};
use crate::http::{Endpoint, large_gets};
use crate::measure::{MIB, ON_SERVER_CORE, medians, percentile, seconds};
use crate::report::Figure;

pub fn start_up(files: &Files) -> Figure {
    files.wide(100_000);
    let start = || {
        let [taskset, pinning @ ..] = ON_SERVER_CORE;
        let mut command = Command::new(taskset);
        command.args(pinning).arg(binary()).arg("serve").arg(files.root());
        command.args(["--http", "--sfsp", "--replay"].map(|flag| [flag, "127.0.0.1:0"]).concat());
        let begun = Instant::now();
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let mut banner = BufReader::new(child.stdout.take().unwrap()).lines();
        assert!(banner.any(|line| line.unwrap().starts_with("Ready")), "it did not start");
        let time = begun.elapsed();
        child.kill().and_then(|()| child.wait()).unwrap();
        time.as_secs_f64() * 1e3
    };
    let value = medians(vec![Box::new(start)])[0];
    Figure { what: "Start-up on a store of over 100,000 files", unit: "ms", value, limit: 50.0 }
}

pub fn idle_memory(files: &Files) -> Figure {
    let value = resident_mib(&files.quayside().start());
    Figure { what: "Resident memory, idle", unit: "MiB", value, limit: 12.0 }
}

pub fn memory_with_connections(files: &Files) -> Figure {
    quayside_rig::allow_many_connections();
    let server = files.quayside().start();
    let mut clients: Vec<_> = (0..1000).map(|_| rest::Client::new(&server)).collect();
    clients.iter_mut().for_each(|client| assert_eq!(client.get(SMALL).status, 200));
    let what = "Resident memory with 1,000 connections, each after a GET";
    Figure { what, unit: "MiB", value: resident_mib(&server), limit: 64.0 }
}

pub fn idle_cpu(files: &Files) -> Figure {
    // Publishing what an earlier row has sent would be work.
    files.remove(".quayside/chunks");
    let server = files.quayside().start();
    thread::sleep(Duration::from_secs(2));
    let before = cpu_nanoseconds(&server);
    thread::sleep(Duration::from_secs(5));
    let value = cpu_nanoseconds(&server).saturating_sub(before) as f64 / 1e6;
    Figure { what: "CPU time in five idle seconds", unit: "ms", value, limit: 1.0 }
}

pub fn fairness(files: &Files) -> Figure {
    let server = files.quayside().start();
    let large = format!("/{LARGE}");
    let search = Search { base: b"/large", query: b"not in it", ..Search::default() };
    let hash = Request::Hash { path: large.as_bytes(), algorithm: Algorithm::Sha1 };
    let call = |request| drop(w64f::Client::new(&server).call(request).unwrap());
    let others: [&(dyn Fn() + Sync); 4] = [
        &|| assert_eq!(rest::Client::new(&server).copy(LARGE, "copy.bin").status, 200),
        &|| assert!(large_gets(Endpoint::rest_of(&server)) > 0.0),
        &|| call(hash),
        &|| call(Request::Search(search)),
    ];
    let times = while_running(&others, || {
        // A WiC64 connects anew for each request.
        let read = || w64f::Client::new(&server).read(&format!("/{SMALL}"), 0, 4096).unwrap();
        let timed = |_| {
            thread::sleep(Duration::from_millis(5));
            seconds(|| drop(read())) * 1e3
        };
        (0..1000).map(timed).collect()
    });
    let what = "99th percentile of a C64's read while others copy, download, hash and search";
    Figure { what, unit: "ms", value: percentile(times, 99), limit: 20.0 }
}

pub fn beside_loiterers(files: &Files) -> Figure {
    let server = files.quayside().start();
    let _loiterers = quayside_rig::http::loiterers(&server);
    let save = |_| seconds(|| w64f::Client::new(&server).put("/SAVE", b"saved").unwrap()) * 1e3;
    let value = (0..100).map(save).fold(0.0, f64::max);
    let what = "Slowest of 100 C64 saves beside 1,000 idle or half-sent connections";
    Figure { what, unit: "ms", value, limit: 2000.0 }
}

pub fn soak(files: &Files) -> Figure {
    let server = files.quayside().start();
    let wide = files.wide(10_000);
    let (small, medium) = (noise(1, SMALL_BYTES), noise(1, MIB));
    let name = |folder: &str| format!("/{folder}/{}", fastrand::u16(..200));
    files.folder("soak");
    let load: [&(dyn Fn() + Sync); 6] = [
        &|| rest::Client::new(&server).write(&name("soak"), &medium),
        &|| drop(rest::Client::new(&server).list(&wide)),
        &|| drop(dav::Client::new(&server).list("soak")),
        &|| w64f::Client::new(&server).put(&(name("soak") + ".prg"), &small).unwrap(),
        &|| sfsp::Client::new(&server).put(&name("chunks")[1..], &medium).unwrap(),
        &|| drop(replay::Client::new(&server).get(&format!("/Files/{SMALL}")).unwrap()),
    ];
    let median_of_a_minute = |_| {
        let sample = |_| {
            thread::sleep(Duration::from_secs(1));
            resident_mib(&server)
        };
        percentile((0..60).map(sample).collect(), 50)
    };
    let count = knob("SOAK_MINUTES", 5).max(5);
    let minutes: Vec<f64> = while_running(&load, || (0..count).map(median_of_a_minute).collect());
    eprintln!("Resident MiB in each minute: {minutes:.1?}");
    let what = "Growth of resident memory in the last three minutes of a mixed load";
    Figure { what, unit: "MiB", value: minutes[count - 1] - minutes[count - 4], limit: 2.0 }
}

/// Runs `measure` while each of `others` repeats on a thread of its own.
fn while_running<T>(others: &[&(dyn Fn() + Sync)], measure: impl FnOnce() -> T + Send) -> T
where
    T: Send,
{
    let is_over = AtomicBool::new(false);
    thread::scope(|scope| {
        for other in others {
            scope.spawn(|| {
                while !is_over.load(Ordering::Relaxed) {
                    other();
                }
            });
        }
        let result = scope.spawn(measure).join();
        is_over.store(true, Ordering::Relaxed);
        result.unwrap()
    })
}

fn resident_mib(server: &Server) -> f64 {
    server.memory_kib("VmRSS") as f64 / 1024.0
}

pub fn cpu_nanoseconds(server: &Server) -> u64 {
    let threads = fs::read_dir(format!("/proc/{}/task", server.pid())).unwrap();
    let of_thread = |thread: std::io::Result<fs::DirEntry>| {
        let figures = fs::read_to_string(thread.ok()?.path().join("schedstat")).ok()?;
        figures.split(' ').next()?.parse::<u64>().ok()
    };
    threads.filter_map(of_thread).reduce(|sum, time| sum + time).expect("scheduler statistics")
}
