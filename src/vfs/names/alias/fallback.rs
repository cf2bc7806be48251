//! The aliases that open a file through every protocol. Release 0.1.0 listed them, and they are
//! still listed where two names in a folder have the same readable alias.

use std::ops::RangeInclusive;

use super::{
    SHORT_BYTES, SHORT_EXTENSION_BYTES, TAG_DIGITS, code, digits, split_extension, tags_with_code,
};
use crate::vfs::path::digest;

const EXTRA_DIGITS: usize = 5;

/// `Große Reise.prg` becomes `groer-8wrzy5.prg`.
pub(in crate::vfs::names) fn short(name: &[u8]) -> Vec<u8> {
    spell(name, &code(name))
}

/// For names in one folder whose short aliases are the same.
pub(in crate::vfs::names) fn long(name: &[u8]) -> Vec<u8> {
    spell(name, &[code(name), digits(digest(&[name]), EXTRA_DIGITS)].concat())
}

fn spell(name: &[u8], code: &[u8]) -> Vec<u8> {
    let (stem, extension) = split_extension(name, SHORT_EXTENSION_BYTES);
    let room = SHORT_BYTES - 1 - code.len() - extension.len();
    let stem = stem.iter().filter(|byte| byte.is_ascii_alphanumeric()).take(room);
    stem.chain(b"-").chain(code).chain(extension).map(u8::to_ascii_lowercase).collect()
}

/// The tags that something typed may stand for, if it has the shape of these aliases.
pub(in crate::vfs::names) fn tags_in(typed: &[u8]) -> Option<RangeInclusive<u32>> {
    let (stem, _) = split_extension(typed, SHORT_EXTENSION_BYTES);
    let code = &stem[memchr::memchr(b'-', stem)? + 1..];
    if typed.len() > SHORT_BYTES || ![TAG_DIGITS, TAG_DIGITS + EXTRA_DIGITS].contains(&code.len()) {
        return None;
    }
    tags_with_code(&code[..TAG_DIGITS])
}

#[cfg(test)]
mod tests {
    use super::super::tag;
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
                assert!(alias.len() <= SHORT_BYTES);
                assert_eq!(tags_in(&alias.to_ascii_uppercase()), Some(tag(&name)..=tag(&name)));
            }
        }
    }
}
