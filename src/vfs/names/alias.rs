//! Short, typeable names for files whose own name a protocol cannot carry.
//!
//! An alias depends on the name alone, so it is the same after a restart and on every gateway.
//! People write them down: the method must never change.

use crate::vfs::path::digest;

const ALIAS_BYTES: usize = 16;
const MAX_EXTENSION_BYTES: usize = 3;
/// Without `i`, `l`, `o` and `u`, which are easily misread.
const DIGITS: &[u8; 32] = b"0123456789abcdefghjkmnpqrstvwxyz";
const TAG_DIGITS: usize = 6;
const EXTRA_DIGITS: usize = 5;

/// The number that an alias of this name spells out.
pub(super) fn tag(name: &[u8]) -> u32 {
    crc32fast::hash(name) >> 2
}

/// `Große Reise.prg` becomes something like `groer-x4k2mp.prg`.
pub(crate) fn short(name: &[u8]) -> Vec<u8> {
    spell(name, &digits(tag(name).into(), TAG_DIGITS))
}

/// For names in one folder whose short aliases are the same.
pub(super) fn long(name: &[u8]) -> Vec<u8> {
    let code = [digits(tag(name).into(), TAG_DIGITS), digits(digest(&[name]), EXTRA_DIGITS)];
    spell(name, &code.concat())
}

fn digits(number: u64, count: usize) -> Vec<u8> {
    (0..count).rev().map(|place| DIGITS[(number >> (5 * place)) as usize % DIGITS.len()]).collect()
}

fn spell(name: &[u8], code: &[u8]) -> Vec<u8> {
    let (stem, extension) = split_extension(name);
    let room = ALIAS_BYTES - 1 - code.len() - extension.len();
    let stem = stem.iter().filter(|byte| byte.is_ascii_alphanumeric()).take(room);
    stem.chain(b"-").chain(code).chain(extension).map(u8::to_ascii_lowercase).collect()
}

/// The extension keeps its dot, and is empty unless it is short and plain.
fn split_extension(name: &[u8]) -> (&[u8], &[u8]) {
    let is_plain = |&dot: &usize| {
        let letters = &name[dot + 1..];
        (1..=MAX_EXTENSION_BYTES).contains(&letters.len())
            && letters.iter().all(u8::is_ascii_alphanumeric)
    };
    name.split_at(memchr::memrchr(b'.', name).filter(is_plain).unwrap_or(name.len()))
}

/// The tag in something that a client typed, if that has the shape of an alias.
pub(super) fn tag_in(typed: &[u8]) -> Option<u32> {
    let (stem, _) = split_extension(typed);
    let code = &stem[memchr::memchr(b'-', stem)? + 1..];
    if typed.len() > ALIAS_BYTES || ![TAG_DIGITS, TAG_DIGITS + EXTRA_DIGITS].contains(&code.len()) {
        return None;
    }
    code[..TAG_DIGITS].iter().try_fold(0, |tag, digit| {
        Some(tag << 5 | memchr::memchr(digit.to_ascii_lowercase(), DIGITS)? as u32)
    })
}

pub(crate) fn is_alias_shaped(typed: &[u8]) -> bool {
    tag_in(typed).is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn aliases_never_change() {
        assert_eq!(short(b"A very long name, this.prg"), b"avery-26zkzh.prg");
        assert_eq!(long(b"A very long name, this.prg"), b"-26zkzh8sy55.prg");
    }

    #[test]
    fn every_alias_fits_and_gives_its_tag_back() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let pick = |_| random.choice(*b"aZ9-. \xff\n").unwrap();
            let name: Vec<u8> = (0..24).map(pick).collect();
            for alias in [short(&name), long(&name)] {
                assert!(alias.len() <= ALIAS_BYTES);
                assert_eq!(tag_in(&alias.to_ascii_uppercase()), Some(tag(&name)));
            }
        }
    }
}
