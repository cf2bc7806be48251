//! One item of a trash, and the order in which items give way.

use std::cmp::Ordering;
use std::io::Write;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use serde::{Deserialize, Serialize};

use super::{Audience, Garbage, recent};
use crate::cbm::FileType;
use crate::vfs::disk::{Create, WritableDir};
use crate::vfs::error::{ErrorKind, IfExists, Result, warn_of};
use crate::vfs::metadata::WritableEntry;
use crate::vfs::mounts::Filesystem;
use crate::vfs::node::since_epoch;
use crate::vfs::path::StorePath;
use crate::vfs::reserved::{GARBAGE, STATE_FOLDER, temp_name};

/// Hexadecimal digits of an id that count microseconds since 1970. Three random ones follow.
const TIME_DIGITS: usize = 14;
const BLOCK_BYTES: u64 = 4096;
const MANY_VERSIONS: usize = 200;

/// In the order in which they give way.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub(crate) enum ItemKind {
    /// What a file held before it was overwritten.
    Version,
    Deleted,
}

impl ItemKind {
    pub(super) const ALL: [Self; 2] = [Self::Version, Self::Deleted];

    pub(super) fn folder(self) -> &'static str {
        match self {
            Self::Version => "versions",
            Self::Deleted => "trash",
        }
    }
}

/// Where an item came from. This is a stored format.
#[derive(Clone, Deserialize, Serialize)]
pub(crate) struct TrashOrigin {
    /// From the volume's top; in a label, from the filesystem's. It may lead into a container.
    pub(crate) path: StorePath,
    pub(crate) user: String,
    pub(crate) protocol: String,
    /// The home or share that it belongs to, and whose quota it counts against.
    pub(crate) owner: u64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) cbm_type: Option<FileType>,
    /// Release 0.1.0 did not note this, and showed an item to whoever could reach its path.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) audience: Option<Audience>,
    /// For a version: the marker that holds back further ones.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) marker: Option<String>,
}

#[derive(Clone)]
pub(crate) struct StoredItem {
    pub(crate) id: String,
    pub(crate) kind: ItemKind,
    pub(crate) bytes: u64,
    pub(crate) owner: u64,
    pub(crate) filesystem: Filesystem,
    dir: WritableDir,
}

pub(super) fn id_at(time: SystemTime) -> String {
    format!("{:0TIME_DIGITS$x}{:03x}", since_epoch(time).as_micros(), fastrand::u16(..0x1000))
}

pub(super) fn time_in(id: &[u8]) -> Option<SystemTime> {
    let micros = u64::from_str_radix(str::from_utf8(id.get(..TIME_DIGITS)?).ok()?, 16).ok()?;
    Some(UNIX_EPOCH + Duration::from_micros(micros))
}

pub(super) fn entry_in(
    filesystem: &Filesystem,
    dir: &WritableDir,
    kind: ItemKind,
    name: &[u8],
) -> WritableEntry {
    let path = filesystem.path.child(STATE_FOLDER).child(kind.folder().as_bytes()).child(name);
    WritableEntry::new(&filesystem.volume, dir.clone(), path)
}

impl StoredItem {
    /// Writes the label of a new item. It needs no draft: it counts only once its item is there.
    pub(super) fn begin(
        filesystem: &Filesystem,
        dir: WritableDir,
        kind: ItemKind,
        origin: &TrashOrigin,
        bytes: u64,
    ) -> Result<Self> {
        let (id, filesystem) = (id_at(SystemTime::now()), filesystem.clone());
        let item = Self { id, kind, bytes, owner: origin.owner, filesystem, dir };
        let mut label = item.dir.open_to_write(&item.label_name(), Create::New)?;
        let mut write = || {
            label.write_all(&item.label_for(origin)?)?;
            if kind == ItemKind::Deleted {
                item.filesystem.volume.flush_file(&label)?;
            }
            item.flush()
        };
        write().inspect_err(|_| item.drop_label())?;
        Ok(item)
    }

    pub(super) fn parse(
        filesystem: &Filesystem,
        dir: &WritableDir,
        kind: ItemKind,
        label_name: &[u8],
    ) -> Option<Self> {
        let (id, rest) = str::from_utf8(label_name).ok()?.strip_suffix(".json")?.split_once('.')?;
        let (owner, bytes) = rest.split_once('.')?;
        let (owner, bytes) = (u64::from_str_radix(owner, 16).ok()?, bytes.parse().ok()?);
        let (filesystem, dir) = (filesystem.clone(), dir.clone());
        Some(Self { id: id.to_owned(), kind, bytes, owner, filesystem, dir })
    }

