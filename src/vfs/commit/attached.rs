//! What hangs on a path without being part of its entry, and has to follow each change: waiting
//! chunks, leases, the note of a recent version, and cached names.
//!
//! Metadata follows within each rename, and usage within each `spend`.

use super::{Locked, Operation};
use crate::vfs::chunks::{ChunkSet, Sender};
use crate::vfs::disk::Stat;
use crate::vfs::error::{IfExists, Result, warn_of};
use crate::vfs::locks::Leases;
use crate::vfs::node::Kind;
use crate::vfs::path::StorePath;
use crate::vfs::quota::UsageRecord;
use crate::vfs::trash::TrashOrigin;

/// What an operation does to the entry on the host.
enum Fate {
    /// Nothing that its chunks depend on, or the operation sees to them itself.
    Stays,
    /// Its time may change, and its content does not.
    Retimed,
    /// It stays the same file, with other content.
    Rewritten,
    /// Something else takes its name.
    Replaced,
    Removed,
    Moved {
        to: Box<Locked>,
        path: StorePath,
    },
}

/// What was attached to a path before a change.
pub(super) struct Attached {
    at: Locked,
    fate: Fate,
    /// Each with its path, and whether it held.
    sets: Vec<(ChunkSet, StorePath, bool)>,
}

impl Attached {
    /// In the order in which they are to be carried.
    pub(super) fn gather(at: &Locked, operation: &Operation<'_>) -> Result<Vec<Self>> {
        let moved_to = |to: &Locked, path| Fate::Moved { to: Box::new(to.clone()), path };
        let fate = match operation {
            Operation::Keep => return Ok(Vec::new()),
            _ if at.is_in_container() => Fate::Rewritten,
            Operation::AddChunk { .. } | Operation::JoinChunks { .. } => Fate::Stays,
            Operation::SetMetadata(_) => Fate::Retimed,
            Operation::Write(_) | Operation::WritePart(_) | Operation::SaveContainer(_) => {
                Fate::Rewritten
            }
            Operation::Respell(name) if *name == at.name() => Fate::Stays,
            Operation::Respell(name) => moved_to(at, at.path.parent().child(name)),
            Operation::Remove { .. } => Fate::Removed,
            Operation::MakeFolder(_)
            | Operation::MakeLink { .. }
            | Operation::Move { .. }
            | Operation::Copy { .. }
            | Operation::Restore(_) => Fate::Replaced,
        };
        let mut all = vec![Self::of(at, fate)?];
        if let Operation::Move { from, .. } = operation {
            let fate = match (from.is_in_container(), at.is_in_container()) {
                (true, _) => Fate::Rewritten,
                (false, true) => Fate::Removed,
                (false, false) => moved_to(at, at.path.clone()),
            };
            all.push(Self::of(from, fate)?);
        }
        Ok(all)
    }

    fn of(at: &Locked, fate: Fate) -> Result<Self> {
        let mut sets = Vec::new();
        if !matches!(fate, Fate::Stays) {
            let own = ChunkSet::find(&at.filesystem, &at.path)?;
            sets.extend(
                own.map(|set| (set.holds_for(at.stat), set))
                    .map(|(holds, set)| (set, at.path.clone(), holds)),
            );
        }
        if at.is(Kind::Folder)
            && matches!(fate, Fate::Replaced | Fate::Removed | Fate::Moved { .. })
        {
            for keeper in at.filesystem.keepers() {
                for set in ChunkSet::all(&keeper)? {
                    let path = set.sender().map(|sender| sender.path.clone());
                    let Some(path) = path.filter(|it| it.parent().is_within(&at.path)) else {
                        continue;
                    };
                    let holds = set.holds_for(stat_at(at, &path)?);
                    sets.push((set, path, holds));
                }
            }
        }
        Ok(Self { at: at.clone(), fate, sets })
    }

    /// The change has been made, so nothing here can fail it.
    pub(super) fn carry(mut self) {
        for (set, path, held) in std::mem::take(&mut self.sets) {
            warn_of("carry waiting chunks along", self.carry_set(set, path, held));
        }
        let Self { at, fate, .. } = &self;
        let mut names = vec![at.path.names().rev().nth(at.missing)];
        if let Fate::Moved { path, .. } = fate {
            names.push(path.name());
        }
        names
            .into_iter()
            .flatten()
            .for_each(|name| at.shared.indexes.note_change(at.parent_id(), name));

        let is_gone = matches!(fate, Fate::Removed | Fate::Moved { .. });
        if is_gone {
            warn_of("end a lease", Leases(at.volume()).end_within(&at.path));
        }
        if (is_gone || matches!(fate, Fate::Replaced)) && at.is(Kind::File) {
            warn_of("forget a version", at.recent_version().forget());
        }
    }

    fn carry_set(&self, mut set: ChunkSet, path: StorePath, held: bool) -> Result<()> {
        let at = &self.at;
        let user = set.sender().map_or(&at.account.name, |sender| &sender.user).clone();
        match &self.fate {
            Fate::Retimed if held => {
                set.renew(Sender { user, path: path.clone() }, stat_at(at, &path)?)
            }
            Fate::Moved { to, path: top } if held => {
                let new_path = top.descendant(&path.below(&at.path).unwrap_or_default());
                let is_in_own_area = to.volume().id == at.volume().id
                    && new_path.ancestors().any(|base| UsageRecord::owner_at(&base) == set.owner);
                let owner = if user == to.account.name {
                    to.area.owner()
                } else if is_in_own_area {
                    set.owner
                } else {
                    // Its sender could not finish it there, so it stays where it was sent to.
                    return if set.holds_for(None) { Ok(()) } else { self.discard(&set, path) };
                };
                let file = stat_at(to, &new_path)?;
                set.move_to(&ChunkSet::new(
                    &to.filesystem,
                    owner,
                    Sender { user, path: new_path },
                    file,
                ))
            }
            _ => self.discard(&set, path),
        }
    }

    fn discard(&self, set: &ChunkSet, path: StorePath) -> Result<()> {
        set.discard(TrashOrigin { path, ..self.at.trash_origin() })
    }
}

/// What is now at a path of the same volume.
fn stat_at(near: &Locked, path: &StorePath) -> Result<Option<Stat>> {
    let folder = near.volume().dir.descend(path.parent().names()).if_reachable()?;
    folder.map_or(Ok(None), |folder| folder.stat(path.name().unwrap_or(b".")))
}
