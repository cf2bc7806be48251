//! The only code that changes served files.
//!
//! [`Committer::commit`] does the same things in the same order for every change:
//!
//! 1. It locks the paths that a verb claims, and resolves them while they are locked.
//! 2. It checks rights, the client's condition and leases, and has the verb build its [`Plan`].
//! 3. It prepares the result out of sight, under journaled names, and reserves its space. Up to
//!    here, a refusal has changed nothing.
//! 4. It applies the result by renaming, and flushes.
//! 5. It carries along what is attached to the paths: waiting chunks, leases and cached names.
//! 6. It reports the change.

mod attached;
mod chunk;
mod claim;
mod copy;
mod creation;
mod disposal;
mod draft;
mod in_container;
mod install;
mod locked;
mod node;
mod part;
mod plan;
mod recover;
mod temporary;
mod transfer;

use std::net::IpAddr;
use std::sync::Arc;
use std::time::Instant;

pub(super) use chunk::{announce_chunk, set_in_force};
pub(super) use claim::{Claim, Effect};
pub(super) use draft::Draft;
pub(super) use locked::Locked;
pub(super) use part::{Part, PartData};
pub(crate) use plan::Outcome;
pub(super) use plan::{ContainerEdit, OnReplace, Operation, Plan, Receipt, WholeFile};
pub(super) use recover::{recover, sweep};

use self::attached::Attached;
use super::cache::OwnChange;
use super::change::{Action, Change};
use super::container::Target;
use super::error::{ErrorKind, Result};
use super::locks::{LockRequest, TreeLock};
use super::node::{Kind, Node};
use super::path::StorePath;
use super::resolve::View;

/// How often a path may change its meaning while we wait for its lock.
const LOCK_ATTEMPTS: usize = 8;

