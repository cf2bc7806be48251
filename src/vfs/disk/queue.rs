//! Has the writers of one folder wait in turn, asleep.
//!
//! The kernel lets only one of them in anyway, but those who wait there spin. With many small
//! uploads on one core, that would take a third of the time.

use std::time::Duration;

use parking_lot::Mutex;

use super::Dir;

const QUEUES: usize = 64;
/// Behind a slow call, waiting in the kernel does no harm.
const PATIENCE: Duration = Duration::from_millis(50);

static TURNS: [Mutex<()>; QUEUES] = [const { Mutex::new(()) }; QUEUES];

/// Makes one system call that changes the folder.
pub(super) fn in_turn<T>(dir: &Dir, call: impl FnOnce() -> T) -> T {
    let folder = dir.is_local().then(|| dir.id().ok()).flatten();
    let _turn = folder.map(|it| TURNS[it.inode as usize % QUEUES].try_lock_for(PATIENCE));
    call()
}
