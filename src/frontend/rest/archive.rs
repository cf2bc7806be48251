//! Reads the tar archive of a PATCH into a list of steps, and checks all of it on the way.

use std::collections::{HashMap, HashSet};
use std::io::{self, Read};
use std::ops::Range;

use quayside_rest::archive::{Entry, EntryKind, Reader};
use quayside_rest::metadata::Update;

use crate::vfs::{StorePath, Upload};

const MAX_ENTRIES: usize = 100_000;
/// For the full paths and link targets of all entries together, which are held in memory.
const MAX_NAME_BYTES: usize = 8 << 20;

/// One entry.
pub(super) struct Step {
    /// Below the folder that is patched.
    pub(super) path: StorePath,
    pub(super) action: Action,
    pub(super) update: Update,
}

pub(super) enum Action {
    /// Writes these bytes of the archive.
    File(Range<u64>),
    Folder,
    Link(Vec<u8>),
    /// A hard link to an earlier entry, which becomes a copy of it.
    Copy(StorePath),
    Delete,
    /// A deletion below a name that the archive has made a file or link. It must not reach through that.
    Gone,
}

/// Reads a received archive from `position` on.
pub(super) struct Spool<'a> {
    pub(super) upload: &'a Upload,
    pub(super) position: u64,
}

impl Read for Spool<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.upload.read_at(buffer, self.position).map_err(io::Error::other)?;
        self.position += read as u64;
        Ok(read)
    }
}

fn invalid(reason: impl ToString) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, reason.to_string())
}

/// `folder_bytes` is the length of the patched folder's path, which the reply has for each entry.
pub(super) fn steps(upload: &Upload, folder_bytes: usize) -> io::Result<Vec<Step>> {
    let read = |buffer: &mut [u8], position| Spool { upload, position }.read_exact(buffer);
    let (mut archive, mut steps, mut name_bytes) = (Reader::new(upload.len(), read), Vec::new(), 0);
    while let Some(Entry { path, kind, update }) = archive.next_entry()? {
        name_bytes += folder_bytes + path.len();
        if let EntryKind::Symlink(target) | EntryKind::HardLink(target) = &kind {
            name_bytes += target.len();
        }
        if steps.len() == MAX_ENTRIES || name_bytes > MAX_NAME_BYTES {
            return Err(invalid("it has over 100,000 entries, or over 8 MiB of paths"));
        }
        let action = match kind {
            EntryKind::File(bytes) => Action::File(bytes),
            EntryKind::Directory => Action::Folder,
            EntryKind::Symlink(target) => Action::Link(target),
            EntryKind::HardLink(to) => Action::Copy(StorePath::parse(to).map_err(invalid)?),
            EntryKind::Deletion => Action::Delete,
        };
        steps.push(Step { path: StorePath::parse(path).map_err(invalid)?, action, update });
    }
    mark_gone(&mut steps);
    Ok(steps)
}

/// Wanix sends a deletion for each entry of a folder that it has replaced.
fn mark_gone(steps: &mut [Step]) {
    let mut leaves = HashSet::new();
    for Step { path, action, .. } in steps {
        match action {
            Action::File(_) | Action::Link(_) | Action::Copy(_) => drop(leaves.insert(&*path)),
            Action::Delete if path.ancestors().skip(1).any(|above| leaves.contains(&above)) => {
                *action = Action::Gone;
            }
            Action::Folder | Action::Delete | Action::Gone => drop(leaves.remove(&*path)),
        }
    }
}

/// The steps in their own order, except that a folder comes before what is in it. Wanix writes its
/// changes in random order, and the folder's name may still belong to a file or a link.
pub(super) fn folders_first(steps: &[Step]) -> Vec<&Step> {
    let mut first_at = HashMap::new();
    for (index, step) in steps.iter().enumerate() {
        first_at.entry(&step.path).or_insert(index);
    }
    let (mut order, mut is_taken) = (Vec::with_capacity(steps.len()), vec![false; steps.len()]);
    for (index, step) in steps.iter().enumerate() {
        let above = step.path.ancestors().skip(1).filter_map(|path| first_at.get(&path).copied());
        let folders: Vec<_> =
            above.filter(|&it| matches!(steps[it].action, Action::Folder)).collect();
        for index in folders.into_iter().rev().chain([index]) {
            if !std::mem::replace(&mut is_taken[index], true) {
                order.push(&steps[index]);
            }
        }
    }
    order
}
