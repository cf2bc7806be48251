//! A value of the store that async code keeps between waits for the network.

use tokio::runtime::Handle;

use crate::vfs::{self, ErrorKind};

/// Holds something whose calls may wait for the disk, and takes a thread only during each call.
///
/// It is dropped on the blocking pool too: closing a file on a NAS, or discarding a large draft,
/// can take seconds.
pub(crate) struct Pooled<T: Send + 'static>(Option<T>);

impl<T: Send + 'static> Pooled<T> {
    pub(crate) fn new(value: T) -> Self {
        Self(Some(value))
    }

    /// The value, for calls that do not block. It is gone after a cancelled [`Self::run`].
    pub(crate) fn get(&self) -> Option<&T> {
        self.0.as_ref()
    }

    /// Drops the value on this thread, for one that cannot block.
    pub(crate) fn drop_here(mut self) {
        self.0 = None;
    }

    pub(crate) async fn run<R: Send + 'static>(
        &mut self,
        work: impl FnOnce(&mut T) -> vfs::Result<R> + Send + 'static,
    ) -> vfs::Result<R> {
        let mut held = Self(self.0.take());
        let task = tokio::task::spawn_blocking(move || (held.0.as_mut().map(work), held));
        let (outcome, held) = task.await.map_err(|_| ErrorKind::Io)?;
        *self = held;
        outcome.ok_or(ErrorKind::Io)?
    }

    /// The last call, which uses the value up.
    pub(crate) async fn finish<R, E>(
        mut self,
        work: impl FnOnce(T) -> Result<R, E> + Send + 'static,
    ) -> Result<R, E>
    where
        R: Send + 'static,
        E: From<vfs::Error> + Send + 'static,
    {
        let lost = || vfs::Error::from(ErrorKind::Io);
        let value = self.0.take().ok_or_else(lost)?;
        tokio::task::spawn_blocking(move || work(value)).await.map_err(|_| lost())?
    }
}

impl<T: Send + 'static> Drop for Pooled<T> {
    fn drop(&mut self) {
        if let (Some(value), Ok(runtime)) = (self.0.take(), Handle::try_current()) {
            runtime.spawn_blocking(move || drop(value));
        }
    }
}
