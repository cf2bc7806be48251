//! Searches, guide calls, snapshots and playing times, for any input.

use std::net::Ipv4Addr;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use quayside_replay::BadCall;
use quayside_replay::device::{DeviceId, Family};
use quayside_replay::guide::{GuideCall, ShowRef};
use quayside_replay::snapshot::{self, Channel, Show};
use quayside_replay::ssdp::{self, MAX_SEARCH, Presence};
use quayside_replay::video::{Clock, Length};

const TYPE: &str = "urn:replaytv-com:device:ReplayDevice:1";

/// The start of a pack header, written bit by bit as the MPEG standards give it.
fn pack(ticks: u64, is_mpeg2: bool) -> Vec<u8> {
    let time = format!("{:033b}", ticks % (1 << 33));
    let (start, end) = if is_mpeg2 { ("01", "0000000001") } else { ("0010", "10000000") };
    let bits = format!("{start}{}1{}1{}1{end}", &time[..3], &time[3..18], &time[18..]);
    let number = bits.bytes().fold(0, |number, bit| number << 1 | u64::from(bit == b'1'));
    [&[0, 0, 1, 0xba], &number.to_be_bytes()[2..]].concat()
}

fn channels() -> impl Strategy<Value = Vec<Channel>> {
    let text = || "[ &<\\x00a-zé€中]{0,300}";
    let show =
        (any::<u32>(), text(), text(), any::<u64>()).prop_map(|(id, title, episode, size)| Show {
            id,
            title,
            episode,
            recorded: id,
            length: Length::guess(size),
        });
    let channel = (any::<u32>(), text(), vec(show, 0..3));
    vec(channel.prop_map(|(id, label, shows)| Channel { id, label, shows }), 0..3)
}

fn number(bytes: &[u8], at: usize) -> usize {
    bytes[at..at + 4].iter().fold(0, |number, &byte| number << 8 | usize::from(byte))
}

