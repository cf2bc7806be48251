//! Walks the export and finds its videos. It opens no file.

use std::collections::{HashMap, HashSet, VecDeque};

use super::file_kind::FileKind;
use crate::vfs::{Folder, Item, Kind, Result, Session, StorePath, name_as_text};

const MAX_SHOWS: usize = 10_000;
const MAX_FOLDERS: usize = 10_000;
/// How many folders deep below the export a video may lie.
const MAX_DEPTH: usize = 16;

/// A file or folder at one moment.
#[derive(Clone, PartialEq)]
pub(super) struct ListedEntry {
    pub(super) path: StorePath,
    pub(super) version: u64,
}

/// A video as its folder listed it.
#[derive(PartialEq)]
pub(super) struct Listing {
    pub(super) video: ListedEntry,
    pub(super) index: Option<ListedEntry>,
    /// Its name on the disk, without the extension.
    pub(super) stem: Vec<u8>,
    /// Its folder's path for people to read; empty at the top.
    pub(super) folder_name: String,
}

/// What a walk has found.
#[derive(Default)]
pub(super) struct Scan {
    /// Folder by folder, the shallowest first.
    pub(super) found: Vec<Listing>,
    /// Why something is missing from that, for the log.
    pub(super) omission: Option<String>,
    /// Folders that are yet to be read, with their paths for people.
    waiting: VecDeque<(StorePath, String)>,
    /// The versions of all folders that were met. A link may lead to one again, even in a loop.
    met: HashSet<u64>,
}

impl Scan {
    /// What cannot be read below the top is passed over, so that one bad folder does not hide the rest.
    pub(super) fn of(export: &Session) -> Result<Self> {
        let (mut scan, top) = (Self::default(), StorePath::default());
        scan.met.insert(export.stat(&top)?.version);
        scan.read(&export.list(&top)?, "");
        while let Some((path, name)) = scan.waiting.pop_front() {
            match export.list(&path) {
                Ok(folder) => scan.read(&folder, &name),
                Err(error) => scan.omission = Some(format!("{path}: {error}")),
            }
        }
        Ok(scan)
    }

    fn read(&mut self, folder: &Folder, folder_name: &str) {
        let files = |wanted| {
            folder.items().filter(|item| item.kind() == Kind::File).filter_map(move |item| {
                let (stem, kind) = FileKind::split(item.real_name())?;
                (kind == wanted).then_some((stem, item))
            })
        };
        let indexes: HashMap<_, _> = files(FileKind::Index).collect();
        for (stem, item) in files(FileKind::Video) {
            if self.found.len() == MAX_SHOWS {
                self.omission = Some(format!("all but {MAX_SHOWS} shows"));
                self.waiting.clear();
                return;
            }
            self.found.extend(listed(&item).map(|video| Listing {
                video,
                index: indexes.get(stem).and_then(listed),
                stem: stem.to_vec(),
                folder_name: folder_name.to_owned(),
            }));
        }
        for item in folder
            .items()
            .filter(|item| item.kind() == Kind::Folder && !is_hidden(item.real_name()))
        {
            let Some(ListedEntry { path, version }) = listed(&item) else { continue };
            if self.met.len() > MAX_FOLDERS || path.names().count() > MAX_DEPTH {
                self.omission = Some(format!("{path}: the folders are too many or too deep"));
                return;
            }
            if self.met.insert(version) {
                let separator = if folder_name.is_empty() { "" } else { "/" };
                let name = [folder_name, separator, &name_as_text(item.real_name())].concat();
                self.waiting.push_back((path, name));
            }
        }
    }
}

/// The store leaves out the recycle bins and snapshots that it knows. Others start with a dot.
fn is_hidden(folder: &[u8]) -> bool {
    folder.starts_with(b".")
}

fn listed(item: &Item<'_>) -> Option<ListedEntry> {
    Some(ListedEntry { path: item.path().ok()?, version: item.versioned_outline().ok()?.version })
}
