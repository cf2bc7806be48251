//! The header of an index, and the clocks of an MPEG stream: no length is under a second.
#![no_main]

use quayside_replay::video::{Clock, Length};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let size = bytes.last_chunk().copied().map_or(0, u64::from_le_bytes);
    let clocks = Clock::all_in(bytes).next().zip(Clock::all_in(bytes).next_back());
    let by_clock = clocks.and_then(|(first, last)| Length::between(first, last));
    let lengths = [Length::of_index(bytes, size), by_clock, Some(Length::guess(size))];
    assert!(lengths.into_iter().flatten().all(|length| length.seconds() > 0));
});
