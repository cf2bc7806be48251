//! Records whose draft has got its name, kept for the next draft in the same folder. On a mount,
//! making and deleting a record takes as long as the upload that it is for.

use std::time::Duration;

use parking_lot::Mutex;

use super::JournalGuard;
use crate::vfs::disk::FileId;
use crate::vfs::path::StorePath;

/// Each holds two file descriptors.
const MAX_RECORDS: usize = 64;
/// Short, because an open file keeps its disk from being unmounted.
const KEEP_FOR: Duration = Duration::from_secs(1);

static SPARE: Mutex<Spare> = Mutex::new(Spare { records: Vec::new(), is_expiring: false });

/// The folder that a record names.
#[derive(Clone, PartialEq)]
pub(super) struct RecordedFolder {
    pub(super) volume: FileId,
    pub(super) path: StorePath,
    pub(super) id: FileId,
}

struct Spare {
    records: Vec<JournalGuard>,
    is_expiring: bool,
}

pub(super) fn take(folder: &RecordedFolder) -> Option<JournalGuard> {
    let records = &mut SPARE.lock().records;
    let index = records.iter().rposition(|record| record.folder.as_ref() == Some(folder))?;
    Some(records.swap_remove(index))
}

/// Gives the record back if it cannot be kept.
pub(super) fn keep(record: JournalGuard) -> Option<JournalGuard> {
    let mut spare = SPARE.lock();
    let expire = || {
        std::thread::sleep(KEEP_FOR);
        SPARE.lock().is_expiring = false;
        delete_spare_records();
    };
    spare.is_expiring = spare.is_expiring || std::thread::Builder::new().spawn(expire).is_ok();
    if !spare.is_expiring || spare.records.len() == MAX_RECORDS {
        return Some(record);
    }
    spare.records.push(record);
    None
}

pub(crate) fn delete_spare_records() {
    let records = std::mem::take(&mut SPARE.lock().records);
    records.into_iter().for_each(JournalGuard::finish);
}
