//! The names in a container of Commodore files without folders. They behave as on a disk.

use std::collections::HashMap;

use super::Member;
use super::image::names::{rules_inside, split_type, to_outer};
use crate::cbm::FileType;
use crate::vfs::cache::FolderIndex;
use crate::vfs::error::{ErrorKind, Result};
use crate::vfs::names::{Index, NameRules, check_uncrowded};
use crate::vfs::node::Kind;
use crate::vfs::path::StorePath;

pub(super) struct FlatDirectory {
    members: Vec<Member>,
    /// By each member's name.
    positions: HashMap<Vec<u8>, usize>,
    rules: NameRules,
}

impl FlatDirectory {
    /// Each file has a name in PETSCII, a type and a size. Repeated names get `~2`, `~3` and so on.
    pub(super) fn new<'a>(
        files: impl IntoIterator<Item = (&'a [u8], FileType, u64)>,
        rules: &NameRules,
    ) -> Self {
        let (mut members, mut positions, mut numbers) = (vec![], HashMap::new(), HashMap::new());
        for (name, file_type, size) in files {
            let plain = to_outer(name);
            let (mut name, number) = (plain.clone(), numbers.entry(plain.clone()).or_insert(1));
            while positions.contains_key(&name) {
                *number += 1;
                name = [&plain, format!("~{number}").as_bytes()].concat();
            }
            positions.insert(name.clone(), members.len());
            members.push(Member::new(name, Kind::File, size, Some(file_type)));
        }
        Self { members, positions, rules: rules_inside(rules) }
    }

    pub(super) fn check_names(&self) -> Result<()> {
        check_uncrowded(self.positions.keys().map(Vec::as_slice))
    }

    pub(super) fn locked(mut self) -> Self {
        self.members.iter_mut().for_each(|member| member.is_locked = true);
        self
    }

    /// In the container's own order.
    pub(super) fn list(&self, folder: &StorePath) -> Result<Vec<(Vec<u8>, Member)>> {
        if !folder.is_root() {
            let is_file = self.find(folder)?.is_some();
            return Err(if is_file { ErrorKind::NotAFolder } else { ErrorKind::NotFound }.into());
        }
        let listing = self.index().listing(&self.rules);
        let shown: HashMap<_, _> =
            listing.entries.iter().map(|it| (&*it.real, &it.shown)).collect();
        let listed = |member: &Member| Some((shown.get(&*member.name)?.to_vec(), member.clone()));
        Ok(self.members.iter().filter_map(listed).collect())
    }

    /// A file and its position. `GAME.PRG` also finds the program `GAME`.
    pub(super) fn find(&self, path: &StorePath) -> Result<Option<(usize, Member)>> {
        let (index, mut names) = (self.index(), path.names());
        let named = |typed: &[u8]| {
            let position = *self.positions.get(&*index.find(typed, &self.rules)?)?;
            Some((position, self.members.get(position)?.clone()))
        };
        let typed = names.next().unwrap_or_default();
        let (stem, file_type) = split_type(typed);
        match named(typed).or_else(|| named(stem).filter(|(_, it)| it.cbm_type == file_type)) {
            Some(_) if names.next().is_some() => Err(ErrorKind::NotAFolder.into()),
            found => Ok(found),
        }
    }

    pub(super) fn real_names(&self, path: &StorePath) -> Vec<Vec<u8>> {
        let mut names = Vec::from_iter(path.names().map(Vec::from));
        if let Some(first) = names.first_mut()
            && let Ok(Some((_, member))) = self.find(&StorePath::default().child(first))
        {
            *first = member.name;
        }
        names
    }

    fn index(&self) -> Index {
        Index::new(self.members.iter().map(|member| (member.name.clone(), Some(Kind::File))))
    }
}
