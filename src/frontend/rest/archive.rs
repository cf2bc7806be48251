//! Reads the tar archive of a PATCH into a list of steps, and checks all of it on the way.

use std::cell::Cell;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use quayside_rest::date::from_unix_seconds;
use quayside_rest::metadata::{Mode, NodeKind, Ownership, Update};
use tar::{Entry, EntryType};

use crate::vfs::{StorePath, Upload};

const MAX_ENTRIES: usize = 100_000;
/// For the full paths and link targets of all entries together, which are held in memory.
const MAX_NAME_BYTES: usize = 8 << 20;
/// For one entry's headers, long names and PAX records.
const MAX_HEADER_BYTES: u64 = 64 << 10;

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
}

/// Reads a received archive from `position` on, and no more than `allowance` has left.
pub(super) struct Spool<'a> {
    pub(super) upload: &'a Upload,
    pub(super) position: u64,
    /// `tar` would read a header of any size into memory.
    pub(super) allowance: &'a Cell<u64>,
}

impl Read for Spool<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.upload.read_at(buffer, self.position).map_err(io::Error::other)?;
        let left = self.allowance.get().checked_sub(read as u64);
        self.allowance.set(left.ok_or_else(|| invalid("an entry's header is over 64 KiB"))?);
        self.position += read as u64;
        Ok(read)
    }
}

impl Seek for Spool<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(by) => self.position.checked_add_signed(by),
            SeekFrom::End(by) => self.upload.len().checked_add_signed(by),
        };
        let position = position.filter(|&position| position <= self.upload.len());
        self.position = position.ok_or_else(|| invalid("it is cut short"))?;
        Ok(self.position)
    }
}

fn invalid(reason: impl ToString) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, reason.to_string())
}

/// `folder_bytes` is the length of the patched folder's path, which the reply has for each entry.
pub(super) fn steps(upload: &Upload, folder_bytes: usize) -> io::Result<Vec<Step>> {
    let allowance = Cell::new(MAX_HEADER_BYTES);
    let mut archive = tar::Archive::new(Spool { upload, position: 0, allowance: &allowance });
    let (mut steps, mut name_bytes) = (Vec::new(), 0);
    // Each turn seeks past the entry before it, which finds out whether that was whole.
    for entry in archive.entries_with_seek()? {
        let mut entry = entry?;
        let link_bytes = entry.link_name_bytes().map_or(0, |to| to.len());
        name_bytes += folder_bytes + entry.path_bytes().len() + link_bytes;
        if steps.len() == MAX_ENTRIES || name_bytes > MAX_NAME_BYTES {
            return Err(invalid("it has over 100,000 entries, or over 8 MiB of paths"));
        }
        // `git archive` starts with a comment of this type.
        if entry.header().entry_type() != EntryType::XGlobalHeader {
            steps.push(step(&mut entry)?);
        }
        allowance.set(MAX_HEADER_BYTES);
    }
    Ok(steps)
}

fn step(entry: &mut Entry<'_, Spool<'_>>) -> io::Result<Step> {
    let path = StorePath::parse(entry.path_bytes()).map_err(invalid)?;
    let mut is_deletion = false;
    for record in entry.pax_extensions()?.into_iter().flatten() {
        match record?.key_bytes() {
            b"delete" => is_deletion = true,
            key if key.starts_with(b"GNU.sparse.") => return Err(invalid("it has a sparse file")),
            _ => {}
        }
    }
    let (header, start) = (entry.header(), entry.raw_file_position());
    let target = || entry.link_name_bytes().ok_or_else(|| invalid("a link has no target"));
    let action = match header.entry_type() {
        _ if is_deletion => Action::Delete,
        EntryType::Directory => Action::Folder,
        EntryType::Regular | EntryType::Continuous => {
            Action::File(start..start.saturating_add(entry.size()))
        }
        EntryType::Symlink => Action::Link(target()?.into_owned()),
        EntryType::Link => Action::Copy(StorePath::parse(target()?).map_err(invalid)?),
        _ => return Err(invalid(format!("{path} is not a file, a folder or a link"))),
    };
    let id = |field: io::Result<u64>| u32::try_from(field.ok()?).ok();
    let update = Update {
        mode: header.mode().ok().map(|mode| Mode::new(NodeKind::File, mode)),
        modified: header
            .mtime()
            .ok()
            .and_then(|seconds| from_unix_seconds(seconds.try_into().ok()?)),
        ownership: id(header.uid()).zip(id(header.gid())).map(|(uid, gid)| Ownership { uid, gid }),
        change_timestamp: None,
    };
    Ok(Step { path, action, update })
}
