//! GEOS files on their way into a disk and out again.

use proptest::collection::vec;
use proptest::prelude::*;

use super::super::geos::{Body, GeosFile, ICON_SHAPE, Record, starts_like_convert};
use super::tests::{blank, data, seeded};
use super::*;

const NAME: &[u8] = b"geoNote";

fn file(body: Body) -> GeosFile {
    let structure = u8::from(matches!(body, Body::Vlir(_)));
    let entry =
        [b"\x83\0\0", &directory::padded(NAME)[..], &[0, 0, structure, 7, 88, 1, 2, 3, 4, 0, 0]];
    let info = [ICON_SHAPE, &data(BLOCK_BYTES - ICON_SHAPE.len())];
    GeosFile::new(entry.concat().try_into().unwrap(), info.concat().try_into().unwrap(), body)
}

fn vlir(mut records: Vec<Record>) -> GeosFile {
    records.resize(BLOCK_BYTES / 2, Record::Absent);
    file(Body::Vlir(records))
}

fn chain(length: usize) -> Record {
    Record::Chain(data(length))
}

fn disk_with(file: &GeosFile) -> (Disk, DirectoryEntry) {
    let mut disk = blank(Format::D64);
    disk.create_geos(file).unwrap();
    let entry = disk.find(NAME).unwrap();
    (disk, entry)
}

fn files() -> impl Strategy<Value = GeosFile> {
    let length = || prop_oneof![0..1200_usize, (0..4_usize).prop_map(|it| it * BLOCK_BYTES)];
    let record = prop_oneof![Just(Record::Absent), Just(Record::Empty), length().prop_map(chain)];
    let sequential = length().prop_map(|length| file(Body::Sequential(data(length))));
    prop_oneof![sequential, vec(record, 0..=127).prop_map(vlir)]
}

#[test]
fn the_index_counts_blocks_and_each_record_starts_a_block() {
    let records = vec![chain(255), Record::Empty, Record::Absent, chain(254), chain(1)];
    let convert = vlir(records).to_convert().unwrap();
    assert_eq!(convert[28..58], *b"\x06\0PRG formatted GEOS file V1.0");
    assert_eq!(convert[508..520], [2, 2, 0, 0xff, 0, 0, 1, 0xff, 1, 2, 0, 0]);
    assert_eq!(convert[762..], [data(255), vec![0; 253], data(254), data(1)].concat());
}

#[test]
fn only_whole_filler_may_follow_the_last_record() {
    let file = vlir(vec![chain(10)]);
    let filled = |length, filler| {
        let mut convert = file.to_convert().unwrap();
        convert.resize(length, filler);
        GeosFile::from_convert(&convert)
    };
    assert_eq!(filled(4 * 254, 0).as_ref(), Some(&file));
    assert_eq!(filled(7 * 128, 0x1a).as_ref(), Some(&file));
    assert_eq!([filled(773, 0), filled(7 * 128, 0), filled(5 * 254, 0)], [None, None, None]);
}

#[test]
fn a_record_that_the_index_cannot_count_is_an_error() {
    let (disk, entry) = disk_with(&vlir(vec![chain(255 * BLOCK_BYTES + 1)]));
    assert_eq!(disk.export(&entry), Err(Error::RecordTooLong));
}

#[test]
fn looping_wild_and_shared_records_are_errors() {
    let (disk, entry) = disk_with(&vlir(vec![chain(600), chain(600)]));
    let first = Address::at(disk.sector(entry.start).unwrap(), 2);
    let wild = Address::new(99, 0);
    for (at, offset, link) in [
        (first, 0, first),
        (first, 0, wild),
        (first, 0, entry.side),
        (entry.start, 4, first),
        (entry.start, 4, entry.start),
        (entry.start, 4, wild),
    ] {
        let mut disk = disk.clone();
        link.store(disk.sector_mut(at).unwrap(), offset);
        assert_eq!(disk.export(&entry), Err(Error::Damaged(link)));
        assert_eq!(disk.export_len(&entry), BLOCK_BYTES);
    }
}

#[test]
fn without_an_info_block_only_a_single_chain_is_read() {
    for (file, outcome) in [(file(Body::Sequential(data(9))), Some(data(9))), (vlir(vec![]), None)]
    {
        let (mut disk, entry) = disk_with(&file);
        disk.sector_mut(entry.side).unwrap()[2] = 0;
        assert_eq!(disk.export(&entry).ok(), outcome);
    }
}

#[test]
fn every_free_block_can_be_used_and_one_more_changes_nothing() {
    let of_blocks = |blocks: usize| file(Body::Sequential(data((blocks - 1) * BLOCK_BYTES)));
    let (mut disk, entry) = disk_with(&of_blocks(664));
    let before = disk.clone();
    assert_eq!(disk.replace_with_geos(&entry, &of_blocks(665)), Err(Error::Full));
    assert!(disk.as_bytes() == before.as_bytes());
    assert_eq!(disk.replace_with_geos(&entry, &of_blocks(663)), Ok(()));
    assert_eq!(disk.blocks_free(), 1);
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn a_file_comes_back_whole_and_gives_back_all_its_blocks(
        format in proptest::sample::select(&Format::ALL[..]),
        versions in vec(files(), 2),
    ) {
        let mut disk = blank(format);
        let free = disk.blocks_free();
        for file in versions {
            let convert = file.to_convert().unwrap();
            prop_assert_eq!(GeosFile::from_convert(&convert), Some(file.clone()));
            match disk.find(NAME) {
                Some(old) => disk.replace_with_geos(&old, &file).unwrap(),
                None => disk.create_geos(&file).unwrap(),
            }
            let entry = disk.find(NAME).unwrap();
            prop_assert_eq!(disk.blocks_free() + u32::from(entry.blocks), free);
            disk.validate().unwrap();
            prop_assert_eq!(disk.blocks_free() + u32::from(entry.blocks), free);
            prop_assert_eq!(disk.export_len(&entry), convert.len());
            prop_assert_eq!(disk.export(&entry), Ok(convert));
        }
        disk.scratch(&disk.find(NAME).unwrap()).unwrap();
        prop_assert_eq!(disk.blocks_free(), free);
    }

    #[test]
    fn the_start_of_a_file_is_either_plain_or_reads_back_unchanged(
        file in files(),
        missing in vec(1..1000_usize, 20),
    ) {
        let convert = file.to_convert().unwrap();
        for start in missing.iter().map(|missing| &convert[..convert.len().saturating_sub(*missing)]) {
            prop_assert!(starts_like_convert(start));
            if let Some(early) = GeosFile::from_convert(start) {
                prop_assert_eq!(early.to_convert(), Ok(start.to_vec()));
            }
        }
    }
}
