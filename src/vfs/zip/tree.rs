//! An archive's entries as a tree of folders. It lies in two blocks of memory, whatever its shape,
//! so that a folder costs no more than a file.

use std::borrow::Cow;
use std::collections::HashMap;
use std::ops::Range;

use parking_lot::Mutex;

use super::format::{self, Entry, MAX_ENTRIES, PackedFile};
use crate::vfs::cache::FolderIndex;
use crate::vfs::error::Result;
use crate::vfs::names::{Index, Listed, NameRules, check_uncrowded};
use crate::vfs::node::Kind;
use crate::vfs::path::MAX_NAME_BYTES;

/// Roughly what the tree, an index and a few protocols' listings take, apart from the names.
const BYTES_PER_ENTRY: usize = 320;
const COPIES_OF_A_NAME: usize = 4;
/// An index takes over a kilobyte even for one name.
const MAX_INDEXES: usize = 256;

#[derive(Clone, Copy, Eq, Hash, Ord, PartialEq, PartialOrd)]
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
    /// Sorted by folder, and then by name.
    entries: Vec<TreeEntry>,
    names: Vec<u8>,
    /// Of the folders that have been looked into lately.
    indexes: Mutex<HashMap<FolderId, Index>>,
}

struct TreeEntry {
    folder: FolderId,
    /// In [`Tree::names`].
    name: Range<usize>,
    child: Child,
}

impl Tree {
    pub(super) fn new(entries: &[Entry]) -> Result<Self> {
        let mut sorted = Vec::from_iter(Builder::of(entries)?.0);
        sorted.sort_unstable_by(|one, other| one.0.cmp(&other.0));
        let mut names = Vec::with_capacity(sorted.iter().map(|((_, name), _)| name.len()).sum());
        let entry = |((folder, name), child): ((FolderId, Cow<'_, str>), Child)| {
            names.extend_from_slice(name.as_bytes());
            TreeEntry { folder, name: names.len() - name.len()..names.len(), child }
        };
        let entries = sorted.into_iter().map(entry).collect();
        let tree = Self { entries, names, indexes: Mutex::default() };
        for siblings in tree.entries.chunk_by(|one, other| one.folder == other.folder) {
            check_uncrowded(siblings.iter().map(|entry| tree.name(entry)))?;
        }
        Ok(tree)
    }

    /// About how much memory it takes once it has been listed.
    pub(super) fn bytes(&self) -> usize {
        self.entries.len() * BYTES_PER_ENTRY + self.names.len() * COPIES_OF_A_NAME
    }

    /// What a client means by `typed`, and its real name.
    pub(crate) fn find(
        &self,
        folder: FolderId,
        typed: &[u8],
        rules: &NameRules,
    ) -> Option<(&[u8], Child)> {
        let real = self.with_index(folder, |index| index.find(typed, rules))?;
        self.named(self.children(folder), &real)
    }

    pub(crate) fn list(&self, folder: FolderId, rules: &NameRules) -> Vec<(Listed, Child)> {
        let listing = self.with_index(folder, |index| index.listing(rules));
        let children = self.children(folder);
        let with_child = |it: &Listed| Some((it.clone(), self.named(children, &it.real)?.1));
        listing.entries.iter().filter_map(with_child).collect()
    }

    fn name(&self, entry: &TreeEntry) -> &[u8] {
        &self.names[entry.name.clone()]
    }

    fn children(&self, folder: FolderId) -> &[TreeEntry] {
        let rest = &self.entries[self.entries.partition_point(|entry| entry.folder < folder)..];
        &rest[..rest.partition_point(|entry| entry.folder == folder)]
    }

    fn named(&self, siblings: &[TreeEntry], real: &[u8]) -> Option<(&[u8], Child)> {
        let entry = &siblings[siblings.binary_search_by(|it| self.name(it).cmp(real)).ok()?];
        Some((self.name(entry), entry.child))
    }

    fn with_index<T>(&self, folder: FolderId, read: impl FnOnce(&mut Index) -> T) -> T {
        let mut indexes = self.indexes.lock();
        if indexes.len() >= MAX_INDEXES {
            // Small ones are quickly made again, and few can be large.
            indexes.retain(|_, index| index.len() > MAX_ENTRIES / (MAX_INDEXES / 2));
        }
        let name = |entry: &TreeEntry| (self.name(entry).to_vec(), Some(entry.child.kind()));
        read(
            indexes
                .entry(folder)
                .or_insert_with(|| Index::new(self.children(folder).iter().map(name))),
        )
    }
}

/// The children by folder and name, while they are gathered.
#[derive(Default)]
struct Builder<'a>(HashMap<(FolderId, Cow<'a, str>), Child>);

impl<'a> Builder<'a> {
    /// A file whose name a folder or an earlier file has becomes `name~2`, `name~3` and so on.
    fn of(entries: &'a [Entry]) -> Result<Self> {
        let (mut tree, mut files) = (Self::default(), Vec::new());
        for Entry { path, file } in entries {
            let mut names = path.split('/').map(|name| cut(name, MAX_NAME_BYTES));
            let file = file.and_then(|file| Some((names.next_back()?, Child::File(file))));
            let folder = names.try_fold(FolderId::TOP, |above, name| tree.folder(above, name))?;
            files.extend(file.map(|(name, file)| (folder, name, file)));
        }
        let mut namesakes = Vec::new();
        for (folder, name, file) in files {
            if !tree.add(folder, name.into(), file)? {
                namesakes.push((folder, name, file));
            }
        }
        // One count for all long names of a folder, since cutting them may make them equal.
        let mut numbers = HashMap::new();
        for (folder, name, file) in namesakes {
            let number = numbers.entry((folder, cut(name, MAX_NAME_BYTES / 2))).or_insert(2);
            while !tree.add(folder, numbered(name, *number).into(), file)? {
                *number += 1;
            }
            *number += 1;
        }
        Ok(tree)
    }

    /// Makes it if it is missing. No file has been added yet.
    fn folder(&mut self, above: FolderId, name: &'a str) -> Result<FolderId> {
        if let Some(&Child::Folder(known)) = self.0.get(&(above, name.into())) {
            return Ok(known);
        }
        let new = FolderId(self.0.len() + 1);
        self.add(above, name.into(), Child::Folder(new)).map(|_| new)
    }

    /// Returns whether the name was free.
    fn add(&mut self, folder: FolderId, name: Cow<'a, str>, child: Child) -> Result<bool> {
        let key = (folder, name);
        if self.0.contains_key(&key) {
            return Ok(false);
        } else if self.0.len() == MAX_ENTRIES {
            return Err(format::Error::TooManyEntries.into());
        }
        self.0.insert(key, child);
        Ok(true)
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
