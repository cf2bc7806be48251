//! Notes where unfinished work lies, so that a crash's leftovers are found.
//!
//! Each temporary name in a served folder has a record in `.quayside/work/`, which is written first,
//! locked while the name is in use, and deleted last. The name holds the record's id, so a search
//! finds it even after a folder above it has been renamed.

mod spare;

use std::fs::File;
use std::io::{Read, Write};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use self::spare::RecordedFolder;
pub(super) use self::spare::delete_spare_records;
use super::disk::{Create, Dir, FilesystemKind, Lock, WritableDir};
use super::error::{ErrorKind, IfExists, Result, warn_of};
use super::metadata::WritableEntry;
use super::mounts::{Filesystem, OpenVolume};
use super::path::StorePath;
use super::reserved::{
    DISPLACED, DRAFT, STATE_FOLDER, TEMP_PREFIX, TEMP_PREFIX_ON_SMB, after_temp_prefix,
    is_reserved, is_temp, random_id, temp_name,
};
use super::trash::TrashOrigin;

const FOLDER: &str = "work";
const MAX_RECORD_BYTES: u64 = 8 << 20;
/// On a filesystem without locks, only age shows that a record's writer is gone.
const ABANDONED_AFTER: Duration = Duration::from_secs(24 * 3600);

/// A line of a record. This is a stored format; release 0.1.0 put many folders into one record.
#[derive(Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
enum Line {
    /// This folder may hold temporary names of this record.
    Folder(StorePath),
    /// That folder's inode, which tells it from a later one at the same path.
    Inode(u64),
    /// The user's own data lies under this temporary name.
    Aside { temp: StorePath, label: TrashOrigin },
}

/// What a record says.
#[derive(Default)]
pub(super) struct Notes {
    pub(super) folders: Vec<StorePath>,
    pub(super) inode: Option<u64>,
    /// Each displaced entry's temporary path, and where it belongs.
    pub(super) displaced: Vec<(StorePath, TrashOrigin)>,
}

impl Notes {
    fn read(file: &File) -> Result<Self> {
        let (mut text, mut notes) = (Vec::new(), Self::default());
        file.take(MAX_RECORD_BYTES).read_to_end(&mut text)?;
        // A line that a crash cut short was never acted on.
        for line in text.split(|&byte| byte == b'\n').flat_map(serde_json::from_slice) {
            match line {
                Line::Folder(path) => notes.folders.push(path),
                Line::Inode(inode) => notes.inode = Some(inode),
                Line::Aside { temp, label } => notes.displaced.push((temp, label)),
            }
        }
        Ok(notes)
    }
}

/// A locked record. Dropping it leaves the record to the next sweep.
pub(super) struct JournalGuard {
    work: WritableDir,
    id: Vec<u8>,
    file: File,
    /// Set if the record can serve further drafts there.
    folder: Option<RecordedFolder>,
}

impl JournalGuard {
    /// Whether this is one of the record's temporary names.
    pub(super) fn owns(&self, name: &[u8]) -> bool {
        let mut parts = after_temp_prefix(name).unwrap_or_default().split(|&byte| byte == b'-');
        parts.any(|part| part == self.id)
    }

    /// Says that none of the record's names is in use any more.
    pub(super) fn finish(self) {
        // Closed first, or NFS would keep it under another name.
        drop(self.file);
        warn_of("delete a journal record", self.work.unlink(&self.id).if_exists());
    }

    /// As [`Self::finish`], for a draft that has got its final name.
    pub(super) fn finish_or_keep(self) {
        let unwanted = if self.folder.is_some() { spare::keep(self) } else { Some(self) };
        unwanted.into_iter().for_each(Self::finish);
    }
}

/// The journal of one volume.
pub(super) struct Journal<'a>(pub(super) &'a OpenVolume);

