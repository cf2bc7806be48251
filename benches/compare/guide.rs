//! The Replay guide of 500 shows in 25 folders.

use std::fs;

use quayside_rig::Server;
use quayside_rig::replay::{Client, video};

use crate::files::Files;
use crate::measure::{MIB, medians, seconds};
use crate::report::Figure;

const SHOWS: usize = 500;

pub fn unchanged(files: &Files) -> Figure {
    let server = serve(files);
    milliseconds(&server);
    let value = medians(vec![Box::new(|| milliseconds(&server))])[0];
    Figure { what: "A Replay guide of 500 shows, unchanged", unit: "ms", value, limit: 50.0 }
}

/// It reads both ends of each file, and records their ids.
pub fn first(files: &Files) -> Figure {
    let fetch = || {
        files.remove(".quayside/records");
        milliseconds(&serve(files))
    };
    let value = medians(vec![Box::new(fetch)])[0];
    Figure { what: "The first such guide of a store", unit: "ms", value, limit: 1000.0 }
}

fn serve(files: &Files) -> Server {
    if !files.root().join("Video").exists() {
        let content = video(1800, MIB / 4);
        for show in 0..SHOWS {
            let folder = files.folder(&format!("Video/Series {}", show % 25));
            fs::write(folder.join(format!("Episode {show}.mpg")), &content).unwrap();
        }
        files.settle();
    }
    // The default exports include `Video`.
    files.quayside().config("").start()
}

/// The whole snapshot is sent, as XBMC and mvpmc never name the one that they have.
fn milliseconds(server: &Server) -> f64 {
    let player = Client::new(server);
    seconds(|| assert_eq!(player.guide().shows.len(), SHOWS)) * 1e3
}
