//! Runs Quayside and its peers on the same files, and prints Markdown tables of medians and ratios.
//!
//! `cargo bench` runs every row but `soak` and `remote`. `cargo bench -- rest-get w64f` runs
//! the rows whose names start with those words. Servers have core 0 and the load has core 1.
#![allow(clippy::expect_used, clippy::panic, clippy::unwrap_used, reason = "a fault voids the run")]

mod collection;
mod files;
mod growth;
mod guide;
mod http;
mod measure;
mod peers;
mod remote;
mod report;
mod resources;
mod retro;

use files::Files;
use report::{Comparison, Figure, Growth, MOUNTED, Named, Table};

/// These run on the local disk, and again on a mount with `mount-` before their names.
const COMPARISONS: &[Named<Comparison>] = &[
    ("rest-get-small", http::get_small),
    ("rest-get-medium", http::get_medium),
    ("rest-get-large", http::get_large),
    ("rest-put-new", http::put_new),
    ("rest-put-sync", http::put_synced),
    ("rest-list-repeated", http::list),
    ("propfind-some-repeated", http::find_some),
    ("propfind-some-first", http::find_some_first),
    ("propfind-all-repeated", http::find_all),
    ("propfind-all-first", http::find_all_first),
    ("rclone-up", http::rclone_up),
    ("rclone-down", http::rclone_down),
    ("sfsp-send", retro::sfsp_send),
    ("sfsp-receive", retro::sfsp_receive),
];

/// So do these.
const GROWTHS: &[Named<Growth>] = &[
    ("growth-c64", growth::c64_session),
    ("growth-evict", growth::eviction),
    ("growth-restore", growth::restore),
    ("growth-quota", growth::quota),
    ("growth-zip", growth::zip),
];

const LOCAL_COMPARISONS: &[Named<Comparison>] = &[
    ("sfsp-resend", retro::sfsp_resend),
    ("w64f-reread-exact", retro::w64f_read_in_small_folder),
    ("w64f-reread-capitals", retro::w64f_read_in_capitals),
    ("w64f-reread-wide", retro::w64f_read_in_wide_folder),
    ("w64f-list-repeated", retro::w64f_list),
    ("w64f-write", retro::w64f_write),
    ("replay", retro::replay_read),
    ("fsp", retro::fsp_load),
    ("remote-read", remote::read),
    ("remote-write", remote::write),
];

const FIGURES: &[Named<Figure>] = &[
    ("start", resources::start_up),
    ("memory-idle", resources::idle_memory),
    ("memory-connections", resources::memory_with_connections),
    ("idle-cpu", resources::idle_cpu),
    ("fairness", resources::fairness),
    ("loiterers", resources::beside_loiterers),
    ("collection-fsp", collection::over_fsp),
    ("collection-fsp-lines", collection::over_fsp_with_lines),
    ("collection-w64f", collection::over_w64f),
    ("collection-c64", collection::as_basic),
    ("guide-unchanged", guide::unchanged),
    ("guide-first", guide::first),
    ("soak", resources::soak),
];

fn main() {
    let wanted: Vec<String> =
        std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let is_selected = &|name: &str| match wanted.as_slice() {
        [] => name != "soak" && !name.starts_with("remote"),
        words => words.iter().any(|word| name.starts_with(word)),
    };
    println!("{}", report::machine());
    measure::move_to_load_core();
    let mut files = Files::create();

    let table = Table { files: &files, is_selected };
    table.print(&[COMPARISONS, LOCAL_COMPARISONS].concat());
    table.print(GROWTHS);
    table.print(FIGURES);

    let mut names = COMPARISONS.iter().map(|row| row.0).chain(GROWTHS.iter().map(|row| row.0));
    if names.any(|name| is_selected(&format!("{MOUNTED}{name}"))) {
        files.mount();
        let table = Table { files: &files, is_selected };
        table.print(COMPARISONS);
        table.print(GROWTHS);
    }
}
