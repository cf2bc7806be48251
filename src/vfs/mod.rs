//! The one store: every rule about files is written here, and so holds for every protocol.
//!
//! Start at [`Store`], which hands out a [`Session`] for each user and protocol. All calls block,
//! except [`Session::read_cached`]. `docs/reliability.md` lists what they promise.
//!
//! - `ops` holds a session's operations, one file for each verb.
//! - `chunks` joins files that arrive in numbered pieces.
//! - `names` turns names that a protocol cannot carry into aliases, and back.
//! - `state` is what we keep in `.quayside/`: locks, metadata, quota, trash.
//! - `disk` makes the system calls.

mod account;
mod change;
mod chunks;
mod claim;
mod disk;
mod error;
mod image;
mod names;
mod node;
mod ops;
mod path;
mod place;
mod resolve;
mod session;
mod state;
mod store;
mod volume;

pub(crate) use account::{Account, Location, Share};
pub(crate) use change::{Action, Change};
pub(crate) use chunks::{ChunkUpload, Publish, QUIET, Settled};
pub(crate) use error::{Error, ErrorKind, Result};
pub(crate) use image::{Keep, name_in_image};
pub(crate) use names::{Case, NameRules};
pub(crate) use node::{Attributes, Kind, Metadata, Node, since_epoch};
pub(crate) use ops::{
    Existing, Folder, Item, Outcome, Parents, Position, Reader, Removal, TransferOptions,
    TrashItem, Upload, UploadOptions, WriteOptions,
};
pub(crate) use path::StorePath;
pub(crate) use session::Session;
pub(crate) use state::{Lease, LeaseRequest};
pub(crate) use store::{Durability, Policy, Store};
