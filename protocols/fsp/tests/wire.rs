//! The bytes of real devices, and properties of every message.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};
use quayside_fsp::Dialect::{Current, Of2012, V092, V093};
use quayside_fsp::*;

fn packet(command: u8, channel: u8, payload: &[u8]) -> Packet {
    Packet { command, channel, payload: payload.to_vec() }
}

fn decode(dialect: Dialect, command: u8, payload: &[u8]) -> Result<Request, Status> {
    Request::decode(dialect, &packet(command, 15, payload))
}

fn name(typed: &str) -> Name {
    Name::typed(typed.as_bytes())
}

fn frames(decoder: &mut Decoder) -> Vec<Frame> {
    std::iter::from_fn(|| decoder.next_frame()).collect()
}

#[test]
fn a_sync_byte_stands_alone_only_between_packets() {
    let mut decoder = Decoder::default();
    decoder.feed(b"\x7f\x55\x01\x04\x02\x7f\x08\x05");
    let expected = [Frame::Sync, Frame::Noise, Frame::Packet(packet(1, 2, b"\x7f"))];
    assert_eq!(frames(&mut decoder), expected);
}

#[test]
fn each_layout_of_load_gives_the_same_name() {
    let load =
        |file_type| Ok(Request::Open { mode: OpenMode::Read, name: name("0:HI"), file_type });
    assert_eq!(decode(Of2012, 1, b"\0HI"), load(None));
    assert_eq!(decode(V092, 1, b"\0HI\0"), load(None));
    assert_eq!(decode(V093, 1, b"\0HI\0T=P\0"), load(Some(FileType::Prg)));
    assert_eq!(decode(Current, 1, b"T=L10\0\0HI\0"), load(Some(FileType::Rel(10))));
}

#[test]
fn lists_are_split_whichever_side_does_it() {
    let scratch = Ok(Request::Delete(vec![name("0:A"), name("B"), name("1:C")]));
    assert_eq!(decode(Of2012, 8, b"\0A,B,1:C\r\0"), scratch);
    assert_eq!(decode(V093, 16, b"\0A,B,1:C\0"), scratch);
    assert_eq!(decode(Current, 16, b"\0\0A\0\xffB\0\x01C\0"), scratch);
    let rename = Ok(Request::Rename { new: name("0:NEW"), old: name("OLD") });
    assert_eq!(decode(Of2012, 7, b"\0NEW=OLD\0"), rename);
    assert_eq!(decode(V093, 15, b"\0NEW\0\xfdOLD\0"), rename);
}

#[test]
fn every_spelling_of_assign_is_understood() {
    let assign = Ok(Request::Assign { drive: 1, target: Some(name("FS:SUB")) });
    assert_eq!(decode(V092, 20, b"\x01FS:SUB\0"), assign);
    assert_eq!(decode(V093, 22, b"\x01FS\0\x01SUB\0"), assign);
    assert_eq!(decode(Current, 22, b"\0\x01FS\0\x01SUB\0"), assign);
    assert_eq!(decode(Current, 22, b"\0\x01\0\xfeFS:SUB\0"), assign);
    let unassign = Ok(Request::Assign { drive: 1, target: None });
    assert_eq!(decode(Current, 22, b"\0\x01\0\x01\0"), unassign);
    assert_eq!(decode(V093, 22, b"\x01\0"), Err(Status::NO_NAME));
}

#[test]
fn commands_on_whole_drives_have_their_quirks() {
    assert_eq!(decode(Current, 31, b"\0*\0\x01*\0"), Ok(Request::Duplicate { to: 0, from: 1 }));
    let copy = Request::Copy { target: name("1:*"), sources: vec![name("0:*")] };
    assert_eq!(decode(Current, 30, b"\x01*\0\0*\0"), Ok(copy));
    assert_eq!(decode(Current, 18, b"\0\x001\0"), Ok(Request::Validate(Source::Drive(1))));
    assert_eq!(decode(Current, 32, b"\0\xdd"), Ok(Request::Initialize(Source::Unstated)));
    assert_eq!(decode(Current, 32, b"\0\x011\0"), Ok(Request::Initialize(Source::Drive(1))));
}

#[test]
fn a_name_that_a_reset_cut_short_is_refused() {
    assert_eq!(decode(Current, 16, b"\0\0A*\x7f\x7f\x7f"), Err(Status::SYNTAX_ERROR));
}

