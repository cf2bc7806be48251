use super::*;
use crate::vfs::names::{AliasForm, Hidden};

const RETRO: NameRules = NameRules {
    protocol: "retro",
    max_bytes: 16,
    case: Case::Upper,
    carries: <[u8]>::is_ascii,
    alias_form: AliasForm::ShortTyped,
    hidden: Hidden::AllLitter,
    ..NameRules::EXACT
};

fn index(names: &[&[u8]]) -> Index {
    Index::new(names.iter().map(|name| (name.to_vec(), Some(Kind::File))))
}

fn assert_each_opens_itself(index: &mut Index) {
    for entry in &index.listing(&RETRO).entries {
        assert!(RETRO.accepts(&entry.shown));
        assert_eq!(index.find(&entry.shown, &RETRO).as_ref(), Some(&entry.real));
    }
}

#[test]
fn twins_long_and_foreign_names_each_open_their_own_file() {
    let long = b"a name that is far too long";
    for squatter in [fallback::short(long), RETRO.alias(long)] {
        let mut index = index(&[b"game", b"Game", b"GAME", b"\xff", long, &squatter]);
        assert_eq!(index.listing(&RETRO).entries.len(), 6);
        assert_each_opens_itself(&mut index);
        assert_eq!(index.find(b"Game", &RETRO).unwrap()[..], *b"Game");
        assert_eq!(index.find(&squatter, &RETRO).unwrap()[..], *long);
        assert_eq!(index.find(&squatter, &NameRules::EXACT).unwrap()[..], *squatter);
    }
}

#[test]
fn a_file_named_as_an_alias_opens_under_its_own_alias_where_case_matters() {
    const ASCII: NameRules = NameRules { carries: <[u8]>::is_ascii, ..NameRules::EXACT };
    let mut index = index(&[b"\xff", &ASCII.alias(b"\xff")]);
    for entry in &index.listing(&ASCII).entries {
        assert_eq!(index.find(&entry.shown, &ASCII).as_ref(), Some(&entry.real));
    }
}

/// Two names whose tags are the same but for the last `ignored_bits`.
fn colliding_names(ignored_bits: u32) -> (Vec<u8>, Vec<u8>) {
    let mut random = fastrand::Rng::with_seed(2);
    let mut seen = std::collections::HashMap::new();
    loop {
        let name = format!("the same long start {:x} end", random.u64(..)).into_bytes();
        if let Some(other) = seen.insert(alias::tag(&name) >> ignored_bits, name.clone()) {
            break (name, other);
        }
    }
}

#[test]
fn names_whose_short_aliases_collide_get_long_ones() {
    let (one, other) = colliding_names(0);
    let mut index = index(&[&one, &other]);
    assert_each_opens_itself(&mut index);
    assert_eq!(index.find(&fallback::short(&one), &RETRO), None);
}

#[test]
fn names_whose_readable_aliases_collide_get_fallback_ones() {
    let (one, other) = colliding_names(5);
    assert_eq!(RETRO.alias(&one), RETRO.alias(&other));
    let mut index = index(&[&one, &other]);
    assert_each_opens_itself(&mut index);
    assert_eq!(index.find(&RETRO.alias(&one), &RETRO), None);
    assert_eq!(index.find(&fallback::short(&one), &RETRO).unwrap()[..], *one);
}

#[test]
fn an_edited_listing_equals_a_fresh_one() {
    let (one, other) = colliding_names(0);
    let mut names = vec![one, other, b"._x".to_vec(), "e\u{301}".into(), "\u{e9}".into()];
    names.extend([b"game", b"Game", b"GAME"].map(Vec::from));
    names.extend(<[_; 2]>::from(colliding_names(5)));
    for name in names.clone() {
        let short = fallback::short(&name);
        names.extend([
            RETRO.alias(&name),
            fallback::long(&name),
            short.to_ascii_uppercase(),
            short,
        ]);
    }
    let all_rules = [&RETRO, &NameRules::EXACT];
    let (mut edited, mut present) = (index(&[]), BTreeMap::new());
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..3000 {
        let name = random.choice(&names).unwrap().clone();
        let kind = random.choice([None, None, Some(Kind::File), Some(Kind::Folder)]).unwrap();
        present.insert(name.clone(), kind);
        edited.update(vec![(name, kind)]);
        let mut fresh = Index::new(present.clone());
        for rules in all_rules {
            assert_eq!(edited.listing(rules).entries, fresh.listing(rules).entries);
        }
    }
}

#[test]
fn a_change_that_a_disk_may_have_made_to_another_spelling_is_not_followed() {
    let index = index(&[b"game", "\u{e9}t\u{e9}".as_bytes()]);
    let follows = |names: &[&str]| {
        index.can_follow(&names.iter().map(|name| name.as_bytes().to_vec()).collect())
    };
    assert!(follows(&["game", "\u{e9}t\u{e9}", "new", "\u{e9}lite"]));
    for names in [&["GAME"][..], &["game. "], &["\u{c9}TE\u{301}"], &["new", "NEW"]] {
        assert!(!follows(names), "{names:?}");
    }
    assert_eq!(index.find("\u{c9}t\u{c9}".as_bytes(), &RETRO), None);
}

#[test]
fn composed_and_decomposed_are_one_name() {
    let index = index(&["e\u{301}".as_bytes()]);
    assert!(index.find("\u{e9}".as_bytes(), &NameRules::EXACT).is_some());
}

#[test]
fn names_that_were_made_to_share_a_hash_are_refused() {
    // Whatever ends in its own CRC-32 has the same CRC-32.
    let crafted = |number: u32| {
        let text = number.to_string().into_bytes();
        [&text[..], &crc32fast::hash(&text).to_le_bytes()].concat()
    };
    let check = |names: Vec<Vec<u8>>| check_uncrowded(names.iter().map(Vec::as_slice));
    assert!(check((0..65).map(crafted).collect()).is_err());
    assert!(check((0..100_000).map(|it| format!("game {it}.d64").into()).collect()).is_ok());
}
