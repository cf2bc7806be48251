//! What a verb asks `commit` to do, and what it gets back.

use super::{Draft, Locked, Part};
use crate::vfs::change::Action;
use crate::vfs::container::{Edited, Editor};
use crate::vfs::error::{ErrorKind, Result};
use crate::vfs::node::{Metadata, Node};
use crate::vfs::path::StorePath;
use crate::vfs::trash::StoredItem;

/// One operation on a locked path, and how it is reported.
#[derive(Default)]
pub(crate) struct Plan<'a> {
    pub(super) step: Option<(Locked, Operation<'a>)>,
    pub(super) reports: Vec<(Action, StorePath)>,
}

impl<'a> Plan<'a> {
    pub(crate) fn new(at: Locked, operation: Operation<'a>, action: Action) -> Self {
        let path = at.typed.clone();
        Self::unreported(at, operation).reporting([(action, path)])
    }

    pub(crate) fn unreported(at: Locked, operation: Operation<'a>) -> Self {
        Self { step: Some((at, operation)), reports: Vec::new() }
    }

    /// A chunk is reported only where it is the whole file. Other chunks are when they are joined.
    pub(crate) fn for_chunk(at: Locked, id: u64, draft: Draft) -> Self {
        let report = (Action::Wrote { bytes: draft.len() }, at.typed.clone());
        let report = at.is_in_container().then_some(report);
        Self::unreported(at, Operation::AddChunk { id, draft }).reporting(report)
    }

    pub(crate) fn reporting(self, reports: impl IntoIterator<Item = (Action, StorePath)>) -> Self {
        Self { reports: reports.into_iter().collect(), ..self }
    }
}

/// Each works on the host and, as far as the format allows, inside a container. Missing folders
/// above the path are made.
pub(crate) enum Operation<'a> {
    /// Changes nothing, and tells what is there.
    Keep,
    Write(WholeFile),
    WritePart(Part<'a>),
    AddChunk {
        id: u64,
        draft: Draft,
    },
    /// Writes the file that the waiting chunks make up, and ends their set.
    JoinChunks {
        file: WholeFile,
        waiting_bytes: u64,
    },
    /// A file or link of that name goes to the trash.
    MakeFolder(Metadata),
    MakeLink {
        text: &'a [u8],
        metadata: Metadata,
        on_replace: OnReplace,
    },
    SetMetadata(Metadata),
    /// Gives the entry another spelling of its name.
    Respell(&'a [u8]),
    Remove {
        only_if_empty: bool,
    },
    Move {
        from: Locked,
    },
    Copy {
        from: Locked,
        shallow: bool,
    },
    Restore(StoredItem),
    /// Replaces the container that holds the path, or is at it.
    SaveContainer(ContainerEdit),
}

impl Operation<'_> {
    pub(super) fn source(&self) -> Option<&Locked> {
        match self {
            Self::Move { from, .. } | Self::Copy { from, .. } => Some(from),
            _ => None,
        }
    }
}

pub(crate) struct WholeFile {
    pub(crate) draft: Draft,
    pub(crate) metadata: Metadata,
    /// Keeps the attributes of the file that is replaced. Its mode is kept in any case.
    pub(crate) inherit: bool,
    pub(crate) on_replace: OnReplace,
}

impl WholeFile {
    /// New content for what stays the same file.
    pub(super) fn rewritten(draft: Draft, on_replace: OnReplace) -> Self {
        Self { draft, metadata: Metadata::default(), inherit: true, on_replace }
    }
}

/// A container that has been changed in memory.
pub(crate) struct ContainerEdit {
    /// Of the container's file, as it was read.
    pub(crate) node: Node,
    pub(crate) editor: Box<dyn Editor>,
    pub(crate) edited: Edited,
}

/// What becomes of an entry that is replaced or removed, as far as the policy keeps anything.
#[derive(Clone, Copy, Eq, PartialEq)]
pub(crate) enum OnReplace {
    Drop,
    /// It is kept as a version, unless one was in the last ten minutes.
    Version,
    /// It is kept as a version, whatever the policy and the last ten minutes say.
    AlwaysVersion,
    Trash,
}

#[derive(Default)]
pub(crate) struct Receipt {
    /// What is at the path now.
    pub(crate) node: Option<Node>,
    pub(crate) created: bool,
    /// The id under which the trash keeps what was removed.
    pub(crate) trash_id: Option<String>,
}

/// What a change left at its path.
#[derive(Clone, Debug)]
pub(crate) struct Outcome {
    pub(crate) node: Node,
    /// Whether nothing was there before.
    pub(crate) created: bool,
}

impl Receipt {
    pub(super) fn of(node: Node) -> Self {
        Self { node: Some(node), ..Self::default() }
    }

    pub(crate) fn outcome(self) -> Result<Outcome> {
        Ok(Outcome { node: self.node.ok_or(ErrorKind::NotFound)?, created: self.created })
    }
}
