//! SSDP datagrams: only a short one that names our type is a search.
#![no_main]

use quayside_replay::ssdp::{self, MAX_SEARCH};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if ssdp::is_search(bytes) {
        assert!(bytes.len() <= MAX_SEARCH);
        assert!(String::from_utf8_lossy(bytes).contains("ReplayDevice:1"));
    }
});
