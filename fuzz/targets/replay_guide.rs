//! Replay's guide calls, and snapshots of shows with any names.
#![no_main]

use quayside_replay::device::Family;
use quayside_replay::guide::GuideCall;
use quayside_replay::snapshot::{self, Channel, Show};
use quayside_replay::video::Length;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    assert!(GuideCall::decode(&[b"/http_replay_guide-", bytes].concat()).is_some());

    let text = String::from_utf8_lossy(bytes);
    let (title, label) = text.split_once('?').unwrap_or((&text, ""));
    let (title, episode) = (title.into(), label.into());
    let show = Show { id: 1, title, episode, recorded: 1, length: Length::guess(0) };
    let channels = [Channel { id: 1, label: label.into(), shows: vec![show] }];
    assert_eq!(snapshot::encode(Family::Replay4000, &channels).len(), 808 + 624 + 444);
    assert_eq!(snapshot::encode(Family::Replay5000, &channels).len(), 840 + 712 + 512);
});
