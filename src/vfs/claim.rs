//! What comes before any change: its paths are locked, and the client's condition and others'
//! leases are asked.

use super::place::Place;
use super::resolve::Last;
use super::state::{Guard, PATH_LOCKS};
use super::{Error, ErrorKind, Result, Session, StorePath};

/// How often a path may change its meaning while we wait for its lock.
const LOCK_ATTEMPTS: usize = 8;

impl Session {
    /// Resolves a path that is to be changed.
    pub(super) fn resolve_writable(&self, path: &StorePath, last: Last) -> Result<Place> {
        if path.names().any(super::names::is_reserved) {
            return Err(Error::new(ErrorKind::Denied, "this name is reserved"));
        }
        let place = self.resolve(path, last)?;
        place.check_writable()?;
        Ok(place)
    }

    /// Resolves paths that are to be changed, and keeps all other writers away from them.
    pub(super) fn lock<const N: usize>(
        &self,
        paths: [&StorePath; N],
        last: Last,
    ) -> Result<([Place; N], Guard)> {
        let resolve = || -> Result<Vec<Place>> {
            paths.iter().map(|path| self.resolve_writable(path, last)).collect()
        };
        let keys = |places: &[Place]| -> Vec<StorePath> {
            places.iter().map(|place| place.path.folded()).collect()
        };
        let mut places = resolve()?;
        for _ in 0..LOCK_ATTEMPTS {
            let wanted = keys(&places);
            let roots = places.iter().map(|place| &place.root);
            let guard = PATH_LOCKS.acquire(roots.zip(wanted.iter().map(StorePath::as_bytes)))?;
            places = resolve()?;
            if keys(&places) == wanted {
                return Ok((places.try_into().map_err(|_| ErrorKind::Busy)?, guard));
            }
        }
        Err(ErrorKind::Busy.into())
    }

    /// Asks the session's condition, and then the leases, whether the place may change.
    pub(super) fn check_change(&self, place: &Place, reach: Reach) -> Result<()> {
        self.check_condition(place)?;
        self.check_leases(place, reach)
    }

    pub(super) fn check_condition(&self, place: &Place) -> Result<()> {
        match &self.condition {
            Some(holds) if !holds(place.node()?.as_ref()) => Err(ErrorKind::Precondition.into()),
            _ => Ok(()),
        }
    }
}

/// How much a change touches.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reach {
    /// The node alone, unless it is new.
    Content,
    /// Also its name in the folder above, and all that is below it.
    Name,
}
