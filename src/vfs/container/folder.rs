//! Listing a folder or a container, under the names that the protocol can carry.

use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::Arc;

use super::Target;
use crate::cbm::FileType;
use crate::vfs::disk::{Dir, Stat};
use crate::vfs::error::{ErrorKind, Result, retry_if_stale};
use crate::vfs::metadata::{HostEntry, listed_node, unversioned_node, versioned_node};
use crate::vfs::names::{Listed, Listing, NameRules};
use crate::vfs::node::{Kind, Node};
use crate::vfs::path::StorePath;
use crate::vfs::resolve::View;

/// A folder's entries at one moment, in the listing's order. Their nodes are read when asked for.
pub(crate) struct Folder {
    path: StorePath,
    rules: &'static NameRules,
    listing: Arc<Listing>,
    /// By listed name: the nodes of what is not a plain entry of the folder on the host.
    known: HashMap<Vec<u8>, Node>,
    on_host: Option<OnHost>,
}

struct OnHost {
    folder: HostEntry,
    dir: Dir,
    has_sidecars: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Item<'a> {
    folder: &'a Folder,
    listed: &'a Listed,
}

fn node_at(view: &View, path: &StorePath) -> Option<Node> {
    Target::locate(view, path).and_then(|target| target.node()).ok()?
}

impl Folder {
    pub(in crate::vfs) fn read(view: &View, target: &Target) -> Result<Self> {
        let (listing, known) = Default::default();
        let mut folder =
            Self { path: target.typed.clone(), rules: view.rules, listing, known, on_host: None };
        if target.has_container() {
            folder.read_container(target)?;
        } else if target.is(Kind::Folder) {
            folder.read_host(view, target)?;
        } else if target.stat.is_some() {
            return Err(ErrorKind::NotAFolder.into());
        } else if !target.is_top {
            return Err(ErrorKind::NotFound.into());
        }
        if folder.path.is_root() && view.scope.is_root() && !view.account.shares.is_empty() {
            folder.add_shares(view);
        }
        Ok(folder)
    }

    fn read_container(&mut self, target: &Target) -> Result<()> {
        let (node, container) = target.open_container()?;
        for (shown, member) in container.list(&target.inside)? {
            let listed = self.remember(&shown, &member.name.clone(), target.node_of(member, &node));
            Arc::make_mut(&mut self.listing).entries.push(listed);
        }
        Ok(())
    }

    fn read_host(&mut self, view: &View, target: &Target) -> Result<()> {
        let (dir, folder) = (target.parent.child(target.name())?, target.entry());
        self.listing = view.shared.indexes.with(&dir, |index| index.listing(view.rules))?;
        self.on_host = Some(OnHost { has_sidecars: folder.has_sidecars(), folder, dir });
        if view.rules.follows_links && self.listing.has_links {
            Arc::make_mut(&mut self.listing).entries.retain_mut(|entry| {
                if entry.kind == Kind::Link {
                    // A share may have taken the link's name.
                    let is_taken = view.share_named(&entry.shown).is_some();
                    let name =
                        if is_taken { &view.rules.alias(&entry.real)[..] } else { &entry.shown };
                    let Some(node) = node_at(view, &self.path.child(name)) else { return false };
                    entry.kind = node.kind;
                    self.known.insert(entry.shown.to_vec(), node);
                }
                true
            });
        }
        Ok(())
    }

    /// What has a share's name is listed under its alias, unless it is that share's own folder. A
    /// share whose disk is away is still listed.
    fn add_shares(&mut self, view: &View) {
        let locate = |name: &[u8]| Target::locate(view, &self.path.child(name)).ok();
        let entries = &mut Arc::make_mut(&mut self.listing).entries;
        let is_displaced = |entry: &mut Listed| view.share_named(&entry.shown).is_some();
        for mut entry in Vec::from_iter(entries.extract_if(.., is_displaced)) {
            let alias = view.rules.alias(&entry.real);
            let both = locate(&entry.shown).zip(locate(&alias));
            let node = self.known.remove(&entry.shown[..]);
            self.known.extend(node.map(|node| (alias.clone(), node)));
            entry.shown = alias.into();
            if !both.is_some_and(|(share, own)| share.is_same_entry(&own)) {
                Arc::make_mut(&mut self.listing).insert(entry, view.rules);
            }
        }
        for name in view.account.shares.iter().map(|share| share.name.as_bytes()) {
            let node = node_at(view, &self.path.child(name)).unwrap_or_else(Node::unmade_folder);
            let listed = self.remember(&view.rules.in_listed_case(name), name, node);
            Arc::make_mut(&mut self.listing).insert(listed, view.rules);
        }
    }

