//! The store's nodes in the protocol's terms, and back.

use std::hash::{DefaultHasher, Hash, Hasher};

use quayside_rest::listing;
use quayside_rest::metadata::{self, Mode, NodeKind, Ownership, Update};

use crate::vfs::{self, ErrorKind, Folder, Kind, Metadata, Node, Session, StorePath};

fn node_kind(kind: Kind) -> NodeKind {
    match kind {
        Kind::File => NodeKind::File,
        Kind::Folder => NodeKind::Directory,
        Kind::Link => NodeKind::Symlink,
    }
}

pub(super) fn describe(node: &Node) -> metadata::Metadata {
    let (uid, gid) = node.attributes.owner.unwrap_or_default();
    metadata::Metadata {
        kind: node_kind(node.kind),
        permissions: node.mode,
        modified: node.modified,
        ownership: Ownership { uid, gid },
        change_timestamp: node.attributes.change_timestamp,
    }
}

/// Sets what the update names, and leaves the rest.
pub(super) fn apply(update: Update, metadata: &mut Metadata) {
    metadata.mode = update.mode.map(Mode::permissions).or(metadata.mode);
    metadata.modified = update.modified.or(metadata.modified);
    let attributes = &mut metadata.attributes;
    let (uid, gid) = attributes.owner.unwrap_or_default();
    let owner = update.ownership.over(Ownership { uid, gid });
    attributes.owner = owner.map(|owner| (owner.uid, owner.gid)).or(attributes.owner);
    attributes.change_timestamp = update.change_timestamp.or(attributes.change_timestamp);
}

/// The metadata of a node that the update creates.
pub(super) fn metadata(update: Update) -> Metadata {
    let mut metadata = Metadata::default();
    apply(update, &mut metadata);
    metadata
}

/// Whether a later change than this update has reached the node already.
pub(super) fn is_ahead_of(node: Option<&Node>, update: Update) -> bool {
    update.is_stale(node.and_then(|node| node.attributes.change_timestamp))
}

/// A folder or disk image with its listing.
pub(super) struct Directory {
    /// Its version covers the listing, which shows modes that change without the folder's time.
    pub(super) node: Node,
    pub(super) listing: String,
    pub(super) folder: Folder,
}

impl Directory {
    pub(super) fn read(session: &Session, path: &StorePath, node: Node) -> vfs::Result<Self> {
        let folder = session.list(path)?;
        let mut listing = String::new();
        for item in folder.items() {
            let (kind, mode) = match item.kind_and_mode() {
                Err(error) if error.kind() == ErrorKind::NotFound => continue,
                outcome => outcome?,
            };
            let name = String::from_utf8_lossy(item.name());
            listing::write_entry(&mut listing, &name, Mode::new(node_kind(kind), mode));
        }
        let mut version = DefaultHasher::new();
        (node.version, &listing).hash(&mut version);
        let node = Node { kind: Kind::Folder, version: version.finish(), ..node };
        Ok(Self { node, listing, folder })
    }
}
