//! Show ids. One that a file has had goes to no other, because a player may still hold it.

use std::collections::{HashMap, HashSet};

use crate::vfs::{Result, Session};

const RECORD: &str = "replay-shows";
/// Beyond this, the oldest ids of files that have gone are forgotten.
const MAX_REMEMBERED: usize = 100_000;
/// How far the ids of files with one time are scattered where no record can be kept.
const SCATTER_SECONDS: u64 = 1 << 20;

/// The key of an id that no file may have any more.
const WITHDRAWN: u64 = 0;

/// An id and the key of its file. This is a stored format.
type Issued = (u32, u64);

/// A file that needs an id.
pub(super) struct Applicant {
    /// If its name is a number: that, and a key that depends on its path alone.
    pub(super) name: Option<Issued>,
    /// Depends on its path and its content.
    pub(super) key: u64,
    pub(super) modified: u32,
    /// There its name is a path that clients can ask for, which must lead to no other file.
    pub(super) is_at_top: bool,
}

impl Applicant {
    fn wish(&self) -> Issued {
        self.name.unwrap_or((self.modified, self.key))
    }

    fn keys(&self) -> [u64; 2] {
        [self.wish().1, self.key]
    }
}

/// The id that a name stands for, if it is written as players write ids.
pub(super) fn parse(stem: &[u8]) -> Option<u32> {
    let text = str::from_utf8(stem).ok()?;
    text.parse().ok().filter(|id: &u32| id.to_string() == text)
}

#[derive(Default)]
pub(super) struct ShowIds {
    /// The oldest first.
    issued: Vec<Issued>,
    by_key: HashMap<u64, u32>,
    /// Whether the record lacks some of them.
    is_unsaved: bool,
}

impl ShowIds {
    pub(super) fn get(&self, file: &Applicant) -> Option<u32> {
        file.keys().iter().find_map(|key| self.by_key.get(key).copied())
    }

    /// Sees to it that each of these files has an id.
    pub(super) fn issue(&mut self, session: &Session, files: &[Applicant]) -> Result<()> {
        let owners: Owners =
            files.iter().filter(|it| it.is_at_top).filter_map(|it| it.name).collect();
        let has_id = |file: &Applicant| {
            file.keys().iter().any(|key| {
                self.by_key.get(key).is_some_and(|&id| !is_anothers(&owners, (id, *key)))
            })
        };
        if !self.is_unsaved && files.iter().all(has_id) {
            return Ok(());
        }
        self.issued = session.update_record(RECORD, |kept: Option<Vec<Issued>>, is_kept| {
            self.is_unsaved = !is_kept;
            // Ours come first, since our players have them. The others are from earlier runs and
            // from other gateways.
            let mut issued = Issuer::default();
            for &(id, key) in self.issued.iter().chain(kept.iter().flatten()) {
                issued
                    .try_give((id, if is_anothers(&owners, (id, key)) { WITHDRAWN } else { key }));
            }
            issued.owners.clone_from(&owners);
            issued.add(files, is_kept);
            issued.trimmed(files)
        })?;
        self.by_key = self.issued.iter().rev().map(|&(id, key)| (key, id)).collect();
        Ok(())
    }
}

/// The ids that are the names of files at the top, with the keys of those.
type Owners = HashMap<u32, u64>;

fn is_anothers(owners: &Owners, (id, key): Issued) -> bool {
    owners.get(&id).is_some_and(|&owner| owner != key)
}

/// A list of ids while it is being added to.
#[derive(Default)]
struct Issuer {
    issued: Vec<Issued>,
    taken: HashSet<u32>,
    owners: Owners,
}

impl Issuer {
    fn try_give(&mut self, (id, key): Issued) -> bool {
        let is_free = !is_anothers(&self.owners, (id, key)) && self.taken.insert(id);
        self.issued.extend(is_free.then_some((id, key)));
        is_free
    }

    /// A new file gets its number, or else its time, raised until that is free.
    ///
    /// Without a record, a restart would hand out the same run of ids to whichever files are there
    /// by then. So none gets an id that two wish for, and each is raised by an amount of its own.
    fn add(&mut self, files: &[Applicant], is_kept: bool) {
        let mut wishes = HashMap::<u32, usize>::new();
        files.iter().for_each(|file| *wishes.entry(file.wish().0).or_default() += 1);
        let may_have_wish = |file: &Applicant| is_kept || wishes.get(&file.wish().0) == Some(&1);
        let lowest = |file: &Applicant| match is_kept {
            true => file.modified,
            false => file.modified.wrapping_add(1 + (file.key % SCATTER_SECONDS) as u32),
        };

        let known: HashSet<u64> = self.issued.iter().map(|&(_, key)| key).collect();
        let is_new = |file: &&Applicant| !file.keys().iter().any(|key| known.contains(key));
        let mut new = Vec::from_iter(files.iter().filter(is_new));
        new.sort_by_key(|file| file.name.is_none());
        new.retain(|file| !(may_have_wish(file) && self.try_give(file.wish())));

        new.sort_by_key(|file| lowest(file));
        // Each goes on where the last has stopped, or a folder of copies would take quadratic time.
        let mut last = 0;
        for file in new {
            last = last.max(lowest(file));
            while !self.try_give((last, file.key)) {
                last = last.wrapping_add(1);
            }
        }
    }

    fn trimmed(mut self, files: &[Applicant]) -> Vec<Issued> {
        let present: HashSet<u64> = files.iter().flat_map(Applicant::keys).collect();
        let excess = self.issued.len().saturating_sub(MAX_REMEMBERED);
        let gone = self.issued.extract_if(.., |(_, key)| !present.contains(key));
        gone.take(excess).for_each(drop);
        self.issued
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn file(key: u64, modified: u32) -> Applicant {
        Applicant { name: None, key, modified, is_at_top: true }
    }

    #[test]
    fn ids_wrap_around_at_the_end_of_time() {
        let mut issuer = Issuer::default();
        issuer.add(&[file(1, u32::MAX), file(2, u32::MAX), file(3, 0)], true);
        assert_eq!(issuer.issued, [(u32::MAX, 1), (0, 3), (1, 2)]);
    }

    #[test]
    fn only_the_oldest_ids_of_files_that_have_gone_are_forgotten() {
        let mut issuer = Issuer::default();
        assert!((0..MAX_REMEMBERED as u32 + 2).all(|id| issuer.try_give((id, id.into()))));
        let issued = issuer.trimmed(&[file(0, 0)]);
        assert_eq!((issued.len(), &issued[..2]), (MAX_REMEMBERED, &[(0, 0), (3, 3)][..]));
    }
}
