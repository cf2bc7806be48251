//! What front ends call, one file for each verb. A verb reads, or builds a plan for `commit`. It
//! changes nothing itself.

mod chunks;
mod content;
mod create;
mod image;
mod leases;
mod patch;
mod publish;
mod read;
mod records;
mod remove;
mod transfer;
mod trash;
mod upload;

use std::net::IpAddr;
use std::sync::Arc;

pub(crate) use chunks::ChunkUpload;
pub(crate) use image::Keep;
pub(crate) use leases::NearbyLeases;
pub(crate) use patch::{Position, WriteOptions};
pub(crate) use publish::{Publish, QUIET, Settled};
pub(crate) use remove::Removal;
pub(crate) use transfer::TransferOptions;
pub(crate) use trash::TrashItem;
pub(crate) use upload::{Upload, UploadOptions};

use super::account::Account;
use super::commit::Committer;
use super::container::Target;
use super::error::{Error, ErrorKind, Result, retry_if_stale};
use super::node::Node;
use super::path::StorePath;
use super::resolve::View;

/// One user's view of the store through one protocol. It is cheap to clone. Every path given to it
/// starts at the user's home, or at its scope.
#[derive(Clone)]
pub(crate) struct Session {
    committer: Committer,
}

/// What to do if the name is taken.
#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
pub(crate) enum Existing {
    #[default]
    Replace,
    /// Like `Replace`, but whatever has the name goes to the trash, even a folder.
    Trash,
    Refuse,
}

/// What to do if the folder above is missing.
#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
pub(crate) enum Parents {
    #[default]
    Require,
    Create,
}

impl Existing {
    fn check(self, is_taken: bool) -> Result<()> {
        if is_taken && self == Self::Refuse { Err(ErrorKind::Exists.into()) } else { Ok(()) }
    }
}

impl Parents {
    fn check(self, target: &Target) -> Result<()> {
        if target.lacks_parent && self == Self::Require {
            return Err(Error::new(ErrorKind::NotFound, "the folder above it does not exist"));
        }
        Ok(())
    }
}

impl Session {
    pub(super) fn new(committer: Committer) -> Self {
        Self { committer }
    }

    pub(crate) fn account(&self) -> &Account {
        &self.view().account
    }

    /// Names the client in reports of changes.
    pub(crate) fn with_peer(mut self, peer: IpAddr) -> Self {
        self.committer.peer = Some(peer);
        self
    }

    /// A narrower sandbox, such as an export or a drive: no path or link leads out of it. Like a
    /// home, it counts as empty until the first write makes it.
    pub(crate) fn within(&self, folder: &StorePath) -> Result<Self> {
        Ok(self.with_scope(self.view().scope.concat(folder)?))
    }

    /// The whole home again, for a move from one narrower sandbox to another.
    pub(crate) fn unscoped(&self) -> Self {
        self.with_scope(StorePath::default())
    }

    /// For a move or copy between two sandboxes: a path that lies in one of these folders is
    /// confined to it as by [`Self::within`].
    pub(crate) fn fenced_at(mut self, fences: Vec<StorePath>) -> Self {
        self.committer.view.fences = fences;
        self
    }

    /// Makes changes depend on what is at their path (for a move or copy, at the source). It is
    /// asked while the path is locked, and a no gives [`ErrorKind::Precondition`].
    pub(crate) fn when(
        mut self,
        condition: impl Fn(Option<&Node>) -> bool + Send + Sync + 'static,
    ) -> Self {
        self.committer.condition = Some(Arc::new(condition));
        self
    }

    /// Lets changes pass the leases that have these tokens.
    pub(crate) fn holding(mut self, lease_tokens: Vec<String>) -> Self {
        self.committer.lease_tokens = lease_tokens;
        self
    }

    /// A path of this session as the user would see it from their home.
    pub(crate) fn seen_from_home(&self, path: &StorePath) -> StorePath {
        self.view().scope.descendant(path)
    }

    fn with_scope(&self, scope: StorePath) -> Self {
        let mut session = self.clone();
        session.committer.view.scope = scope;
        session
    }

    fn view(&self) -> &View {
        &self.committer.view
    }

    fn locate(&self, path: &StorePath) -> Result<Target> {
        Target::locate(self.view(), path).map(Target::for_client)
    }

    /// Reads what is at `path`, without a lock.
    fn look<T>(&self, path: &StorePath, read: impl Fn(&Target) -> Result<T>) -> Result<T> {
        retry_if_stale(|| read(&self.locate(path)?))
    }
}
