//! Disks as a whole: what DOS would do, and what damage must not cause.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::super::FileType::{self, Prg, Rel, Seq};
use super::*;

const HEADER: Address = Address::new(18, 0);
const DIRECTORY: Address = Address::new(18, 1);

pub(super) fn blank(format: Format) -> Disk {
    Disk::blank(format, b"TEST", *b"01").unwrap()
}

pub(super) fn data(length: usize) -> Vec<u8> {
    (0..length).map(|index| (index % 251) as u8).collect()
}

fn with_files(names: &[&[u8]]) -> Disk {
    let mut disk = blank(Format::D64);
    for name in names {
        disk.create(name, Prg, &data(600)).unwrap();
    }
    disk
}

impl Disk {
    fn entry(&self, name: &[u8]) -> DirectoryEntry {
        self.find(name).unwrap()
    }

    fn content(&self, name: &[u8]) -> Vec<u8> {
        self.read(&self.entry(name)).unwrap()
    }

    fn path(&self, name: &[u8]) -> Vec<Address> {
        self.blocks_of(&self.entry(name)).unwrap()
    }

    fn poke(&mut self, at: Address, offset: usize, bytes: &[u8]) {
        self.sector_mut(at).unwrap()[offset..][..bytes.len()].copy_from_slice(bytes);
    }
}

#[test]
fn blank_disks_have_the_drives_sizes() {
    let sizes =
        [(174_848, 664), (349_696, 1328), (819_200, 3160), (533_248, 2052), (1_066_496, 4133)];
    for (format, (bytes, free)) in Format::ALL.into_iter().zip(sizes) {
        let disk = Disk::open(blank(format).as_bytes().to_vec()).unwrap();
        assert_eq!((disk.format, disk.as_bytes().len(), disk.blocks_free()), (format, bytes, free));
        assert_eq!(disk.header().id[..2], *b"01");
    }
    assert_eq!(Disk::open(vec![0; 174_849]).err(), Some(Error::UnknownSize));
    assert!(Disk::open(vec![0; MAX_IMAGE_BYTES]).is_ok());
}

#[test]
fn a_1541_interleaves_by_ten_and_steps_back_when_it_wraps() {
    let mut disk = blank(Format::D64);
    disk.create(b"A", Prg, &data(6 * BLOCK_BYTES - 1)).unwrap();
    assert_eq!(disk.path(b"A"), [0, 10, 20, 8, 18, 6].map(|sector| Address::new(17, sector)));
}

#[test]
fn a_last_block_ends_with_the_rest_of_the_block_two_before() {
    let mut disk = blank(Format::D80);
    disk.create(b"A", Prg, &data(2 * BLOCK_BYTES + 1)).unwrap();
    assert_eq!(disk.path(b"A"), [1, 6, 11].map(|sector| Address::new(38, sector)));
    assert_eq!(disk.sector(Address::new(38, 11)).unwrap()[3..], data(BLOCK_BYTES)[1..]);
}

#[test]
fn side_sectors_go_where_an_8250_puts_them() {
    let mut disk = blank(Format::D82);
    disk.create(b"R", Rel(20), b"").unwrap();
    assert_eq!(disk.entry(b"R").blocks, 0);
    disk.write_record(&disk.entry(b"R"), 1536, b"X").unwrap();
    let sides = [(38, 8), (38, 7), (34, 27)].map(|(track, sector)| Address::new(track, sector));
    assert_eq!(disk.chain(disk.entry(b"R").side).sectors, sides);
    assert_eq!(disk.entry(b"R").blocks, 125);
    assert_eq!(disk.write_record(&disk.entry(b"R"), u16::MAX, b"X"), Err(Error::TooLarge));
}

#[test]
fn every_free_block_can_be_used_and_one_more_changes_nothing() {
    for format in Format::ALL {
        let mut disk = blank(format);
        let room = disk.blocks_free() as usize * BLOCK_BYTES;
        assert_eq!(disk.create(b"BIG", Prg, &data(room + 1)), Err(Error::Full));
        assert!(disk.as_bytes() == blank(format).as_bytes());
        disk.create(b"BIG", Prg, &data(room)).unwrap();
        disk.replace(&disk.entry(b"BIG"), Seq, &data(room - 1)).unwrap();
        assert_eq!((disk.blocks_free(), disk.content(b"BIG")), (0, data(room - 1)));
    }
}

#[test]
fn a_1541_directory_holds_144_files() {
    let mut disk = blank(Format::D64);
    for number in 0..144 {
        disk.create(number.to_string().as_bytes(), Prg, b"x").unwrap();
    }
    assert_eq!(disk.create(b"MORE", Prg, b"x"), Err(Error::DirectoryFull));
}

