//! An archive's entries as a tree of folders, with an index of names for each.

use std::collections::{BTreeMap, HashMap};
use std::sync::OnceLock;

use parking_lot::{Mutex, MutexGuard};

use super::format::{self, Entry, MAX_ENTRIES, PackedFile};
use crate::vfs::cache::FolderIndex;
use crate::vfs::error::Result;
use crate::vfs::names::{Index, Listed, NameRules, check_uncrowded};
use crate::vfs::node::Kind;
use crate::vfs::path::MAX_NAME_BYTES;

/// Roughly what the tree, an index and a few protocols' listings take, apart from the names.
const BYTES_PER_ENTRY: usize = 320;
const BYTES_PER_FOLDER: usize = 1024;
const COPIES_OF_A_NAME: usize = 4;

#[derive(Clone, Copy, Eq, Hash, PartialEq)]
pub(crate) struct FolderId(usize);

impl FolderId {
    pub(crate) const TOP: Self = Self(0);
}

#[derive(Clone, Copy, Hash)]
pub(crate) enum Child {
    Folder(FolderId),
    File(PackedFile),
}

impl Child {
    pub(crate) fn kind(&self) -> Kind {
        if matches!(self, Self::Folder(_)) { Kind::Folder } else { Kind::File }
    }
}

pub(crate) struct Tree {
    folders: Vec<Folder>,
    entries: usize,
    name_bytes: usize,
}

#[derive(Default)]
struct Folder {
    children: BTreeMap<Box<[u8]>, Child>,
    index: OnceLock<Mutex<Index>>,
}

impl Tree {
    /// A file whose name a folder or an earlier file has becomes `name~2`, `name~3` and so on.
    pub(super) fn new(entries: &[Entry]) -> Result<Self> {
        let mut tree = Self { folders: vec![Folder::default()], entries: 0, name_bytes: 0 };
        let mut files = Vec::new();
        for Entry { path, file } in entries {
            let mut names = path.split('/').map(|name| cut(name, MAX_NAME_BYTES));
            let file = file.and_then(|file| Some((names.next_back()?, Child::File(file))));
            let folder = names.try_fold(FolderId::TOP, |above, name| tree.folder(above, name))?;
            files.extend(file.map(|(name, file)| (folder, name, file)));
        }
        let mut namesakes = Vec::new();
        for (folder, name, file) in files {
            if !tree.add(folder, name, file)? {
                namesakes.push((folder, name, file));
            }
        }
        // One count for all long names of a folder, since cutting them may make them equal.
        let mut numbers = HashMap::new();
        for (folder, name, file) in namesakes {
            let number = numbers.entry((folder, cut(name, MAX_NAME_BYTES / 2))).or_insert(2);
            while !tree.add(folder, &numbered(name, *number), file)? {
                *number += 1;
            }
            *number += 1;
        }
        let check = |folder: &Folder| check_uncrowded(folder.children.keys().map(|name| &**name));
        tree.folders.iter().try_for_each(check).map(|()| tree)
    }

    /// Makes it if it is missing. No file has been added yet.
    fn folder(&mut self, above: FolderId, name: &str) -> Result<FolderId> {
        if let Some(&Child::Folder(known)) = self.folders[above.0].children.get(name.as_bytes()) {
            return Ok(known);
        }
        let new = FolderId(self.folders.len());
        self.folders.push(Folder::default());
        self.add(above, name, Child::Folder(new)).map(|_| new)
    }

    /// Returns whether the name was free.
    fn add(&mut self, folder: FolderId, name: &str, child: Child) -> Result<bool> {
        let children = &mut self.folders[folder.0].children;
        if children.contains_key(name.as_bytes()) {
            return Ok(false);
        } else if self.entries == MAX_ENTRIES {
            return Err(format::Error::TooManyEntries.into());
        }
        children.insert(name.as_bytes().into(), child);
        self.entries += 1;
        self.name_bytes += name.len();
        Ok(true)
    }

    /// About how much memory it takes once it has been listed.
    pub(super) fn bytes(&self) -> usize {
        self.entries * BYTES_PER_ENTRY
            + self.folders.len() * BYTES_PER_FOLDER
            + self.name_bytes * COPIES_OF_A_NAME
    }

    /// What a client means by `typed`, and its real name.
    pub(crate) fn find(
        &self,
        folder: FolderId,
        typed: &[u8],
        rules: &NameRules,
    ) -> Option<(&[u8], Child)> {
        let folder = &self.folders[folder.0];
        folder.child(&folder.index().find(typed, rules)?)
    }

    pub(crate) fn list(&self, folder: FolderId, rules: &NameRules) -> Vec<(Listed, Child)> {
        let folder = &self.folders[folder.0];
        let listing = folder.index().listing(rules);
        let with_child = |listed: &Listed| Some((listed.clone(), folder.child(&listed.real)?.1));
        listing.entries.iter().filter_map(with_child).collect()
    }
}

impl Folder {
    fn child(&self, real: &[u8]) -> Option<(&[u8], Child)> {
        self.children.get_key_value(real).map(|(name, child)| (&**name, *child))
    }

    fn index(&self) -> MutexGuard<'_, Index> {
        let names = self.children.iter().map(|(name, child)| (name.to_vec(), Some(child.kind())));
        self.index.get_or_init(|| Mutex::new(Index::new(names))).lock()
    }
}

fn cut(name: &str, max_bytes: usize) -> &str {
    &name[..name.floor_char_boundary(max_bytes)]
}

/// The extension stays last, so that a disk image is still one.
fn numbered(name: &str, number: usize) -> String {
    const MAX_EXTENSION_BYTES: usize = 8;
    let dot = name.rfind('.').filter(|&dot| dot > 0 && name.len() - dot <= MAX_EXTENSION_BYTES);
    let (stem, extension) = name.split_at(dot.unwrap_or(name.len()));
    let ending = format!("~{number}{extension}");
    [cut(stem, MAX_NAME_BYTES - ending.len()), &ending].concat()
}
