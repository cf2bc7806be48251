//! One folder's names, arranged to find a file by another spelling or by its alias.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::sync::Arc;

use super::{Case, NameRules, alias, fold};
use crate::vfs::cache::FolderIndex;
use crate::vfs::node::Kind;
use crate::vfs::reserved::is_reserved;

/// With more changes than this at once, it is quicker to sort a listing anew.
const MAX_LISTING_EDITS: usize = 256;

type Name = Arc<[u8]>;
/// Names under a hash of theirs.
type Buckets<T> = BTreeMap<(u32, Name), T>;

/// An entry as one protocol lists it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Listed {
    pub(crate) shown: Name,
    pub(crate) real: Name,
    pub(crate) kind: Kind,
}

/// A folder's entries, sorted by the names shown.
#[derive(Clone, Default)]
pub(crate) struct Listing {
    pub(crate) entries: Vec<Listed>,
    /// It may stay set after the last link has gone.
    pub(crate) has_links: bool,
}

#[derive(Default)]
pub(crate) struct Index {
    by_spelling: Buckets<Kind>,
    by_tag: Buckets<()>,
    listings: Vec<(NameRules, Arc<Listing>)>,
}

/// The same for all names that a protocol or a disk may take for one. SMB servers ignore the case
/// of any letter, and dots and spaces at the end.
fn spelling(name: &[u8]) -> u32 {
    let mut folded = fold(name);
    if let Some(text) = str::from_utf8(&folded).ok().filter(|text| !text.is_ascii()) {
        folded = fold(text.to_uppercase().as_bytes());
    }
    let kept = folded.iter().rposition(|byte| !b". ".contains(byte)).map_or(0, |last| last + 1);
    crc32fast::hash(&folded[..kept])
}

fn bucket<T>(buckets: &Buckets<T>, hash: u32) -> impl Iterator<Item = &Name> {
    let from_here = buckets.range((hash, Name::default())..);
    from_here.map_while(move |((found, name), _)| (*found == hash).then_some(name))
}

impl Listing {
    fn remove(&mut self, old: &Listed) {
        let first = self.entries.partition_point(|entry| entry.shown < old.shown);
        if let Some(later) = self.entries[first..].iter().position(|entry| entry == old) {
            self.entries.remove(first + later);
        }
    }

    fn insert(&mut self, new: &Listed) {
        let place = self.entries.partition_point(|entry| entry.shown < new.shown);
        // Doubling would waste a megabyte on a large folder.
        if self.entries.len() == self.entries.capacity() {
            self.entries.reserve_exact(self.entries.len() / 16 + 1);
        }
        self.entries.insert(place, new.clone());
        self.has_links |= new.kind == Kind::Link;
    }
}

impl FolderIndex for Index {
    fn new(entries: impl IntoIterator<Item = (Vec<u8>, Option<Kind>)>) -> Self {
        let mut visible =
            Vec::from_iter(entries.into_iter().filter(|(name, _)| !is_reserved(name)));
        // So the names lie in memory in the order in which a listing goes through them.
        visible.sort_unstable_by(|one, other| one.0.cmp(&other.0));
        let keyed =
            |(name, kind): &(Vec<u8>, _)| Some(((spelling(name), name[..].into()), (*kind)?));
        let by_spelling: Buckets<Kind> = visible.iter().filter_map(keyed).collect();
        drop(visible);
        let by_tag = by_spelling.keys().map(|(_, name)| ((alias::tag(name), name.clone()), ()));
        Self { by_tag: by_tag.collect(), by_spelling, listings: Vec::new() }
    }

    /// A disk that ignores case finds a name in any spelling, so only a listing tells which it has.
    fn can_follow(&self, changed: &HashSet<Vec<u8>>) -> bool {
        let mut seen = HashSet::new();
        changed.iter().all(|name| {
            let hash = spelling(name);
            seen.insert(hash) && bucket(&self.by_spelling, hash).all(|other| other[..] == name[..])
        })
    }