#[test]
fn names_are_checked() {
    let mut disk = with_files(&[b"A", b"B"]);
    assert_eq!(disk.create(b"A", Seq, b""), Err(Error::Exists));
    assert_eq!(disk.rename(&disk.entry(b"B"), b"A"), Err(Error::Exists));
    assert_eq!(disk.create(b"SEVENTEEN LETTERS", Seq, b""), Err(Error::BadName));
}

#[test]
fn a_locked_file_stays_and_validate_drops_an_unclosed_one() {
    let mut disk = with_files(&[b"LOCKED", b"SPLAT"]);
    disk.poke(DIRECTORY, 2, &[0xc2]);
    disk.poke(DIRECTORY, 34, &[0x02]);
    assert_eq!(disk.scratch(&disk.entry(b"LOCKED")), Err(Error::Locked));
    assert_eq!(disk.append(&disk.entry(b"LOCKED"), b"x"), Err(Error::Locked));
    disk.validate().unwrap();
    assert_eq!((disk.entries().len(), disk.blocks_free()), (1, 661));
}

#[test]
fn another_format_letter_protects_the_disk() {
    let mut disk = blank(Format::D64);
    disk.poke(HEADER, FORMAT_LETTER, b"E");
    assert_eq!(disk.create(b"A", Prg, b"x"), Err(Error::ForeignDos));
}

#[test]
fn a_false_map_does_not_give_away_a_files_blocks() {
    let mut disk = with_files(&[b"OLD"]);
    disk.reset_map();
    disk.create(b"NEW", Prg, &[7; 9000]).unwrap();
    assert_eq!(disk.content(b"OLD"), data(600));
}

#[test]
fn cross_linked_blocks_are_neither_freed_nor_appended_to() {
    let mut disk = with_files(&[b"A", b"B"]);
    let shared = disk.path(b"A")[1];
    disk.poke(disk.path(b"B")[0], 0, &[shared.track, shared.sector]);
    assert!(matches!(disk.append(&disk.entry(b"B"), b"x"), Err(Error::Damaged(_))));
    disk.scratch(&disk.entry(b"B")).unwrap();
    assert!(!disk.is_marked_free(shared));
}

#[test]
fn loops_and_wild_links_are_errors() {
    for link in [[17, 0], [99, 0], [17, 21]] {
        let mut disk = with_files(&[b"A"]);
        disk.poke(Address::new(17, 10), 0, &link);
        let damaged = Error::Damaged(Address::new(link[0], link[1]));
        assert_eq!(disk.read(&disk.entry(b"A")), Err(damaged));
        assert_eq!(disk.validate(), Err(damaged));
        disk.poke(DIRECTORY, 0, &[18, 1]);
        assert_eq!(disk.entries().len(), 1);
    }
}

#[test]
fn art_hidden_sectors_and_error_bytes_survive_a_write() {
    let (hidden, bad) = (Address::new(17, 0), Address::new(17, 1));
    let mut bytes = blank(Format::D64).as_bytes().to_vec();
    bytes.extend((0..683).map(|index| if index == 16 * 21 + 1 { 5 } else { 1 }));
    let mut disk = Disk::open(bytes).unwrap();
    disk.allocate_block(hidden).unwrap();
    disk.write_sector(hidden, &[0x42; 256]).unwrap();
    disk.poke(DIRECTORY, 2, b"\x80\x12\x01\xc0\xc0\xa0\xc0");
    let art = disk.entries().remove(0);
    disk.create(b"NEW", Prg, &data(20_000)).unwrap();
    assert_eq!(disk.entries()[0], art);
    assert_eq!(disk.read_sector(hidden), Ok(&[0x42; 256]));
    assert_eq!(disk.read_sector(bad), Err(Error::BadSector { code: 23, at: bad }));
    disk.scratch(&art).unwrap();
    assert!(!disk.is_marked_free(DIRECTORY));
}

#[test]
fn extra_tracks_are_used_only_if_the_header_maps_them() {
    let mut bytes = blank(Format::D64).as_bytes().to_vec();
    bytes.resize(196_608, 0);
    let mut disk = Disk::open(bytes).unwrap();
    assert_eq!(disk.blocks_free(), 664);
    disk.poke(HEADER, 0xac, &[17, 0xff, 0xff, 1].repeat(5));
    disk.create(b"BIG", Prg, &data(749 * BLOCK_BYTES)).unwrap();
    assert_eq!(disk.blocks_free(), 0);
}

