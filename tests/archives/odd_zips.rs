//! Archives that careless or hostile writers make.

use crate::make::{Raw, raw, raw_zip};
use crate::*;

#[test]
fn every_file_gets_a_path_of_its_own_inside_the_archive() {
    let long = "é".repeat(200);
    let names: [(&[u8], &str); 10] = [
        (b"gr\x81n", "grün"),
        (b"dos\\path", "dos/path"),
        (b"../../up", "up"),
        (b"/etc/absolute", "etc/absolute"),
        (b"twice.prg", "twice.prg"),
        (b"twice.prg", "twice~3.prg"),
        (b"twice~2.prg", "twice~2.prg"),
        (b"both", "both~2"),
        (b"both/file", "both/file"),
        (long.as_bytes(), &long[..254]),
    ];
    let mut entries = Vec::from_iter(names.map(|(name, path)| raw(name, path)));
    entries.extend([Raw { unix_mode: 0o120777, ..raw("link", "up") }, raw("..", "1")]);
    let zip = [noise(1, 5000), raw_zip(&entries)].concat();
    let (_server, mut rest, _) = start_with(&[("a.zip", &zip)]);
    for (_, path) in names {
        assert_eq!(rest.read(&format!("a.zip/{path}")).as_deref(), Some(path.as_bytes()), "{path}");
    }
    assert_eq!(rest.list("a.zip/").len(), names.len());
}

#[test]
fn a_file_that_cannot_be_read_harms_no_other() {
    let zip = raw_zip(&[
        Raw { flags: 1, ..raw("secret", "1") },
        Raw { method: 14, ..raw("lzma", "1") },
        Raw { checksum: 7, ..raw("flipped", "1") },
        Raw { size: 1, ..raw("longer", "12") },
        Raw { size: 3, ..raw("shorter", "12") },
        Raw { method: 8, ..raw("garbled", [0xff; 9]) },
        raw("sound", "1"),
    ]);
    let (_server, mut rest, _) = start_with(&[("a.zip", &zip)]);
    assert_eq!(rest.list("a.zip/").len(), 7);
    assert_refused(&rest.get("a.zip/secret"), 422, "encrypted");
    assert_refused(&rest.get("a.zip/lzma"), 422, "method 14");
    for name in ["flipped", "longer", "shorter", "garbled"] {
        assert_refused(&rest.get(&format!("a.zip/{name}")), 500, "damaged");
    }
    assert_eq!(rest.read("a.zip/sound").unwrap(), b"1");
}

#[test]
fn an_archive_and_a_file_in_one_may_be_empty() {
    let (_server, mut rest, _) =
        start_with(&[("a.zip", &make::zip(&[])), ("b.zip", &make::zip(&[("empty", b"")]))]);
    assert_eq!(rest.read("b.zip/empty").unwrap(), b"");
    assert!(rest.list("a.zip/").is_empty());
}
