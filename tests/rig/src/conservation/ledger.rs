//! What the store owes its clients, and the rules that a survey must meet.
//!
//! Files are counted, so a copy that survives does not hide the loss of its original.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::path::Path;
use std::time::Instant;

use super::client::{HOT_NAMES, is_fresh};
use super::content::Number;
use super::operation::{Kind, Record, Reply, Role};
use super::report::Fault;
use super::survey::Survey;

struct Account {
    role: Role,
    /// How many files must hold the content, and how many may if nothing was copied.
    least: usize,
    most: usize,
    /// When its upload began, if that was in this round.
    began: Option<Instant>,
    origin: String,
}

/// An account for each content that may exist.
#[derive(Default)]
pub(super) struct Ledger {
    accounts: BTreeMap<Number, Account>,
    /// These stay forbidden, since a recovery might yet bring them about.
    refused_contents: BTreeMap<Number, String>,
    refused_names: BTreeMap<String, String>,
}

fn describe(record: &Record) -> String {
    format!("{:?}: {:?}", record.operation, record.reply)
}

impl Ledger {
    pub(super) fn plant(&mut self, number: Number) {
        let origin = format!("the planted f{number}");
        self.accounts
            .insert(number, Account { role: Role::Unique, least: 1, most: 1, began: None, origin });
    }

    pub(super) fn files(&self) -> usize {
        self.accounts.values().map(|account| account.most).sum()
    }

    /// Takes in the replies of one round.
    pub(super) fn enter(&mut self, records: &[Record]) {
        for record in records.iter().filter(|record| record.is_refused()) {
            self.refused_contents.extend(record.content().map(|it| (it.0, describe(record))));
            // Only these names can have come from no other operation.
            let path = record.operation.destination().unwrap_or_default();
            let is_upload = record.operation.kind() == Kind::Upload;
            let fresh = path.split('/').filter(|name| is_fresh(name));
            for name in fresh.chain(path.rsplit('/').next().filter(|_| is_upload)) {
                self.refused_names.insert(name.to_owned(), describe(record));
            }
        }
        for record in records.iter().filter(|record| !record.is_refused()) {
            let Some((number, role)) = record.content() else { continue };
            let (least, began) = (record.is_acknowledged().into(), Some(record.began));
            self.accounts
                .insert(number, Account { role, least, most: 1, began, origin: describe(record) });
        }
    }

    /// Makes the survey the start of the next round. So each fault is told once.
    pub(super) fn carry_forward(&mut self, survey: &Survey) {
        for (&number, account) in &mut self.accounts {
            account.began = None;
            if matches!(account.role, Role::Chunk { .. }) {
                account.least = account.least.min(survey.has_anywhere(number).into());
            } else {
                (account.least, account.most) = (survey.count(number), survey.count(number));
            }
        }
        self.refused_contents.retain(|&number, _| !survey.has_anywhere(number));
        self.refused_names.retain(|name, _| !survey.names.contains(name));
    }

    /// All that is wrong after the round of these records.
    pub(super) fn faults(&self, records: &[Record], survey: &Survey) -> Vec<Fault> {
        let failed = records.iter().filter(|record| matches!(record.reply, Reply::Failed(_)));
        let mut faults: Vec<_> =
            failed.map(|it| Fault::new("server errors", describe(it))).collect();
        faults.extend(self.lost_files(survey));
        faults.extend((0..HOT_NAMES).flat_map(|hot| self.lost_hot_files(hot, records, survey)));
        faults.extend(self.lost_chunks(survey));
        faults.extend(self.traces_of_refusals(survey));
        faults.extend(self.torn_files(survey));
        if !records.iter().any(may_duplicate) {
            faults.extend(self.duplicates(survey));
        }
        faults
    }

    /// The contents of a role, once for each file that is missing.
    fn missing(&self, role: Role, survey: &Survey) -> Vec<(Number, &Account)> {
        let mut missing = Vec::new();
        for (&number, account) in self.accounts.iter().filter(|it| it.1.role == role) {
            // Of a hot name, an old version would hide the loss of another copy.
            let is_version = role == Role::Unique && survey.versions.contains(&number);
            let found = survey.count(number) + usize::from(is_version);
            missing.extend((found..account.least).map(|_| (number, account)));
        }
        missing
    }

    fn lost_files(&self, survey: &Survey) -> Vec<Fault> {
        let fault = |(number, account): (Number, &Account)| {
            let (origin, left) = (&account.origin, survey.count(number));
            Fault::new("lost files", format!("{origin}; {left} left of {}", account.least))
        };
        self.missing(Role::Unique, survey).into_iter().map(fault).collect()
    }

