//! Commodore files: containers, BASIC programs, Convert data, names and patterns.
#![no_main]

#[expect(dead_code, unused_imports, reason = "disk images have a target of their own")]
#[path = "../../src/cbm/mod.rs"]
mod cbm;

use cbm::geos::{self, GeosFile};
use cbm::{Disk, Format, basic, container, pattern, petscii};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    basic::listing(bytes);
    let (front, back) = bytes.split_at(bytes.len() / 2);
    let _ = (container::has_extension(bytes), pattern::matches(front, back));
    for host_name in [b"a.p00", b"a.R99"] {
        if let Some(found) = container::parse(host_name, bytes) {
            assert_eq!(container::parse(host_name, &found.header()), Some(found));
        }
    }
    assert!(!petscii::to_unicode(bytes).contains(char::is_control));
    assert_eq!(petscii::from_ascii(&petscii::to_ascii(bytes)).len(), bytes.len());
    let _ = (geos::starts_like_convert(bytes), geos::strip_suffix(bytes));
    check_convert(bytes);
    check_convert(&as_convert(bytes));
});

/// A file that is accepted comes back the same from Convert data and from a disk.
fn check_convert(bytes: &[u8]) {
    let Some(file) = GeosFile::from_convert(bytes) else { return };
    let convert = file.to_convert().unwrap();
    assert_eq!(GeosFile::from_convert(&convert).as_ref(), Some(&file));
    let mut disk = Disk::blank(Format::D64, b"FUZZ", *b"01").unwrap();
    if disk.create_geos(&file).is_ok() {
        assert_eq!(disk.export(&disk.entries()[0]), Ok(convert));
    }
}

/// Puts the input where it matters: in the directory entry, and from the index on.
fn as_convert(bytes: &[u8]) -> Vec<u8> {
    let (entry, body) = bytes.split_at_checked(30).unwrap_or_default();
    let mut data = [entry, b"PRG formatted GEOS file V1.0"].concat();
    data.resize(254, 0);
    data.extend([3, 21, 0xbf]);
    data.resize(2 * 254, 0);
    data.extend(body);
    data.resize(data.len().next_multiple_of(254), 0);
    data
}
