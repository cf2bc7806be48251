//! The trash as `quayside trash` shows it. `tests/outside` uses this too.

use quayside_rig::Server;

/// The id and the path of each line.
#[track_caller]
fn items(server: &Server, args: &[&str]) -> Vec<(String, String)> {
    let item = |line: &str| {
        let columns: Vec<_> = line.split("  ").collect();
        (columns[0].to_owned(), columns[columns.len() - 2].to_owned())
    };
    server.admin(args).unwrap().lines().map(item).collect()
}

/// The paths of the deleted files, newest first.
#[track_caller]
pub fn deleted(server: &Server) -> Vec<String> {
    items(server, &["trash", "list"]).into_iter().map(|(_, path)| path).collect()
}

/// The paths of the versions, newest first.
#[track_caller]
pub fn versions(server: &Server) -> Vec<String> {
    items(server, &["trash", "list", "--versions"]).into_iter().map(|(_, path)| path).collect()
}

/// Restores the newest version of a file by its id, and returns what the file then holds.
#[track_caller]
pub fn restore_version(server: &Server, path: &str) -> Vec<u8> {
    let all = items(server, &["trash", "list", "--versions"]);
    let Some((id, _)) = all.iter().find(|(_, listed)| listed == path) else {
        panic!("no version of {path} among {all:?}")
    };
    server.admin(&["trash", "restore", id]).unwrap();
    server.read(path.trim_start_matches('/')).unwrap()
}
