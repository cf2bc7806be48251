//! Archives from the `zip` crate's writer, whole and damaged.

use std::collections::BTreeMap;
use std::io::{Cursor, Write};

use proptest::collection::{btree_map, vec};
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use super::*;

type Files = BTreeMap<String, Vec<u8>>;

fn files() -> impl Strategy<Value = Files> {
    let path = vec(vec(b'a'..=b'e', 1..4), 1..4);
    let path = path.prop_map(|names| String::from_utf8(names.join(&b'/')).unwrap());
    btree_map(path, vec(0..4_u8, 0..300), 1..5)
}

fn archive(files: &Files, is_stored: bool, is_zip64: bool) -> Vec<u8> {
    let method = if is_stored { CompressionMethod::Stored } else { CompressionMethod::Deflated };
    let options = SimpleFileOptions::default().compression_method(method).large_file(is_zip64);
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for (path, content) in files {
        writer.start_file(path, options).unwrap();
        writer.write_all(content).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

/// The files that can be read.
fn unpacked(archive: Vec<u8>) -> Result<Files> {
    let archive = &mut Cursor::new(archive);
    let entries = CentralDirectory::find(archive)?.entries(archive)?;
    let unpack = |Entry { path, file }| {
        let mut data = vec![0; file?.checked_size().ok()?];
        file?.unpack(archive, &mut data).ok().map(|()| (path, data))
    };
    Ok(entries.into_iter().filter_map(unpack).collect())
}

#[test]
fn names_are_decoded_and_confined() {
    assert_eq!(names::decode(b"\x80\x9a\xe1\xff", None), "ÇÜß\u{a0}");
    let field = [&[1][..], &crc32fast::hash(b"?").to_le_bytes(), "é".as_bytes()].concat();
    assert_eq!(names::decode(b"?", Some(&field)), "é");
    assert_eq!(names::decode(b"renamed", Some(&field)), "renamed");
    assert_eq!(names::confine("C:\\..\\a/.//b\0/../"), "a/b_");
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 128,
        rng_seed: RngSeed::Fixed(1989),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn what_was_packed_is_read_whatever_lies_around_it(
        files in files(),
        (is_stored, is_zip64) in any::<(bool, bool)>(),
        before in vec(any::<u8>(), 0..100),
        after in vec(any::<u8>(), 0..100),
    ) {
        let bytes = [before, archive(&files, is_stored, is_zip64), after].concat();
        prop_assert_eq!(unpacked(bytes).unwrap(), files);
    }

    #[test]
    fn damage_never_gives_wrong_bytes(
        files in files(),
        (is_stored, is_zip64) in any::<(bool, bool)>(),
        damage in vec(any::<(Index, u8)>(), 1..4),
    ) {
        let mut bytes = archive(&files, is_stored, is_zip64);
        for (place, byte) in damage {
            *place.get_mut(&mut bytes) = byte;
        }
        for content in unpacked(bytes).unwrap_or_default().values() {
            prop_assert!(files.values().any(|packed| packed == content));
        }
    }
}
