//! Has short store calls that arrive together share one trip to the blocking pool.
//!
//! Waking a thread and being woken by it cost as much as a small write does. A call that is stuck
//! behind a slow one leaves its batch after a moment, and takes a thread of its own.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Weak};
use std::time::Duration;

use parking_lot::Mutex;
use tokio::sync::Notify;
use tokio::task::spawn_blocking;
use tokio::time::timeout;

use super::{blocking, panicked};
use crate::vfs;

const PATIENCE: Duration = Duration::from_millis(4);
const LONGEST_PATIENCE: Duration = Duration::from_millis(250);
const MAX_CALLS: usize = 16;

/// The batch that no thread has taken yet.
static OPEN: Mutex<Weak<Batch>> = Mutex::new(Weak::new());

/// `None` once a thread has taken it.
struct Batch(Mutex<Option<Vec<Arc<dyn Job>>>>);

trait Job: Send + Sync {
    fn run(&self);
    fn wake(&self);
}

struct Call<F, R> {
    work: Mutex<Option<F>>,
    outcome: Mutex<Option<std::thread::Result<R>>>,
    done: Notify,
}

impl<F: FnOnce() -> R + Send, R: Send> Job for Call<F, R> {
    fn run(&self) {
        let Some(work) = self.work.lock().take() else { return };
        let outcome = catch_unwind(AssertUnwindSafe(work));
        *self.outcome.lock() = Some(outcome);
    }

    fn wake(&self) {
        self.done.notify_one();
    }
}

impl Batch {
    fn join(job: Arc<dyn Job>) {
        let mut open = OPEN.lock();
        if let Some(batch) = open.upgrade()
            && let Some(jobs) = batch.0.lock().as_mut().filter(|jobs| jobs.len() < MAX_CALLS)
        {
            return jobs.push(job);
        }
        let batch = Arc::new(Self(Mutex::new(Some(vec![job]))));
        *open = Arc::downgrade(&batch);
        drop(open);
        // A task of its own, so that the connections which are ready now come before it.
        tokio::spawn(async move { drop(spawn_blocking(move || batch.run())) });
    }

    fn run(&self) {
        let jobs = self.0.lock().take().unwrap_or_default();
        jobs.iter().for_each(|job| job.run());
        jobs.iter().for_each(|job| job.wake());
    }
}

/// As [`blocking`]. `is_short` says that the work is not expected to wait for anything.
pub(crate) async fn batched_if<T, E>(
    is_short: bool,
    work: impl FnOnce() -> Result<T, E> + Send + 'static,
) -> Result<T, E>
where
    T: Send + 'static,
    E: From<vfs::Error> + Send + 'static,
{
    if !is_short {
        return blocking(work).await;
    }
    let call = Arc::new(Call {
        work: Mutex::new(Some(work)),
        outcome: Mutex::new(None),
        done: Notify::new(),
    });
    Batch::join(call.clone());
    let mut patience = PATIENCE;
    loop {
        // Whether it is woken or not, the call's own state tells what to do.
        let _ = timeout(patience, call.done.notified()).await;
        patience = LONGEST_PATIENCE.min(patience * 2);
        if let Some(outcome) = call.outcome.lock().take() {
            return outcome.unwrap_or_else(|_| Err(panicked().into()));
        }
        let not_begun = call.work.lock().take();
        if let Some(work) = not_begun {
            return blocking(work).await;
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use super::*;

    #[tokio::test]
    async fn a_call_that_hangs_holds_up_neither_those_before_it_nor_those_after() {
        let (release, released) = mpsc::channel();
        let quick = |value| batched_if(true, move || vfs::Result::Ok(value));
        let hanging = batched_if(true, move || vfs::Result::Ok(released.recv().unwrap()));
        let (tell, told) = tokio::sync::oneshot::channel();
        let before = async { tell.send(quick(1).await.unwrap()).unwrap() };
        let after = async { release.send(quick(2).await.unwrap() + told.await.unwrap()).unwrap() };
        let ((), hung, ()) = tokio::join!(before, hanging, after);
        assert_eq!(hung.unwrap(), 3);
    }

    #[tokio::test]
    async fn a_panic_is_an_error_of_its_own_call_alone() {
        let failing = batched_if(true, || -> vfs::Result<()> { panic!("on purpose") });
        let (failed, other) = tokio::join!(failing, batched_if(true, || vfs::Result::Ok(7)));
        assert_eq!((failed.unwrap_err().kind(), other.unwrap()), (vfs::ErrorKind::Io, 7));
    }
}