#[test]
fn old_devices_get_their_own_numbers() {
    let not_found = |dialect| Reply::from(Status::FILE_NOT_FOUND).encode(dialect, 2);
    assert_eq!(not_found(Of2012), Some(packet(253, 2, &[39])));
    assert_eq!(not_found(V092), Some(packet(9, 2, &[39])));
    assert_eq!(not_found(Current), Some(packet(10, 2, &[62])));
    assert_eq!(Reply::Scratched(250).encode(V093, 15), Some(packet(10, 15, &[1, 99])));
    assert_eq!(Reply::Removed(1).encode(V092, 15), Some(packet(9, 15, &[0])));
}

#[test]
fn a_record_has_the_layout_of_its_dialect() {
    let record = Record {
        kind: Kind::File { type_code: 1, locked: true, closed: true },
        size: Size::Blocks(1),
        modified: Timestamp { year: 2020, month: 1, day: 15, hour: 12, minute: 34, second: 56 },
        name: b"HI".to_vec(),
    };
    assert_eq!(record.encode(Current), b"\xfe\0\0\0\x41\x78\0\x0f\x0c\x22\x38\0HI\0");
    assert_eq!(record.encode(Of2012), b"\0\x01\0\0\x78\0\x0f\x0c\x22\x38\0HI\0");
}

#[test]
fn the_reset_tells_the_numbers_and_each_name_the_layout() {
    let mut detector = Detector::new(None);
    let mut observe =
        |command, channel, payload| detector.observe(&packet(command, channel, payload));
    assert_eq!(observe(19, 15, b"\0sub\0"), Verdict::Unknown);
    assert_eq!(observe(17, RESET_CHANNEL, b""), Verdict::Speaks(Of2012));
    assert_eq!(observe(22, RESET_CHANNEL, b""), Verdict::Speaks(V092));
    assert_eq!(observe(27, CHARSET_CHANNEL, b"PETSCII\0"), Verdict::Unsupported);
    assert_eq!(observe(24, RESET_CHANNEL, b""), Verdict::Speaks(Current));
    assert_eq!(observe(6, 0, b"\0\0"), Verdict::Speaks(V093));
    assert_eq!(observe(31, 15, b"\x01*\0\0*\0"), Verdict::Speaks(V093));
    assert_eq!(observe(1, 2, b"\0\0NOTES\0"), Verdict::Speaks(Current));
}

#[test]
fn a_setting_holds_until_a_reset_contradicts_it() {
    let mut detector = Detector::new(Some(V093));
    assert_eq!(detector.observe(&packet(24, RESET_CHANNEL, b"")), Verdict::Speaks(V093));
    assert_eq!(detector.observe(&packet(1, 0, b"T=P\0\0A\0")), Verdict::Speaks(V093));
    assert_eq!(detector.observe(&packet(22, RESET_CHANNEL, b"")), Verdict::Speaks(V092));
}

fn dialects() -> impl Strategy<Value = Dialect> {
    select(&Dialect::ALL[..])
}

fn names() -> impl Strategy<Value = Name> {
    let sources =
        prop_oneof![(0..DRIVES).prop_map(Source::Drive), Just(Source::Provider(b"FS".to_vec()))];
    (sources, vec(b'A'..=b'Z', 1..17)).prop_map(|(source, text)| Name { source, text })
}

fn requests() -> impl Strategy<Value = Request> {
    use OpenMode::*;
    let data = || vec(any::<u8>(), 0..=DATA_BYTES);
    let types = prop_oneof![
        select(vec![FileType::Prg, FileType::Seq, FileType::Usr]),
        any::<u16>().prop_map(FileType::Rel)
    ];
    let modes = select(vec![Read, Write, ReadWrite, Overwrite, Append]);
    let actions = select(vec![
        BlockAction::Read(2),
        BlockAction::Write(2),
        BlockAction::Allocate,
        BlockAction::Free,
    ]);
    prop_oneof![
        select(vec![
            Request::Reset,
            Request::Read,
            Request::Close,
            Request::Initialize(Source::Drive(1)),
            Request::Date,
            Request::Info,
            Request::Charset(Charset::Petscii),
            Request::Validate(Source::Drive(3)),
        ]),
        (modes, names(), proptest::option::of(types))
            .prop_map(|(mode, name, file_type)| Request::Open { mode, name, file_type }),
        (data(), any::<bool>()).prop_map(|(data, ends_print)| Request::Write { data, ends_print }),
        data().prop_map(Request::End),
        data().prop_map(Request::Log),
        any::<u32>().prop_map(Request::Seek),
        any::<u16>().prop_map(Request::Position),
        vec(names(), 1..5).prop_map(Request::Directory),
        vec(names(), 1..5).prop_map(Request::Delete),
        vec(names(), 1..5).prop_map(Request::RemoveDirectory),
        names().prop_map(Request::MakeDirectory),
        names().prop_map(Request::ChangeDirectory),
        (names(), names()).prop_map(|(new, old)| Request::Rename { new, old }),
        (names(), vec(names(), 1..5))
            .prop_map(|(target, sources)| Request::Copy { target, sources }),
        (0..DRIVES, 0..DRIVES).prop_map(|(to, from)| Request::Duplicate { to, from }),
        (names(), proptest::option::of(vec(b'A'..=b'Z', 2)))
            .prop_map(|(name, id)| Request::Format { name, id }),
        (0..DRIVES, names())
            .prop_map(|(drive, name)| Request::Assign { drive, target: Some(name) }),
        (actions, 0..DRIVES, 0..300_u16, 0..300_u16).prop_map(|(action, drive, track, sector)| {
            Request::Block { action, drive, track, sector }
        }),
    ]
}