impl Journal<'_> {
    /// A temporary path for something new in a folder. Never fails: on a full disk, or where only a
    /// home is writable, the work matters more than a note about it.
    pub(super) fn for_draft(
        &self,
        dir: &Dir,
        folder: &StorePath,
    ) -> (StorePath, Option<JournalGuard>) {
        let id = (!dir.is_local()).then(|| dir.id().ok()).flatten();
        let recorded = id.map(|id| RecordedFolder { volume: self.0.id, path: folder.clone(), id });
        if let Some(guard) = recorded.as_ref().and_then(spare::take) {
            return (
                temp_path(dir, folder, DRAFT, &String::from_utf8_lossy(&guard.id)),
                Some(guard),
            );
        }
        match self.begin(dir, folder, None) {
            Ok((path, guard)) => (path, Some(JournalGuard { folder: recorded, ..guard })),
            Err(_) => (temp_path(dir, folder, DRAFT, &random_id()), None),
        }
    }

    /// A temporary path from which the entry that `origin` describes is put back after a crash.
    pub(super) fn for_displaced(
        &self,
        dir: &Dir,
        origin: &TrashOrigin,
    ) -> Result<(StorePath, JournalGuard)> {
        let (path, guard) = self.begin(dir, &origin.path.parent(), Some(origin))?;
        self.0.flush_file(&guard.file).and_then(|()| self.0.flush(&guard.work))?;
        Ok((path, guard))
    }

    fn begin(
        &self,
        dir: &Dir,
        folder: &StorePath,
        displaced: Option<&TrashOrigin>,
    ) -> Result<(StorePath, JournalGuard)> {
        let mut guard = self.new_record()?;
        let kind = if displaced.is_some() { DISPLACED } else { DRAFT };
        let path = temp_path(dir, folder, kind, &String::from_utf8_lossy(&guard.id));
        let aside =
            displaced.map(|origin| Line::Aside { temp: path.clone(), label: origin.clone() });
        let mut text = String::new();
        for line in
            [Line::Folder(folder.clone()), Line::Inode(dir.id()?.inode)].iter().chain(&aside)
        {
            text += &(serde_json::to_string(line)? + "\n");
        }
        match guard.file.write_all(text.as_bytes()) {
            Ok(()) => Ok((path, guard)),
            Err(error) => {
                guard.finish();
                Err(error.into())
            }
        }
    }

    fn new_record(&self) -> Result<JournalGuard> {
        let work = self.0.state().make(FOLDER)?;
        // A sweep may take a record for abandoned just before we lock it.
        for _ in 0..3 {
            let id = random_id().into_bytes();
            let file = work.open_to_write(&id, Create::New)?;
            if Lock::try_whole(&file)? != Lock::Theirs && work.stat(&id)?.is_some() {
                return Ok(JournalGuard { work, id, file, folder: None });
            }
        }
        Err(ErrorKind::Busy.into())
    }

    /// Shows `clear` each record whose writer has died.
    pub(super) fn for_abandoned(
        &self,
        clear: impl Fn(JournalGuard, Notes) -> Result<()>,
    ) -> Result<()> {
        self.for_records(|work, id| {
            let file = work.open_to_write(&id, Create::Never)?;
            if !Lock::is_abandoned(&file, ABANDONED_AFTER)? {
                return Ok(());
            }
            let notes = Notes::read(&file)?;
            clear(JournalGuard { work: work.clone(), id, file, folder: None }, notes)
        })
    }

    /// The displaced entries of all records, whether or not their writers live.
    pub(super) fn displaced(&self) -> Result<Vec<(StorePath, TrashOrigin)>> {
        let mut displaced = Vec::new();
        self.for_records(|work, id| {
            // SMB lets nobody else read a record that is locked.
            displaced.extend(Notes::read(&work.open(&id)?).unwrap_or_default().displaced);
            Ok(())
        })?;
        Ok(displaced)
    }

    fn for_records(
        &self,
        mut visit: impl FnMut(&WritableDir, Vec<u8>) -> Result<()>,
    ) -> Result<()> {
        let Some(work) = self.0.state().find(FOLDER)? else { return Ok(()) };
        for id in work.names()?.filter(|name| !is_reserved(name)) {
            warn_of("clear unfinished work", visit(&work, id).if_exists());
        }
        Ok(())
    }
}

fn temp_path(dir: &Dir, folder: &StorePath, kind: &str, id: &str) -> StorePath {
    let prefix =
        if dir.filesystem() == FilesystemKind::Smb { TEMP_PREFIX_ON_SMB } else { TEMP_PREFIX };
    folder.child(format!("{prefix}{kind}{id}").as_bytes())
}

/// Gives an unnamed file a name in the filesystem's own `work/`, from where one rename installs it.
/// That spares it a record: it is locked itself, and a sweep knows where to look.
pub(super) fn name_draft(filesystem: &Filesystem, unnamed: &File) -> Result<WritableEntry> {
    let (work, name) = (filesystem.state().make(FOLDER)?, temp_name(DRAFT));
    Lock::try_whole(unnamed)?;
    work.give_name(unnamed, &name)?;
    Ok(entry_in_work(filesystem, work, &name))
}

/// Deletes what [`name_draft`] has named for writers that have died.
pub(super) fn sweep_named_drafts(filesystem: &Filesystem) -> Result<()> {
    let Some(work) = filesystem.state().find(FOLDER)? else { return Ok(()) };
    for name in work.names()?.filter(|name| is_temp(DRAFT, name)) {
        if let Some(draft) = work.open(&name).if_exists()?
            && Lock::is_abandoned(&draft, ABANDONED_AFTER)?
        {
            entry_in_work(filesystem, work.clone(), &name).delete()?;
        }
    }
    Ok(())
}

fn entry_in_work(filesystem: &Filesystem, work: WritableDir, name: &[u8]) -> WritableEntry {
    let path = filesystem.path.child(STATE_FOLDER).child(FOLDER.as_bytes()).child(name);
    WritableEntry::new(&filesystem.volume, work, path)
}
