//! One item of a trash, and its label.

use std::cmp::Ordering;
use std::fs::File;
use std::io::Write;
use std::time::{SystemTime, UNIX_EPOCH};

use serde::{Deserialize, Serialize};

use super::folder::{ItemKind, TrashFolder};
use super::id::{id_at, time_in};
use super::index::LabelName;
use super::{Audience, Garbage, recent};
use crate::cbm::FileType;
use crate::vfs::disk::Create;
use crate::vfs::error::{ErrorKind, IfExists, Result, warn_of};
use crate::vfs::metadata::WritableEntry;
use crate::vfs::mounts::Filesystem;
use crate::vfs::path::StorePath;
use crate::vfs::reserved::{GARBAGE, temp_name};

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
    folder: TrashFolder,
}

impl StoredItem {
    pub(super) fn new(folder: &TrashFolder, LabelName { id, owner, bytes }: &LabelName) -> Self {
        let (id, kind, folder) = (id.to_string(), folder.kind, folder.clone());
        Self { id, kind, bytes: *bytes, owner: *owner, folder }
    }

    /// Writes the label of a new item, and has `fill` put something under the item's name. The label
    /// needs no draft: it counts only once its item is there.
    pub(super) fn create(
        folder: &TrashFolder,
        origin: &TrashOrigin,
        bytes: u64,
        fill: impl FnOnce(&WritableEntry) -> Result<()>,
    ) -> Result<Self> {
        let id = id_at(SystemTime::now()).into();
        let item = Self::new(folder, &LabelName { id, owner: origin.owner, bytes });
        item.changing(|| {
            let label = folder.dir.open_to_write(&item.label_name(), Create::New)?;
            item.write_label(label, origin).inspect_err(|_| item.drop_label())?;
            fill(&item.entry()).inspect_err(|_| {
                // Whatever has arrived in spite of an error needs its label.
                if matches!(item.entry().stat().if_exists(), Ok(None)) {
                    item.drop_label();
                }
            })
        })?;
        Ok(item)
    }

    fn write_label(&self, mut label: File, origin: &TrashOrigin) -> Result<()> {
        label.write_all(&self.label_for(origin)?)?;
        if self.kind == ItemKind::Deleted {
            self.filesystem().volume.flush_file(&label)?;
        }
        self.flush()
    }

    pub(crate) fn filesystem(&self) -> &Filesystem {
        &self.folder.filesystem
    }

    /// Runs `change`, which may add or remove the item and its label.
    pub(crate) fn changing<T>(&self, change: impl FnOnce() -> T) -> T {
        self.folder.changing(&self.label(), change)
    }

    fn label(&self) -> LabelName {
        LabelName { id: self.id.as_str().into(), owner: self.owner, bytes: self.bytes }
    }

    fn label_name(&self) -> Vec<u8> {
        self.label().to_bytes()
    }

    fn label_for(&self, origin: &TrashOrigin) -> Result<Vec<u8>> {
        let path = origin.path.below(&self.filesystem().path).ok_or(ErrorKind::InvalidPath)?;
        Ok(serde_json::to_vec(&TrashOrigin { path, ..origin.clone() })?)
    }

    pub(crate) fn origin(&self) -> Result<TrashOrigin> {
        let json = self.folder.dir.read_record(&self.label_name())?.ok_or(ErrorKind::NotFound)?;
        let origin: TrashOrigin = serde_json::from_slice(&json)?;
        Ok(TrashOrigin { path: self.filesystem().path.descendant(&origin.path), ..origin })
    }

    pub(crate) fn set_origin(&self, origin: &TrashOrigin) -> Result<()> {
        let sync = self.filesystem().volume.syncs();
        self.folder.dir.write_record(&self.label_name(), &self.label_for(origin)?, sync)
    }

    pub(crate) fn entry(&self) -> WritableEntry {
        self.folder.entry(self.id.as_bytes())
    }

    pub(crate) fn time(&self) -> SystemTime {
        time_in(self.id.as_bytes()).unwrap_or(UNIX_EPOCH)
    }

    /// Deletes the item for good, if it is still there, and its label.
    pub(crate) fn purge(&self) -> Result<()> {
        self.changing(|| {
            // Hidden first, so that nobody restores a half-deleted folder.
            let entry = self.entry();
            let garbage = Garbage::hide(&entry, entry.sibling(&temp_name(GARBAGE))).if_exists()?;
            garbage.map_or(Ok(()), Garbage::delete)?;
            self.drop_label();
            Ok(())
        })
    }

    /// For an item that is gone, or never came. Call it within [`Self::changing`].
    pub(crate) fn drop_label(&self) {
        if self.kind == ItemKind::Version
            && let Some(marker) = self.origin().ok().and_then(|origin| origin.marker)
        {
            warn_of("tidy the trash", recent::forget_if_for(self.filesystem(), &self.id, &marker));
        }
        warn_of("tidy the trash", self.folder.dir.unlink(&self.label_name()).if_exists());
    }

    /// A version is not worth making each overwrite wait for the disk three more times.
    pub(super) fn flush(&self) -> Result<()> {
        match self.kind {
            ItemKind::Deleted => self.filesystem().volume.flush(&self.folder.dir),
            ItemKind::Version => Ok(()),
        }
    }

    pub(super) fn eviction_order(&self, other: &Self) -> Ordering {
        (self.kind, &self.id).cmp(&(other.kind, &other.id))
    }
}
