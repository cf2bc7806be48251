//! The aliases that are listed: as much of the title as the protocol has room for.

use std::ops::RangeInclusive;

use super::title::Title;
use super::{
    MIN_CODE_DIGITS, SHORT_BYTES, SHORT_EXTENSION_BYTES, TAG_DIGITS, code, split_extension,
    tags_with_code,
};
use crate::vfs::names::text::without_accents;

/// With this many letters, nine in ten titles of a collection look like no other.
const TELLING_LETTERS: usize = 10;
const SHORT_CODE_DIGITS: usize = 5;
/// A drive lists these as `PRG` or `DIR`. Adding one would change aliases.
const SHOWN_BY_TYPE: [&[u8]; 8] =
    [b".prg", b".d64", b".d71", b".d80", b".d81", b".d82", b".t64", b".zip"];

/// Rare in ordinary names, which therefore need no look at the folder's index.
const LONG_SEPARATOR: &[u8] = b"--";
const LONG_EXTENSION_BYTES: usize = 5;
/// What every protocol with room for a long alias can carry.
const LONG_SIGNS: &[u8] = b" !&'()+,-.[]_";

/// How a protocol spells its aliases.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum AliasForm {
    /// The name in plain letters, cut to fit: `Grosse Reise--8wrzy5.prg`.
    Long,
    /// 16 characters: `grosser-8wrz.prg`.
    Short,
    /// 16 characters, without an extension that the listing's type shows: `grossereis-8wrzy`.
    ShortTyped,
}

impl AliasForm {
    pub(in crate::vfs::names) fn spell(self, name: &[u8], max_bytes: usize) -> Vec<u8> {
        let (text, code) = (without_accents(name), code(name));
        if self == Self::Long {
            return long(&text, &code, max_bytes);
        }
        let (stem, extension) = split_extension(&text, SHORT_EXTENSION_BYTES);
        let mut extension = extension.to_ascii_lowercase();
        if self == Self::ShortTyped && SHOWN_BY_TYPE.contains(&&extension[..]) {
            extension.clear();
        }
        short(Title::of(stem), &code, &extension)
    }

    /// The tags that something typed may stand for, if it has this shape.
    pub(in crate::vfs::names) fn tags_in(self, typed: &[u8]) -> Option<RangeInclusive<u32>> {
        if self == Self::Long {
            let (stem, _) = split_extension(typed, LONG_EXTENSION_BYTES);
            let (before, code) = stem.split_last_chunk::<TAG_DIGITS>()?;
            return before.ends_with(LONG_SEPARATOR).then(|| tags_with_code(code))?;
        }
        let (stem, _) = split_extension(typed, SHORT_EXTENSION_BYTES);
        let code = &stem[memchr::memrchr(b'-', stem)? + 1..];
        let fits = (MIN_CODE_DIGITS..=SHORT_CODE_DIGITS).contains(&code.len());
        (fits && typed.len() <= SHORT_BYTES).then(|| tags_with_code(code))?
    }
}

fn short(title: Title, code: &[u8], extension: &[u8]) -> Vec<u8> {
    let Title { mut letters, mark, includes_mark, .. } = title;
    let room = |digits: usize| SHORT_BYTES - extension.len() - 1 - digits;
    let whole = if includes_mark { letters.clone() } else { [&letters[..], &mark].join(&b'-') };
    let (text, digits) = if whole.len() <= room(SHORT_CODE_DIGITS) {
        (whole, SHORT_CODE_DIGITS)
    } else {
        let has_room = room(SHORT_CODE_DIGITS) - mark.len() >= TELLING_LETTERS;
        let digits = if has_room { SHORT_CODE_DIGITS } else { MIN_CODE_DIGITS };
        if whole.len() <= room(digits) {
            (whole, digits)
        } else {
            letters.truncate(room(digits) - mark.len());
            ([letters, mark].concat(), digits)
        }
    };
    [&text[..], b"-", &code[..digits], extension].concat()
}

fn long(text: &[u8], code: &[u8], max_bytes: usize) -> Vec<u8> {
    let (stem, extension) = split_extension(text, LONG_EXTENSION_BYTES);
    let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || LONG_SIGNS.contains(byte);
    // With a dot in front it would be a hidden file.
    let kept = stem.iter().copied().filter(is_plain).skip_while(|byte| b". ".contains(byte));
    let mut stem = Vec::from_iter(kept);
    let room = max_bytes - LONG_SEPARATOR.len() - code.len() - extension.len();
    let Title { mark, mark_end, .. } = Title::of(&stem);
    if mark_end > room {
        stem.truncate(room - 1 - mark.len());
        stem = [stem.trim_ascii_end(), &mark.to_ascii_uppercase()].join(&b' ');
    }
    stem.truncate(room);
    [stem.trim_ascii_end(), LONG_SEPARATOR, code, extension].concat()
}

