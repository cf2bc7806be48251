//! What the `tar` crate writes reads back, and no damage makes the reader panic or leave the archive.
#![cfg(test)]

use std::io;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use quayside_rest::archive::{Entry, EntryKind, Reader};
use tar::{Builder, Header};

/// A name, a pax comment and content.
type File = (String, Vec<u8>, Vec<u8>);

fn files() -> impl Strategy<Value = Vec<File>> {
    let comment = "[0-9 =\npath]{0,30}".prop_map(String::into_bytes);
    prop::collection::vec(
        ("[a-zé \n=]{1,150}", comment, prop::collection::vec(any::<u8>(), 0..700)),
        0..4,
    )
}

/// Long names go into pax records, or else into GNU's entries.
fn pack(files: &[File], names_in_pax: bool) -> Vec<u8> {
    let mut archive = Builder::new(Vec::new());
    for (name, comment, content) in files {
        let path = names_in_pax.then_some(("path", name.as_bytes()));
        archive.append_pax_extensions([("comment", &comment[..])].into_iter().chain(path)).unwrap();
        let mut header = Header::new_gnu();
        header.set_size(content.len() as u64);
        archive
            .append_data(&mut header, if names_in_pax { "x" } else { name }, &content[..])
            .unwrap();
    }
    archive.into_inner().unwrap()
}

fn entries(archive: &[u8]) -> io::Result<Vec<Entry>> {
    let mut reader = Reader::new(archive.len() as u64, |buffer: &mut [u8], at| {
        buffer.copy_from_slice(&archive[at as usize..][..buffer.len()]);
        Ok(())
    });
    std::iter::from_fn(|| reader.next_entry().transpose()).collect()
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn names_and_content_round_trip(files in files(), names_in_pax: bool) {
        let archive = pack(&files, names_in_pax);
        let entries = entries(&archive).unwrap();
        prop_assert_eq!(entries.len(), files.len());
        for (entry, (name, _, content)) in entries.into_iter().zip(files) {
            let EntryKind::File(range) = entry.kind else { panic!("{entry:?}") };
            prop_assert_eq!(entry.path, name.into_bytes());
            prop_assert_eq!(&archive[range.start as usize..range.end as usize], content);
        }
    }

    #[test]
    fn damage_gives_an_error_or_entries_inside_the_archive(
        files in files(),
        (at, byte, cut) in any::<(prop::sample::Index, u8, prop::sample::Index)>(),
    ) {
        let mut archive = pack(&files, true);
        *at.get_mut(&mut archive) = byte;
        archive.truncate(cut.index(archive.len() * 2));
        for entry in entries(&archive).into_iter().flatten() {
            prop_assert!(!matches!(entry.kind, EntryKind::File(it) if it.end > archive.len() as u64));
        }
    }
}

#[test]
fn pax_records_overrule_the_header_and_global_ones_hold_for_what_follows() {
    let mut archive = Builder::new(Vec::new());
    let (mut global, record) = (Header::new_ustar(), b"12 uid=1234\n");
    global.set_entry_type(tar::EntryType::XGlobalHeader);
    global.set_size(record.len() as u64);
    archive.append_data(&mut global, "global", &record[..]).unwrap();
    archive.append_pax_extensions([("size", &b"3"[..]), ("mtime", b"86400.5")]).unwrap();
    archive.append_data(&mut Header::new_ustar(), "a", &b"abc"[..]).unwrap();

    let [entry] = &entries(&archive.into_inner().unwrap()).unwrap()[..] else { panic!() };
    assert_eq!(entry.kind, EntryKind::File(2560..2563));
    assert_eq!(entry.update.ownership.uid, Some(1234));
    assert_eq!(entry.update.modified, quayside_rest::date::from_unix_seconds(86_400));
}
