//! Leases: a client's claim on a path for a while, which holds against every protocol and gateway.

use std::time::{Duration, SystemTime};

use serde::{Deserialize, Serialize};

use super::lock::LockSet;
use crate::vfs::claim::Reach;
use crate::vfs::error::IfExists;
use crate::vfs::place::Place;
use crate::vfs::resolve::Last;
use crate::vfs::store::warn_of;
use crate::vfs::volume::{Root, state_path};
use crate::vfs::{Error, ErrorKind, Result, Session, StorePath};

const FOLDER: &str = "leases";
const FILE: &[u8] = b"held";
const MAX_DURATION: Duration = Duration::from_secs(3600);
const MAX_PER_USER: usize = 1024;
const MAX_OWNER_BYTES: usize = 1024;

static LOCKS: LockSet = LockSet::new("leases");

/// What a client asks for.
#[derive(Clone, Debug)]
pub(crate) struct LeaseRequest {
    pub(crate) exclusive: bool,
    /// Covers all below the path too.
    pub(crate) deep: bool,
    /// The client's own words on who holds it.
    pub(crate) owner: String,
    /// Cut to an hour.
    pub(crate) duration: Duration,
}

/// This is a stored format.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Lease {
    /// A `urn:uuid:`. Only the user who took the lease can use it.
    pub(crate) token: String,
    /// As the session sees it; in the record, from the volume's top.
    pub(crate) path: StorePath,
    pub(crate) exclusive: bool,
    pub(crate) deep: bool,
    pub(crate) owner: String,
    pub(crate) expires: SystemTime,
    user: String,
}

impl Lease {
    fn covers(&self, path: &StorePath) -> bool {
        path.below(&self.path).is_some_and(|rest| self.deep || rest.is_root())
    }

    /// With its path as seen by a client for whom `path` leads to `place`.
    fn seen_at(mut self, place: &Place, path: &StorePath) -> Self {
        let above = place.path.below(&self.path).map_or(0, |rest| rest.names().count());
        let steps = above + place.inside.names().count();
        self.path = (0..steps).fold(path.clone(), |path, _| path.parent());
        self
    }
}

impl Root {
    fn leases(&self) -> Result<Vec<Lease>> {
        let json = match self.dir.read_record(&state_path(&[FOLDER.as_bytes(), FILE])) {
            Err(error) if error.kind() == ErrorKind::Denied => None,
            outcome => outcome?,
        };
        // A damaged record must not block all writes for ever.
        let mut leases: Vec<Lease> =
            json.and_then(|json| serde_json::from_slice(&json).ok()).unwrap_or_default();
        leases.retain(|lease| lease.expires > SystemTime::now());
        Ok(leases)
    }

    fn edit_leases<T>(&self, edit: impl FnOnce(&mut Vec<Lease>) -> Result<T>) -> Result<T> {
        let _guard = LOCKS.acquire([(self, FILE)])?;
        let mut leases = self.leases()?;
        let outcome = edit(&mut leases)?;
        let dir = self.make_state(FOLDER)?;
        if leases.is_empty() {
            dir.unlink(FILE).if_exists()?;
        } else {
            dir.write_record(FILE, &serde_json::to_vec(&leases)?, false)?;
        }
        Ok(outcome)
    }
}

impl Place {
    /// Ends the leases on what was here, now that it is gone.
    pub(in crate::vfs) fn end_leases(&self) {
        let is_void = |lease: &Lease| lease.path.below(&self.path).is_some();
        if self.root.leases().is_ok_and(|leases| leases.iter().any(is_void)) {
            let ended = self.root.edit_leases(|leases| {
                leases.retain(|lease| !is_void(lease));
                Ok(())
            });
            warn_of("end a lease", ended);
        }
    }
}

