//! Hides the gap between two renames from this gateway's readers, who take no lock.
//!
//! A folder, or a file on SMB, is replaced by renaming it away first. A reader that may have looked
//! just then waits for the second rename, and looks again.

use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::time::{Duration, Instant};

use parking_lot::{Mutex, ReentrantMutex};

use super::Dir;

/// Nobody waits for a turn that has lasted longer, so a mount that hangs does not stop the others.
const PATIENCE: Duration = Duration::from_secs(1);

/// Reentrant, because a swap looks for names too.
static TURN: ReentrantMutex<()> = ReentrantMutex::new(());
static TURN_BEGAN: Mutex<Option<Instant>> = Mutex::new(None);
static BEGUN: AtomicU64 = AtomicU64::new(0);
static ENDED: AtomicU64 = AtomicU64::new(0);

/// Runs renames that leave a name missing for a moment.
pub(crate) fn swap<T>(renames: impl FnOnce() -> T) -> T {
    take_turn(|| {
        BEGUN.fetch_add(1, SeqCst);
        let outcome = renames();
        ENDED.fetch_add(1, SeqCst);
        outcome
    })
}

/// Runs a rename over a file in this folder. FUSE can fail a look that overlaps even that.
pub(crate) fn swap_unless_local<T>(dir: &Dir, rename: impl FnOnce() -> T) -> T {
    if dir.is_local() { rename() } else { swap(rename) }
}

/// Looks once more if what was found `may_lack` a name, and a swap went on meanwhile.
pub(super) fn between_swaps<T>(look: impl Fn() -> T, may_lack: impl Fn(&T) -> bool) -> T {
    let ended = ENDED.load(SeqCst);
    let found = look();
    if BEGUN.load(SeqCst) == ended || !may_lack(&found) {
        return found;
    }
    take_turn(look)
}

fn take_turn<T>(work: impl FnOnce() -> T) -> T {
    let deadline = TURN_BEGAN.lock().unwrap_or_else(Instant::now) + PATIENCE;
    let Some(_turn) = TURN.try_lock_until(deadline) else { return work() };
    let outer = TURN_BEGAN.lock().replace(Instant::now());
    let outcome = work();
    *TURN_BEGAN.lock() = outer;
    outcome
}