    fn label_name(&self) -> Vec<u8> {
        format!("{}.{:016x}.{}.json", self.id, self.owner, self.bytes).into_bytes()
    }

    fn label_for(&self, origin: &TrashOrigin) -> Result<Vec<u8>> {
        let path = origin.path.below(&self.filesystem.path).ok_or(ErrorKind::InvalidPath)?;
        Ok(serde_json::to_vec(&TrashOrigin { path, ..origin.clone() })?)
    }

    pub(crate) fn origin(&self) -> Result<TrashOrigin> {
        let json = self.dir.read_record(&self.label_name())?.ok_or(ErrorKind::NotFound)?;
        let origin: TrashOrigin = serde_json::from_slice(&json)?;
        Ok(TrashOrigin { path: self.filesystem.path.descendant(&origin.path), ..origin })
    }

    pub(crate) fn set_origin(&self, origin: &TrashOrigin) -> Result<()> {
        let sync = self.filesystem.volume.syncs();
        self.dir.write_record(&self.label_name(), &self.label_for(origin)?, sync)
    }

    pub(crate) fn entry(&self) -> WritableEntry {
        entry_in(&self.filesystem, &self.dir, self.kind, self.id.as_bytes())
    }

    pub(crate) fn time(&self) -> SystemTime {
        time_in(self.id.as_bytes()).unwrap_or(UNIX_EPOCH)
    }

    /// Deletes the item for good, if it is still there, and its label.
    pub(crate) fn purge(&self) -> Result<()> {
        // Hidden first, so that nobody restores a half-deleted folder.
        let entry = self.entry();
        let garbage = Garbage::hide(&entry, entry.sibling(&temp_name(GARBAGE))).if_exists()?;
        garbage.map_or(Ok(()), Garbage::delete)?;
        self.drop_label();
        Ok(())
    }

    /// For an item that is gone, or never came.
    pub(crate) fn drop_label(&self) {
        if self.kind == ItemKind::Version
            && let Some(marker) = self.origin().ok().and_then(|origin| origin.marker)
        {
            warn_of("tidy the trash", recent::forget_if_for(self, &marker));
        }
        warn_of("tidy the trash", self.dir.unlink(&self.label_name()).if_exists());
    }

    /// What it and its label take of a disk with the usual size of blocks.
    pub(crate) fn disk_bytes(&self) -> u64 {
        (self.bytes.div_ceil(BLOCK_BYTES) + 1).saturating_mul(BLOCK_BYTES)
    }

    /// A version is not worth making each overwrite wait for the disk three more times.
    pub(super) fn flush(&self) -> Result<()> {
        match self.kind {
            ItemKind::Deleted => self.filesystem.volume.flush(&self.dir),
            ItemKind::Version => Ok(()),
        }
    }

    pub(super) fn eviction_order(&self, other: &Self) -> Ordering {
        (self.kind, &self.id).cmp(&(other.kind, &other.id))
    }
}

/// How the size of an item is counted.
type Measure = fn(&StoredItem) -> u64;

pub(crate) fn total(items: &[StoredItem], size: Measure) -> u64 {
    items.iter().map(size).fold(0, u64::saturating_add)
}

/// Purges items until at most `keep` bytes are left, and returns how many are. First goes what is
/// too large to stay in any case, then the oldest versions, then the oldest deleted files.
pub(crate) fn evict(mut items: Vec<StoredItem>, keep: u64, size: Measure) -> u64 {
    let (mut left, fits) = (total(&items, size), |item: &StoredItem| size(item) <= keep);
    items.sort_by(|one, other| fits(one).cmp(&fits(other)).then(one.eviction_order(other)));
    // Of many versions a tenth goes at once, so that not every write has to list them all.
    let versions = items.iter().filter(|item| item.kind == ItemKind::Version).count();
    let batch = if left > keep && versions > MANY_VERSIONS { versions / 10 } else { 0 };
    for (index, item) in items.iter().filter(|item| size(item) > 0).enumerate() {
        if left <= keep && index >= batch {
            break;
        }
        let purged = item.purge().map(|()| left = left.saturating_sub(size(item)));
        warn_of("make room in the trash", purged);
    }
    left
}
