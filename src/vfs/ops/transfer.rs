//! Moving and copying. What they replace goes to the trash.

use rustix::io::Errno;

use super::{Existing, Old, Outcome, Parents};
use crate::vfs::claim::Reach;
use crate::vfs::disk::{Stat, sys};
use crate::vfs::names::fold;
use crate::vfs::place::Place;
use crate::vfs::resolve::Last;
use crate::vfs::state::{Aside, Cost, Entry, Label, Room, Temp};
use crate::vfs::{Action, Error, ErrorKind, Kind, Result, Session, StorePath};

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct TransferOptions {
    /// A folder that is replaced goes whole; nothing is merged.
    pub(crate) existing: Existing,
    pub(crate) parents: Parents,
    /// Copies a folder without its content.
    pub(crate) shallow: bool,
}

impl TransferOptions {
    pub(in crate::vfs) fn check_free(self, is_taken: bool) -> Result<()> {
        if is_taken && self.existing == Existing::Refuse {
            Err(ErrorKind::Exists.into())
        } else {
            Ok(())
        }
    }
}

pub(in crate::vfs) fn into_itself() -> Error {
    Error::new(ErrorKind::InvalidPath, "the destination lies inside its source, or holds it")
}

impl Place {
    /// Whether both are one name in one folder, also as a disk that ignores case sees it.
    pub(in crate::vfs) fn is_same_entry(&self, other: &Self) -> bool {
        let (Some(one), Some(two)) = (self.stat, other.stat) else { return false };
        if self.lineage.last() != other.lineage.last() {
            return one.id == two.id && one.is(Kind::Folder);
        }
        let are_both_listed = || {
            let names = self.parent.entries().unwrap_or_default();
            [self.name(), other.name()]
                .iter()
                .all(|name| names.iter().any(|entry| entry.0 == *name))
        };
        self.name() == other.name()
            || (one.id == two.id || fold(self.name()) == fold(other.name())) && !are_both_listed()
    }

    fn shares_quota_with(&self, other: &Self) -> bool {
        self.root.id == other.root.id && self.mount.base == other.mount.base
    }
}

impl Session {
    /// A link is moved itself. A move that changes only the spelling renames.
    pub(crate) fn rename(
        &self,
        from: &StorePath,
        to: &StorePath,
        options: TransferOptions,
    ) -> Result<Outcome> {
        let ([source, mut target], guard) = self.lock([from, to], Last::Keep)?;
        source.check_not_top()?;
        self.check_change(&source, Reach::Name)?;
        source.found()?;
        let outcome = if source.is_in_image() || target.is_in_image() {
            self.move_with_image((source, from), (target, to), options, guard)?
        } else if source.is_same_entry(&target) {
            self.respell(&source, from, to, options)?
        } else {
            self.check_target((&source, from), &target, options)?;
            let created = target.stat.is_none();
            self.relocate(&source, &mut target)?;
            source.end_leases();
            Outcome { node: target.current_node()?, created }
        };
        self.report(Action::Moved { from: self.seen_from_home(from) }, to);
        Ok(outcome)
    }

    /// The copy appears whole, with the source's time, mode and attributes.
    pub(crate) fn copy(
        &self,
        from: &StorePath,
        to: &StorePath,
        options: TransferOptions,
    ) -> Result<Outcome> {
        let source = self.resolve(from, Last::AsListed)?;
        let target = self.resolve_writable(to, Last::AsListed)?;
        self.check_condition(&source)?;
        source.found()?;
        let outcome = if source.is_in_image() || target.is_in_image() {
            self.copy_with_image((&source, from), (&target, to), options)?
        } else if source.is_same_entry(&target) {
            options.check_free(true)?;
            return Ok(Outcome { node: source.current_node()?, created: false });
        } else {
            self.check_target((&source, from), &target, options)?;
            // Nothing is locked while the bytes are copied, so all is checked again after.
            let (temp, space) = self.stage_copy(source.entry(), &target, options.shallow)?;
            let ([mut target], _guard) = self.lock([to], Last::AsListed)?;
            self.check_target((&source, from), &target, options)?;
            let created = target.stat.is_none();
            target.make_parents()?;
            self.install(temp.entry(), &mut target, Old::Trash, space)?;
            Outcome { node: target.current_node()?, created }
        };
        self.report(Action::Copied { from: self.seen_from_home(from) }, to);
        Ok(outcome)
    }

