//! What a path stands for, whether it ends on the host or inside a container.

use std::ops::Deref;

use super::{Container, Member, Reader, Source, format_of, write_protected};
use crate::cbm::geos;
use crate::vfs::disk::Stat;
use crate::vfs::error::{Error, ErrorKind, IfExists, Result};
use crate::vfs::names::fold;
use crate::vfs::node::{Kind, Node, is_archive_name};
use crate::vfs::path::StorePath;
use crate::vfs::resolve::{FollowLinks, ResolvedPath, View};

#[derive(Clone)]
pub(crate) struct Target {
    /// As the client gave it.
    pub(crate) typed: StorePath,
    pub(crate) resolved: ResolvedPath,
    /// Whether a GEOS program reads without its icon. A copy or a change needs all of it.
    pub(super) loads_programs: bool,
}

impl Deref for Target {
    type Target = ResolvedPath;

    fn deref(&self) -> &ResolvedPath {
        &self.resolved
    }
}

impl Target {
    pub(crate) fn new(typed: &StorePath, resolved: ResolvedPath) -> Result<Self> {
        let target = Self { typed: typed.clone(), resolved, loads_programs: false };
        if target.is_in_container() && !target.has_container() {
            return Err(ErrorKind::NotAFolder.into());
        }
        Ok(target)
    }

    /// For reading.
    pub(crate) fn locate(view: &View, path: &StorePath) -> Result<Self> {
        Self::new(path, view.resolve(path, FollowLinks::AsListed)?)
    }

    /// For a client's own read. One that asks for `NAME.CVT` wants all of a GEOS file.
    pub(crate) fn for_client(self) -> Self {
        let wants_convert = self.typed.name().and_then(geos::strip_suffix).is_some();
        Self { loads_programs: self.rules.loads_programs && !wants_convert, ..self }
    }

    pub(super) fn node_of(&self, member: Member, container: &Node) -> Node {
        if self.loads_programs { member.into_program() } else { member }.node(container)
    }

    pub(crate) fn is_in_container(&self) -> bool {
        !self.inside.is_root()
    }

    /// Whether the entry on the host is a container.
    pub(super) fn has_container(&self) -> bool {
        self.is(Kind::File) && format_of(self.name()).is_some()
    }

    /// The container that is the entry on the host, and its node.
    pub(crate) fn open_container(&self) -> Result<(Node, Box<dyn Container>)> {
        let (node, source) = Source::on_host(self)?;
        Ok((node, source.into_container()?))
    }

    /// Whether the entry on the host is a ZIP or T64 archive, going by its name.
    pub(crate) fn has_archive(&self) -> bool {
        self.is(Kind::File) && is_archive_name(self.name())
    }

    pub(super) fn is_in_archive(&self) -> bool {
        self.is_in_container() && self.has_archive()
    }

    pub(crate) fn check_not_in_archive(&self) -> Result<()> {
        if self.is_in_archive() {
            // A file that only has an archive's name gets the error that says so.
            self.open_container()?;
            return Err(write_protected());
        }
        Ok(())
    }

    /// From the volume's top, and on into the container.
    pub(crate) fn full_path(&self) -> StorePath {
        self.path.descendant(&self.inside)
    }

    /// What the host says of the entry itself, which it cannot of a container's member.
    pub(crate) fn own_stat(&self) -> Option<Stat> {
        self.stat.filter(|_| !self.is_in_container())
    }

    pub(crate) fn node(&self) -> Result<Option<Node>> {
        match self.stat {
            Some(_) if self.is_in_container() => {
                let Some((node, container)) = self.open_container().if_exists()? else {
                    return Ok(None);
                };
                Ok(container.find(&self.inside)?.map(|member| self.node_of(member, &node)))
            }
            Some(stat) => self.entry().node(stat).map(Some),
            None => Ok(self.is_top.then(Node::unmade_folder)),
        }
    }

    /// What is there, without the cost of reading its metadata.
    pub(crate) fn kind(&self) -> Result<Option<Kind>> {
        match self.own_stat() {
            Some(stat) => Ok(stat.kind),
            None => Ok(self.node()?.map(|node| node.kind)),
        }
    }

    /// A link reads as its target's text.
    pub(crate) fn open(&self) -> Result<Reader> {
        if self.is_in_container() {
            let (node, container) = self.open_container()?;
            let (member, bytes) = container.read(&self.inside)?;
            let start = if self.loads_programs { member.program_start.min(bytes.len()) } else { 0 };
            Ok(Reader::of_bytes(self.node_of(member, &node), bytes.slice(start..)))
        } else if self.is_top || self.is(Kind::Folder) {
            Err(ErrorKind::IsAFolder.into())
        } else if self.found()?.is(Kind::Link) {
            let text = self.parent.read_link(self.name())?;
            let node = Node { size: text.len() as u64, ..self.entry().node(self.found()?)? };
            Ok(Reader::of_bytes(node, text))
        } else {
            let entry = self.entry();
            let (file, stat) = entry.open_file()?;
            Ok(Reader::of_file(entry.node_of(Some(&file), stat)?, file))
        }
    }

    /// The check that refuses a file too large to be stored here.
    pub(crate) fn size_check(&self) -> fn(u64) -> Result<()> {
        let format = format_of(self.name()).filter(|_| self.is_in_container());
        format.map_or(|_| Ok(()), |format| format.check_fits)
    }

    pub(crate) fn check_not_top(&self) -> Result<()> {
        if self.is_top {
            return Err(Error::denied("a top folder cannot be moved or deleted"));
        }
        Ok(())
    }

    /// Whether this name would be another spelling of the entry's own, and could be stored.
    pub(crate) fn can_respell_as(&self, name: &[u8]) -> bool {
        !self.is_in_container() && fold(name) == fold(self.name())
    }

    /// Whether `other` lies in this folder, or in this container.
    pub(crate) fn holds(&self, other: &Self) -> Result<bool> {
        Ok(self.contains(other)? || self.is_same_entry(other) && other.is_in_container())
    }

    pub(crate) fn relation_to(&self, other: &Self) -> Result<Relation> {
        if self.contains(other)? || other.contains(self)? {
            return Ok(Relation::Nested);
        }
        if !self.is_same_entry(other) {
            return Ok(Relation::Apart);
        }
        if !self.is_in_container() || !other.is_in_container() {
            return Ok(if self.inside == other.inside { Relation::Same } else { Relation::Nested });
        }
        let (_, container) = self.open_container()?;
        let (ours, theirs) =
            (container.real_names(&self.inside)?, container.real_names(&other.inside)?);
        let folder = |names: &[Vec<u8>]| names.split_last().map(|(_, folder)| folder.to_vec());
        Ok(if ours == theirs {
            Relation::Same
        } else if ours.starts_with(&theirs) || theirs.starts_with(&ours) {
            Relation::Nested
        } else if folder(&ours) == folder(&theirs) {
            Relation::SiblingMembers
        } else {
            Relation::Apart
        })
    }
}

/// How two targets lie to each other.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Relation {
    Same,
    /// One lies inside the other.
    Nested,
    /// In one folder of one container.
    SiblingMembers,
    Apart,
}
