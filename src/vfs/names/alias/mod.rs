//! Typeable names for files whose own name a protocol cannot carry.
//!
//! An alias is what is readable of the name, and a code that spells out the name's *tag*. It depends
//! on the name alone, so it is the same after a restart and on every gateway. People write aliases
//! down: no form here may ever change.

pub(super) mod fallback;
mod readable;
mod title;

use std::ops::RangeInclusive;

pub(crate) use readable::AliasForm;

/// Without `i`, `l`, `o` and `u`, which are easily misread.
const DIGITS: &[u8; 32] = b"0123456789abcdefghjkmnpqrstvwxyz";
const DIGIT_BITS: usize = 5;
const TAG_DIGITS: usize = 6;
/// The fewest digits of its tag that an alias has.
const MIN_CODE_DIGITS: usize = 4;
/// A Commodore's limit.
const SHORT_BYTES: usize = 16;
const SHORT_EXTENSION_BYTES: usize = 3;

pub(super) fn tag(name: &[u8]) -> u32 {
    crc32fast::hash(name) >> 2
}

/// The tags of all names whose alias may be the same as this name's, in any form.
pub(super) fn tags_near(name: &[u8]) -> RangeInclusive<u32> {
    tags_starting_like(tag(name), MIN_CODE_DIGITS)
}

fn tags_starting_like(tag: u32, digits: usize) -> RangeInclusive<u32> {
    let rest = (1 << (DIGIT_BITS * (TAG_DIGITS - digits))) - 1;
    tag & !rest..=tag | rest
}

/// The tags that start with these digits, if they are at most [`TAG_DIGITS`] digits.
fn tags_with_code(code: &[u8]) -> Option<RangeInclusive<u32>> {
    let missing = TAG_DIGITS.checked_sub(code.len())?;
    let number = code.iter().try_fold(0, |number, digit| {
        Some(number << DIGIT_BITS | memchr::memchr(digit.to_ascii_lowercase(), DIGITS)? as u32)
    })?;
    Some(tags_starting_like(number << (DIGIT_BITS * missing), code.len()))
}

fn digits(number: u64, count: usize) -> Vec<u8> {
    let digit = |place| DIGITS[(number >> (DIGIT_BITS * place)) as usize % DIGITS.len()];
    (0..count).rev().map(digit).collect()
}

/// All the digits of the name's tag.
fn code(name: &[u8]) -> Vec<u8> {
    digits(tag(name).into(), TAG_DIGITS)
}

/// The extension keeps its dot, and is empty unless it is short and plain.
fn split_extension(name: &[u8], max_letters: usize) -> (&[u8], &[u8]) {
    let is_plain = |&dot: &usize| {
        let letters = &name[dot + 1..];
        (1..=max_letters).contains(&letters.len()) && letters.iter().all(u8::is_ascii_alphanumeric)
    };
    name.split_at(memchr::memrchr(b'.', name).filter(is_plain).unwrap_or(name.len()))
}
