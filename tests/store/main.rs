//! Where two features of the store meet, and nothing may be lost.
//!
//! `tests/outside` adds what needs root: inner disks, pools, other accounts and a move held still.
#![cfg(test)]

mod chunks;
mod layout;
mod listing;
mod locks;
mod refusals;
mod rights;
mod shortcuts;
mod trash;
mod trees;
mod versions;

use std::ops::Range;
use std::path::Path;
use std::{fs, thread};

use quayside_rig::any::{self, TOKEN};
use quayside_rig::{Builder, Server, dav, eventually, model, rest, w64f, web};

/// The config of `ada`, who lives in `home` and has these further keys.
fn config(user_keys: &str) -> String {
    any::config_for("", &format!("home = 'home'\n{user_keys}"))
}

fn builder(user_keys: &str) -> Builder {
    Server::builder().config(config(user_keys))
}

/// `ada` also has the share `far`, which lies beside the root, so that a move to it is a copy.
fn with_far_share() -> Builder {
    let builder = Server::builder();
    let far = builder.scratch().join("far");
    fs::create_dir(&far).unwrap();
    builder.config(config(&format!("shares = [{{ name = 'far', path = {far:?} }}]")))
}

/// As [`with_far_share`], with a photo in `photos/2024` for each number, which is also its content.
fn with_photos(numbers: Range<usize>) -> Server {
    let server = with_far_share().start();
    numbers.for_each(|it| server.write(format!("home/photos/2024/{it}"), it.to_string()));
    server
}

fn second_gateway(first: &Server) -> Server {
    Server::builder().config(fs::read(first.config_file()).unwrap()).root(first.root()).start()
}

/// Moves `photos/2024` to `far/2024`, and returns the status. `meanwhile` is called once the copying
/// has begun, and can ask whether the move has ended.
#[must_use]
fn during_far_move(server: &Server, meanwhile: impl FnOnce(&dyn Fn() -> bool)) -> u16 {
    thread::scope(|scope| {
        let mover = scope.spawn(|| rest(server).rename("photos/2024", "far/2024").status);
        let has_begun = || model::paths_below(&server.scratch().join("far")).len() > 20;
        eventually("the move is under way", || has_begun() || mover.is_finished());
        meanwhile(&|| mover.is_finished());
        mover.join().unwrap()
    })
}

fn rest(server: &Server) -> rest::Client {
    rest::Client::new(server).with_token(TOKEN)
}

fn dav(server: &Server) -> dav::Client {
    dav::Client::new(server).with_token(TOKEN)
}

fn c64(server: &Server) -> w64f::Client {
    w64f::Client::new(server).with_token(TOKEN)
}

fn page(server: &Server) -> web::Client {
    web::Client::new(server).with_token(TOKEN)
}

/// Sets an extended attribute, as another program would.
fn tag(path: &Path) {
    rustix::fs::setxattr(path, "user.rating", b"5", rustix::fs::XattrFlags::empty())
        .expect("a temporary folder with extended attributes");
}

fn is_tagged(path: &Path) -> bool {
    let mut value = [0; 1];
    rustix::fs::getxattr(path, "user.rating", &mut value).is_ok() && value == *b"5"
}