#[test]
fn a_taken_block_names_the_next_free_one() {
    let mut disk = blank(Format::D64);
    let next = Some(Address::new(18, 2));
    assert_eq!(disk.allocate_block(HEADER), Err(Error::BlockInUse { next }));
    let beyond = Address::new(36, 0);
    assert_eq!(disk.free_block(beyond), Err(Error::NoSuchSector(beyond)));
}

#[test]
fn a_relative_file_grows_by_whole_blocks_of_blank_records() {
    for (format, blocks) in [(Format::D64, 200 + 2), (Format::D81, 200 + 2 + 1)] {
        let mut disk = blank(format);
        disk.create(b"R", Rel(100), b"").unwrap();
        assert_eq!(disk.content(b"R").len(), 200);
        disk.write_record(&disk.entry(b"R"), 506, b"HI").unwrap();
        let content = disk.content(b"R");
        assert_eq!((content.len(), disk.entry(b"R").blocks), (50_800, blocks));
        assert_eq!((content[50_500], &content[50_600..50_603]), (0xff, &b"HI\0"[..]));
        disk.scratch(&disk.entry(b"R")).unwrap();
        assert_eq!(disk.blocks_free(), blank(format).blocks_free());
    }
}

#[test]
fn a_partition_is_a_disk_within_the_disk() {
    let mut disk = blank(Format::D81);
    disk.make_partition(b"SUB").unwrap();
    let entry = disk.entry(b"SUB");
    assert!(disk.is_directory(&entry));
    disk.enter(&entry).unwrap();
    assert_eq!(disk.blocks_free(), 360);
    disk.create(b"INNER", Prg, &data(360 * BLOCK_BYTES)).unwrap();
    let mut root = Disk::open(disk.as_bytes().to_vec()).unwrap();
    root.validate().unwrap();
    assert_eq!((root.entries().len(), root.blocks_free()), (1, 2760));
    assert_eq!(root.remove_partition(&entry), Err(Error::NotEmpty));
    assert_eq!(blank(Format::D64).make_partition(b"SUB"), Err(Error::NoPartitions));
}

pub(super) fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1541), failure_persistence: None, ..Config::default() }
}

fn file_types() -> impl Strategy<Value = FileType> {
    prop_oneof![Just(Prg), Just(Seq), (1..=254_u8).prop_map(Rel)]
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn files_read_back_as_a_model_says(
        format in proptest::sample::select(&Format::ALL[..]),
        steps in proptest::collection::vec((0..3, b'A'..b'E', file_types(), 1..3000_usize), 1..20),
    ) {
        let mut disk = blank(format);
        let mut model = std::collections::BTreeMap::<u8, Vec<u8>>::new();
        for (action, name, file_type, length) in steps {
            let (bytes, held) = (data(length), model.remove(&name).unwrap_or_default());
            let (outcome, content) = match (disk.find(&[name]), action) {
                (None, _) => (disk.create(&[name], file_type, &bytes), Some(bytes)),
                (Some(old), 0) => (disk.replace(&old, file_type, &bytes), Some(bytes)),
                (Some(old), 1) => (disk.append(&old, &bytes), Some([held, bytes].concat())),
                (Some(old), _) => (disk.scratch(&old), None),
            };
            prop_assert_eq!(outcome, Ok(()));
            model.extend(content.map(|content| (name, content)));
        }
        for (name, content) in &model {
            prop_assert_eq!(&disk.content(&[*name]), content);
            prop_assert_eq!(disk.byte_len(&disk.entry(&[*name])), content.len());
        }
        prop_assert_eq!(disk.entries().len(), model.len());
    }
}

proptest! {
    #![proptest_config(seeded(96))]

    #[test]
    fn no_change_to_a_damaged_disk_harms_another_readable_file(
        damage in proptest::collection::vec((17..=18_u8, 0..19_u8, 0..100_usize, 0..24_u8), 1..40),
    ) {
        let mut disk = with_files(&[b"A", b"B"]);
        disk.create(b"R", Rel(30), &data(900)).unwrap();
        for (track, sector, offset, byte) in damage {
            disk.poke(Address::new(track, sector), if track == 17 { offset % 2 } else { offset }, &[byte]);
        }
        let entries = disk.entries();
        let Some((kept, changed)) = entries.split_first() else { return Ok(()) };
        let on_data_tracks = disk.chain(kept.start).sectors.iter().all(|at| at.track != 18);
        let before = disk.read(kept).ok().filter(|_| on_data_tracks);
        for entry in changed {
            let _ = disk.write_record(entry, 50, b"X");
            let _ = disk.append(entry, &data(300));
            let _ = disk.scratch(entry);
        }
        let _ = disk.create(b"NEW", Prg, &data(5000));
        let _ = disk.validate();
        if let Some(before) = before {
            prop_assert_eq!(disk.read(kept), Ok(before));
        }
    }
}
