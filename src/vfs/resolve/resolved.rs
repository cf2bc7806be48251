//! Where a client's path leads, and what is there.

use std::sync::{Arc, OnceLock};

use super::SharedState;
use crate::vfs::account::Account;
use crate::vfs::disk::{Dir, FileId, Stat};
use crate::vfs::error::{ErrorKind, Result};
use crate::vfs::metadata::HostEntry;
use crate::vfs::mounts::{Filesystem, OpenVolume, Volume};
use crate::vfs::names::{NameRules, fold};
use crate::vfs::node::Kind;
use crate::vfs::path::StorePath;
use crate::vfs::quota::{SpaceReservation, UsageRecord};
use crate::vfs::trash::{Audience, TrashOrigin};

/// A home or a share: what rights, a quota and trash items belong to.
#[derive(Clone)]
pub(crate) struct Area {
    pub(crate) volume: Arc<Volume>,
    pub(crate) base: StorePath,
    pub(crate) is_share: bool,
    pub(super) read_only: bool,
    pub(crate) quota: Option<u64>,
}

impl Area {
    pub(crate) fn is_read_only(&self) -> bool {
        self.read_only || self.volume.policy.read_only
    }

    /// Stands for it in our records.
    pub(crate) fn owner(&self) -> u64 {
        UsageRecord::owner_at(&self.base)
    }
}

/// A resolved path, whether or not something is there. Its handles can only read.
#[derive(Clone)]
pub(crate) struct ResolvedPath {
    pub(crate) shared: Arc<SharedState>,
    pub(crate) account: Arc<Account>,
    pub(crate) rules: &'static NameRules,
    pub(crate) area: Area,
    /// The one that holds `parent`.
    pub(crate) filesystem: Filesystem,
    /// From the volume's top, in real names and through no link.
    pub(crate) path: StorePath,
    /// The deepest folder above it that exists.
    pub(crate) parent: Dir,
    pub(crate) parent_stat: Stat,
    /// How many folders are missing between `parent` and the last name.
    pub(crate) missing: usize,
    /// Whether one of those is the client's to make, rather than part of the home or scope.
    pub(crate) lacks_parent: bool,
    pub(crate) stat: Option<Stat>,
    pub(super) lineage: OnceLock<Vec<FileId>>,
    /// The rest of the client's path, if that goes on below a file.
    pub(crate) inside: StorePath,
    /// The folder that no link on the way could have left.
    pub(crate) fence: StorePath,
    /// Whether this is a home, scope or share itself.
    pub(crate) is_top: bool,
    pub(crate) holds_read_only_share: bool,
    pub(super) has_followed_link: bool,
}

impl ResolvedPath {
    pub(crate) fn volume(&self) -> &OpenVolume {
        &self.filesystem.volume
    }

    pub(crate) fn name(&self) -> &[u8] {
        self.path.name().unwrap_or(b".")
    }

    pub(crate) fn entry(&self) -> HostEntry {
        HostEntry {
            volume: self.volume().clone(),
            dir: self.parent.clone(),
            path: self.path.clone(),
        }
    }

    /// Whether the entry on the host is of this kind.
    pub(crate) fn is(&self, kind: Kind) -> bool {
        self.stat.is_some_and(|stat| stat.is(kind))
    }

    pub(crate) fn found(&self) -> Result<Stat> {
        self.stat.ok_or_else(|| ErrorKind::NotFound.into())
    }

    /// The size of the file or link on the host; else 0.
    pub(crate) fn size(&self) -> u64 {
        self.stat.map_or(0, |stat| stat.size)
    }

    pub(crate) fn parent_id(&self) -> FileId {
        self.parent_stat.id
    }

    /// The path of `parent`.
    pub(crate) fn parent_path(&self) -> StorePath {
        self.path.ancestors().nth(self.missing + 1).unwrap_or_default()
    }

    /// Whether `other` lies somewhere below this folder.
    pub(crate) fn contains(&self, other: &Self) -> Result<bool> {
        let Some(stat) = self.stat.filter(|stat| stat.is(Kind::Folder)) else { return Ok(false) };
        let may_hold_volume = self.volume().id != other.volume().id;
        Ok(other.lineage()?.contains(&stat.id)
            || may_hold_volume && other.volume().lies_in(stat.id))
    }

    /// The folders above it. A walk that has leapt over some has not seen them.
    fn lineage(&self) -> Result<&[FileId]> {
        if let Some(known) = self.lineage.get() {
            return Ok(known);
        }
        let (mut dir, mut ids) =
            (self.volume().dir.clone(), vec![self.volume().id, self.parent_id()]);
        for name in self.parent_path().parent().names() {
            dir = dir.child(name)?;
            ids.push(dir.id()?);
        }
        Ok(self.lineage.get_or_init(|| ids))
    }

    /// Whether both are one name in one folder, also as a disk that ignores case sees it.
    pub(crate) fn is_same_entry(&self, other: &Self) -> bool {
        let (Some(one), Some(two)) = (self.stat, other.stat) else { return false };
        let folder = |it: &Self| (!it.path.is_root()).then(|| it.parent_id());
        if folder(self) != folder(other) {
            return one.id == two.id && one.is(Kind::Folder);
        }
        let are_both_listed = || {
            let names = self.parent.names().into_iter().flatten();
            names.filter(|name| name == self.name() || name == other.name()).count() == 2
        };
        self.name() == other.name()
            || (one.id == two.id || fold(self.name()) == fold(other.name())) && !are_both_listed()
    }

    pub(crate) fn shares_area_with(&self, other: &Self) -> bool {
        self.volume().id == other.volume().id && self.area.base == other.area.base
    }

    pub(crate) fn usage(&self) -> UsageRecord {
        let (volume, base) = (self.volume().clone(), self.area.base.clone());
        let key = (volume.host_path().to_owned(), base.clone());
        let pending = self.shared.pending_usage.entry(key).or_default().clone();
        UsageRecord { volume, base, limit: self.area.quota, pending }
    }

    /// An empty reservation for a write here.
    pub(crate) fn reserve_space(&self) -> SpaceReservation {
        let (filesystem, quota) = (self.filesystem.clone(), self.area.quota.map(|_| self.usage()));
        SpaceReservation::new(filesystem, self.parent.clone(), quota, self.account.max_file_size)
    }

    /// Another volume is one share, whose users see all of it.
    fn audience(&self) -> Option<Audience> {
        Arc::ptr_eq(&self.area.volume, &self.shared.volumes.root).then(|| {
            let home = Some(&self.account.home).filter(|_| !self.area.is_share);
            let mut audience = Audience::of(&self.path, &self.shared.accounts.load(), home);
            if self.area.is_share && !audience.shares.contains(&self.area.base) {
                audience.shares.push(self.area.base.clone());
            }
            audience
        })
    }

    /// How the trash describes what is here.
    pub(crate) fn trash_origin(&self) -> TrashOrigin {
        TrashOrigin {
            path: self.path.clone(),
            user: self.account.name.clone(),
            protocol: self.rules.protocol.to_owned(),
            owner: self.area.owner(),
            cbm_type: None,
            audience: self.audience(),
            marker: None,
        }
    }
}
