//! Adding a chunk to the set of a locked path, and making the set its file.

use std::collections::HashMap;

use super::draft::{DraftName, check_replaceable};
use super::install::Installation;
use super::{Draft, Locked, Receipt, WholeFile};
use crate::vfs::chunks::{ChunkFolder, ChunkMap, ChunkSet, Sender};
use crate::vfs::error::{Error, ErrorKind, Result, warn_of};
use crate::vfs::quota::{Cost, SpaceReservation};

/// A sender must have sent this much before any disk space is set aside for the rest.
const PREALLOCATE_FROM: u64 = 1 << 20;

/// The set that waits for a path. One that a change behind our back has made void is discarded.
pub(crate) fn set_in_force(at: &Locked) -> Result<Option<ChunkSet>> {
    let Some(mut set) = ChunkSet::find(&at.filesystem, &at.full_path())? else { return Ok(None) };
    if !set.holds_for(at.own_stat()) {
        return set.discard(at.trash_origin()).map(|()| None);
    }
    if set.sender().is_none() {
        set.renew(sender(at), at.own_stat())?;
    }
    Ok(Some(set))
}

fn sender(at: &Locked) -> Sender {
    Sender { user: at.account.name.clone(), path: at.path.clone() }
}

/// The set that a new chunk joins, and its folder unless the set is yet to be begun.
fn set_for_new_chunk(at: &Locked) -> Result<(ChunkSet, Option<ChunkFolder>)> {
    // The name of another set cannot also be a folder.
    for folder in at.path.ancestors().skip(1).take(at.missing) {
        let set = ChunkSet::find(&at.filesystem, &folder)?;
        let chunks = set.filter(|set| set.holds_for(None)).map_or(Ok(None), |set| set.folder())?;
        if chunks.map_or(Ok(false), |chunks| chunks.has_content())? {
            return Err(Error::new(
                ErrorKind::NotAFolder,
                "chunks wait for a file on the way to it",
            ));
        }
    }
    // A folder that a void set has left behind does not count: its record would void the chunk too.
    Ok(match set_in_force(at)? {
        Some(set) => set.folder().map(|folder| (set, folder))?,
        None => (ChunkSet::new(&at.filesystem, at.area.owner(), sender(at), at.stat), None),
    })
}

fn open_or_begin(at: &Locked) -> Result<ChunkFolder> {
    let (set, folder) = set_for_new_chunk(at)?;
    folder.map_or_else(|| set.save(), Ok)
}

/// Keeps the path's set from being published until this chunk is stored.
pub(crate) fn announce_chunk(at: &Locked, id: u64, size: u64) -> Result<()> {
    if at.is_in_container() {
        return Ok(());
    }
    check_replaceable(at)?;
    at.filesystem.remember();
    let folder = open_or_begin(at)?;
    folder.forget_earlier_upload(id, size).and_then(|()| folder.announce(id, size))
}

impl Draft {
    /// A chunk of `size` bytes. While it lives, no gateway publishes the path's set.
    pub(crate) fn for_chunk(at: &Locked, id: u64, size: u64) -> Result<Self> {
        // A container cannot remember boundaries, so there a chunk is the whole file.
        if at.is_in_container() {
            return Self::new(at, Some(size));
        }
        at.filesystem.remember();
        let (set, folder) = set_for_new_chunk(at)?;
        let old_size = folder.as_ref().map_or(Ok(0), |folder| folder.size_of(id))?;
        let (keeper, quota) = (set.filesystem.clone(), at.area.quota.map(|_| at.usage()));
        let space =
            SpaceReservation::new(keeper.clone(), keeper.top, quota, at.account.max_file_size);
        let mut draft = Self::begin(at, space.with_credit(old_size), Some(size), || {
            folder
                .map_or_else(|| set.save(), Ok)?
                .begin_chunk()
                .map(|(name, file)| (file, DraftName::Chunk(name)))
        })?;
        // Ext4 guards a replaced file against a power cut only if the new one was not preallocated.
        if old_size == 0 {
            draft.unallocated = PREALLOCATE_FROM..size;
        }
        Ok(draft)
    }
}

/// The folders above the file are made now, so that nothing else can take their names.
pub(super) fn add(at: &Locked, id: u64, draft: Draft) -> Result<Receipt> {
    let DraftName::Chunk(incoming) = &draft.name else { return Err(ErrorKind::Busy.into()) };
    let folder = open_or_begin(at)?;
    if at.account.max_file_size.is_some() {
        draft.space.check_file_size(size_of_whole(at, &folder, (id, draft.len()))?)?;
    }
    let cost = Cost { added: draft.len(), freed: folder.size_of(id)?, ..Cost::default() };
    draft.space.spend(cost, || at.with_parents(|_| folder.add(id, incoming, &draft.file)))?;
    folder.flush().map(|()| Receipt::default())
}

/// The bytes in all of the name's chunks, once a new one is among them.
fn size_of_whole(at: &Locked, folder: &ChunkFolder, (id, size): (u64, u64)) -> Result<u64> {
    let kept = at.node()?.as_ref().and_then(ChunkMap::remembered).unwrap_or_default();
    let mut sizes: HashMap<u64, u64> =
        (0..).zip(kept.spans().map(|it| it.end - it.start)).collect();
    sizes.extend(folder.chunks()?.into_iter().map(|(id, chunk)| (id, chunk.size)));
    sizes.insert(id, size);
    Ok(sizes.values().sum())
}

pub(super) fn join(at: &Locked, file: WholeFile, waiting_bytes: u64) -> Result<Receipt> {
    let (set, mut joined) = (set_in_force(at)?, Installation::of_file(at, file)?);
    // The quota has counted these already, as chunks.
    joined.cost.added -= waiting_bytes;
    let receipt = joined.apply()?;
    warn_of("delete published chunks", set.map_or(Ok(()), |set| set.clear()));
    Ok(receipt)
}