impl Session {
    /// Nothing need exist at the path. A lease inside a disk image covers the whole image.
    pub(crate) fn take_lease(&self, path: &StorePath, request: LeaseRequest) -> Result<Lease> {
        let LeaseRequest { exclusive, deep, owner, duration } = request;
        let ([place], _guard) = self.lock([path], Last::AsListed)?;
        self.check_condition(&place)?;
        let mut random = [0; 16];
        getrandom::fill(&mut random).map_err(|_| ErrorKind::Busy)?;
        let new = Lease {
            token: uuid::Builder::from_random_bytes(random).into_uuid().urn().to_string(),
            path: place.path.clone(),
            exclusive,
            deep,
            owner,
            expires: SystemTime::now() + duration.min(MAX_DURATION),
            user: self.account.name.clone(),
        };
        place.root.edit_leases(|leases| {
            let overlaps = |old: &Lease| old.covers(&new.path) || new.covers(&old.path);
            if leases.iter().any(|old| overlaps(old) && (old.exclusive || exclusive)) {
                return Err(ErrorKind::Locked.into());
            }
            let held = leases.iter().filter(|old| old.user == new.user).count();
            if held >= MAX_PER_USER || new.owner.len() > MAX_OWNER_BYTES {
                return Err(Error::new(
                    ErrorKind::TooLarge,
                    "too many locks, or too long an owner",
                ));
            }
            leases.push(new.clone());
            Ok(new.seen_at(&place, path))
        })
    }

    /// Lets a lease that covers the path run for `duration` from now; zero ends it. Fails with
    /// [`ErrorKind::Precondition`] if this user has none with that token.
    pub(crate) fn renew_lease(
        &self,
        path: &StorePath,
        token: &str,
        duration: Duration,
    ) -> Result<Lease> {
        let place = self.resolve_writable(path, Last::AsListed)?;
        place.root.edit_leases(|leases| {
            let is_it = |lease: &Lease| {
                lease.token == token && lease.user == self.account.name && lease.covers(&place.path)
            };
            let mut lease =
                leases.remove(leases.iter().position(is_it).ok_or(ErrorKind::Precondition)?);
            lease.expires = SystemTime::now() + duration.min(MAX_DURATION);
            leases.extend((!duration.is_zero()).then(|| lease.clone()));
            Ok(lease.seen_at(&place, path))
        })
    }

    /// The leases that cover a path.
    pub(crate) fn leases(&self, path: &StorePath) -> Result<Vec<Lease>> {
        let place = self.resolve(path, Last::AsListed)?;
        let covering = place.root.leases()?.into_iter().filter(|lease| lease.covers(&place.path));
        Ok(covering.map(|lease| lease.seen_at(&place, path)).collect())
    }

    /// Whether a lease covers the path or anything below it, so that a listing has to ask.
    pub(crate) fn has_leases_near(&self, path: &StorePath) -> Result<bool> {
        let place = self.resolve(path, Last::AsListed)?;
        let is_near =
            |lease: &Lease| lease.covers(&place.path) || lease.path.below(&place.path).is_some();
        // A share's leases may be kept on another disk.
        let lists_shares = path.is_root() && !self.account.shares.is_empty();
        Ok(lists_shares || place.root.leases()?.iter().any(is_near))
    }

    pub(in crate::vfs) fn check_leases(&self, place: &Place, reach: Reach) -> Result<()> {
        let leases = place.root.leases()?;
        let takes_name = reach == Reach::Name && !place.is_in_image();
        let is_touched = |lease: &&Lease| {
            lease.covers(&place.path)
                || (takes_name || place.stat.is_none()) && lease.path == place.parent_path()
                || takes_name && lease.path.below(&place.path).is_some()
        };
        let is_ours = |lease: &Lease| {
            lease.user == self.account.name && self.lease_tokens.contains(&lease.token)
        };
        let touched: Vec<&Lease> = leases.iter().filter(is_touched).collect();
        // Of shared leases that overlap, one is enough.
        let passes = |lease: &&Lease| {
            let overlaps = |ours: &Lease| ours.covers(&lease.path) || lease.covers(&ours.path);
            touched.iter().any(|ours| is_ours(ours) && overlaps(ours))
        };
        if touched.iter().all(passes) { Ok(()) } else { Err(ErrorKind::Locked.into()) }
    }
}
