//! The folder of one set. A number in it is a chunk. A temporary name is a chunk on its way, locked
//! by its writer. `announced-NUMBER` holds the size of a chunk that a sender has begun and that is not
//! yet stored, so it outlasts a refusal, a lost connection and a crash.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Seek, Write};
use std::time::Duration;

use crate::vfs::disk::{Create, Lock, Stat, WritableDir};
use crate::vfs::error::{IfExists, Result, warn_of};
use crate::vfs::mounts::OpenVolume;
use crate::vfs::reserved::{DRAFT, after_temp_prefix, temp_name};

/// On a filesystem without locks, only age shows that a chunk's writer is gone.
const ABANDONED_AFTER: Duration = Duration::from_secs(3600);
/// An announcement of this age belongs to an upload that is over.
const FORGET_AFTER: Duration = Duration::from_secs(600);
const ANNOUNCED: &str = "announced-";

/// The chunks in a set's folder, by number.
pub(crate) type Chunks = BTreeMap<u64, Stat>;

pub(crate) struct ChunkFolder {
    pub(super) volume: OpenVolume,
    pub(super) dir: WritableDir,
}

/// The name of a chunk on its way. What still has it when this is dropped is deleted.
pub(crate) struct IncomingChunk {
    dir: WritableDir,
    name: Vec<u8>,
}

impl Drop for IncomingChunk {
    fn drop(&mut self) {
        warn_of("delete half a chunk", self.dir.unlink(&self.name).if_exists());
    }
}

fn name_of(id: u64) -> Vec<u8> {
    id.to_string().into_bytes()
}

fn announcement_of(id: u64) -> Vec<u8> {
    format!("{ANNOUNCED}{id}").into_bytes()
}

impl ChunkFolder {
    pub(crate) fn ids(&self) -> Result<Vec<u64>> {
        self.numbers_after("")
    }

    pub(crate) fn chunks(&self) -> Result<Chunks> {
        let with_stat = |id| self.dir.stat(&name_of(id)).map(|stat| Some((id, stat?))).transpose();
        self.ids()?.into_iter().filter_map(with_stat).collect()
    }

    pub(crate) fn announced(&self) -> Result<Vec<u64>> {
        self.numbers_after(ANNOUNCED)
    }

    fn numbers_after(&self, prefix: &str) -> Result<Vec<u64>> {
        let id = |name: Vec<u8>| str::from_utf8(&name).ok()?.strip_prefix(prefix)?.parse().ok();
        Ok(self.dir.names().if_exists()?.into_iter().flatten().filter_map(id).collect())
    }

    /// Whether it has a chunk, whole or on its way.
    pub(crate) fn has_content(&self) -> Result<bool> {
        let mut names = self.dir.names().if_exists()?.into_iter().flatten();
        Ok(names.any(|name| !name.starts_with(ANNOUNCED.as_bytes())))
    }

    /// The flush of any chunk that comes after makes this last too.
    pub(crate) fn announce(&self, id: u64, size: u64) -> Result<()> {
        let mut file = self.dir.open_to_write(&announcement_of(id), Create::IfMissing)?;
        // The name is what counts, and a full disk may have room for that alone.
        let _ = file.write_all(&size.to_le_bytes());
        Ok(())
    }

    pub(super) fn announced_size(&self, id: u64) -> Result<Option<u64>> {
        let bytes = self.dir.read_record(&announcement_of(id))?;
        Ok(bytes.and_then(|bytes| bytes.try_into().ok()).map(u64::from_le_bytes))
    }

    /// Whether all that is left is the announcements of an upload that failed long ago.
    pub(crate) fn is_stale(&self) -> Result<bool> {
        Ok(self.quiet_for()?.is_some_and(|time| time > FORGET_AFTER) && !self.has_content()?)
    }

