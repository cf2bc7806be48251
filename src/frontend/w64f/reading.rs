//! `LS`, `STAT`, `READ_RANGE`, `HASH` and `STATFS`.

use std::io::Read;

use quayside_w64f::{Algorithm, Entry, MAX_ENTRIES, Page, Refusal, Reply, Space, Stat, Status};
use sha1::{Digest, Sha1};

use super::names::{self, Target};
use super::status::{Result, refuse, saturated};
use crate::vfs::{self, ErrorKind, Item, Kind, Node, Reader, Session};

const HASH_BUFFER_BYTES: usize = 128 << 10;

/// To W64F, a disk image is a folder too.
pub(super) fn is_dir(node: &Node) -> bool {
    node.kind == Kind::Folder || node.is_image
}

fn stat_of(node: &Node) -> Stat {
    let size = if is_dir(node) { 0 } else { saturated(node.size) };
    Stat { is_dir: is_dir(node), size, modified: saturated(node.modified_seconds()) }
}

pub(super) fn stat(session: &Session, path: &[u8]) -> Result<Reply> {
    Ok(Reply::Stat(stat_of(&names::load(session, path, |path| session.stat(path))?)))
}

pub(super) fn list(session: &Session, path: &[u8], start: u16, max_entries: u16) -> Result<Reply> {
    let wanted = if max_entries == 0 { MAX_ENTRIES } else { max_entries.min(MAX_ENTRIES) };
    let page = |items: &mut dyn Iterator<Item = Item<'_>>| {
        let entries = items.take(wanted.into()).map(entry).collect::<Result<_>>()?;
        Ok(Reply::Entries(Page::new(start, entries, items.next().is_some())))
    };
    match Target::parse(path)? {
        Target::One(folder) => page(&mut session.list(&folder)?.items_from(start.into())),
        Target::Matches { folder, pattern } => {
            page(&mut names::matching(&session.list(&folder)?, pattern).skip(start.into()))
        }
    }
}

fn entry(item: Item<'_>) -> Result<Entry> {
    let stat = match item.outline() {
        Ok(node) => stat_of(&node),
        // It keeps its line, because the next page starts where this one's count says.
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::Denied) => {
            Stat { is_dir: item.kind() == Kind::Folder, size: 0, modified: 0 }
        }
        Err(error) => return Err(error.into()),
    };
    Ok(Entry { name: String::from_utf8_lossy(item.name()).into_owned(), stat })
}

pub(super) fn read_range(
    session: &Session,
    path: &[u8],
    offset: u32,
    length: u16,
) -> Result<Reply> {
    data(
        names::load(session, path, |path| session.read(path, offset.into(), length.into()))?,
        offset,
    )
}

/// As [`read_range`], if that needs no wait for the disk.
pub(super) fn read_cached(
    session: &Session,
    path: &[u8],
    offset: u32,
    length: u16,
) -> Option<Result<Reply>> {
    let read = session.read_cached(&names::exact(path).ok()?, offset.into(), length.into())?;
    Some(data(read, offset))
}

fn data((node, bytes): (Node, Vec<u8>), offset: u32) -> Result<Reply> {
    if is_dir(&node) {
        refuse(ErrorKind::IsAFolder)
    } else if u64::from(offset) > node.size {
        refuse(ErrorKind::OutOfRange)
    } else {
        Ok(Reply::Data(bytes))
    }
}

pub(super) fn hash(session: &Session, path: &[u8], algorithm: Algorithm) -> Result<Reply> {
    let file = names::load(session, path, |path| session.open(path))?;
    if is_dir(file.node()) {
        return refuse(ErrorKind::IsAFolder);
    }
    if file.node().size > u32::MAX.into() {
        return Err(Refusal::new(Status::TooLarge, "a file of 4 GiB or more is not hashed"));
    }
    Ok(match algorithm {
        Algorithm::Crc32 => Reply::Crc32(digest(file, crc32fast::Hasher::update)?.finalize()),
        Algorithm::Sha1 => {
            Reply::Sha1(digest(file, |sha: &mut Sha1, data| sha.update(data))?.finalize().into())
        }
    })
}

fn digest<H: Default>(mut file: Reader, update: impl Fn(&mut H, &[u8])) -> Result<H> {
    let (mut hasher, mut buffer) = (H::default(), vec![0; HASH_BUFFER_BYTES]);
    while let read @ 1.. = file.read(&mut buffer).map_err(vfs::Error::from)? {
        update(&mut hasher, &buffer[..read]);
    }
    Ok(hasher)
}

pub(super) fn space(session: &Session, path: &[u8]) -> Result<Reply> {
    let path = names::exact(path)?;
    session.stat(&path)?;
    let space = session.space(&path)?;
    let [total, free, used] = [space.total, space.free, space.used].map(saturated);
    Ok(Reply::Space(Space { total, free, used }))
}