    fn remember(&mut self, shown: &[u8], real: &[u8], node: Node) -> Listed {
        let listed = Listed { shown: shown.into(), real: real.into(), kind: node.kind };
        self.known.insert(shown.to_vec(), node);
        listed
    }

    pub(crate) fn len(&self) -> usize {
        self.listing.entries.len()
    }

    /// Whether the listing leaves out a recycle bin or the like, which must not be deleted unseen.
    pub(crate) fn hides_files(&self) -> Result<bool> {
        let Some(OnHost { dir, .. }) = &self.on_host else { return Ok(false) };
        Ok(dir.names()?.any(|name| self.rules.hides_files(&name)))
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

    /// If it is listed under an alias: its real name in the listed case, without accents.
    pub(crate) fn unlisted_name(&self) -> Option<Cow<'a, [u8]>> {
        let is_aliased = !self.name().eq_ignore_ascii_case(self.real_name());
        is_aliased.then(|| self.folder.rules.as_typed(self.real_name()))
    }

    /// Whether a pattern takes the listed name or the real one.
    pub(crate) fn matches(&self, pattern: impl Fn(&[u8]) -> bool) -> bool {
        pattern(self.name()) || self.unlisted_name().is_some_and(|real| pattern(&real))
    }

    pub(crate) fn kind(&self) -> Kind {
        self.listed.kind
    }

    pub(crate) fn path(&self) -> Result<StorePath> {
        self.folder.path.join(self.name())
    }

    /// Fails with [`ErrorKind::NotFound`] if the entry has gone since the listing.
    pub(crate) fn node(&self) -> Result<Node> {
        retry_if_stale(|| self.read_node(listed_node))
    }

    /// As [`Self::node`], but `attributes` are not to be used. That often halves the cost.
    pub(crate) fn versioned_outline(&self) -> Result<Node> {
        retry_if_stale(|| self.read_node(versioned_node))
    }

    /// As [`Self::versioned_outline`], but `version` is not to be used either.
    pub(crate) fn outline(&self) -> Result<Node> {
        retry_if_stale(|| self.read_node(|_, name, stat| unversioned_node(name, stat)))
    }

    /// Whether it is an entry of the folder on the host: no followed link, share or container member.
    pub(in crate::vfs) fn is_plain(&self) -> bool {
        !self.folder.known.contains_key(self.name())
    }

    /// Its type, if it lies in a disk image.
    pub(crate) fn type_in_image(&self) -> Option<FileType> {
        self.folder.known.get(self.name())?.attributes.cbm_type
    }

    /// What is there now, and its mode: the cheapest thing to ask.
    pub(crate) fn kind_and_mode(&self) -> Result<(Kind, u32)> {
        match &self.folder.on_host {
            Some(OnHost { dir, has_sidecars: false, .. }) if self.folder.known.is_empty() => {
                let stat = dir.stat(self.real_name())?.ok_or(ErrorKind::NotFound)?;
                Ok((stat.kind.ok_or(ErrorKind::NotFound)?, stat.mode))
            }
            _ => self.outline().map(|node| (node.kind, node.mode)),
        }
    }

    /// `read_plain` is for an entry of a host folder that has no sidecars.
    fn read_node(&self, read_plain: impl Fn(&Dir, &[u8], Stat) -> Result<Node>) -> Result<Node> {
        if let Some(node) = self.folder.known.get(self.name()) {
            return Ok(node.clone());
        }
        let OnHost { folder, dir, has_sidecars } =
            self.folder.on_host.as_ref().ok_or(ErrorKind::NotFound)?;
        let name = self.real_name();
        let stat = dir.stat(name)?.ok_or(ErrorKind::NotFound)?;
        if *has_sidecars { folder.child(dir, name).node(stat) } else { read_plain(dir, name, stat) }
    }
}
