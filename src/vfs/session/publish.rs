//! Joining a set of chunks into its file.

use std::io::{Seek, SeekFrom};
use std::time::Duration;

use super::Session;
use super::chunks::AS_UPLOAD;
use crate::vfs::change::Action;
use crate::vfs::chunks::{ChunkFolder, ChunkMap, ChunkSet, Chunks};
use crate::vfs::commit::{
    Claim, Draft, Effect, Locked, OnReplace, Operation, Plan, WholeFile, set_in_force,
};
use crate::vfs::container::Target;
use crate::vfs::error::{ErrorKind, Result, warn_of};
use crate::vfs::node::Metadata;
use crate::vfs::path::StorePath;
use crate::vfs::resolve::FollowLinks;

/// How long no chunk must have come, through any gateway, for a set to count as finished.
pub(crate) const QUIET: Duration = Duration::from_secs(1);

/// Whether a complete set becomes a file.
#[derive(Clone, Copy, Eq, PartialEq)]
pub(crate) enum Publish {
    Never,
    WhenQuiet,
    Now,
}

/// How a name's chunks stand.
#[derive(Clone, Copy, Eq, PartialEq)]
pub(crate) enum Settled {
    /// Nothing more is to be done.
    Done,
    /// None wait here. They may have moved with their folder.
    Gone,
    /// The set waits for the chunk of this number.
    Lacks(u64),
    /// Chunks are arriving; ask again later.
    Arriving,
}

/// A set and its file at one moment.
struct Snapshot {
    target: Target,
    folder: ChunkFolder,
    waiting: Chunks,
    /// The chunks of the file that the set is laid over.
    base: ChunkMap,
}

impl Session {
    /// The paths for which this user's chunks wait.
    pub(crate) fn paths_with_chunks(&self) -> Vec<StorePath> {
        let mut paths = Vec::new();
        for top in self.view().tops() {
            let Ok(at) = self.view().resolve_writable(&top, FollowLinks::AsListed) else {
                continue;
            };
            let path_of = |set: ChunkSet| match set.sender() {
                Some(sender) => sender
                    .path
                    .below(&at.path)
                    .map(|rest| top.descendant(&rest))
                    .filter(|_| sender.user == at.account.name || set.owner == at.area.owner()),
                None => (set.owner == at.area.owner()).then(|| set.typed_path().clone()),
            };
            for keeper in at.volume().filesystems() {
                let sets = ChunkSet::all(&keeper).map(|sets| sets.into_iter().filter_map(path_of));
                warn_of("look for waiting chunks", sets.map(|more| paths.extend(more)));
            }
        }
        paths
    }

    /// Deletes the half chunks of dead writers, and publishes the set if it is complete. A set with a
    /// gap is kept, for it was acknowledged.
    pub(crate) fn settle_chunks(&self, path: &StorePath, publish: Publish) -> Result<Settled> {
        let look = |at: &Locked| Snapshot::take(at, publish);
        let snapshot = match self.committer.with_lock(Claim::new(path, Effect::Records), look)? {
            Ok(snapshot) => snapshot,
            Err(settled) => return Ok(settled),
        };
        match snapshot.first_gap() {
            _ if publish == Publish::Never => Ok(Settled::Done),
            Some(id) => Ok(Settled::Lacks(id)),
            None => match self.publish_set(path, &snapshot) {
                // Another gateway was quicker, or a client has moved or deleted the file.
                Err(error) if error.kind() == ErrorKind::NotFound => Ok(Settled::Arriving),
                outcome => outcome,
            },
        }
    }

    /// Nothing is locked while the bytes are copied, so all is checked again after.
    fn publish_set(&self, path: &StorePath, snapshot: &Snapshot) -> Result<Settled> {
        let claim = Claim::new(path, Effect::Content);
        AS_UPLOAD.check(&self.committer.preview(claim)?)?;
        let file = snapshot.join()?;
        let receipt = self.committer.commit([claim], |[at]| {
            if !snapshot.is_true_of(&at)? {
                return Ok(Plan::default());
            }
            let action = Action::Wrote { bytes: file.draft.len() };
            let waiting_bytes = snapshot.waiting.values().map(|chunk| chunk.size).sum();
            Ok(Plan::new(at, Operation::JoinChunks { file, waiting_bytes }, action))
        })?;
        Ok(if receipt.node.is_some() { Settled::Done } else { Settled::Arriving })
    }
}