    /// Each missing file needs an upload of its own that can have overwritten it.
    fn lost_hot_files(&self, hot: usize, records: &[Record], survey: &Survey) -> Vec<Fault> {
        let may_overwrite = |record: &&Record| {
            record.content().is_some_and(|(_, role)| role == Role::Hot(hot))
                && !record.is_refused()
                && record.reply != Reply::Created
        };
        let uploads: Vec<_> = records.iter().filter(may_overwrite).collect();
        let mut missing = self.missing(Role::Hot(hot), survey);
        // The latest have the fewest uploads to choose from.
        missing.sort_by_key(|(_, account)| Reverse(account.began));
        let (mut excused, mut faults) = (0, Vec::new());
        for (number, account) in missing {
            let later = || uploads.iter().filter(|upload| Some(upload.ended) > account.began);
            let is_other = |upload: &&Record| upload.content().is_some_and(|it| it.0 != number);
            if later().count() > excused && later().any(is_other) {
                excused += 1;
            } else {
                faults.push(Fault::new("lost files of hot names", account.origin.clone()));
            }
        }
        faults
    }

    fn lost_chunks(&self, survey: &Survey) -> Vec<Fault> {
        let is_lost = |&(&number, account): &(&Number, &Account)| {
            self.chunk(number).is_some() && account.least > 0 && !survey.has_anywhere(number)
        };
        let lost = self.accounts.iter().filter(is_lost);
        lost.map(|(_, account)| Fault::new("lost chunks", account.origin.clone())).collect()
    }

    fn chunk(&self, number: Number) -> Option<(Number, u64)> {
        match self.accounts.get(&number)?.role {
            Role::Chunk { set, id } => Some((set, id)),
            _ => None,
        }
    }

    fn traces_of_refusals(&self, survey: &Survey) -> Vec<Fault> {
        let contents = self.refused_contents.iter().filter(|it| survey.has_anywhere(*it.0));
        let names = self.refused_names.iter().filter(|it| survey.names.contains(it.0));
        let contents = contents.map(|it| Fault::new("refused contents on disk", it.1.clone()));
        contents.chain(names.map(|it| Fault::new("refused names on disk", it.1.clone()))).collect()
    }

    fn torn_files(&self, survey: &Survey) -> Vec<Fault> {
        let is_whole = |path: &Path, numbers: &[Number]| match *numbers {
            [] => may_be_empty(path),
            [first, ..] => match self.chunk(first) {
                // The trash keeps a set that was never joined as a folder of its chunks.
                Some((_, id)) if path.ends_with(id.to_string()) => numbers.len() == 1,
                Some((set, _)) => {
                    (0..).zip(numbers).all(|(id, &it)| self.chunk(it) == Some((set, id)))
                }
                None => numbers.len() == 1,
            },
        };
        let torn = survey.files.iter().filter(|(path, numbers)| {
            !numbers.as_ref().is_some_and(|numbers| is_whole(path, numbers))
        });
        torn.map(|(path, it)| Fault::new("torn files", format!("{path:?} holds {it:?}"))).collect()
    }

    /// Chunks are left out, since they are published at any time.
    fn duplicates(&self, survey: &Survey) -> Vec<Fault> {
        let is_extra = |&(&number, account): &(&Number, &Account)| {
            self.chunk(number).is_none() && survey.count(number) > account.most
        };
        let fault = |(&number, account): (&Number, &Account)| {
            Fault::new(
                "duplicates",
                format!("{} is at {:?}", account.origin, survey.holders(number)),
            )
        };
        self.accounts.iter().filter(is_extra).map(fault).collect()
    }
}

/// W64F creates and then writes, and a kill or a copy can fall in between. A trash item has lost
/// the name that would tell.
fn may_be_empty(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name.to_string_lossy().starts_with(['w', 'W']))
        || path.parent().is_some_and(|folder| folder.ends_with(".quayside/trash"))
}

/// A kill may leave what was on its way at both ends.
fn may_duplicate(record: &Record) -> bool {
    match record.operation.kind() {
        Kind::Copy => !record.is_refused(),
        Kind::Move | Kind::FarMove | Kind::Delete | Kind::Restore => {
            record.reply == Reply::Unanswered
        }
        Kind::Upload | Kind::HotUpload | Kind::Chunk => false,
    }
}
