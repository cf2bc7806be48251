//! Where a path leads if each of its names is spelled as on the disk, and none is a link. That is
//! the usual case, and it can be told without a walk.

use super::Area;
use crate::vfs::disk::{DirectAccess, KnownMount, Wait};
use crate::vfs::names::NameRules;
use crate::vfs::path::StorePath;
use crate::vfs::reserved::{is_reserved, may_spell_state};

pub(crate) struct LiteralPath {
    pub(crate) area: Area,
    /// From the volume's top.
    pub(crate) path: StorePath,
}

/// Whether a file that has exactly this name is the one that a client means by it.
fn means_itself(name: &[u8], rules: &NameRules) -> bool {
    !is_reserved(name) && !rules.may_be_alias(name)
}

/// As [`means_itself`], for a folder.
pub(super) fn means_own_folder(name: &[u8], rules: &NameRules) -> bool {
    means_itself(name, rules) && !may_spell_state(name)
}

impl LiteralPath {
    /// `None` if one of the names needs a closer look.
    pub(super) fn new(area: Area, path: StorePath, rules: &NameRules) -> Option<Self> {
        let mut names = path.names();
        let is_plain = means_itself(names.next_back()?, rules)
            && names.all(|name| means_own_folder(name, rules));
        drop(names);
        is_plain.then_some(Self { area, path })
    }

    pub(crate) fn is_local(&self) -> bool {
        self.mount().is_some_and(|mount| mount.kind.asks_no_server())
    }

    fn mount(&self) -> Option<KnownMount> {
        self.area.volume.mount_of(&self.path)
    }

    /// Reads by paths from the volume's top.
    pub(crate) fn access(&self, wait: Wait) -> Option<DirectAccess<'_>> {
        let volume = &self.area.volume;
        // The state folder is looked at too, and may lie on another mount.
        volume.mount_of(&StorePath::default())?.access(&volume.path, wait)?;
        self.mount()?.access(&volume.path, wait)
    }
}
