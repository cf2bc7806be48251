//! The last step of most changes: something finished takes its name, in one step.

use std::fs::File;

use rustix::io::Errno;

use super::copy::Copier;
use super::disposal::{Disposal, Disposed};
use super::draft::{Draft, check_replaceable};
use super::locked::receipt_for;
use super::temporary::{DisplacedEntry, TempEntry};
use super::{Locked, OnReplace, Receipt, WholeFile};
use crate::vfs::disk::{FilesystemKind, Stat, attributes, swap_unless_local};
use crate::vfs::error::{ErrorKind, Result, warn_of};
use crate::vfs::metadata::WritableEntry;
use crate::vfs::node::Kind;
use crate::vfs::quota::{Cost, SpaceReservation};

/// A path that is about to get a new entry, and what becomes of its old one.
pub(super) struct Replacement {
    at: Locked,
    disposal: Disposal,
}

/// Something new that is complete under a temporary name.
pub(super) struct Installation {
    pub(super) replacement: Replacement,
    pub(super) new: TempEntry,
    /// If it is a file that is still open.
    pub(super) file: Option<File>,
    pub(super) space: SpaceReservation,
    /// Apart from that of the old entry.
    pub(super) cost: Cost,
}

impl Replacement {
    pub(super) fn of(at: &Locked, on_replace: OnReplace) -> Result<Self> {
        check_replaceable(at)?;
        Ok(Self { at: at.clone(), disposal: Disposal::of(at, on_replace)? })
    }

    /// Lets the old entry count against this owner's quota, whoever replaces it.
    pub(super) fn charged_to(mut self, owner: u64) -> Self {
        self.disposal.origin.owner = owner;
        self
    }

    /// An empty reservation, to which the old entry's bytes are credited.
    pub(super) fn reserve_space(&self) -> SpaceReservation {
        self.at.reserve_space().with_credit(self.disposal.bytes)
    }

    /// Has `fill` make something of `bytes` under a temporary name.
    pub(super) fn stage(
        self,
        bytes: u64,
        mut space: SpaceReservation,
        fill: impl FnOnce(&WritableEntry) -> Result<()>,
    ) -> Result<Installation> {
        space.grow_to(bytes)?;
        let new = TempEntry::near(&self.at);
        fill(&new.entry)?;
        let cost = Cost { added: bytes, ..Cost::default() };
        Ok(Installation { replacement: self, new, file: None, space, cost })
    }

    /// Renames `new` to the path, flushes that, and returns it under its new name.
    pub(super) fn apply(
        &self,
        new: &WritableEntry,
        space: SpaceReservation,
        cost: Cost,
    ) -> Result<WritableEntry> {
        let take_name = |entry| self.take_name(new, &entry).map(|disposed| (entry, disposed));
        let (entry, disposed) =
            space.spend(cost + self.disposal.cost(), || self.at.with_parents(take_name))?;
        entry.volume.flush(&entry.dir)?;
        warn_of("delete what was replaced", disposed.finish());
        Ok(entry)
    }