#[cfg(test)]
mod tests {
    use super::super::tag;
    use super::AliasForm::{Long, Short, ShortTyped};
    use super::*;

    fn alias(form: AliasForm, name: impl AsRef<[u8]>) -> String {
        String::from_utf8(form.spell(name.as_ref(), 64)).unwrap()
    }

    fn without_code(form: AliasForm, name: impl AsRef<[u8]>) -> String {
        alias(form, name).rsplit_once('-').unwrap().0.into()
    }

    #[test]
    fn aliases_never_change() {
        let name = "Gro\u{df}e Reise.prg";
        assert_eq!(alias(Long, name), "Grosse Reise--8wrzy5.prg");
        assert_eq!(alias(Short, name), "grosser-8wrz.prg");
        assert_eq!(alias(ShortTyped, name), "grossereis-8wrzy");
    }

    #[test]
    fn a_short_alias_has_the_title_and_the_disk_or_side() {
        for (name, expected) in [
            ("Comet (1985)(Acme).d64", "comet"),
            ("Comet (1985)(Acme)(Side B)[cr XY].d64", "comet-b"),
            ("Comet 2 (1985)(Acme)(Disk 01 of 12).d64", "comet2-1"),
            ("Haunted Harbour (1987)(Acme)(Disk 3 of 6).d64", "hauntedhar3"),
            ("Haunted Harbour (1987)(Acme)(Disk 1 of 2 Side B).zip", "hauntedha1b"),
            ("haunted_harbour_disk12.d64", "hauntedha12"),
            ("Haunted Harbour - Side C.d64", "hauntedharc"),
            ("Haunted Harbour 2.D64", "hauntedhar2"),
            ("haunted_harbour_s2[acme_1987](pal).d64", "hauntedhar2"),
            ("HauntedHarbour1.d64", "hauntedhar1"),
            ("Haunted Harbour (1 of 2).d64", "hauntedhar1"),
            ("Haunted Harbour (2 of 2)(Side A).d64", "hauntedha2a"),
            ("haunted_harbour_d1b.d64", "hauntedha1b"),
            ("Haunted Harbour C64.d64", "hauntedhar"),
            ("Haunted Harbour 2000.d64", "hauntedhar"),
            ("Haunted Harbour Party (a).prg", "hauntedhar"),
            ("Far Side (a)(1988)(Acme).prg", "farside"),
            ("Comet, disk 2.prg", "cometdisk2"),
            ("[demo] Comet and more.prg", "demo"),
            ("Haunted Harbour manual.txt", "haunted"),
            ("\u{c9}t\u{e9} \u{e0} \u{141}\u{f3}d\u{17a}.prg", "etealodz"),
        ] {
            assert_eq!(without_code(ShortTyped, name), expected, "{name}");
        }
        assert_eq!(without_code(ShortTyped, b"Gr\xfcn in Latin-1.prg"), "gruninlati1");
    }

    #[test]
    fn a_long_alias_keeps_a_side_that_the_cut_would_take() {
        let name = "Haunted Harbour - The Return of the Tide (1987)(Acme Software)(Side B).d64";
        let kept = "Haunted Harbour - The Return of the Tide (1987)(Ac B-";
        assert_eq!(without_code(Long, name), kept);
        assert_eq!(without_code(Long, ". What? \n.txt"), "What-");
    }

    #[test]
    fn every_alias_fits_and_gives_its_tag_back() {
        let pieces = ["a", "Z", "9", "12", "-", ".", " ", "\u{df}", "\n", "(", ")", "disk", ".d64"];
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..5000 {
            let count = random.usize(1..60);
            let name: String = (0..count).map(|_| random.choice(pieces).unwrap()).collect();
            for (form, limit) in [(Long, 64), (Short, 16), (ShortTyped, 16)] {
                let alias = alias(form, &name).to_ascii_uppercase();
                assert!(alias.len() <= limit, "{alias}");
                assert!(form.tags_in(alias.as_bytes()).unwrap().contains(&tag(name.as_bytes())));
            }
        }
    }
}
