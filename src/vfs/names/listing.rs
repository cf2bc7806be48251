//! A folder's entries as one protocol lists them.

use std::borrow::Cow;
use std::sync::Arc;

use super::{Case, NameRules};
use crate::vfs::node::Kind;

pub(super) type Name = Arc<[u8]>;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Listed {
    pub(crate) shown: Name,
    pub(crate) real: Name,
    pub(crate) kind: Kind,
}

#[derive(Clone, Default)]
pub(crate) struct Listing {
    pub(crate) entries: Vec<Listed>,
    /// It may stay set after the last link has gone.
    pub(crate) has_links: bool,
}

impl Listed {
    /// People find their way by the real names. Programs expect the listed ones to be sorted.
    fn rank(&self, rules: &NameRules) -> (Cow<'_, [u8]>, &[u8]) {
        match rules.case {
            Case::Exact => (self.shown[..].into(), &self.real),
            Case::Upper | Case::Lower => (rules.as_typed(&self.real), &self.real),
        }
    }
}

impl Listing {
    pub(super) fn sorted(mut entries: Vec<Listed>, rules: &NameRules) -> Self {
        entries.shrink_to_fit();
        if rules.case == Case::Exact {
            entries.sort_unstable_by(|one, other| one.rank(rules).cmp(&other.rank(rules)));
        } else {
            // Each rank has to be spelled out.
            entries.sort_by_cached_key(|it| (it.rank(rules).0.into_owned(), it.real.clone()));
        }
        let has_links = entries.iter().any(|entry| entry.kind == Kind::Link);
        Self { entries, has_links }
    }

    fn place_of(&self, entry: &Listed, rules: &NameRules) -> usize {
        let rank = entry.rank(rules);
        self.entries.partition_point(|other| other.rank(rules) < rank)
    }

    pub(super) fn remove(&mut self, old: &Listed, rules: &NameRules) {
        let place = self.place_of(old, rules);
        if self.entries.get(place) == Some(old) {
            self.entries.remove(place);
        }
    }

    pub(crate) fn insert(&mut self, new: Listed, rules: &NameRules) {
        // Doubling would waste a megabyte on a large folder.
        if self.entries.len() == self.entries.capacity() {
            self.entries.reserve_exact(self.entries.len() / 16 + 1);
        }
        self.has_links |= new.kind == Kind::Link;
        self.entries.insert(self.place_of(&new, rules), new);
    }
}
