//! ZIP archives. A path that goes on below a member is handed to that member's own format.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use bytes::Bytes;

use super::{Container, Format, Member, Source, format_of, write_protected};
use crate::vfs::error::{ErrorKind, IfExists, Result};
use crate::vfs::node::{Kind, is_zip_name};
use crate::vfs::path::StorePath;
use crate::vfs::zip::{Child, FolderId, PackedFile, Tree};

pub(super) const FORMAT: Format = Format {
    has_name: is_zip_name,
    open: |source| Ok(Box::new(Zip { tree: source.zip_tree()?, source })),
    check_fits: |_| Err(write_protected()),
};

struct Zip {
    source: Source,
    tree: Arc<Tree>,
}

/// The last entry of the archive itself on a path.
struct Reached<'a> {
    real_names: Vec<&'a [u8]>,
    child: Child,
    /// What the path has below it.
    rest: StorePath,
}

impl Reached<'_> {
    fn name(&self) -> &[u8] {
        self.real_names.last().copied().unwrap_or_default()
    }

    /// The file that the path goes on into, if it does.
    fn outer_file(&self) -> Option<PackedFile> {
        match self.child {
            Child::File(file) if !self.rest.is_root() => Some(file),
            _ => None,
        }
    }

    /// A member of the container that this entry is.
    fn adopt(&self, inner: Member) -> Member {
        Member { is_locked: true, revision: hash((self.child, inner.revision)), ..inner }
    }
}

impl Zip {
    /// Stops at a file, or before a name that is missing.
    fn walk(&self, path: &StorePath) -> Reached<'_> {
        let (mut names, mut real_names) = (path.names().peekable(), Vec::new());
        let mut child = Child::Folder(FolderId::TOP);
        while let (Child::Folder(folder), Some(typed)) = (child, names.peek())
            && let Some((real, found)) = self.tree.find(folder, typed, self.source.rules)
        {
            real_names.push(real);
            child = found;
            names.next();
        }
        Reached { real_names, child, rest: StorePath::of_real_names(names) }
    }

    /// As [`Self::walk`], but a missing name is an error.
    fn reach(&self, path: &StorePath) -> Result<Reached<'_>> {
        let reached = self.walk(path);
        let is_missing = reached.child.kind() == Kind::Folder && !reached.rest.is_root();
        if is_missing { Err(ErrorKind::NotFound.into()) } else { Ok(reached) }
    }

    fn source_of(&self, reached: &Reached<'_>, file: PackedFile) -> Result<Source> {
        format_of(reached.name()).ok_or(ErrorKind::NotAFolder)?;
        self.source.nested(reached.name(), file)
    }

    fn enter(&self, reached: &Reached<'_>, file: PackedFile) -> Result<Box<dyn Container>> {
        self.source_of(reached, file)?.into_container()
    }
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

fn member(name: &[u8], child: Child) -> Member {
    let size = if let Child::File(file) = child { file.size() } else { 0 };
    let plain = Member::new(name.to_vec(), child.kind(), size, None);
    Member { is_locked: true, may_nest: true, revision: hash(child), ..plain }
}

impl Container for Zip {
    fn list(&self, folder: &StorePath) -> Result<Vec<(Vec<u8>, Member)>> {
        let at = self.reach(folder)?;
        Ok(match at.child {
            Child::Folder(folder) => {
                let children = self.tree.list(folder, self.source.rules).into_iter();
                children
                    .map(|(name, child)| (name.shown.to_vec(), member(&name.real, child)))
                    .collect()
            }
            Child::File(file) => {
                let members = self.enter(&at, file)?.list(&at.rest)?.into_iter();
                members.map(|(shown, inner)| (shown, at.adopt(inner))).collect()
            }
        })
    }

    fn find(&self, path: &StorePath) -> Result<Option<Member>> {
        let Some(at) = self.reach(path).if_exists()? else { return Ok(None) };
        Ok(match at.outer_file() {
            Some(file) => self.enter(&at, file)?.find(&at.rest)?.map(|inner| at.adopt(inner)),
            None => Some(member(at.name(), at.child)),
        })
    }

    fn read(&self, path: &StorePath) -> Result<(Member, Bytes)> {
        let at = self.reach(path)?;
        let Child::File(file) = at.child else { return Err(ErrorKind::IsAFolder.into()) };
        if at.rest.is_root() {
            return Ok((member(at.name(), at.child), self.source.unpack(file)?));
        }
        let (inner, data) = self.enter(&at, file)?.read(&at.rest)?;
        Ok((at.adopt(inner), data))
    }

    fn real_names(&self, path: &StorePath) -> Result<Vec<Vec<u8>>> {
        let at = self.walk(path);
        let rest = match at.outer_file() {
            Some(file) => self.enter(&at, file)?.real_names(&at.rest)?,
            None => at.rest.names().map(Vec::from).collect(),
        };
        Ok(at.real_names.into_iter().map(Vec::from).chain(rest).collect())
    }

    fn nested(&self, path: &StorePath) -> Result<Option<(Source, StorePath)>> {
        let at = self.reach(path)?;
        match at.child {
            Child::File(file) if format_of(at.name()).is_some() => {
                Ok(Some((self.source_of(&at, file)?, at.rest)))
            }
            _ => Ok(None),
        }
    }
}