    /// Drops the announcements that cannot belong with this one. Chunk 0 begins a file anew, and a
    /// chunk that is shorter than at the last try is the end of a shorter file.
    pub(crate) fn forget_earlier_upload(&self, id: u64, size: u64) -> Result<()> {
        let is_shorter = size < self.announced_size(id)?.map_or_else(|| self.size_of(id), Ok)?;
        if id > 0 && !is_shorter {
            return Ok(());
        }
        for later in self.announced()?.into_iter().filter(|&later| later > id) {
            let name = announcement_of(later);
            let age = self.dir.stat(&name)?.and_then(|stat| stat.age());
            if is_shorter || age.is_some_and(|age| age > FORGET_AFTER) {
                self.dir.unlink(&name)?;
            }
        }
        Ok(())
    }

    /// 0 for a chunk that is missing.
    pub(crate) fn size_of(&self, id: u64) -> Result<u64> {
        Ok(self.dir.stat(&name_of(id))?.map_or(0, |chunk| chunk.size))
    }

    pub(crate) fn open(&self, id: u64) -> Result<(File, Stat)> {
        self.dir.open_file(&name_of(id))
    }

    /// Since a chunk last came, through any gateway.
    pub(crate) fn quiet_for(&self) -> Result<Option<Duration>> {
        Ok(Stat::of(&*self.dir)?.age())
    }

    /// The file is locked, so that no gateway publishes the set or sweeps this up.
    pub(crate) fn begin_chunk(&self) -> Result<(IncomingChunk, File)> {
        let name = temp_name(DRAFT);
        let file = self.dir.open_to_write(&name, Create::New)?;
        let incoming = IncomingChunk { dir: self.dir.clone(), name };
        Lock::try_whole(&file)?;
        Ok((incoming, file))
    }

    /// Makes a chunk that has arrived and is flushed a part of the set.
    pub(crate) fn add(&self, id: u64, incoming: &IncomingChunk, file: &File) -> Result<()> {
        // The set in which it began may have been moved or deleted meanwhile.
        if incoming.dir.replace(&incoming.name, &self.dir, &name_of(id)).is_err() {
            self.add_copy(id, file)?;
        }
        self.dir.unlink(&announcement_of(id)).if_exists().map(drop)
    }

    pub(super) fn add_copy(&self, id: u64, mut source: &File) -> Result<()> {
        let (incoming, mut copy) = self.begin_chunk()?;
        source.rewind()?;
        io::copy(&mut source, &mut copy)?;
        self.volume.flush_file(&copy)?;
        self.dir.replace(&incoming.name, &self.dir, &name_of(id))
    }

    pub(crate) fn flush(&self) -> Result<()> {
        self.volume.flush(&self.dir)
    }

    /// Deletes the half chunks whose writers have died, and tells whether a living one is left.
    pub(crate) fn sweep_incoming(&self) -> Result<bool> {
        let mut is_arriving = false;
        for name in self.temp_names()? {
            self.dir.undo_half_replace(&name)?;
            let Some(half) = self.dir.open_to_write(&name, Create::Never).if_exists()? else {
                continue;
            };
            if Lock::is_abandoned(&half, ABANDONED_AFTER)? {
                self.dir.unlink(&name).if_exists()?;
            } else {
                is_arriving = true;
            }
        }
        Ok(is_arriving)
    }

    /// Takes the names from the chunks that are on their way. Their writers still have the bytes.
    pub(super) fn turn_away_incoming(&self) -> Result<()> {
        self.sweep_incoming()?;
        self.delete_announcements()?;
        self.temp_names()?.try_for_each(|name| self.dir.unlink(&name).if_exists().map(drop))
    }

    pub(super) fn delete_chunks(&self) -> Result<()> {
        self.ids()?.into_iter().try_for_each(|id| self.dir.unlink(&name_of(id)))?;
        self.delete_announcements()?;
        // Else a power cut could bring them back into a later set.
        self.flush()
    }

    fn delete_announcements(&self) -> Result<()> {
        self.announced()?.into_iter().try_for_each(|id| self.dir.unlink(&announcement_of(id)))
    }

    fn temp_names(&self) -> Result<impl Iterator<Item = Vec<u8>>> {
        Ok(self.dir.names()?.filter(|name| after_temp_prefix(name).is_some()))
    }
}