    fn check_target(
        &self,
        (source, from): (&Place, &StorePath),
        target: &Place,
        options: TransferOptions,
    ) -> Result<()> {
        if source.contains(target) || target.contains(source) {
            return Err(into_itself());
        }
        options.check_free(target.is_taken())?;
        target.check_not_top()?;
        target.check_parents(options.parents)?;
        // A link must not take the place of the very file that it stands for.
        if source.is(Kind::Link)
            && let Ok(linked) = self.resolve(from, Last::Follow)
            && (linked.is_same_entry(target) || target.contains(&linked))
        {
            return Err(into_itself());
        }
        self.check_leases(target, Reach::Name)
    }

    fn respell(
        &self,
        source: &Place,
        from: &StorePath,
        to: &StorePath,
        options: TransferOptions,
    ) -> Result<Outcome> {
        let name = to.name().unwrap_or_default();
        if from.name() == to.name()
            || !self.rules.same(name, source.name()) && fold(name) != fold(source.name())
        {
            options.check_free(true)?;
            return Ok(Outcome { node: source.current_node()?, created: false });
        }
        let target = Place { path: source.path.parent().child(name), ..source.clone() };
        if source.parent.stat(name)?.is_none() {
            source.entry().rename_new(target.entry())?;
        } else if name != source.name() {
            // A disk that ignores case would take a direct rename for no change.
            let aside = Aside::take(source.entry(), &Label::new(self, source))?;
            sys::refresh(&source.parent, name);
            aside.entry().rename_new(target.entry())?;
        }
        source.root.flush(&source.parent)?;
        Ok(Outcome { node: target.current_node()?, created: true })
    }

    fn relocate(&self, source: &Place, target: &mut Place) -> Result<()> {
        let (room, source_room) = (Room::new(self, target, 0), Room::new(self, source, 0));
        let changes_quota = !source.shares_quota_with(target);
        let bytes = if changes_quota {
            source.bytes_if(room.has_quota() || source_room.has_quota())?
        } else {
            0
        };
        target.make_parents()?;
        // Between volumes it is copied even on one disk, since each keeps its own metadata.
        let is_renamed = source.root.id == target.root.id
            && match self.install(source.entry(), target, Old::Trash, (room, bytes)) {
                Err(error) if error.is(Errno::XDEV) => false,
                outcome => outcome.map(|()| true)?,
            };
        if !is_renamed {
            self.move_by_copy(source, target, changes_quota)?;
        }
        if Stat::of(&source.parent)?.id != Stat::of(&target.parent)?.id {
            source.root.flush(&source.parent)?;
        }
        if bytes > 0 {
            source_room.spend(Cost { freed: bytes, ..Cost::default() }, || Ok(()))?;
        }
        Ok(())
    }

    /// The source is hidden meanwhile, so that nothing is written to it and then deleted with it.
    fn move_by_copy(&self, source: &Place, target: &mut Place, changes_quota: bool) -> Result<()> {
        let mut room =
            Room::new(self, target, if changes_quota { target.bytes_if(true)? } else { u64::MAX });
        let bytes = source.bytes_if(true)?;
        room.hold(bytes)?;
        let aside = Aside::take(source.entry(), &Label::new(self, source))?;
        let temp = Temp::near(target);
        aside.entry().duplicate(temp.entry(), false)?;
        self.install(
            temp.entry(),
            target,
            Old::Trash,
            (room, if changes_quota { bytes } else { 0 }),
        )?;
        aside.entry().condemn().map(drop)
    }

    /// Copies to a hidden name near the target. Returns that, with what [`Self::install`] needs.
    pub(super) fn stage_copy(
        &self,
        source: Entry<'_>,
        target: &Place,
        shallow: bool,
    ) -> Result<(Temp, (Room, u64))> {
        let is_hollow = shallow && source.stat()?.is(Kind::Folder);
        let extent = if is_hollow { Default::default() } else { source.measure()? };
        let mut room = Room::new(self, target, target.bytes_if(target.mount.quota.is_some())?);
        room.check_file_size(extent.largest_file)?;
        room.hold(extent.bytes)?;
        let temp = Temp::near(target);
        source.duplicate(temp.entry(), shallow)?;
        Ok((temp, (room, extent.bytes)))
    }
}