proptest! {
    #![proptest_config(Config {
        cases: 2000,
        rng_seed: RngSeed::Fixed(2031),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn requests_survive_the_round_trip(dialect in dialects(), mut request in requests(), cut in 0..8_usize) {
        let Some(sent) = request.encode(dialect, 2) else {
            prop_assert!(dialect.is_old() || matches!(request, Request::End(_)));
            return Ok(());
        };
        let mut bytes = Vec::new();
        sent.encode(&mut bytes);
        let mut decoder = Decoder::default();
        let mut received = Vec::new();
        for piece in bytes.chunks(cut + 1) {
            decoder.feed(piece);
            received.extend(frames(&mut decoder));
        }
        prop_assert_eq!(received, [Frame::Packet(sent.clone())]);
        if let (true, Request::Open { file_type, .. }) = (dialect.is_old(), &mut request) {
            *file_type = None;
        }
        prop_assert_eq!(Request::decode(dialect, &sent), Ok(request));
    }

    #[test]
    fn the_two_new_layouts_are_never_confused(dialect in select(vec![V093, Current]), request in requests()) {
        let mut detector = Detector::new(None);
        detector.observe(&packet(24, RESET_CHANNEL, b""));
        if let Some(sent) = request.encode(dialect, 2) {
            detector.observe(&sent);
            prop_assert_eq!(detector.dialect().map(|found| Request::decode(found, &sent)), Some(Ok(request)));
        }
    }

    #[test]
    fn records_show_their_blocks_and_fit_a_packet(
        dialect in dialects(),
        kind in select(vec![Kind::Header, Kind::Free, Kind::File { type_code: 2, locked: false, closed: true }]),
        blocks in 0..=u32::from(u16::MAX),
        name in vec(1..=u8::MAX, 0..100),
    ) {
        let record = Record { kind, size: Size::Blocks(blocks), modified: Timestamp::NONE, name };
        let payload = record.encode(dialect);
        prop_assert!(payload.len() <= DATA_BYTES);
        let read = Record::decode(dialect, &payload).unwrap();
        prop_assert_eq!((read.kind, read.blocks(dialect), read.modified), (kind, blocks.into(), record.modified));
        prop_assert!(record.name.starts_with(&read.name) && read.name.len() >= record.name.len().min(48));
    }

    #[test]
    fn no_bytes_cause_a_panic(
        dialect in dialects(),
        command in prop_oneof![0..35_u8, any::<u8>()],
        bytes in vec(prop_oneof![select(&b"\0\x01\xfe\xffT=L,:*\r"[..]), any::<u8>()], 0..40),
    ) {
        let mut detector = Detector::new(None);
        let mut decoder = Decoder::default();
        decoder.feed(&bytes);
        for frame in frames(&mut decoder).into_iter().chain([Frame::Packet(packet(command, 2, &bytes))]) {
            if let Frame::Packet(packet) = frame {
                detector.observe(&packet);
                prop_assert_ne!(Request::decode(dialect, &packet), Err(Status::OK));
                Record::decode(dialect, &packet.payload);
            }
        }
    }
}

#[test]
fn a_path_before_the_colon_is_no_provider() {
    let at = |drive, path: &str, text: &str| Name {
        source: Source::Path { drive, path: path.into() },
        text: text.into(),
    };
    let enter = Request::ChangeDirectory(at(None, "", "GAMES"));
    assert_eq!(decode(Current, 21, b"\0\xfe/:GAMES\0"), Ok(enter));
    let scratch = Request::Delete(vec![at(Some(1), "/GAMES/", "A"), at(None, "NEW/", "B")]);
    assert_eq!(decode(V093, 16, b"\xfe1//GAMES/:A,/NEW/:B\0"), Ok(scratch));
    let copy = Request::Copy { target: Name::on(1, "A"), sources: vec![at(Some(1), "/X/", "B")] };
    assert_eq!(decode(V093, 30, b"\x01A\0\x01//X/:B\0"), Ok(copy));
}