pub(super) type Condition = dyn Fn(Option<&Node>) -> bool + Send + Sync;
pub(super) type Observer = dyn Fn(&Change<'_>) + Send + Sync;

/// Makes changes for one user.
#[derive(Clone)]
pub(super) struct Committer {
    pub(super) view: View,
    /// Is asked about the first path that a change claims.
    pub(super) condition: Option<Arc<Condition>>,
    pub(super) lease_tokens: Vec<String>,
    pub(super) peer: Option<IpAddr>,
    pub(super) observer: Arc<Observer>,
}

impl Committer {
    pub(super) fn commit<'a, const N: usize>(
        &self,
        claims: [Claim<'_>; N],
        plan: impl FnOnce([Locked; N]) -> Result<Plan<'a>>,
    ) -> Result<Receipt> {
        let (targets, lock) = self.lock(&claims)?;
        // Of a move or copy, the verb's own objections come before those to its destination.
        let mut checks = claims.iter().zip(&targets);
        checks.next().map_or(Ok(()), |(claim, target)| self.check(claim, target))?;
        let others = checks.try_for_each(|(claim, it)| claim.check(it, &self.lease_tokens));
        let changes = targets.each_ref().map(|target| self.view.begin_change(target));
        let Plan { step, reports } = plan(targets.map(Locked::new))?;
        others?;
        let Some((at, operation)) = step else { return Ok(Receipt::default()) };
        let attached = Attached::gather(&at, &operation)?;
        let created = at.kind()?.is_none();
        let receipt = self.apply(at, operation)?;
        attached.into_iter().for_each(Attached::carry);
        changes.into_iter().for_each(OwnChange::finish);
        drop(lock);
        reports.into_iter().for_each(|(action, path)| self.report(action, &path));
        Ok(Receipt { created, ..receipt })
    }

    /// Steps 1 and 2 alone, for work on our own records that no change to the path may overtake.
    pub(super) fn with_lock<T>(
        &self,
        claim: Claim<'_>,
        work: impl FnOnce(&Locked) -> Result<T>,
    ) -> Result<T> {
        let ([target], _lock) = self.lock(&[claim])?;
        self.check(&claim, &target)?;
        work(&Locked::new(target))
    }

    /// Checks a claim without its lock, so that a doomed upload is refused before its body.
    pub(super) fn preview(&self, claim: Claim<'_>) -> Result<Target> {
        let target = claim.resolve(&self.view)?;
        self.check(&claim, &target).map(|()| target)
    }

    fn lock<const N: usize>(&self, claims: &[Claim<'_>; N]) -> Result<([Target; N], TreeLock)> {
        let resolve = || claims.iter().map(|it| it.resolve(&self.view)).collect::<Result<Vec<_>>>();
        let deadline = Instant::now() + TreeLock::PATIENCE;
        let mut targets = match self.lock_by_guess(claims, deadline)? {
            None => resolve()?,
            Some((targets, lock)) if lock.is_for(&lock_requests(claims, &targets)) => {
                return Ok((targets.try_into().map_err(|_| ErrorKind::Busy)?, lock));
            }
            Some((targets, _)) => targets,
        };
        for _ in 0..LOCK_ATTEMPTS {
            let lock = TreeLock::acquire(&lock_requests(claims, &targets), deadline)?;
            targets = resolve()?;
            if !lock.is_for(&lock_requests(claims, &targets)) {
                continue;
            }
            for (claim, target) in claims.iter().zip(&targets) {
                // Between gateways, a volume's top cannot be locked as a tree.
                if claim.locks_tree(target) && target.is(Kind::Folder) && !target.path.is_root() {
                    recover::put_back_within(target.volume(), &target.path)?;
                }
            }
            return Ok((targets.try_into().map_err(|_| ErrorKind::Busy)?, lock));
        }
        Err(ErrorKind::Busy.into())
    }

    /// Locks the path as it was typed and then resolves it, which usually saves a walk.
    fn lock_by_guess(
        &self,
        claims: &[Claim<'_>],
        deadline: Instant,
    ) -> Result<Option<(Vec<Target>, TreeLock)>> {
        let [claim] = claims else { return Ok(None) };
        let Some((literal, scope)) = claim.guess(&self.view) else { return Ok(None) };
        let (volume, path) = (literal.area.volume.open()?, &literal.path);
        let lock = TreeLock::acquire(&[LockRequest { volume: &volume, path, scope }], deadline)?;
        let view = View { opened: Some(volume.into()), ..self.view.clone() };
        Ok(Some((vec![claim.resolve(&view)?], lock)))
    }

    fn check(&self, claim: &Claim<'_>, target: &Target) -> Result<()> {
        match &self.condition {
            Some(holds) if !holds(target.node()?.as_ref()) => Err(ErrorKind::Precondition.into()),
            _ => claim.check(target, &self.lease_tokens),
        }
    }

    fn apply(&self, at: Locked, operation: Operation<'_>) -> Result<Receipt> {
        at.filesystem.remember();
        match operation {
            Operation::Keep => Ok(Receipt { node: at.node()?, ..Receipt::default() }),
            Operation::WritePart(part) if part.goes_in_place(&at) => part.write_in_place(&at),
            Operation::WritePart(part) => {
                let file = part.into_whole_file(&at)?;
                self.apply(at, Operation::Write(file))
            }
            Operation::SaveContainer(edit) => in_container::save(&at, edit),
            operation
                if at.is_in_container()
                    || operation.source().is_some_and(|it| it.is_in_container()) =>
            {
                in_container::apply(&self.view, &at, operation)
            }
            Operation::Write(file) if creation::is_plain(&at, &file) => {
                creation::create(&at, file.draft)
            }
            Operation::Write(file) => install::Installation::of_file(&at, file)?.apply(),
            Operation::AddChunk { id, draft } => chunk::add(&at, id, draft),
            Operation::JoinChunks { file, waiting_bytes } => chunk::join(&at, file, waiting_bytes),
            Operation::MakeFolder(metadata) => node::make_folder(&at, metadata),
            Operation::MakeLink { text, metadata, on_replace } => {
                node::make_link(&at, text, metadata, on_replace)
            }
            Operation::SetMetadata(metadata) => node::set_metadata(&at, metadata),
            Operation::Respell(name) => node::respell(&at, name),
            Operation::Remove { only_if_empty } => node::remove(&at, only_if_empty),
            Operation::Move { from } => transfer::relocate(&from, &at),
            Operation::Copy { from, shallow } => transfer::copy(&from, &at, shallow),
            Operation::Restore(item) => transfer::restore(&item, &at),
        }
    }

    fn report(&self, action: Action, path: &StorePath) {
        let View { account, rules, scope, .. } = &self.view;
        let (user, protocol, path) = (&*account.name, rules.protocol, scope.descendant(path));
        (self.observer)(&Change { user, protocol, peer: self.peer, action, path });
    }
}

fn lock_requests<'a>(claims: &[Claim<'_>], targets: &'a [Target]) -> Vec<LockRequest<'a>> {
    claims.iter().zip(targets).filter_map(|(claim, target)| claim.lock_request(target)).collect()
}