fn decode(call: &str) -> Option<Result<GuideCall, BadCall>> {
    GuideCall::decode(format!("/http_replay_guide-{call}").as_bytes())
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(5000),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn calls_survive(show: u32, channel: u32, stamp: u64, serial in "[A-Z0-9]{18}") {
        let query = format!("channel_id={channel:#010x}&show_id={show:#010x}&serial_no={serial}");
        let named = ShowRef { show, channel: Some(channel) };
        for (call, expected) in [
            (format!("delete_show?{query}"), GuideCall::DeleteShow(named)),
            (format!("is_show_in_use?{query}"), GuideCall::IsShowInUse(named)),
            (format!("get_play_position?{query}"), GuideCall::GetPlayPosition(named)),
            (format!("get_snapshot?guide_file_name={stamp}"), GuideCall::GetSnapshot { known: Some(stamp) }),
        ] {
            prop_assert_eq!(decode(&call), Some(Ok(expected)));
        }
    }

    #[test]
    fn a_show_is_deleted_only_by_its_id(query in "(show_id=|channel_id=|0x|[&=\"%0-9]){0,12}") {
        let call = decode(&format!("delete_show?{query}")).unwrap();
        prop_assert!(call.is_err() || query.matches("show_id=").count() == 1);
    }

    #[test]
    fn only_a_search_for_recorders_counts(
        other in "(MAN: ?\"?ssdp:discover\"?\r\n|MX: [0-9]\r\n|X-ST: [a-z:]{0,9}\r\n){0,4}",
        name in "[Ss][Tt]: {0,2}",
        noise in vec(any::<u8>(), 0..60),
    ) {
        let start = format!("M-SEARCH * HTTP/1.1\r\n{other}");
        let is_search = |text: String| ssdp::is_search(text.as_bytes());
        prop_assert!(is_search([&start, &name, TYPE, "\r\n\r\n"].concat()));
        prop_assert!(!is_search([&start, &name, TYPE, "0\r\n\r\n"].concat()));
        prop_assert!(!is_search([&start, "\r\n", &name, TYPE].concat()));
        prop_assert!(!is_search([&start, &name, TYPE, &"\r\n".repeat(MAX_SEARCH)].concat()));
        prop_assert!(!ssdp::is_search(&[start.as_bytes(), &noise].concat()));
    }

    #[test]
    fn nothing_that_we_send_is_taken_for_a_search(device: [u8; 16], own: [u8; 4]) {
        let (device, own) = (DeviceId(device), Ipv4Addr::from(own));
        let alive = ssdp::announcement(device, own, Presence::Alive);
        let location = format!("\r\nLOCATION: http://{own}/Device_Descr.xml\r\n");
        for datagram in alive.into_iter().chain([ssdp::answer(device, own)]) {
            prop_assert!(datagram.contains(&location) && datagram.ends_with("\r\n\r\n"));
            prop_assert!(!ssdp::is_search(datagram.as_bytes()));
        }
    }

    #[test]
    fn clocks_are_found_anywhere_and_may_wrap(
        start in prop_oneof![0..1u64 << 33, Just((1 << 33) - 1)],
        seconds in 1..40_000u32,
        is_mpeg2: bool,
        filler in vec(2..=255u8, 0..40),
    ) {
        let end = start + u64::from(seconds) * 90_000;
        let stream = [filler.clone(), pack(start, is_mpeg2), filler, pack(end, is_mpeg2)].concat();
        let (first, last) = (Clock::all_in(&stream).next(), Clock::all_in(&stream).next_back());
        let (first, last) = (first.unwrap(), last.unwrap());
        prop_assert_eq!(Length::between(first, last).map(Length::seconds), Some(seconds));
        prop_assert_eq!(Length::between(last, first), None);
        prop_assert_eq!(Length::between(first, first), None);
        prop_assert_eq!(Clock::all_in(&stream[..stream.len() - 1]).count(), 1);
    }

    #[test]
    fn an_index_has_a_record_for_each_half_second(records in 2..1u32 << 31, rest in 0..24u64) {
        for (header, bytes) in [([2, 2], 32), ([3, 0], 24)] {
            let length = Length::of_index(&header, 32 + u64::from(records) * bytes + rest);
            prop_assert_eq!(length.map(Length::half_seconds), Some(records));
            prop_assert_eq!(Length::of_index(&header, 2 * rest), None);
        }
        prop_assert_eq!(Length::of_index(&[3, 1], records.into()), None);
    }

    #[test]
    fn any_names_give_a_snapshot_that_players_can_walk(channels in channels()) {
        let shows = Vec::from_iter(channels.iter().flat_map(|it| it.shows.iter().zip([it.id; 3])));
        for (family, shows_at, size) in [(Family::Replay4000, 24, 444), (Family::Replay5000, 36, 512)] {
            let bytes = snapshot::encode(family, &channels);
            let records = &bytes[number(&bytes, shows_at)..];
            prop_assert_eq!(records.len(), shows.len() * size);
            for (record, (show, channel)) in records.chunks(size).zip(&shows) {
                prop_assert_eq!((number(record, 0), number(record, 4)), (*channel as _, show.id as _));
                prop_assert!(number(record, 392) > 0 && record[140] > 1);
                let mut texts = &record[148..376];
                for &length in &record[140..148] {
                    let (zero, text) = texts.split_off(..length.into()).unwrap().split_last().unwrap();
                    prop_assert!(length < 128 && *zero == 0);
                    prop_assert!(!text.iter().any(|byte| b"\0&<".contains(byte)));
                }
            }
        }
    }
}

#[test]
fn a_call_that_is_not_understood_in_full_is_refused() {
    for (call, bad) in [
        ("record_show?show_id=1", BadCall::Unknown),
        ("delete_show?channel_id=1", BadCall::Missing("show_id")),
        ("delete_show?show_id=0x100000001", BadCall::Number("show_id")),
        ("delete_show?show_id=1&show_id=2", BadCall::Repeated("show_id")),
        ("delete_show?show_id=1&serial_no=A&later=1", BadCall::UnknownArgument),
    ] {
        assert_eq!(decode(call), Some(Err(bad)), "{call}");
    }
}

#[test]
fn titles_are_in_windows_1252() {
    let (title, episode) = ("Café €5 – Ÿ & <中>\n".into(), String::new());
    let show = Show { id: 1, title, episode, recorded: 1, length: Length::guess(0) };
    let channel = Channel { id: 1, label: String::new(), shows: vec![show] };
    let bytes = snapshot::encode(Family::Replay5000, &[channel]);
    assert!(bytes[number(&bytes, 36) + 148..].starts_with(b"Caf\xe9 \x805 \x96 \x9f + (?)\0"));
}
