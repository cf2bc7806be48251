//! Making room. First goes what is too large to stay in any case, then the oldest versions, then
//! the oldest deleted files.

use std::collections::HashSet;
use std::sync::Arc;

use super::folder::TrashFolder;
use super::index::{LabelName, Measure, TrashIndex};
use super::item::StoredItem;
use crate::vfs::error::{Result, warn_of};

/// The part of the trash that takes up one disk, or one quota.
pub(crate) struct TrashSpace {
    pub(super) folders: Vec<TrashFolder>,
    pub(super) measure: Measure,
}

impl TrashSpace {
    pub(crate) fn total(&self) -> Result<u64> {
        self.folders.iter().try_fold(0, |total: u64, folder| {
            Ok(total.saturating_add(folder.with_index(|index| index.tally(self.measure).total())?))
        })
    }

    /// Purges items until at most `keep` bytes are left, and returns how many are.
    pub(crate) fn shrink_to(&self, keep: u64) -> Result<u64> {
        let (mut left, mut tried) = (self.total()?, HashSet::new());
        // It takes a further round only if an item cannot be deleted.
        while left > keep {
            let candidates = self.candidates(keep, left - keep, &tried)?;
            if candidates.is_empty() {
                break;
            }
            for (folder, label) in candidates {
                if left > keep && tried.insert(label.id.clone()) {
                    let size = self.measure.of(&label);
                    let purged = StoredItem::new(folder, &label).purge();
                    warn_of(
                        "make room in the trash",
                        purged.map(|()| left = left.saturating_sub(size)),
                    );
                }
            }
        }
        Ok(left)
    }

    /// In the order in which they go, and from each folder enough to free `excess` bytes.
    fn candidates(
        &self,
        keep: u64,
        excess: u64,
        tried: &HashSet<Arc<str>>,
    ) -> Result<Vec<(&TrashFolder, LabelName)>> {
        let is_new = |label: &&LabelName| !tried.contains(&label.id);
        let choose = |index: &mut TrashIndex| {
            let (tally, mut freed) = (index.tally(self.measure), 0_u64);
            let oldest = tally.oldest_first().filter(is_new).take_while(|label| {
                let with_it = freed.saturating_add(self.measure.of(label));
                std::mem::replace(&mut freed, with_it) < excess
            });
            Vec::from_iter(tally.larger_than(keep).filter(is_new).chain(oldest).cloned())
        };
        let mut all = Vec::new();
        for folder in &self.folders {
            all.extend(folder.with_index(choose)?.into_iter().map(|label| (folder, label)));
        }
        all.sort_by_key(|(folder, it)| (self.measure.of(it) <= keep, folder.kind, it.id.clone()));
        Ok(all)
    }
}
