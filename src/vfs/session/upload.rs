//! Writing a whole file. The old content stays until the new is complete.

use std::io::Read;

use super::{Existing, Parents, Session};
use crate::vfs::change::Action;
use crate::vfs::commit::{
    Claim, Draft, Effect, Locked, OnReplace, Operation, Outcome, Plan, WholeFile,
};
use crate::vfs::container::Target;
use crate::vfs::error::{ErrorKind, Result};
use crate::vfs::node::{Kind, Metadata};
use crate::vfs::path::StorePath;

/// A larger draft is flushed before its path is locked, so that the lock is held briefly.
const FLUSH_EARLY_ABOVE: u64 = 1 << 20;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct UploadOptions {
    /// The length that the client announced, so that what cannot fit is refused at once.
    pub(crate) size: Option<u64>,
    pub(crate) existing: Existing,
    pub(crate) parents: Parents,
    /// Keeps the attributes of the file that is replaced. Its mode is kept in any case.
    pub(crate) inherit: bool,
}

impl UploadOptions {
    pub(super) fn check(self, target: &Target) -> Result<()> {
        self.parents.check(target)?;
        match target.kind()? {
            _ if self.existing == Existing::Trash => target.check_not_top(),
            Some(Kind::Folder) => Err(ErrorKind::IsAFolder.into()),
            kind => self.existing.check(kind.is_some()),
        }
    }

    pub(super) fn effect(self) -> Effect {
        if self.existing == Existing::Trash { Effect::Name } else { Effect::Content }
    }

    pub(super) fn on_replace(self) -> OnReplace {
        if self.existing == Existing::Trash { OnReplace::Trash } else { OnReplace::Version }
    }
}

/// A file on its way in. Nothing shows before it is committed, and dropping it discards it.
pub(crate) struct Upload {
    pub(super) session: Session,
    pub(super) path: StorePath,
    pub(super) draft: Draft,
    options: UploadOptions,
    on_replace: OnReplace,
}

impl Session {
    /// Starts an upload. All that can be checked now is, and is checked again at the commit.
    pub(crate) fn upload(&self, path: &StorePath, options: UploadOptions) -> Result<Upload> {
        let target = self.committer.preview(Claim::new(path, options.effect()))?;
        options.check(&target)?;
        let change = self.view().begin_change(&target);
        let (session, path, draft) =
            (self.clone(), path.clone(), Draft::new(&target, options.size)?);
        change.finish();
        Ok(Upload { session, path, draft, options, on_replace: options.on_replace() })
    }

    /// A short upload in one call, under one lock.
    pub(crate) fn write(
        &self,
        path: &StorePath,
        data: &[u8],
        options: UploadOptions,
        metadata: Metadata,
    ) -> Result<Outcome> {
        let receipt =
            self.committer.commit([Claim::new(path, options.effect()).small()], |[at]| {
                options.check(&at)?;
                let mut draft = Draft::new(&at, options.size)?;
                draft.write_at(data, 0)?;
                let (inherit, on_replace) = (options.inherit, options.on_replace());
                Ok(plan_to_write(at, WholeFile { draft, metadata, inherit, on_replace }))
            });
        receipt?.outcome()
    }
}

fn plan_to_write(at: Locked, file: WholeFile) -> Plan<'static> {
    let action = Action::Wrote { bytes: file.draft.len() };
    Plan::new(at, Operation::Write(file), action)
}

impl Upload {
    pub(crate) fn len(&self) -> u64 {
        self.draft.len()
    }

    /// Sends the file that is replaced to the trash, as a move or copy does.
    pub(crate) fn trashing_old(self) -> Self {
        Self { on_replace: OnReplace::Trash, ..self }
    }

    /// Adds to the end.
    pub(crate) fn write(&mut self, data: &[u8]) -> Result<()> {
        self.draft.write_at(data, self.len())
    }

    /// A gap before `offset` reads as zeros.
    pub(crate) fn write_at(&mut self, data: &[u8], offset: u64) -> Result<()> {
        self.draft.write_at(data, offset)
    }

    /// Adds exactly `length` bytes from where a file stands; the kernel copies them if it can.
    pub(crate) fn append_from(&mut self, source: impl Read, length: u64) -> Result<()> {
        self.draft.copy_at(source, length, self.len())
    }

    /// Reads back what has been written.
    pub(crate) fn read_at(&self, buffer: &mut [u8], offset: u64) -> Result<usize> {
        self.draft.read_at(buffer, offset)
    }

    pub(crate) fn commit(self, metadata: Metadata) -> Result<Outcome> {
        let Self { session, path, draft, options, on_replace } = self;
        if draft.len() > FLUSH_EARLY_ABOVE {
            draft.flush_early()?;
        }
        let receipt = session.committer.commit([Claim::new(&path, options.effect())], |[at]| {
            options.check(&at)?;
            Ok(plan_to_write(
                at,
                WholeFile { draft, metadata, inherit: options.inherit, on_replace },
            ))
        });
        receipt?.outcome()
    }
}
