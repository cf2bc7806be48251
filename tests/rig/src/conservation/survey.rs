//! What the disk holds, read without a gateway.

use std::collections::{HashMap, HashSet};
use std::fs::{self, DirEntry};
use std::path::{Path, PathBuf};

use super::Folders;
use super::content::{self, Number};
use crate::model::paths_below;

#[derive(Default)]
pub(super) struct Survey {
    /// The files in the trees and trashes, each with its contents unless it is torn.
    pub(super) files: Vec<(PathBuf, Option<Vec<Number>>)>,
    /// Which of those files hold each content.
    holders: HashMap<Number, Vec<usize>>,
    /// The names of those files and their folders, in lower case.
    pub(super) names: HashSet<String>,
    /// The contents in `.quayside/versions/`.
    pub(super) versions: HashSet<Number>,
    /// The contents elsewhere in `.quayside/`, where chunks wait.
    pub(super) waiting: HashSet<Number>,
}

/// Nothing, if the folder has gone meanwhile.
pub(super) fn entries(folder: &Path) -> impl Iterator<Item = DirEntry> + use<> {
    fs::read_dir(folder).into_iter().flatten().flatten()
}

pub(super) fn name(entry: DirEntry) -> String {
    entry.file_name().to_string_lossy().into_owned()
}

fn is_temporary(name: &str) -> bool {
    name.starts_with(".quayside-") || name.starts_with("~quayside-")
}

/// Labels and the like have an extension.
fn is_trash_id(name: &str) -> bool {
    !name.contains('.') && !is_temporary(name)
}

pub(super) fn trash_items(folders: &Folders) -> Vec<String> {
    let all = folders.states().into_iter().flat_map(|state| entries(&state.join("trash")));
    let mut ids: Vec<_> = all.map(name).filter(|name| is_trash_id(name)).collect();
    ids.sort();
    ids
}

/// The paths of all drafts, displaced entries and garbage, also inside `.quayside/`.
pub(super) fn temporary_names(folders: &Folders) -> Vec<String> {
    let mut paths = [paths_below(&folders.root), paths_below(&folders.share)].concat();
    paths.retain(|path| path.rsplit('/').next().is_some_and(is_temporary));
    // A kill can leave the note of an entry's metadata, which holds none of its data.
    paths.retain(|path| !path.contains("/.quayside/meta/"));
    paths
}

/// Visits all below `path` that has no hidden name on its way, with the bytes of each file.
fn walk(path: &Path, visit: &mut impl FnMut(&Path, Option<Vec<u8>>)) {
    if !path.is_dir() {
        return fs::read(path).into_iter().for_each(|bytes| visit(path, Some(bytes)));
    }
    visit(path, None);
    for name in entries(path).map(name) {
        if !name.starts_with('.') && !is_temporary(&name) {
            walk(&path.join(name), visit);
        }
    }
}

fn contents_below(path: &Path, found: &mut HashSet<Number>) {
    walk(path, &mut |_, bytes| {
        found.extend(bytes.and_then(|bytes| content::numbers_in(&bytes)).unwrap_or_default());
    });
}

impl Survey {
    pub(super) fn of(folders: &Folders) -> Self {
        let mut survey = Self::default();
        let mut trees = vec![folders.root.clone(), folders.share.clone()];
        // Chunks are read first, since they go only after their file has come.
        for entry in folders.states().iter().flat_map(|state| entries(state)) {
            let path = entry.path();
            match &*name(entry) {
                "trash" => {
                    for name in entries(&path).map(name) {
                        if is_trash_id(&name) {
                            trees.push(path.join(name));
                        } else if !is_temporary(&name) {
                            contents_below(&path.join(name), &mut survey.waiting);
                        }
                    }
                }
                "versions" => contents_below(&path, &mut survey.versions),
                "locks" => {}
                name if is_temporary(name) => {}
                _ => contents_below(&path, &mut survey.waiting),
            }
        }
        for tree in trees {
            walk(&tree, &mut |path, bytes| survey.add(path, bytes));
        }
        survey
    }

    fn add(&mut self, path: &Path, bytes: Option<Vec<u8>>) {
        self.names.extend(path.file_name().map(|name| name.to_string_lossy().to_lowercase()));
        let Some(bytes) = bytes else { return };
        let numbers = content::numbers_in(&bytes);
        for &number in numbers.iter().flatten() {
            self.holders.entry(number).or_default().push(self.files.len());
        }
        self.files.push((path.to_owned(), numbers));
    }

    /// The files in the trees and trashes that hold a content.
    pub(super) fn holders(&self, number: Number) -> Vec<&Path> {
        self.holders.get(&number).into_iter().flatten().map(|&it| &*self.files[it].0).collect()
    }

    pub(super) fn count(&self, number: Number) -> usize {
        self.holders.get(&number).map_or(0, Vec::len)
    }

    pub(super) fn has_anywhere(&self, number: Number) -> bool {
        self.count(number) > 0 || self.versions.contains(&number) || self.waiting.contains(&number)
    }
}
