//! Several drives: from the config, by ASSIGN, and after a reload.

use std::os::unix::fs::symlink;

use quayside_rig::eventually;
use quayside_rig::fsp::{Kind, Request};

use crate::*;

fn two_folders(drives: &str) -> (Server, Client) {
    let config = link(&format!("drives = {drives}"));
    let server = Server::builder().config(config).file("a/one", "1").file("b/two", "2").start();
    let device = Client::to(&server);
    (server, device)
}

#[test]
fn every_dialect_assigns_folders_and_other_drives() {
    let server = builder().file("a/b/file", "1").start();
    for dialect in Dialect::ALL {
        let mut device = connect(&server, dialect);
        device.assign(1, "fs:a").unwrap();
        device.assign(2, "1:b").unwrap();
        assert_eq!(device.load("2:file").unwrap(), b"1");
        assert!(device.assign(2, "fs:missing").is_err());
        assert_eq!(device.list("2:").unwrap(), ["file"]);
    }
}

#[test]
fn network_providers_are_off_by_default() {
    let (_server, mut device) = start();
    for provider in ["ftp", "http", "tcp"] {
        assert_eq!(device.assign(1, &format!("{provider}:localhost")), Err(NOT_READY));
        assert_eq!(device.load(&format!("{provider}:localhost/x")), Err(NOT_READY));
    }
}

#[test]
fn an_empty_target_empties_the_drive() {
    let (_server, mut device) = start();
    device.command(&Request::Assign { drive: 0, target: None }).unwrap();
    assert_eq!(device.list(""), Err(NOT_READY));
}

#[test]
fn no_path_or_link_leads_out_of_a_drive() {
    let (server, mut device) = two_folders(r#"{ 0 = "a" }"#);
    symlink("../b/two", server.root().join("a/link")).unwrap();
    for name in ["../b/two", "/../b/two", "link", ".quayside/version"] {
        assert!(device.load(name).is_err(), "{name}");
    }
    assert_eq!(device.list("../").unwrap(), ["one"]);
}

#[test]
fn files_are_copied_and_moved_between_drives() {
    let (server, mut device) = two_folders(r#"{ 0 = "a", 1 = "b", 2 = "c.d64" }"#);
    assert_eq!(device.list("2:"), Err(NOT_READY));
    device.mkdir("fs:c.d64").unwrap();
    device.copy("0:one,1:two", "2:both").unwrap();
    device.copy("1:*", "2:*").unwrap();
    assert_eq!(device.list("2:").unwrap(), ["both", "two"]);
    device.rename("2:both", "1:back").unwrap();
    device.rename("1:back", "0:home").unwrap();
    assert_eq!(server.read("a/home").unwrap(), b"12");
    assert_eq!(device.list("1:,2:").unwrap(), ["two", "two"]);
}

#[test]
fn two_drives_are_listed_as_one_program() {
    let (_server, mut device) = two_folders(r#"{ 0 = "a", 1 = "b" }"#);
    let records = device.directory("0:x*,1:x*").unwrap();
    let kinds: Vec<Kind> = records.iter().map(|record| record.kind).collect();
    assert_eq!(kinds, [Kind::Header, Kind::FreeThenMore, Kind::NextHeader, Kind::Free]);
}

#[test]
fn a_reload_changes_only_the_drives_whose_setting_changed() {
    let (server, mut device) = two_folders(r#"{ 1 = "a" }"#);
    device.chdir("a").unwrap();
    assert!(server.reload_with(&link(r#"drives = { 1 = "b" }"#)));
    eventually("drive 1 has changed", || device.list("1:").unwrap() == ["two"]);
    assert_eq!(device.list("").unwrap(), ["one"]);
}

#[test]
fn a_wrong_setting_is_named() {
    let wrong = [
        ("drives = { 10 = \"a\" }", "0 to 9"),
        ("dialect = \"1.0\"", "0.9.3"),
        ("options = [\"U=9\"]", "iec:U=9"),
        ("bawd = 9600", "bawd"),
    ];
    for (key, hint) in wrong {
        let Err(log) = Server::builder().config(link(key)).try_start() else { panic!("{key}") };
        assert!(log.contains(hint), "{log}");
    }
}
