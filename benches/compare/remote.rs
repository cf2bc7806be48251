//! Quayside on a mount such as JuiceFS, named by `BENCH_MOUNT`, against that mount's own speed.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::path::Path;

use quayside_rig::{Server, noise, rest};
use tempfile::TempDir;

use crate::files::{Files, LARGE, LARGE_BYTES};
use crate::http::{Endpoint, large_gets};
use crate::measure::{MIB, Probe, per_second};
use crate::report::Comparison;

pub fn read(files: &Files) -> Comparison {
    let (folder, server) = start(files);
    server.write(LARGE, noise(1, LARGE_BYTES));
    let mut buffer = vec![0; MIB / 4];
    let mut read = || {
        let mut file = File::open(folder.path().join(LARGE)).unwrap();
        while file.read(&mut buffer).unwrap() > 0 {}
    };
    let direct: Probe<'_> = Box::new(|| per_second(&mut read) * (LARGE_BYTES / MIB) as f64);
    let ours = Box::new(|| large_gets(Endpoint::rest_of(&server)));
    Comparison::run(
        "REST GET of 64 MiB on the mount",
        " MiB/s",
        (&server, ours),
        [("the mount", direct)],
    )
}

pub fn write(files: &Files) -> Comparison {
    let (folder, server) = start(files);
    let (mut client, content) = (rest::Client::new(&server), noise(1, MIB));
    let direct: Probe<'_> = Box::new(|| per_second(|| replace_durably(folder.path(), &content)));
    let ours = Box::new(|| per_second(|| client.write("file", &content)));
    Comparison::run(
        "REST PUT of 1 MiB on the mount, `sync`",
        "/s",
        (&server, ours),
        [("the mount", direct)],
    )
}

/// The least that a program must do for the same promise.
fn replace_durably(folder: &Path, content: &[u8]) {
    let mut file = File::create(folder.join("direct.new")).unwrap();
    file.write_all(content).and_then(|()| file.sync_all()).unwrap();
    fs::rename(folder.join("direct.new"), folder.join("direct")).unwrap();
    File::open(folder).and_then(|folder| folder.sync_all()).unwrap();
}

fn start(files: &Files) -> (TempDir, Server) {
    let mount = std::env::var_os("BENCH_MOUNT").expect("a folder on the mount in BENCH_MOUNT");
    let folder = TempDir::new_in(mount).unwrap();
    let server = files.quayside().root(folder.path()).start();
    (folder, server)
}
