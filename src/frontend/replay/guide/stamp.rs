//! The stamp of the snapshot, by which a player asks whether its own is still current.

use serde::{Deserialize, Serialize};

use super::digest::digest;
use crate::vfs::{Result, Session};

const RECORD: &str = "replay-stamp";
/// A first stamp lies between this and its double, and so looks like the Unix time that recorders use.
const LOWEST: u64 = 1 << 29;
const LARGEST_STEP: u64 = 1 << 16;

/// This is a stored format.
#[derive(Clone, Copy, Deserialize, Serialize)]
struct Stamp {
    number: u64,
    /// Of the snapshot.
    digest: u64,
}

#[derive(Default)]
pub(super) struct Stamps {
    latest: Option<Stamp>,
}

impl Stamps {
    /// The latest stamp if these are the latest bytes, and else a higher one.
    ///
    /// The bytes choose the step, where a counter or the clock would do. So a gateway that has no
    /// record, or an old one, does not give a stamp from before its restart to another snapshot.
    pub(super) fn of(&mut self, session: &Session, snapshot: &[u8]) -> Result<u64> {
        let digest = digest(&[snapshot]);
        let next = |kept: Option<Stamp>, _| {
            let number = match kept.into_iter().chain(self.latest).max_by_key(|it| it.number) {
                Some(last) if last.digest == digest => last.number,
                Some(last) => last.number.wrapping_add(1 + digest % LARGEST_STEP),
                None => LOWEST + digest % LOWEST,
            };
            Stamp { number, digest }
        };
        let stamp = match self.latest {
            Some(latest) if latest.digest == digest => latest,
            _ => session.update_record(RECORD, next)?,
        };
        self.latest = Some(stamp);
        Ok(stamp.number)
    }
}
