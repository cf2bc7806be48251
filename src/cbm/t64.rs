//! T64 tape archives: a header, a directory of slots, and the programs without their load addresses.
//!
//! Many were made by tools that wrote wrong counts and end addresses. They are mended as VICE mends
//! them, except that no program runs on into the next.

use std::ops::Range;

use super::{NAME_BYTES, petscii};

const MAX_SLOTS: usize = 4096;
const HEADER_BYTES: usize = 64;
const SLOT_BYTES: usize = 32;
/// So much of a tape's start is enough for [`programs`].
pub(crate) const HEAD_BYTES: usize = HEADER_BYTES + (MAX_SLOTS + 1) * SLOT_BYTES;

const SIGNATURES: [&[u8]; 3] = [b"C64 tape image file", b"C64S tape file", b"C64S tape image file"];
const FREE: u8 = 0;
/// The other kinds of slot hold an emulator's snapshots and the like.
const PROGRAM: u8 = 1;
/// What one widespread tool wrote as the end of every program.
const BOGUS_END_ADDRESS: u64 = 0xc3c6;

#[derive(Clone, Copy, Debug, Eq, PartialEq, thiserror::Error)]
pub(crate) enum Error {
    #[error("the file is not a T64 archive")]
    NotATape,
    #[error("the T64 archive is damaged")]
    Damaged,
    #[error("a T64 archive may have at most {MAX_SLOTS} entries")]
    TooManyEntries,
}

#[derive(Clone, Debug, Eq, PartialEq)]
pub(crate) struct Program {
    /// In PETSCII.
    pub(crate) name: Vec<u8>,
    pub(crate) load_address: u16,
    /// Where the rest of it is. `None` if the tape ends before it begins.
    pub(crate) data: Option<Range<u64>>,
}

struct Slot {
    kind: u8,
    /// Whether it is among those that the header counts as used.
    is_counted: bool,
    name: Vec<u8>,
    load_address: u16,
    offset: u64,
    length: u64,
}

pub(crate) fn has_extension(host_name: &[u8]) -> bool {
    host_name.last_chunk::<4>().is_some_and(|end| end.eq_ignore_ascii_case(b".t64"))
}

/// The programs in the tape's order, from the first [`HEAD_BYTES`] of a file of `size` bytes.
pub(crate) fn programs(head: &[u8], size: u64) -> Result<Vec<Program>, Error> {
    let mut slots = slots(head)?;
    drop_stale(&mut slots, size);
    mend_lengths(&mut slots, size);
    let program = |Slot { name, load_address, offset, length, .. }| Program {
        name,
        load_address,
        data: (offset <= size).then_some(offset..offset + length),
    };
    Ok(slots.into_iter().filter(|slot| slot.kind == PROGRAM).map(program).collect())
}

/// Those that have data. A freed slot may, and then ends the program before it.
fn slots(head: &[u8]) -> Result<Vec<Slot>, Error> {
    let (header, directory) = head.split_first_chunk::<HEADER_BYTES>().ok_or(Error::NotATape)?;
    if !SIGNATURES.iter().any(|signature| header.starts_with(signature)) {
        return Err(Error::NotATape);
    }
    let count = |at: usize| usize::from(u16::from_le_bytes([header[at], header[at + 1]]).max(1));
    let (total, used) = (count(34), count(36));
    if used > total || directory.len() < SLOT_BYTES {
        return Err(Error::Damaged);
    }
    let (mut slots, mut data_start) = (Vec::new(), u64::MAX);
    for (index, bytes) in directory.as_chunks().0.iter().take(total).enumerate() {
        let end = (HEADER_BYTES + (index + 1) * SLOT_BYTES) as u64;
        // With too high a count, a program's bytes would pass for slots.
        if end > data_start {
            break;
        } else if index == MAX_SLOTS {
            return Err(Error::TooManyEntries);
        }
        let slot = Slot::parse(bytes, index < used);
        if slot.kind != FREE && slot.offset >= end {
            data_start = data_start.min(slot.offset);
        }
        if slot.kind != FREE || slot.is_counted && slot.offset >= end {
            slots.push(slot);
        }
    }
    Ok(slots)
}

impl Slot {
    fn parse(bytes: &[u8; SLOT_BYTES], is_counted: bool) -> Self {
        let word = |at: usize| u16::from_le_bytes([bytes[at], bytes[at + 1]]);
        let mut name = bytes[SLOT_BYTES - NAME_BYTES..].to_vec();
        while name.pop_if(|last| [b' ', 0, petscii::PADDING].contains(last)).is_some() {}
        Self {
            kind: bytes[0],
            is_counted,
            name,
            load_address: word(2),
            offset: u64::from(word(8)) | u64::from(word(10)) << 16,
            length: word(4).wrapping_sub(word(2)).into(),
        }
    }
}

/// A freed or uncounted slot that points into a sound program is a leftover, and must not cut it.
fn drop_stale(slots: &mut Vec<Slot>, size: u64) {
    let extent = |slot: &Slot| {
        let is_bogus = u64::from(slot.load_address) + slot.length == BOGUS_END_ADDRESS;
        let is_sound = !is_bogus && slot.offset + slot.length <= size;
        slot.offset..slot.offset + if is_sound { slot.length } else { 1 }
    };
    // Freed slots give way to all others, and then uncounted ones to the counted.
    let tests: [fn(&Slot) -> bool; 2] =
        [|it| it.kind != FREE, |it| it.kind != FREE && it.is_counted];
    for is_trusted in tests {
        let taken = Vec::from_iter(slots.iter().filter(|slot| is_trusted(slot)).map(extent));
        slots.retain(|slot| is_trusted(slot) || !taken.iter().any(|it| it.contains(&slot.offset)));
    }
}

