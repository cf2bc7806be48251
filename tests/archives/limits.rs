//! Limits hold for what an archive has, whatever it declares.

use std::os::unix::fs::FileExt;

use crate::make::{Raw, raw, raw_zip};
use crate::*;

#[test]
fn an_archive_may_have_100_000_entries_with_its_implied_folders() {
    let mut entries = Vec::from_iter((0..99_900).map(|n| raw(format!("{}/{n}", n % 100), "1")));
    let (server, mut rest, _) = start_with(&[("full.zip", &raw_zip(&entries))]);
    assert_eq!(rest.list("full.zip/7/").len(), 999);
    entries.push(raw("one more", "1"));
    server.write("over.zip", raw_zip(&entries));
    assert_refused(&rest.get("over.zip/"), 413, "100000 entries");
}

#[test]
fn what_an_archive_declares_takes_no_memory() {
    let bomb = Raw { method: 8, size: u32::MAX - 1, ..raw("bomb", "1") };
    let (server, mut rest, _) = start_with(&[("a.zip", &raw_zip(&[bomb]))]);
    let sparse = std::fs::File::create(server.root().join("sparse.zip")).unwrap();
    sparse.write_all_at(&make::zip64_end(1 << 28, 1 << 35, 1 << 35), 1 << 36).unwrap();
    assert_refused(&rest.get("a.zip/bomb"), 413, "32 MiB");
    assert_refused(&rest.get("sparse.zip/"), 413, "16 MiB");
    assert!(server.memory_kib("VmHWM") < 100 << 10);
}

#[test]
fn paths_and_nesting_have_a_depth() {
    let nest = |inner: Vec<u8>, _| make::zip(&[("a.zip", &inner), ("file", b"1")]);
    let path = |names: usize| vec!["a"; names].join("/");
    let (_server, mut rest, _) = start_with(&[
        ("a.zip", &(0..5).fold(Vec::new(), nest)),
        ("deep.zip", &raw_zip(&[raw(path(32), "1")])),
        ("deeper.zip", &raw_zip(&[raw(path(33), "1")])),
    ]);
    assert_eq!(rest.read(&("a.zip/".repeat(4) + "file")).unwrap(), b"1");
    assert_refused(&rest.get(&("a.zip/".repeat(5) + "file")), 413, "4 containers");
    assert_eq!(rest.read(&format!("deep.zip/{}", path(32))).unwrap(), b"1");
    assert_refused(&rest.get("deeper.zip/"), 413, "32 names");
}

#[test]
fn one_name_has_a_limited_number_of_spellings() {
    let letter = |number: u8, bit: u8| if number >> bit & 1 == 0 { b'a' } else { b'A' };
    let name = |number| Vec::from_iter((0..7).map(|bit| letter(number, bit)));
    let entries = Vec::from_iter((0..65).map(|number| raw(name(number), "1")));
    let (_server, mut rest, mut c64) =
        start_with(&[("a.zip", &raw_zip(&entries[1..])), ("b.zip", &raw_zip(&entries))]);
    assert_eq!(c64.list("/A.ZIP").unwrap().len(), 64);
    assert_refused(&rest.get("b.zip/"), 413, "64 ways");
}
