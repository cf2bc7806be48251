//! Moving and copying. What they replace goes to the trash.

use super::{Existing, Parents, Session};
use crate::vfs::change::Action;
use crate::vfs::commit::{Claim, Effect, Operation, Outcome, Plan};
use crate::vfs::container::{Relation, Target};
use crate::vfs::error::{Error, ErrorKind, Result};
use crate::vfs::node::Kind;
use crate::vfs::path::{StorePath, split};
use crate::vfs::resolve::FollowLinks;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct TransferOptions {
    /// A folder that is replaced goes whole; nothing is merged.
    pub(crate) existing: Existing,
    pub(crate) parents: Parents,
    /// Copies a folder without its content.
    pub(crate) shallow: bool,
}

fn into_itself() -> Error {
    Error::new(ErrorKind::InvalidPath, "the destination lies inside its source, or holds it")
}

impl Session {
    /// A link is moved itself. A move that changes only the spelling renames.
    pub(crate) fn rename(
        &self,
        from: &StorePath,
        to: &StorePath,
        options: TransferOptions,
    ) -> Result<Outcome> {
        let claims = [from, to].map(|path| Claim::unfollowed(path, Effect::Name));
        let (action, mut is_respelled) = (Action::Moved { from: self.seen_from_home(from) }, false);
        let receipt = self.committer.commit(claims, |[source, target]| {
            source.check_not_top()?;
            if self.check_transfer(&source, &target, options)? != Relation::Same {
                self.check_link_survives(&source, &target)?;
                return Ok(Plan::new(target, Operation::Move { from: source }, action));
            }
            let name = to.name().unwrap_or_default();
            is_respelled = from.name() != to.name() && source.can_respell_as(name);
            options.existing.check(!is_respelled)?;
            let operation = if is_respelled { Operation::Respell(name) } else { Operation::Keep };
            Ok(Plan::unreported(source, operation).reporting([(action, to.clone())]))
        });
        let outcome = receipt?.outcome()?;
        Ok(Outcome { created: outcome.created || is_respelled, ..outcome })
    }

    /// The copy appears whole, with the source's time, mode and attributes.
    pub(crate) fn copy(
        &self,
        from: &StorePath,
        to: &StorePath,
        options: TransferOptions,
    ) -> Result<Outcome> {
        let claims = [Claim::new(from, Effect::Read), Claim::new(to, Effect::Name)];
        let receipt = self.committer.commit(claims, |[source, target]| {
            if self.check_transfer(&source, &target, options)? == Relation::Same {
                return options
                    .existing
                    .check(true)
                    .map(|()| Plan::unreported(source, Operation::Keep));
            }
            let operation = Operation::Copy { from: source, shallow: options.shallow };
            Ok(Plan::new(target, operation, Action::Copied { from: self.seen_from_home(from) }))
        });
        receipt?.outcome()
    }

    fn check_transfer(
        &self,
        source: &Target,
        target: &Target,
        options: TransferOptions,
    ) -> Result<Relation> {
        source.found().and(source.kind()?.ok_or(ErrorKind::NotFound.into()))?;
        let relation = source.relation_to(target)?;
        match relation {
            Relation::Same => return Ok(relation),
            Relation::Nested => return Err(into_itself()),
            Relation::SiblingMembers | Relation::Apart => {}
        }
        options.existing.check(target.kind()?.is_some())?;
        target.check_not_top()?;
        options.parents.check(target)?;
        // A link must not take the place of what it stands for, nor a file that of the link that
        // stands for its folder or container.
        if let Some(linked) = self.linked_by(source)
            && (linked.is_same_entry(target) || target.contains(&linked)?)
        {
            return Err(into_itself());
        }
        match self.linked_by(target).filter(|_| self.view().rules.follows_links) {
            Some(way) if way.holds(source)? => Err(into_itself()),
            _ => Ok(relation),
        }
    }

    /// What a link leads to, if this is one.
    fn linked_by(&self, link: &Target) -> Option<Target> {
        let follow = || self.view().resolve(&link.typed, FollowLinks::Always);
        Target::new(&link.typed, link.is(Kind::Link).then(follow)?.ok()?).ok()
    }

    /// A client that sees a link as what it leads to expects to find that at the destination.
    fn check_link_survives(&self, source: &Target, target: &Target) -> Result<()> {
        let linked = self.linked_by(source).filter(|_| self.view().rules.follows_links);
        let Some(linked) = linked.filter(|linked| linked.stat.is_some()) else { return Ok(()) };
        let text = source.parent.read_link(source.name())?;
        // The folder from which the text goes down.
        let start = |link: &Target| match text.first() {
            Some(b'/') => Some(linked.path.clone()),
            _ => link.path.ancestors().nth(1 + split(&text).take_while(|it| it == b"..").count()),
        };
        let is_same_start =
            source.volume().id == target.volume().id && start(source) == start(target);
        if !is_same_start || !start(target).is_some_and(|start| start.is_within(&target.fence)) {
            return Err(Error::denied("it is a link, which would lead elsewhere from there"));
        }
        Ok(())
    }
}
