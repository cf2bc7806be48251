//! The one store: every rule about files is written here, and so holds for every protocol.
//!
//! Start at [`Store`], which hands out a [`Session`] for each user and protocol. All calls block,
//! except those named `_cached`. `docs/architecture.md` explains the design, and
//! `docs/reliability.md` lists what it promises.
//!
//! Each module imports only from those that are declared after it. A test holds them to that.

// What front ends call.
mod store;

mod session;

// The only code that changes served files.
mod commit;

// What a path leads to.
mod container;

mod resolve;

// Services, each with its own state.
mod quota;

mod chunks;

mod journal;

mod trash;

mod metadata;

mod locks;

mod zip;

mod names;

mod cache;

// Filesystems and system calls.
mod mounts;

mod disk;

// Plain types.
mod account;

mod change;

mod node;

mod path;

mod policy;

mod reserved;

mod error;

pub(crate) use account::{Account, Location, Share};
pub(crate) use change::Change;
pub(crate) use chunks::Doubt;
pub(crate) use commit::Outcome;
pub(crate) use container::{Folder, Item, Reader, name_in_image};
pub(crate) use error::{Error, ErrorKind, Result};
pub(crate) use locks::{Lease, LeaseRequest};
pub(crate) use names::{AliasForm, Case, Hidden, NameRules, name_as_text};
pub(crate) use node::{Attributes, Kind, Metadata, Node, is_archive_name, since_epoch};
pub(crate) use path::StorePath;
pub(crate) use policy::{Durability, Policy};
pub(crate) use session::{
    ChunkUpload, Existing, Keep, NearbyLeases, Parents, Position, Publish, QUIET, Removal, Session,
    Settled, TransferOptions, TrashItem, Upload, UploadOptions, WriteOptions,
};
pub(crate) use store::Store;
pub(crate) use trash::ItemKind;
