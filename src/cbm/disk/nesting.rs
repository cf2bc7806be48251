//! Disks within a disk: partitions, and files that are images themselves.

use std::sync::Arc;

use super::files::check_unlocked;
use super::{DirectoryEntry, Disk, Format};
use crate::cbm::error::Result;
use crate::cbm::{FileType, petscii};

impl Disk {
    /// Whether a path can lead on through this entry.
    pub(crate) fn can_enter(&self, entry: &DirectoryEntry) -> bool {
        match entry.file_type {
            FileType::Partition => self.is_directory(entry),
            FileType::Del | FileType::Rel(_) => false,
            _ => Format::from_name(&petscii::to_ascii(entry.name())).is_some(),
        }
    }

    /// From now on, every call works inside this partition or image.
    pub(crate) fn enter(&mut self, entry: &DirectoryEntry) -> Result<()> {
        if entry.file_type == FileType::Partition {
            return self.enter_partition(entry);
        }
        let inner = Self::open(self.read(entry)?)?;
        *self = Self { outer: Some(Arc::new((self.clone(), entry.clone()))), ..inner };
        Ok(())
    }

    /// The disk that is a file of the host, with this one written back into its place.
    pub(crate) fn outermost(&self) -> Result<Self> {
        let Some((outer, entry)) = self.outer.as_deref() else { return Ok(self.clone()) };
        check_unlocked(entry)?;
        let mut outer = outer.clone();
        if outer.byte_len(entry) == self.bytes.len() {
            let blocks = outer.blocks_of(entry)?;
            outer.check_unshared(entry, &blocks)?;
            outer.change(|disk| disk.fill_blocks(&blocks, &self.bytes))?;
        } else {
            outer.replace(entry, entry.file_type, &self.bytes)?;
        }
        outer.outermost()
    }
}