    fn update(&mut self, changes: Vec<(Vec<u8>, Option<Kind>)>) {
        if changes.len() > MAX_LISTING_EDITS {
            self.listings.clear();
        }
        for (name, kind) in changes {
            self.set(name.into(), kind);
        }
    }

    fn len(&self) -> usize {
        self.by_spelling.len()
    }
}

impl Index {
    /// Notes what a name now stands for, and edits the listings to match.
    fn set(&mut self, name: Name, kind: Option<Kind>) {
        let mut listings = std::mem::take(&mut self.listings);
        let affected = if listings.is_empty() { BTreeSet::new() } else { self.affected_by(&name) };
        let lines = |index: &Self, rules: &NameRules| {
            Vec::from_iter(affected.iter().filter_map(|name| index.line_of(name, rules)))
        };
        let before = Vec::from_iter(listings.iter().map(|(rules, _)| lines(self, rules)));
        let keys = ((spelling(&name), name.clone()), (alias::tag(&name), name));
        if let Some(kind) = kind {
            self.by_spelling.insert(keys.0, kind);
            self.by_tag.insert(keys.1, ());
        } else {
            self.by_spelling.remove(&keys.0);
            self.by_tag.remove(&keys.1);
        }
        for ((rules, listing), before) in listings.iter_mut().zip(before) {
            let after = lines(self, rules);
            for old in before.iter().filter(|old| !after.contains(old)) {
                Arc::make_mut(listing).remove(old);
            }
            for new in after.iter().filter(|new| !before.contains(new)) {
                Arc::make_mut(listing).insert(new);
            }
        }
        self.listings = listings;
    }

    /// The names that may be listed differently once this one comes or goes: its other spellings,
    /// those whose alias it may share, and those that are spelled like an alias of any of them.
    fn affected_by(&self, name: &Name) -> BTreeSet<Name> {
        let spelled_like = |name: &[u8]| bucket(&self.by_spelling, spelling(name));
        let near = spelled_like(name).chain(bucket(&self.by_tag, alias::tag(name))).chain([name]);
        let near = Vec::from_iter(near);
        let aliases = near.iter().flat_map(|name| [alias::short(name), alias::long(name)]);
        aliases
            .flat_map(|alias| spelled_like(&alias))
            .chain(near.iter().copied())
            .cloned()
            .collect()
    }

    fn line_of(&self, name: &Name, rules: &NameRules) -> Option<Listed> {
        let kind = *self.by_spelling.get(&(spelling(name), name.clone()))?;
        self.line(name, kind, rules)
    }

    fn line(&self, name: &Name, kind: Kind, rules: &NameRules) -> Option<Listed> {
        (!rules.hides(name)).then(|| Listed {
            shown: self.shown(name, rules),
            real: name.clone(),
            kind,
        })
    }

    /// The real name of what a client means by `typed`.
    pub(crate) fn find(&self, typed: &[u8], rules: &NameRules) -> Option<Name> {
        let aliased = self.aliased_as(typed, rules);
        // An alias that is in use never passes to a file that is later given that very name.
        if let Some(name) = aliased.filter(|name| !self.stands_for_itself(name, rules)) {
            return Some(name.clone());
        }
        let exact = self.spellings(typed, rules).find(|name| name[..] == *typed);
        // The alias of a former case twin goes on working.
        let former = aliased.filter(|_| rules.case != Case::Exact);
        exact.or_else(|| self.holder(typed, rules)).or(former).cloned()
    }

    fn spellings(&self, name: &[u8], rules: &NameRules) -> impl Iterator<Item = &Name> {
        bucket(&self.by_spelling, spelling(name)).filter(move |other| rules.same(name, other))
    }

    /// Which of several spellings is listed under its own name.
    fn holder(&self, name: &[u8], rules: &NameRules) -> Option<&Name> {
        self.spellings(name, rules).min_by_key(|name| *rules.in_listed_case(name) != name[..])
    }

