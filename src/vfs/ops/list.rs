//! Listing a folder or a disk image, under the names that the session's protocol can carry.

use std::collections::HashMap;
use std::sync::Arc;

use crate::cbm::FileType;
use crate::vfs::disk::Dir;
use crate::vfs::names::{Listed, Listing};
use crate::vfs::place::Place;
use crate::vfs::resolve::Last;
use crate::vfs::state::{Entry, bare_node};
use crate::vfs::volume::Root;
use crate::vfs::{ErrorKind, Kind, Node, Result, Session, StorePath};

/// A folder's entries at one moment, sorted by name. Their nodes are read when asked for.
pub(crate) struct Folder {
    path: StorePath,
    listing: Arc<Listing>,
    /// By real name: the nodes of what is not a plain entry of the folder on the disk.
    known: HashMap<Vec<u8>, Node>,
    on_disk: Option<OnDisk>,
}

struct OnDisk {
    root: Root,
    dir: Dir,
    path: StorePath,
    has_sidecars: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Item<'a> {
    folder: &'a Folder,
    listed: &'a Listed,
}

impl Session {
    /// Lists a folder, a disk image, or a partition in one.
    pub(crate) fn list(&self, path: &StorePath) -> Result<Folder> {
        let place = self.resolve(path, Last::AsListed)?;
        let (listing, known) = Default::default();
        let mut folder = Folder { path: path.clone(), listing, known, on_disk: None };
        if place.is_image() {
            (folder.listing, folder.known) = place.list_image()?;
        } else if place.is(Kind::Folder) {
            self.read_folder(&place, &mut folder)?;
        } else if place.stat.is_some() {
            return Err(ErrorKind::NotAFolder.into());
        } else if !place.is_top {
            return Err(ErrorKind::NotFound.into());
        }
        if path.is_root() && self.scope.is_root() && !self.account.shares.is_empty() {
            self.add_shares(&mut folder);
        }
        Ok(folder)
    }

    fn read_folder(&self, place: &Place, folder: &mut Folder) -> Result<()> {
        let dir = place.parent.child(place.name())?;
        folder.listing = self.store.indexes.with(&dir, |index| index.listing(self.rules))?.0;
        let (root, path) = (place.root.clone(), place.path.clone());
        folder.on_disk =
            Some(OnDisk { root, dir, path, has_sidecars: place.entry().has_sidecars() });
        if self.rules.follows_links && folder.listing.has_links {
            Arc::make_mut(&mut folder.listing).entries.retain_mut(|entry| {
                if entry.kind == Kind::Link {
                    let Ok(node) = self.stat(&folder.path.child(&entry.shown)) else {
                        return false;
                    };
                    entry.kind = node.kind;
                    folder.known.insert(entry.real.to_vec(), node);
                }
                true
            });
        }
        Ok(())
    }

    /// A share hides what has its name. One whose disk is away is still listed.
    fn add_shares(&self, folder: &mut Folder) {
        let entries = &mut Arc::make_mut(&mut folder.listing).entries;
        entries.retain(|entry| self.share_named(&entry.shown).is_none());
        for name in self.account.shares.iter().map(|share| share.name.as_bytes()) {
            let node =
                self.stat(&folder.path.child(name)).unwrap_or_else(|_| Node::unmade_folder());
            let shown = self.rules.in_listed_case(name).into();
            entries.push(Listed { shown, real: name.into(), kind: node.kind });
            folder.known.insert(name.to_vec(), node);
        }
        entries.sort_by(|one, other| one.shown.cmp(&other.shown));
    }
}

impl Folder {
    pub(crate) fn len(&self) -> usize {
        self.listing.entries.len()
    }

    pub(crate) fn items(&self) -> impl ExactSizeIterator<Item = Item<'_>> {
        self.items_from(0)
    }

    pub(crate) fn items_from(&self, start: usize) -> impl ExactSizeIterator<Item = Item<'_>> {
        let entries = self.listing.entries.get(start..).unwrap_or_default();
        entries.iter().map(|listed| Item { folder: self, listed })
    }
}

impl<'a> Item<'a> {
    /// The name to show, which opens this entry through this protocol.
    pub(crate) fn name(&self) -> &'a [u8] {
        &self.listed.shown
    }

    /// The name on the disk.
    pub(crate) fn real_name(&self) -> &'a [u8] {
        &self.listed.real
    }

    pub(crate) fn kind(&self) -> Kind {
        self.listed.kind
    }

    pub(crate) fn path(&self) -> Result<StorePath> {
        self.folder.path.join(self.name())
    }

    /// Fails with [`ErrorKind::NotFound`] if the entry has gone since the listing.
    pub(crate) fn node(&self) -> Result<Node> {
        self.read_node(true)
    }

    /// As [`Self::node`] at a third of the cost; `attributes` and `version` are not to be used.
    pub(crate) fn outline(&self) -> Result<Node> {
        self.read_node(false)
    }

    /// Its type, if it lies in a disk image.
    pub(crate) fn type_in_image(&self) -> Option<FileType> {
        self.folder.known.get(self.real_name())?.attributes.cbm_type
    }

    /// What is there now, and its mode: the cheapest thing to ask.
    pub(crate) fn kind_and_mode(&self) -> Result<(Kind, u32)> {
        match &self.folder.on_disk {
            Some(OnDisk { dir, has_sidecars: false, .. }) if self.folder.known.is_empty() => {
                let stat = dir.stat(self.real_name())?.ok_or(ErrorKind::NotFound)?;
                Ok((stat.kind.ok_or(ErrorKind::NotFound)?, stat.mode))
            }
            _ => self.outline().map(|node| (node.kind, node.mode)),
        }
    }

    fn read_node(&self, in_full: bool) -> Result<Node> {
        let name = self.real_name();
        if let Some(node) = self.folder.known.get(name) {
            return Ok(node.clone());
        }
        let OnDisk { root, dir, path, has_sidecars } =
            self.folder.on_disk.as_ref().ok_or(ErrorKind::NotFound)?;
        let stat = dir.stat(name)?.ok_or(ErrorKind::NotFound)?;
        if in_full || *has_sidecars {
            Entry { root, dir, path: &path.child(name) }.node(stat)
        } else {
            bare_node(name, stat)
        }
    }
}
