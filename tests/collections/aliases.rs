//! What long names are listed as, and in which order.

use std::collections::HashSet;
use std::fs;

use quayside_rig::{collection, fsp, w64f};

use crate::{text, with_files};

const NOT_READY: u8 = 74;

fn without_code(alias: &str) -> &str {
    alias.rsplit_once('-').unwrap().0
}

#[test]
fn a_collection_is_listed_in_order_under_its_titles_and_each_name_opens_its_file() {
    let names = collection::names(600);
    let server = with_files(&names).start();
    let mut device = fsp::Client::to(&server);
    let listed = device.list("").unwrap();
    assert_eq!(listed.len(), names.len());
    let (mut titles, mut starts) = (HashSet::new(), HashSet::new());
    for (alias, name) in listed.iter().zip(&names) {
        let title = name.split('(').next().unwrap().to_lowercase().replace([' ', '-'], "");
        let start = &title[..title.len().min(9)];
        assert!(alias.starts_with(start) && alias.len() <= 16, "{alias} for {name}");
        assert_eq!(text(device.load(alias).unwrap()), *name);
        starts.insert(start.to_owned());
        titles.insert(title);
    }
    assert_eq!(starts.len(), titles.len());
}

#[test]
fn the_disks_of_a_set_show_their_numbers() {
    let name = |disk| format!("Haunted Harbour (1987)(Acme)(Disk {disk} of 6).d64");
    let server = with_files((1..=6).map(name)).start();
    let listed = fsp::Client::to(&server).list("").unwrap();
    let expected = Vec::from_iter((1..=6).map(|disk| format!("hauntedhar{disk}")));
    assert_eq!(Vec::from_iter(listed.iter().map(|alias| without_code(alias))), expected);
}

#[test]
fn w64f_keeps_the_title_and_makes_accents_plain() {
    let long = "Haunted Harbour - The Return of the Tide (1987)(Acme Software)[cr XY].prg";
    let names = ["\u{c9}t\u{e9}.prg", "Gro\u{df}e Reise.prg", long, "zebra.prg"];
    let server = with_files(names).start();
    let mut c64 = w64f::Client::new(&server);
    let listed = c64.list("/").unwrap();
    assert_eq!(listed[1], "GROSSE REISE--8WRZY5.PRG");
    assert!(listed[0].starts_with("ETE--") && listed[2].starts_with(&long.to_uppercase()[..52]));
    assert_eq!(listed[2].len(), 64);
    for (alias, name) in listed.iter().zip(names) {
        assert_eq!(text(c64.get(alias).unwrap()), name);
    }
}

#[test]
fn the_aliases_of_the_first_release_still_open_their_files() {
    let server = with_files(["Gro\u{df}e Reise.prg", "A very long name, this.prg"]).start();
    let mut device = fsp::Client::to(&server);
    assert_eq!(text(device.load("avery-26zkzh.prg").unwrap()), "A very long name, this.prg");
    assert_eq!(device.list("avery-26zkzh.prg").unwrap(), ["avery-26zkzh.prg"]);
    let over_w64f = w64f::Client::new(&server).get("/GROER-8WRZY5.PRG");
    assert_eq!(text(over_w64f.unwrap()), "Gro\u{df}e Reise.prg");
}

#[test]
fn an_alias_stays_with_its_file_whatever_else_comes() {
    let name = "Haunted Harbour (1987)(Acme).prg";
    let server = with_files([name]).start();
    let mut device = fsp::Client::to(&server);
    let alias = device.list("").unwrap().remove(0);
    server.write("Haunted Harbour (1987)(Acme)[a].prg", "another");
    server.write(&alias, "a squatter");
    assert_eq!(text(device.load(&alias).unwrap()), name);
    let listed = device.list("").unwrap();
    let contents = Vec::from_iter(listed.iter().map(|it| text(device.load(it).unwrap())));
    assert_eq!(contents, [name, "another", "a squatter"]);
}

#[test]
fn a_disk_that_is_copied_or_renamed_by_its_alias_keeps_its_extension() {
    let name = "Haunted Harbour (1987)(Acme).D64";
    let server = with_files([name]).start();
    let mut device = fsp::Client::to(&server);
    let alias = device.list("").unwrap().remove(0);
    device.mkdir("sub").and_then(|()| device.copy(&alias, "sub/*")).unwrap();
    assert_eq!(text(server.read(format!("sub/{alias}.D64")).unwrap()), name);
    device.copy(&alias, "backup").unwrap();
    assert_eq!(text(server.read("backup.D64").unwrap()), name);
    assert_eq!(device.rename(&alias, "harbour v1.1"), Ok(()));
    assert_eq!(text(server.read("harbour v1.1.D64").unwrap()), name);
}

#[test]
fn a_disk_goes_into_a_drive_by_an_alias_without_its_extension() {
    let name = "Haunted Harbour (1987)(Acme).d64";
    let server = with_files::<&str>([]).start();
    w64f::Client::new(&server).mkdir(name).unwrap();
    let mut device = fsp::Client::to(&server);
    let alias = device.list("").unwrap().remove(0);
    assert_eq!(without_code(&alias), "hauntedhar");
    assert_eq!(device.assign(1, &format!("fs:{alias}")), Ok(()));
    assert_eq!(device.save("1:score", b"100"), Ok(()));
    assert_eq!(w64f::Client::new(&server).get(&format!("{name}/SCORE")).unwrap(), b"100");

    fs::remove_file(server.root().join(name)).unwrap();
    assert_eq!(device.save("1:score", b"200"), Err(NOT_READY));
}