    fn take_name(&self, new: &WritableEntry, entry: &WritableEntry) -> Result<Disposed> {
        let Some(old) = self.at.stat else {
            return new.rename_new(entry).map(|()| Disposed::default());
        };
        let (stat, disposal) = (new.stat()?, &self.disposal);
        // The kernel renames over no full folder, and does nothing for two names of one file.
        let is_odd = old.is(Kind::Folder) || stat.is(Kind::Folder) || old.id == stat.id;
        if is_odd || !entry.dir.can_rename_over() {
            return self.exchange(new, entry);
        }
        // A second name costs neither space nor time. With a third, the content could still change.
        let is_shared =
            old.links > 1 && disposal.plan == OnReplace::Version && !disposal.is_large();
        let link = |item: &WritableEntry| {
            if is_shared { Err(Errno::XDEV.into()) } else { entry.link_to(item) }
        };
        let copy = || disposal.keep_copy(entry, &mut Copier::for_move(), 0);
        let kept = match disposal.keep_by(link) {
            Err(error) if error.is(Errno::XDEV) => disposal.excuse(copy())?,
            Err(error) if error.kind() == ErrorKind::NoSpace => disposal.excuse(Err(error))?,
            // Two renames leave the name missing for a moment, so a copy is tried first.
            Err(_) => match disposal.is_cheap_to_copy(entry).then(copy) {
                Some(Ok(Some(item))) => Some(item),
                _ => match disposal.excuse(self.exchange(new, entry).map(Some))? {
                    Some(disposed) => return Ok(disposed),
                    None => None,
                },
            },
            Ok(kept) => kept,
        };
        let renamed = match entry.dir.filesystem() {
            FilesystemKind::Nfs => DisplacedEntry::guard(entry, &disposal.origin, new),
            _ => swap_unless_local(&entry.dir, || new.rename_over(entry)),
        };
        match (&renamed, kept) {
            (Ok(()), Some(item)) => disposal.confirm(&item),
            (Err(_), Some(item)) => warn_of("tidy the trash", item.purge()),
            (_, None) => {}
        }
        renamed.map(|()| Disposed::default())
    }

    fn exchange(&self, new: &WritableEntry, entry: &WritableEntry) -> Result<Disposed> {
        let old = DisplacedEntry::exchange(entry, &self.disposal.origin, new)?;
        let disposed =
            entry.volume.flush(&entry.dir).and_then(|()| self.disposal.dispose(&old.entry));
        // The change is made. If the old entry cannot be kept, it comes back as a namesake.
        Ok(disposed.unwrap_or_else(|error| {
            tracing::warn!("could not remove what {} has replaced: {error}", entry.path);
            Disposed::default()
        }))
    }
}

impl Installation {
    /// Makes a draft whole, with its metadata and with what the file that it replaces has to pass on.
    pub(super) fn of_file(at: &Locked, whole: WholeFile) -> Result<Self> {
        let WholeFile { draft, mut metadata, inherit, on_replace } = whole;
        let (replacement, bytes) = (Replacement::of(at, on_replace)?, draft.len());
        let Draft { file, name, space, .. } = draft;
        let space = space.or_instead(replacement.reserve_space(), bytes)?;
        let (new, file) = name.settle(file, at)?;
        if let Some(stat) = at.stat.filter(|stat| stat.is(Kind::File)) {
            let old = at.entry().handle(stat)?;
            let before = at.entry().node_of(old.as_ref(), stat)?;
            metadata.mode = metadata.mode.or(Some(before.mode));
            if inherit {
                metadata = metadata.inheriting(&before);
            }
            if let Some(old) = &old {
                attributes::copy_foreign(old, &file);
                attributes::copy_access(old, stat, &file);
            }
        }
        new.entry.finish_file(&file, metadata)?;
        let cost = Cost { added: bytes, ..Cost::default() };
        Ok(Self { replacement, new, file: Some(file), space, cost })
    }

    pub(super) fn apply(self) -> Result<Receipt> {
        let Self { mut replacement, new, file, space, cost } = self;
        let entry = match replacement.apply(&new.entry, space, cost) {
            // An overlay cannot rename a folder of its lower layer, so that goes first, by a copy.
            Err(error) if error.is(Errno::XDEV) && replacement.at.is(Kind::Folder) => {
                let Replacement { at, disposal } = &replacement;
                at.reserve_space()
                    .spend(disposal.cost(), || disposal.dispose(&at.entry_mut()))?
                    .finish()?;
                replacement = Replacement::of(&at.vacated(), OnReplace::Drop)?;
                replacement.apply(&new.entry, replacement.reserve_space(), cost)?
            }
            outcome => outcome?,
        };
        new.renamed();
        match file {
            Some(file) if entry.dir.is_local() => {
                entry.node_of(Some(&file), Stat::of(&file)?).map(Receipt::of)
            }
            // Some mounts give a file its last time stamp when it is closed.
            Some(file) => entry.node_of(Some(&file), entry.stat()?).map(Receipt::of),
            None => receipt_for(&entry),
        }
    }
}