/// A program ends where the next begins. The last may have padding after it, so it only gets shorter.
fn mend_lengths(slots: &mut [Slot], size: u64) {
    let mut by_offset = Vec::from_iter(slots);
    by_offset.sort_by_key(|slot| slot.offset);
    let (mut end, mut is_next_counted) = (size, false);
    for slot in by_offset.into_iter().rev() {
        let room = end.saturating_sub(slot.offset);
        let fills_room = slot.is_counted && is_next_counted && room <= u16::MAX.into();
        slot.length = if fills_room { room } else { slot.length.min(room) };
        (end, is_next_counted) = (slot.offset.min(size), slot.is_counted && slot.offset <= size);
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    /// Each program has an offset and a declared length.
    fn head(total: u16, used: u16, programs: &[(u32, u16)]) -> Vec<u8> {
        let mut head = b"C64S tape image file".to_vec();
        head.resize(34, 0);
        head.extend([total, used].map(u16::to_le_bytes).concat());
        head.resize(HEADER_BYTES, b' ');
        for (offset, length) in programs {
            head.extend([PROGRAM, 0x82, 0x01, 0x08]);
            head.extend([length.wrapping_add(0x0801), 0].map(u16::to_le_bytes).concat());
            head.extend([*offset, 0].map(u32::to_le_bytes).concat());
            head.extend(b"A GAME          ");
        }
        head
    }

    fn places(head: &[u8], size: u64) -> Vec<Option<Range<u64>>> {
        programs(head, size).unwrap().into_iter().map(|program| program.data).collect()
    }

    #[test]
    fn a_program_ends_where_the_next_begins_and_the_last_only_gets_shorter() {
        let head = head(3, 3, &[(300, 50), (160, 9999), (200, 1)]);
        assert_eq!(places(&head, 400), [Some(300..350), Some(160..200), Some(200..300)]);
        assert_eq!(places(&head, 320)[0], Some(300..320));
        assert_eq!(places(&head, 299), [None, Some(160..200), Some(200..201)]);
    }

    #[test]
    fn wrong_counts_lose_no_program_and_invent_none() {
        assert_eq!(places(&head(0, 0, &[(96, 4)]), 100), [Some(96..100)]);
        let two = [(128, 4), (140, 9999)];
        assert_eq!(places(&head(2, 0, &two), 150), [Some(128..132), Some(140..150)]);
        let overcounted = [head(u16::MAX, 1, &[(96, 64)]), vec![PROGRAM; 64]].concat();
        assert_eq!(places(&overcounted, 160), [Some(96..160)]);
        assert_eq!(programs(&head(1, 2, &two), 150), Err(Error::Damaged));
    }

    #[test]
    fn a_freed_slot_ends_a_program_and_a_stale_one_does_not() {
        let mut freed = head(3, 3, &[(160, 100), (260, 200), (460, 10)]);
        freed[HEADER_BYTES + SLOT_BYTES] = FREE;
        assert_eq!(places(&freed, 470), [Some(160..260), Some(460..470)]);
        let mut inside = head(2, 1, &[(158, 5), (128, 100)]);
        inside[HEADER_BYTES] = FREE;
        assert_eq!(places(&inside, 228), [Some(128..228)]);
        for stale in [128, 150] {
            assert_eq!(places(&head(2, 1, &[(128, 100), (stale, 5)]), 228), [Some(128..228)]);
        }
    }

    #[test]
    fn one_slot_more_than_the_limit_is_refused() {
        let tape = |slots: u16| head(slots, 1, &vec![(1 << 20, 0); slots.into()]);
        assert_eq!(places(&tape(MAX_SLOTS as u16), 1 << 20).len(), MAX_SLOTS);
        assert_eq!(programs(&tape(MAX_SLOTS as u16 + 1), 1 << 20), Err(Error::TooManyEntries));
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(64),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn packed_programs_are_found_whatever_their_end_addresses(
            lengths in vec((0..2000_u16, any::<u16>()), 1..8),
        ) {
            let mut end = (HEADER_BYTES + lengths.len() * SLOT_BYTES) as u64;
            let (mut slots, mut expected) = (Vec::new(), Vec::new());
            for (index, &(real, declared)) in lengths.iter().enumerate() {
                let is_last = index + 1 == lengths.len();
                slots.push((end as u32, if is_last { declared.max(real) } else { declared }));
                expected.push(Some(end..end + u64::from(real)));
                end += u64::from(real);
            }
            let count = slots.len() as u16;
            prop_assert_eq!(places(&head(count, count, &slots), end), expected);
        }

        #[test]
        fn programs_lie_within_the_tape_and_apart(
            slots in vec((0..3000_u32, any::<u16>()), 1..8),
            used in 0..9_u16,
            size in 0..3000_u64,
        ) {
            let mut found = Vec::from_iter(places(&head(8, used, &slots), size).into_iter().flatten());
            found.sort_by_key(|data| (data.start, data.end));
            prop_assert!(found.iter().all(|data| data.end <= size));
            prop_assert!(found.windows(2).all(|pair| pair[0].end <= pair[1].start));
        }
    }
}
