//! Leases: a client's claim on a path for a while, which holds against every protocol and gateway.

use std::time::{Duration, SystemTime};

use serde::{Deserialize, Serialize};

use super::TreeLock;
use crate::vfs::error::{Error, ErrorKind, IfExists, Result};
use crate::vfs::mounts::OpenVolume;
use crate::vfs::path::StorePath;

const FOLDER: &str = "leases";
const FILE: &str = "held";
const MAX_DURATION: Duration = Duration::from_secs(3600);
const MAX_PER_USER: usize = 1024;
const MAX_OWNER_BYTES: usize = 1024;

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
    pub(in crate::vfs) fn covers(&self, path: &StorePath) -> bool {
        path.below(&self.path).is_some_and(|rest| self.deep || rest.is_root())
    }

    fn overlaps(&self, other: &Self) -> bool {
        self.covers(&other.path) || other.covers(&self.path)
    }
}

/// The leases of one volume.
pub(crate) struct Leases<'a>(pub(crate) &'a OpenVolume);

impl Leases<'_> {
    pub(crate) fn all(&self) -> Result<Vec<Lease>> {
        let json = match self.0.state().read(format!("{FOLDER}/{FILE}")) {
            Err(error) if error.kind() == ErrorKind::Denied => None,
            outcome => outcome?,
        };
        // A damaged record must not block all writes for ever.
        let mut leases: Vec<Lease> =
            json.and_then(|json| serde_json::from_slice(&json).ok()).unwrap_or_default();
        leases.retain(|lease| lease.expires > SystemTime::now());
        Ok(leases)
    }

    pub(crate) fn take(
        &self,
        path: &StorePath,
        user: &str,
        request: LeaseRequest,
    ) -> Result<Lease> {
        let LeaseRequest { exclusive, deep, owner, duration } = request;
        let mut random = [0; 16];
        getrandom::fill(&mut random).map_err(|_| ErrorKind::Busy)?;
        let token = uuid::Builder::from_random_bytes(random).into_uuid().urn().to_string();
        let (path, user, expires) = (path.clone(), user.to_owned(), expiry(duration));
        let new = Lease { token, path, exclusive, deep, owner, expires, user };
        self.edit(|leases| {
            if leases.iter().any(|old| old.overlaps(&new) && (old.exclusive || exclusive)) {
                return Err(ErrorKind::Locked.into());
            }
            let held = leases.iter().filter(|old| old.user == new.user).count();
            if held >= MAX_PER_USER || new.owner.len() > MAX_OWNER_BYTES {
                let reason = "too many locks, or too long an owner";
                return Err(Error::new(ErrorKind::TooLarge, reason));
            }
            leases.push(new.clone());
            Ok(new)
        })
    }

    /// Lets this user's lease on `path` run for `duration` from now; zero ends it.
    pub(crate) fn renew(
        &self,
        path: &StorePath,
        user: &str,
        token: &str,
        duration: Duration,
    ) -> Result<Lease> {
        self.edit(|leases| {
            let is_it = |it: &Lease| it.token == token && it.user == user && it.covers(path);
            let index = leases.iter().position(is_it).ok_or(ErrorKind::Precondition)?;
            let lease = Lease { expires: expiry(duration), ..leases.remove(index) };
            leases.extend((!duration.is_zero()).then(|| lease.clone()));
            Ok(lease)
        })
    }

    /// Fails unless the user has a token for the leases that a change touches.
    pub(crate) fn check(
        &self,
        user: &str,
        tokens: &[String],
        is_touched: impl Fn(&Lease) -> bool,
    ) -> Result<()> {
        let mut touched = self.all()?;
        touched.retain(is_touched);
        let ours = touched.iter().filter(|it| it.user == user && tokens.contains(&it.token));
        // Of shared leases that overlap, one is enough.
        let passes = |lease: &Lease| ours.clone().any(|ours| ours.overlaps(lease));
        if touched.iter().all(passes) { Ok(()) } else { Err(ErrorKind::Locked.into()) }
    }

    /// Ends the leases at and below a path, now that it is gone.
    pub(crate) fn end_within(&self, path: &StorePath) -> Result<()> {
        if !self.all()?.iter().any(|lease| lease.path.is_within(path)) {
            return Ok(());
        }
        self.edit(|leases| {
            leases.retain(|lease| !lease.path.is_within(path));
            Ok(())
        })
    }

    fn edit<T>(&self, edit: impl FnOnce(&mut Vec<Lease>) -> Result<T>) -> Result<T> {
        let _lock = TreeLock::on_record(self.0, FOLDER)?;
        let mut leases = self.all()?;
        let outcome = edit(&mut leases)?;
        let dir = self.0.state().make(FOLDER)?;
        if leases.is_empty() {
            dir.unlink(FILE.as_bytes()).if_exists()?;
        } else {
            dir.write_record(FILE.as_bytes(), &serde_json::to_vec(&leases)?, false)?;
        }
        Ok(outcome)
    }
}

fn expiry(duration: Duration) -> SystemTime {
    SystemTime::now() + duration.min(MAX_DURATION)
}
