//! The exports as one request may see them.

use std::sync::Arc;

use quayside_replay::reply::Failure;

use super::fault::{Fault, Result};
use crate::config::Config;
use crate::config::replay::Export;
use crate::vfs::{Session, StorePath};

pub(super) struct Exports {
    pub(super) config: Arc<Config>,
    pub(super) home: Session,
    /// Whether the client calls itself a ReplayTV.
    pub(super) is_replay: bool,
    pub(super) was_encrypted: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Need {
    Read,
    Write,
}

/// A path in an export.
pub(super) struct Spot<'a> {
    pub(super) export: &'a Export,
    /// Confined to the export.
    pub(super) session: Session,
    pub(super) path: StorePath,
}

impl Spot<'_> {
    pub(super) fn seen_from_home(&self) -> Result<StorePath> {
        Ok(self.export.folder.concat(&self.path)?)
    }
}

/// Whether the name stands for the top, above all exports.
pub(super) fn is_top(name: &[u8]) -> bool {
    StorePath::parse(name).is_ok_and(|path| path.is_root())
}

impl Exports {
    pub(super) fn visible(&self) -> impl Iterator<Item = &Export> {
        self.config.replay.exports.0.iter().filter(|export| export.visible || self.is_replay)
    }

    /// A path that could end in an unknown argument is taken for a path only if it exists.
    pub(super) fn check_unambiguous(&self, name: &[u8]) -> Result<()> {
        match self.locate(name, Need::Read).and_then(|spot| Ok(spot.session.stat(&spot.path)?)) {
            Err(fault) if fault.failure == Failure::NoSuchFile => {
                Err(Fault::new(Failure::Other, "an unknown argument, or a name that needs quotes"))
            }
            outcome => outcome.map(drop),
        }
    }

    pub(super) fn locate(&self, name: &[u8], need: Need) -> Result<Spot<'_>> {
        let whole = StorePath::parse(name)?;
        let mut names = whole.names();
        let first =
            names.next().ok_or_else(|| Fault::new(Failure::Other, "that needs an export"))?;
        let export =
            self.visible().find(|export| export.name.as_bytes().eq_ignore_ascii_case(first));
        let export = export.ok_or_else(|| Fault::new(Failure::NoSuchFile, "no such export"))?;
        if export.encrypted && !self.was_encrypted {
            return Err(Fault::new(Failure::Denied, "this export takes encrypted queries only"));
        }
        if need == Need::Write && !export.writable {
            return Err(Fault::new(Failure::Denied, "this export is read-only"));
        }
        Ok(Spot {
            export,
            session: self.home.within(&export.folder)?,
            path: StorePath::from_names(names)?,
        })
    }
}
