//! Joining a set of chunks into its file.

use std::io::{Seek, SeekFrom};
use std::time::Duration;

use super::Session;
use super::chunks::AS_UPLOAD;
use crate::vfs::change::Action;
use crate::vfs::chunks::{Assembly, ChunkFolder, ChunkMap, ChunkSet, Doubt, Piece};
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
/// The same for a set that very likely goes on. It outlasts two repeats of a lost connection request.
const LONG_QUIET: Duration = Duration::from_secs(5);
/// How long before a set another may have come, and still tell how its sender works.
const SAME_SENDER: Duration = Duration::from_secs(24 * 3600);

/// Whether a complete set becomes a file.
#[derive(Clone, Copy, Eq, PartialEq)]
pub(crate) enum Publish {
    Never,
    WhenQuiet,
    Now,
}

/// How a name's chunks stand.
pub(crate) enum Settled {
    /// Nothing more is to be done.
    Done,
    /// The file is published, and may not be what was sent.
    InDoubt(Doubt),
    /// The set may be incomplete, and stays as it is for this reason.
    Withheld(String),
    /// None wait here. They may have moved with their folder.
    Gone,
    /// The set waits for the chunk of this number.
    Lacks(u64),
    /// The chunk of this number was announced, and then refused, cut short or held up.
    Awaits(u64),
    /// Chunks are arriving; ask again later.
    Arriving,
}

/// A set and its file at one moment.
struct Snapshot {
    target: Target,
    set: ChunkSet,
    folder: ChunkFolder,
    assembly: Assembly,
    doubt: Option<Doubt>,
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
        if let Some(reason) = snapshot.objection()? {
            return Ok(Settled::Withheld(reason));
        }
        match self.publish_set(path, &snapshot) {
            // Another gateway was quicker, or a client has moved or deleted the file.
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(Settled::Arriving),
            outcome => outcome,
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
            let waiting_bytes = snapshot.assembly.waiting.values().map(|chunk| chunk.size).sum();
            Ok(Plan::new(at, Operation::JoinChunks { file, waiting_bytes }, action))
        })?;
        let published = snapshot.doubt.map_or(Settled::Done, Settled::InDoubt);
        Ok(if receipt.node.is_some() { published } else { Settled::Arriving })
    }
}

impl Snapshot {
    /// Or how things stand, if there is nothing to publish now.
    fn take(at: &Locked, publish: Publish) -> Result<std::result::Result<Self, Settled>> {
        let Some(set) = set_in_force(at)? else { return Ok(Err(Settled::Gone)) };
        let Some(folder) = set.folder()? else { return set.clear().map(|()| Err(Settled::Gone)) };
        let quiet = folder.quiet_for()?;
        let is_within = |span| quiet.is_some_and(|time| time < span);
        if is_within(QUIET) && publish == Publish::WhenQuiet || folder.sweep_incoming()? {
            return Ok(Err(Settled::Arriving));
        }
        let base = at.node()?.as_ref().and_then(ChunkMap::remembered).unwrap_or_default();
        let assembly = Assembly { waiting: folder.chunks()?, base };
        Ok(Err(match folder.announced()?.into_iter().min() {
            Some(id) if !folder.is_stale()? => Settled::Awaits(id),
            _ if assembly.waiting.is_empty() => set.clear().map(|()| Settled::Done)?,
            _ if publish == Publish::Never => Settled::Done,
            _ if let Some(id) = assembly.first_gap() => Settled::Lacks(id),
            _ if assembly.ends_on_plain_chunk()
                && publish == Publish::WhenQuiet
                && is_within(LONG_QUIET) =>
            {
                Settled::Arriving
            }
            _ => {
                let (target, doubt) = (Target::clone(at), assembly.doubt());
                return Ok(Ok(Self { target, set, folder, assembly, doubt }));
            }
        }))
    }

    /// Why a doubtful set should stay as it is.
    fn objection(&self) -> Result<Option<String>> {
        let Self { target, assembly, .. } = self;
        let Some(doubt) = self.doubt else { return Ok(None) };
        // All of a file without a known end has come again, which is no less sure than before.
        let is_renewal =
            doubt == Doubt::NoEnd && assembly.base.count() > 0 && !assembly.base_has_end();
        let overwrites = target.size() > 0 && !assembly.only_extends() && !is_renewal;
        if overwrites && !self.can_keep_old_file() {
            return Ok(Some(
                "the trash is off, or has no room for the file that they would replace".into(),
            ));
        }
        if doubt == Doubt::NoEnd && assembly.ends_on_plain_chunk() {
            return Ok(self
                .other_share()?
                .map(|path| format!("this node holds only a share of {path} too")));
        }
        Ok(None)
    }

    /// The trash gives way to the quota, which must therefore hold both files.
    fn can_keep_old_file(&self) -> bool {
        let copied = self.assembly.pieces().filter(|piece| piece.old_start.is_some());
        let copied = copied.map(|piece| piece.size).sum();
        self.has_trash() && self.target.reserve_space().expect(copied).is_ok()
    }

    fn has_trash(&self) -> bool {
        self.target.volume().policy().trash_keep.is_some()
    }

    /// Another file that shows that the sender spreads its chunks over several nodes: it lacks some
    /// that were never announced here.
    fn other_share(&self) -> Result<Option<StorePath>> {
        let of_same_time = LONG_QUIET..self.folder.quiet_for()?.unwrap_or_default() + SAME_SENDER;
        for other in ChunkSet::all(&self.set.filesystem)? {
            let is_candidate = other.owner == self.set.owner && other.holds_for(None);
            let Some(folder) = other.folder()?.filter(|_| is_candidate) else { continue };
            let share = Assembly { waiting: folder.chunks()?, base: ChunkMap::default() };
            if share.first_gap().is_some()
                && share.has_plain_chunk()
                && folder.announced()?.is_empty()
                && folder.quiet_for()?.is_some_and(|time| of_same_time.contains(&time))
            {
                return Ok(Some(other.sender().map_or(other.typed_path(), |it| &it.path).clone()));
            }
        }
        Ok(None)
    }

    /// The kernel does the copying, and shares the blocks where the filesystem can.
    fn join(&self) -> Result<WholeFile> {
        let mut map = ChunkMap::default();
        self.assembly.pieces().for_each(|piece| map.push(piece.size));
        map.check_count()?;
        // The quota has counted these bytes already, as chunks.
        let mut draft = Draft::with_credit(&self.target, u64::MAX, Some(map.bytes()))?;
        for Piece { id, size, old_start } in self.assembly.pieces() {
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
        Ok(WholeFile { draft, metadata, inherit: false, on_replace: self.on_replace() })
    }

    /// A file from elsewhere can always be had back, and so can one that a doubtful set replaces.
    fn on_replace(&self) -> OnReplace {
        match self.doubt {
            _ if self.assembly.base.count() == 0 => OnReplace::Trash,
            None | Some(Doubt::NoEnd) if self.assembly.only_extends() => OnReplace::Drop,
            Some(_) if self.has_trash() => OnReplace::AlwaysVersion,
            _ => OnReplace::Version,
        }
    }

    /// Whether nothing has changed at the locked path, and no chunk is on its way.
    fn is_true_of(&self, at: &Locked) -> Result<bool> {
        let folder = set_in_force(at)?.map_or(Ok(None), |set| set.folder())?;
        let Some(folder) = folder else { return Ok(false) };
        Ok((&at.path, at.stat) == (&self.target.path, self.target.stat)
            && !folder.sweep_incoming()?
            && folder.chunks()? == self.assembly.waiting
            && folder.announced()?.is_empty())
    }
}
