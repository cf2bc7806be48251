//! A collection of long names, as Commodores and old browsers see it.
#![cfg(test)]

mod aliases;
mod c64;
mod litter;
mod patterns;
mod plain;

use quayside_rig::{Builder, Server, fsp};

const NOT_FOUND: u8 = 62;

/// Each file holds its own name.
fn with_files<Name: AsRef<str>>(names: impl IntoIterator<Item = Name>) -> Builder {
    let add = |builder: Builder, name: Name| builder.file(name.as_ref(), name.as_ref());
    names.into_iter().fold(Server::builder().args(fsp::ARGS), add)
}

fn text(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes).unwrap()
}