    fn stands_for_itself(&self, name: &Name, rules: &NameRules) -> bool {
        rules.accepts(name) && (rules.case == Case::Exact || self.holder(name, rules) == Some(name))
    }

    /// The name that has this alias, whether or not it is listed under it.
    pub(crate) fn aliased_as(&self, typed: &[u8], rules: &NameRules) -> Option<&Name> {
        bucket(&self.by_tag, alias::tag_in(typed)?).find(|name| {
            rules.same(typed, &self.alias_of(name)) || rules.same(typed, &alias::long(name))
        })
    }

    fn alias_of(&self, name: &Name) -> Vec<u8> {
        let short = alias::short(name);
        let mut same_tag = bucket(&self.by_tag, alias::tag(name));
        if same_tag.any(|other| other != name && alias::short(other) == short) {
            alias::long(name)
        } else {
            short
        }
    }

    fn shown(&self, name: &Name, rules: &NameRules) -> Name {
        let is_shadowed = || {
            self.aliased_as(name, rules).is_some_and(|other| !self.stands_for_itself(other, rules))
        };
        if !self.stands_for_itself(name, rules) || is_shadowed() {
            return rules.in_listed_case(&self.alias_of(name)).into();
        }
        let shown = rules.in_listed_case(name);
        if *shown == name[..] { name.clone() } else { shown.into() }
    }

    pub(crate) fn listing(&mut self, rules: &NameRules) -> Arc<Listing> {
        if let Some((_, listing)) =
            self.listings.iter().find(|(of, _)| of.protocol == rules.protocol)
        {
            return listing.clone();
        }
        let all = self.by_spelling.iter();
        let mut entries =
            Vec::from_iter(all.filter_map(|((_, name), &kind)| self.line(name, kind, rules)));
        entries.shrink_to_fit();
        entries.sort_unstable_by(|one, other| one.shown.cmp(&other.shown));
        let has_links = entries.iter().any(|entry| entry.kind == Kind::Link);
        let listing = Arc::new(Listing { entries, has_links });
        self.listings.push((rules.clone(), listing.clone()));
        listing
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const RETRO: NameRules = NameRules {
        protocol: "retro",
        max_bytes: 16,
        case: Case::Upper,
        carries: <[u8]>::is_ascii,
        hides_clutter: true,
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
        let squatter = alias::short(long);
        let mut index = index(&[b"game", b"Game", b"GAME", b"\xff", long, &squatter]);
        assert_eq!(index.listing(&RETRO).entries.len(), 6);
        assert_each_opens_itself(&mut index);
        assert_eq!(index.find(b"Game", &RETRO).unwrap()[..], *b"Game");
        assert_eq!(index.find(&squatter, &RETRO).unwrap()[..], *long);
        assert_eq!(index.find(&squatter, &NameRules::EXACT).unwrap()[..], *squatter);
    }

    fn colliding_names() -> (Vec<u8>, Vec<u8>) {
        let mut random = fastrand::Rng::with_seed(2);
        let mut seen = std::collections::HashMap::new();
        loop {
            let name = format!("the same long start {:x}", random.u64(..)).into_bytes();
            if let Some(other) = seen.insert(alias::tag(&name), name.clone()) {
                break (name, other);
            }
        }
    }

    #[test]
    fn names_whose_short_aliases_collide_get_long_ones() {
        let (one, other) = colliding_names();
        let mut index = index(&[&one, &other]);
        assert_each_opens_itself(&mut index);
        assert_eq!(index.find(&alias::short(&one), &RETRO), None);
    }

    #[test]
    fn an_edited_listing_equals_a_fresh_one() {
        let (one, other) = colliding_names();
        let mut names = vec![one, other, b"._x".to_vec(), "e\u{301}".into(), "\u{e9}".into()];
        names.extend([b"game", b"Game", b"GAME"].map(Vec::from));
        for name in names.clone() {
            let short = alias::short(&name);
            names.extend([alias::long(&name), short.to_ascii_uppercase(), short]);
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
}
