//! The first listing of 5,342 disk images with long names, by a gateway that has just started.

use std::fs::File;

use quayside_rig::{Server, collection, fsp, w64f};

use crate::files::Files;
use crate::measure::{medians, seconds};
use crate::report::Figure;
use crate::resources::cpu_nanoseconds;

const GAMES: usize = 5342;
const D64_BYTES: u64 = 174_848;

/// The whole listing is ready when the open is answered. The device then asks for it line by line.
pub fn over_fsp(files: &Files) -> Figure {
    first_listing(
        files,
        "The first `LOAD\"$\"` of 5,342 games over FSP, until it is ready",
        |server| {
            let mut device = fsp::Client::to(server);
            let request = fsp::Request::Directory(vec![device.name("collection/*")]);
            seconds(|| drop(device.status(0, &request).unwrap()))
        },
    )
}

pub fn over_fsp_with_lines(files: &Files) -> Figure {
    first_listing(files, "The same and a reply for each line, on TCP, as CPU time", |server| {
        let mut device = fsp::Client::to(server);
        let before = cpu_nanoseconds(server);
        assert_eq!(device.list("collection/*").unwrap().len(), GAMES);
        (cpu_nanoseconds(server) - before) as f64 / 1e9
    })
}

pub fn over_w64f(files: &Files) -> Figure {
    first_listing(files, "The first listing over W64F, all 107 pages", |server| {
        let mut c64 = w64f::Client::new(server);
        seconds(|| assert_eq!(c64.list("/COLLECTION").unwrap().len(), GAMES))
    })
}

pub fn as_basic(files: &Files) -> Figure {
    first_listing(files, "The first listing from `/c64/`", |server| {
        seconds(|| assert!(server.http().get("/c64/collection/").body.len() > 32 * GAMES))
    })
}

fn first_listing(files: &Files, what: &'static str, list: fn(&Server) -> f64) -> Figure {
    if !files.root().join("collection").exists() {
        let folder = files.folder("collection");
        for name in collection::names(GAMES) {
            File::create(folder.join(name)).unwrap().set_len(D64_BYTES).unwrap();
        }
        files.settle();
    }
    let once = || list(&files.quayside().args(fsp::ARGS).start()) * 1e3;
    Figure { what, unit: "ms", value: medians(vec![Box::new(once)])[0], limit: 200.0 }
}
