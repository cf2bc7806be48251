//! T64 tape archives: whatever the header says, programs lie within the file and apart.
#![no_main]

#[expect(dead_code, unused_imports, reason = "the other formats have targets of their own")]
#[path = "../../src/cbm/mod.rs"]
mod cbm;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let size = bytes.len() as u64;
    let Ok(programs) = cbm::t64::programs(bytes, size) else { return };
    let mut places = Vec::from_iter(programs.into_iter().filter_map(|program| program.data));
    places.sort_by_key(|data| (data.start, data.end));
    assert!(places.iter().all(|data| data.end <= size && data.end - data.start <= 0xffff));
    assert!(places.windows(2).all(|pair| pair[0].end <= pair[1].start));
});
