//! One folder's names, arranged to find a file by another spelling or by its alias.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::ops::RangeInclusive;
use std::sync::Arc;

use super::alias::{self, fallback};
use super::listing::{Listed, Listing, Name};
use super::{Case, NameRules, fold};
use crate::vfs::cache::FolderIndex;
use crate::vfs::error::{Error, ErrorKind, Result};
use crate::vfs::node::Kind;
use crate::vfs::reserved::is_reserved;

/// With more changes than this at once, it is quicker to sort a listing anew.
const MAX_LISTING_EDITS: usize = 256;
const MAX_ALIKE: usize = 64;

/// Names under a hash of theirs.
type Buckets<T> = BTreeMap<(u32, Name), T>;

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

/// Refuses names that would make an index slow: it takes time by the square of those that share a
/// hash. One archive can bring thousands that were made to.
pub(crate) fn check_uncrowded<'a>(names: impl IntoIterator<Item = &'a [u8]>) -> Result<()> {
    let (mut spellings, mut tags) = (HashMap::new(), HashMap::new());
    for name in names {
        let alike = [spellings.entry(spelling(name)), tags.entry(*alias::tags_near(name).start())];
        if alike.into_iter().any(|count| *count.and_modify(|it| *it += 1).or_insert(1) > MAX_ALIKE)
        {
            let reason = format!(
                "an archive may spell a name in {MAX_ALIKE} ways, or give that many one checksum"
            );
            return Err(Error::new(ErrorKind::TooLarge, reason));
        }
    }
    Ok(())
}

fn bucket<T>(buckets: &Buckets<T>, hash: u32) -> impl Iterator<Item = &Name> {
    within(buckets, hash..=hash)
}

fn within<T>(buckets: &Buckets<T>, hashes: RangeInclusive<u32>) -> impl Iterator<Item = &Name> {
    let from_here = buckets.range((*hashes.start(), Name::default())..);
    from_here.map_while(move |((hash, name), _)| hashes.contains(hash).then_some(name))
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
        let affected: BTreeSet<Name> =
            listings.iter().flat_map(|(rules, _)| self.affected_by(&name, rules)).collect();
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
                Arc::make_mut(listing).remove(old, rules);
            }
            for new in after.iter().filter(|new| !before.contains(new)) {
                Arc::make_mut(listing).insert(new.clone(), rules);
            }
        }
        self.listings = listings;
    }

    /// The names that may be listed differently once this one comes or goes: its other spellings,
    /// those whose alias it may share, and those that are spelled like an alias of any of them.
    fn affected_by(&self, name: &Name, rules: &NameRules) -> Vec<Name> {
        let spelled_like = |name: &[u8]| bucket(&self.by_spelling, spelling(name));
        let near = spelled_like(name).chain(within(&self.by_tag, alias::tags_near(name)));
        let near = Vec::from_iter(near.chain([name]));
        let aliases =
            |name: &&Name| [rules.alias(name), fallback::short(name), fallback::long(name)];
        let squatters = near.iter().flat_map(aliases).flat_map(|alias| spelled_like(&alias));
        squatters.chain(near.iter().copied()).cloned().collect()
    }

    fn line_of(&self, name: &Name, rules: &NameRules) -> Option<Listed> {
        let kind = *self.by_spelling.get(&(spelling(name), name.clone()))?;
        self.line(name, kind, rules)
    }

    fn line(&self, name: &Name, kind: Kind, rules: &NameRules) -> Option<Listed> {
        rules.hidden.lists(name, kind).then(|| Listed {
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
        let former =
            aliased.filter(|name| rules.case != Case::Exact || self.is_shadowed(name, rules));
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
        let has_alias = |name: &Name, spell: &dyn Fn(&[u8]) -> Vec<u8>| {
            rules.same(typed, &spell(name)) && self.unshared(name, spell).is_some()
        };
        rules.tags_in(typed).flat_map(|tags| within(&self.by_tag, tags)).find(|name| {
            has_alias(name, &|name| rules.alias(name))
                || has_alias(name, &fallback::short)
                || rules.same(typed, &fallback::long(name))
        })
    }

    /// An alias that two names share opens neither, so that it cannot open the wrong one.
    fn alias_of(&self, name: &Name, rules: &NameRules) -> Vec<u8> {
        self.unshared(name, |name| rules.alias(name)).unwrap_or_else(|| {
            let alias =
                self.unshared(name, fallback::short).unwrap_or_else(|| fallback::long(name));
            rules.in_listed_case(&alias).into_owned()
        })
    }

    fn unshared(&self, name: &Name, spell: impl Fn(&[u8]) -> Vec<u8>) -> Option<Vec<u8>> {
        let alias = spell(name);
        let mut near = within(&self.by_tag, alias::tags_near(name));
        (!near.any(|other| other != name && spell(other) == alias)).then_some(alias)
    }

    /// Whether the name is another's alias that is in use.
    fn is_shadowed(&self, name: &Name, rules: &NameRules) -> bool {
        self.aliased_as(name, rules).is_some_and(|other| !self.stands_for_itself(other, rules))
    }

    fn shown(&self, name: &Name, rules: &NameRules) -> Name {
        if !self.stands_for_itself(name, rules) || self.is_shadowed(name, rules) {
            return self.alias_of(name, rules).into();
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
        let lines =
            Vec::from_iter(all.filter_map(|((_, name), &kind)| self.line(name, kind, rules)));
        let listing = Arc::new(Listing::sorted(lines, rules));
        self.listings.push((rules.clone(), listing.clone()));
        listing
    }
}

#[cfg(test)]
mod tests;