impl Snapshot {
    /// Or how things stand, if there is nothing to publish now.
    fn take(at: &Locked, publish: Publish) -> Result<std::result::Result<Self, Settled>> {
        let Some(set) = set_in_force(at)? else { return Ok(Err(Settled::Gone)) };
        let Some(folder) = set.folder()? else { return set.clear().map(|()| Err(Settled::Gone)) };
        let is_recent = folder.quiet_for()?.is_some_and(|time| time < QUIET);
        if is_recent && publish == Publish::WhenQuiet || folder.sweep_incoming()? {
            return Ok(Err(Settled::Arriving));
        }
        let waiting = folder.chunks()?;
        if waiting.is_empty() {
            return set.clear().map(|()| Err(Settled::Done));
        }
        let base = at.node()?.as_ref().and_then(ChunkMap::remembered).unwrap_or_default();
        Ok(Ok(Self { target: Target::clone(at), folder, waiting, base }))
    }

    fn first_gap(&self) -> Option<u64> {
        let first = self.base.count();
        let beyond_base = self.waiting.range(first..).map(|(id, _)| *id);
        (first..).zip(beyond_base).find(|(wanted, found)| wanted != found).map(|(wanted, _)| wanted)
    }

    /// For a set without a gap: each chunk's number and size, and where it starts in the old file
    /// unless it is a waiting one.
    fn pieces(&self) -> impl Iterator<Item = (u64, u64, Option<u64>)> {
        let mut old_spans = self.base.spans();
        (0..).map_while(move |id| match (self.waiting.get(&id), old_spans.next()) {
            (Some(chunk), _) => Some((id, chunk.size, None)),
            (None, span) => span.map(|span| (id, span.end - span.start, Some(span.start))),
        })
    }

    /// The kernel does the copying, and shares the blocks where the filesystem can.
    fn join(&self) -> Result<WholeFile> {
        let mut map = ChunkMap::default();
        self.pieces().for_each(|(_, size, _)| map.push(size));
        map.check_count()?;
        // The quota has counted these bytes already, as chunks.
        let mut draft = Draft::with_credit(&self.target, u64::MAX, Some(map.bytes()))?;
        for (id, size, old_start) in self.pieces() {
            let (mut source, stat) = match old_start {
                Some(_) => self.target.entry().open_file()?,
                None => self.folder.open(id)?,
            };
            if stat.size < source.seek(SeekFrom::Start(old_start.unwrap_or(0)))? + size {
                return Err(ErrorKind::Busy.into());
            }
            draft.copy_at(source, size, draft.len())?;
        }
        draft.flush_early()?;
        let mut metadata = Metadata::default();
        metadata.attributes.chunks = map.into_runs();
        // An upload may have been cut short, so a file from elsewhere can always be had back. More
        // chunks at the end destroy nothing.
        let on_replace = match self.base.count() {
            0 => OnReplace::Trash,
            count if self.waiting.range(..count).next().is_none() => OnReplace::Drop,
            _ => OnReplace::Version,
        };
        Ok(WholeFile { draft, metadata, inherit: false, on_replace })
    }

    /// Whether nothing has changed at the locked path, and no chunk is on its way.
    fn is_true_of(&self, at: &Locked) -> Result<bool> {
        let folder = set_in_force(at)?.map_or(Ok(None), |set| set.folder())?;
        let Some(folder) = folder else { return Ok(false) };
        Ok((&at.path, at.stat) == (&self.target.path, self.target.stat)
            && !folder.sweep_incoming()?
            && folder.chunks()? == self.waiting)
    }
}
