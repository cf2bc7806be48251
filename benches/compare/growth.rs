//! How the time of one request grows with the folder or the trash that it touches.

use std::array;

use quayside_rig::{Server, noise, rest, w64f, web};

use crate::files::{Files, IN_WIDE, RELAXED, SMALL_BYTES, TOKEN};
use crate::measure::{peak_mib, percentile, seconds};
use crate::report::Growth;

const ENTRIES: [usize; 2] = [3000, 30_000];
const ZIPPED: [usize; 2] = [1000, 10_000];
const TRASHED: [usize; 2] = [800, 8000];

pub fn c64_session(files: &Files) -> Growth {
    let server = files.quayside().args(RELAXED).start();
    let (mut c64, run) = (w64f::Client::new(&server), fastrand::u16(..));
    let what = "A C64 saves a file, lists a page and loads another file";
    in_each_folder(files, &server, what, ENTRIES, 100, |folder, turn| {
        let folder = folder.to_uppercase();
        c64.put(&format!("/{folder}/A{run}.{turn}"), b"saved").unwrap();
        c64.page(&format!("/{folder}"), 900, w64f::MAX_ENTRIES).unwrap();
        c64.get(&format!("/{folder}/{}", IN_WIDE.to_uppercase())).unwrap();
    })
}

/// Each folder is the home of a user whose token is its name.
pub fn quota(files: &Files) -> Growth {
    let users = ENTRIES.map(|entries| {
        let name = files.wide(entries);
        format!("[[users]]\nname = '{name}'\nhome = '{name}'\ntoken = '{name}'\nquota = '1 GiB'\n")
    });
    let server = files.quayside().config(users.concat()).args(RELAXED).start();
    in_each_folder(files, &server, "REST PUT into a home with a quota", ENTRIES, 50, |folder, _| {
        rest::Client::new(&server).with_token(folder).write("counted", "bytes");
    })
}

pub fn zip(files: &Files) -> Growth {
    let server = files.quayside().start();
    let what = "The whole folder as a zip, for each file";
    let growth = in_each_folder(files, &server, what, ZIPPED, 3, |folder, _| {
        let whole = [("path", folder), ("only", "[]")];
        assert_eq!(web::Client::new(&server).get("zip", &whole).status, 200);
    });
    Growth { seconds: array::from_fn(|it| growth.seconds[it] / ZIPPED[it] as f64), ..growth }
}

pub fn eviction(files: &Files) -> Growth {
    with_each_trash(files, "REST PUT that has to evict from a trash", |server, _| {
        let (mut client, content) =
            (rest::Client::new(server).with_token(TOKEN), noise(1, SMALL_BYTES));
        let put = |turn| {
            let time = seconds(|| client.write(&format!("new{turn}"), &content));
            // This fills the trash again.
            assert_eq!(client.delete(&format!("new{turn}")).status, 200);
            time
        };
        percentile((0..200).map(put).collect(), 50)
    })
}

pub fn restore(files: &Files) -> Growth {
    with_each_trash(files, "`trash restore` of a whole trash, for each item", |server, items| {
        let restore = || server.admin(&["trash", "restore", "/deleted"]).unwrap();
        seconds(|| assert_eq!(restore().lines().count(), items)) / items as f64
    })
}

/// Runs `measure` on stores of their own, whose trash fills the whole quota.
fn with_each_trash(
    files: &Files,
    what: &'static str,
    measure: impl Fn(&Server, usize) -> f64,
) -> Growth {
    let [small, large] = TRASHED.map(|items| {
        let root = files.folder(&format!("store{}", fastrand::u32(..)));
        let quota = format!("quota = '{} KiB'", items * SMALL_BYTES / 1024);
        let server = files.quayside_with_login(&quota).root(&root).args(RELAXED).start();
        let (mut client, content) =
            (rest::Client::new(&server).with_token(TOKEN), noise(1, SMALL_BYTES));
        for path in (0..items).map(|index| format!("deleted/{index}")) {
            client.write(&path, &content);
            assert_eq!(client.delete(&path).status, 200);
        }
        files.settle();
        (measure(&server, items), peak_mib(&server))
    });
    Growth { what, sizes: TRASHED, seconds: [small.0, large.0], peak_mib: large.1 }
}

/// The median time of `turns` runs of `work`, which is given a folder's name and the turn.
fn in_each_folder(
    files: &Files,
    server: &Server,
    what: &'static str,
    sizes: [usize; 2],
    turns: usize,
    mut work: impl FnMut(&str, usize),
) -> Growth {
    let seconds = sizes.map(|entries| files.wide(entries)).map(|folder| {
        percentile((0..turns).map(|turn| seconds(|| work(&folder, turn))).collect(), 50)
    });
    Growth { what, sizes, seconds, peak_mib: peak_mib(server) }
}
