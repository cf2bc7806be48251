//! What the names in one trash folder say about its items, arranged so that neither a total nor the
//! next item to go takes a listing.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::sync::{Arc, LazyLock};

use crate::vfs::cache::{FolderCache, FolderIndex};
use crate::vfs::node::Kind;

const BLOCK_BYTES: u64 = 4096;

pub(super) static INDEXES: LazyLock<FolderCache<TrashIndex>> = LazyLock::new(FolderCache::new);

/// What the name of an item's label says.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct LabelName {
    pub(super) id: Arc<str>,
    pub(super) owner: u64,
    pub(super) bytes: u64,
}

impl LabelName {
    pub(super) fn parse(name: &[u8]) -> Option<Self> {
        let (id, rest) = str::from_utf8(name).ok()?.strip_suffix(".json")?.split_once('.')?;
        let (owner, bytes) = rest.split_once('.')?;
        let (owner, bytes) = (u64::from_str_radix(owner, 16).ok()?, bytes.parse().ok()?);
        Some(Self { id: id.into(), owner, bytes })
    }

    pub(super) fn to_bytes(&self) -> Vec<u8> {
        format!("{}.{:016x}.{}.json", self.id, self.owner, self.bytes).into_bytes()
    }
}

/// Which items count, and how.
#[derive(Clone, Copy, Eq, Hash, PartialEq)]
pub(super) enum Measure {
    /// All, by what they and their labels take of a disk with the usual size of blocks.
    Disk,
    /// This owner's, by their length.
    Quota(u64),
}

impl Measure {
    /// 0 for an item that does not count.
    pub(super) fn of(self, label: &LabelName) -> u64 {
        match self {
            Self::Disk => (label.bytes.div_ceil(BLOCK_BYTES) + 1).saturating_mul(BLOCK_BYTES),
            Self::Quota(owner) if owner == label.owner => label.bytes,
            Self::Quota(_) => 0,
        }
    }
}

/// The items that count by one measure.
#[derive(Default)]
pub(super) struct Tally {
    total: u128,
    by_age: BTreeMap<Arc<str>, LabelName>,
    by_size: BTreeSet<(u64, Arc<str>)>,
}

impl Tally {
    pub(super) fn total(&self) -> u64 {
        self.total.try_into().unwrap_or(u64::MAX)
    }

    pub(super) fn oldest_first(&self) -> impl Iterator<Item = &LabelName> {
        self.by_age.values()
    }

    pub(super) fn larger_than(&self, limit: u64) -> impl Iterator<Item = &LabelName> {
        let larger = self.by_size.iter().rev().take_while(move |(size, _)| *size > limit);
        larger.filter_map(|(_, id)| self.by_age.get(id))
    }

    fn add(&mut self, label: &LabelName, size: u64) {
        if size > 0 && self.by_size.insert((size, label.id.clone())) {
            self.by_age.insert(label.id.clone(), label.clone());
            self.total += u128::from(size);
        }
    }

    fn remove(&mut self, label: &LabelName, size: u64) {
        if self.by_size.remove(&(size, label.id.clone())) {
            self.by_age.remove(&label.id);
            self.total -= u128::from(size);
        }
    }
}

/// An item counts once both it and its label are there.
#[derive(Default)]
pub(super) struct TrashIndex {
    entries: HashSet<Box<str>>,
    labels: HashMap<Arc<str>, LabelName>,
    /// Those that have been asked for.
    tallies: HashMap<Measure, Tally>,
}

impl TrashIndex {
    pub(super) fn item(&self, id: &str) -> Option<&LabelName> {
        self.labels.get(id).filter(|_| self.entries.contains(id))
    }

    fn items(&self) -> impl Iterator<Item = &LabelName> {
        self.labels.values().filter(|label| self.entries.contains(&*label.id))
    }

    pub(super) fn tally(&mut self, measure: Measure) -> &Tally {
        let tally = self.tallies.remove(&measure).unwrap_or_else(|| {
            let mut tally = Tally::default();
            self.items().for_each(|label| tally.add(label, measure.of(label)));
            tally
        });
        self.tallies.entry(measure).or_insert(tally)
    }

    fn set(&mut self, name: &[u8], exists: bool) {
        let label = LabelName::parse(name);
        let Some(id) = label.as_ref().map(|it| it.id.clone()).or_else(|| id_in(name)) else {
            return;
        };
        let before = self.item(&id).cloned();
        match label {
            Some(label) if exists => _ = self.labels.insert(id.clone(), label),
            Some(label) if self.labels.get(&id) == Some(&label) => _ = self.labels.remove(&id),
            Some(_) => {}
            None if exists => _ = self.entries.insert((*id).into()),
            None => _ = self.entries.remove(&*id),
        }
        let after = self.item(&id).cloned();
        for (measure, tally) in &mut self.tallies {
            before.iter().for_each(|label| tally.remove(label, measure.of(label)));
            after.iter().for_each(|label| tally.add(label, measure.of(label)));
        }
    }
}

fn id_in(entry_name: &[u8]) -> Option<Arc<str>> {
    str::from_utf8(entry_name).ok().filter(|name| !name.contains('.')).map(Arc::from)
}

impl FolderIndex for TrashIndex {
    fn new(entries: impl IntoIterator<Item = (Vec<u8>, Option<Kind>)>) -> Self {
        let mut index = Self::default();
        entries.into_iter().for_each(|(name, _)| index.set(&name, true));
        index
    }

    fn update(&mut self, changes: Vec<(Vec<u8>, Option<Kind>)>) {
        changes.into_iter().for_each(|(name, kind)| self.set(&name, kind.is_some()));
    }

    fn len(&self) -> usize {
        self.entries.len() + self.labels.len()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tally_that_follows_changes_equals_a_fresh_one() {
        let labels =
            (0..12).map(|id| LabelName { id: id.to_string().into(), owner: id % 2, bytes: id / 3 });
        let names =
            Vec::from_iter(labels.flat_map(|it| [it.to_bytes(), it.id.as_bytes().to_vec()]));
        let (mut followed, mut present) = (TrashIndex::default(), BTreeMap::new());
        let mut random = fastrand::Rng::with_seed(4);
        for _ in 0..1000 {
            let (name, kind) =
                (random.choice(&names).unwrap(), random.bool().then_some(Kind::File));
            present.insert(name.clone(), kind);
            followed.update(vec![(name.clone(), kind)]);
            let mut fresh =
                TrashIndex::new(present.clone().into_iter().filter(|it| it.1.is_some()));
            for measure in [Measure::Disk, Measure::Quota(1)] {
                let (followed, fresh) = (followed.tally(measure), fresh.tally(measure));
                assert_eq!(followed.total(), fresh.total());
                assert!(followed.oldest_first().eq(fresh.oldest_first()));
                assert!(followed.larger_than(1).eq(fresh.larger_than(1)));
            }
        }
    }
}
