//! The protocols' front ends: a message in, a store call, a reply out.
//!
//! None imports another or touches the disk. `http` is what those on the HTTP port share.

mod batch;
pub(crate) mod bulk;
pub(crate) mod c64;
mod context;
pub(crate) mod dav;
mod fixed_user;
pub(crate) mod fsp;
pub(crate) mod http;
pub(crate) mod listen;
pub(crate) mod naming;
pub(crate) mod plain;
mod pooled;
pub(crate) mod replay;
pub(crate) mod rest;
pub(crate) mod sfsp;
pub(crate) mod w64f;
pub(crate) mod web;

pub(crate) use context::Context;

use crate::vfs;

/// Runs store calls on the blocking pool. They finish even if the caller is dropped.
pub(crate) async fn blocking<T, E>(
    work: impl FnOnce() -> Result<T, E> + Send + 'static,
) -> Result<T, E>
where
    T: Send + 'static,
    E: From<vfs::Error> + Send + 'static,
{
    tokio::task::spawn_blocking(work).await.unwrap_or_else(|_| Err(panicked().into()))
}

fn panicked() -> vfs::Error {
    vfs::Error::new(vfs::ErrorKind::Io, "the gateway failed; see its log")
}
