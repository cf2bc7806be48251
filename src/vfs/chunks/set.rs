//! The chunks that wait for one name, in `.quayside/chunks/` on the filesystem of that name.
//!
//! `OWNER/KEY/` holds them, and counts against the owner's quota. `OWNER.sets/KEY` is the set's
//! record, which is written first and deleted last. Every change here needs the lock of the file's
//! path.

use std::io::Write;

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use super::ChunkFolder;
use crate::vfs::disk::{Create, Stat, Time, WritableDir};
use crate::vfs::error::{IfExists, Result};
use crate::vfs::metadata::WritableEntry;
use crate::vfs::mounts::{Filesystem, OpenVolume};
use crate::vfs::node::Kind;
use crate::vfs::path::{MAX_NAME_BYTES, StorePath, digest};
use crate::vfs::reserved::STATE_FOLDER;
use crate::vfs::trash::{ItemKind, Trash, TrashOrigin};

const FOLDER: &str = "chunks";
const RECORDS: &str = ".sets";
/// Ends the name under which the trash lists a set.
const IN_TRASH: &[u8] = b".chunks";

/// This is a stored format.
#[derive(Clone, Deserialize, Serialize)]
struct Record {
    /// Counts only without `sender`, and is then as the client gave it.
    path: StorePath,
    /// The size and time of the file that the set began with.
    base: Option<(u64, Time)>,
    /// Release 0.1.0 did not note this.
    #[serde(default)]
    sender: Option<Sender>,
}

/// Who sends the chunks, and to where.
#[derive(Clone, Deserialize, Serialize)]
pub(crate) struct Sender {
    pub(crate) user: String,
    /// From the volume's top.
    pub(crate) path: StorePath,
}

pub(crate) struct ChunkSet {
    pub(crate) filesystem: Filesystem,
    pub(crate) owner: u64,
    key: String,
    record: Record,
}

fn key_of(path: &StorePath) -> String {
    format!("{:016x}", digest(&[path.as_bytes()]))
}

fn base_of(file: Option<Stat>) -> Option<(u64, Time)> {
    file.filter(|stat| stat.is(Kind::File)).map(|stat| (stat.size, stat.modified))
}

/// Each owner that has had a set.
fn owners(filesystem: &Filesystem) -> Result<Vec<u64>> {
    // Every write asks, and the answer hardly ever changes.
    static LAST: Mutex<Option<(Stat, Vec<u64>)>> = Mutex::new(None);
    let mut stamps = None;
    if filesystem.top.is_local() {
        let Some(stat) = filesystem.state().stat(FOLDER)? else { return Ok(Vec::new()) };
        if let Some((_, owners)) = LAST.lock().as_ref().filter(|(known, _)| *known == stat) {
            return Ok(owners.clone());
        }
        stamps = stat.is_settled().then_some(stat);
    }
    let Some(all) = filesystem.state().find(FOLDER)? else { return Ok(Vec::new()) };
    let owner_in = |name: Vec<u8>| {
        u64::from_str_radix(str::from_utf8(&name).ok()?.strip_suffix(RECORDS)?, 16).ok()
    };
    let owners = Vec::from_iter(all.names()?.filter_map(owner_in));
    if let Some(stat) = stamps {
        *LAST.lock() = Some((stat, owners.clone()));
    }
    Ok(owners)
}

fn records_of(owner: u64) -> String {
    format!("{FOLDER}/{owner:016x}{RECORDS}")
}

impl ChunkSet {
    /// A set that is not yet on the disk, for the file at `path` as it is now.
    pub(crate) fn new(
        filesystem: &Filesystem,
        owner: u64,
        sender: Sender,
        file: Option<Stat>,
    ) -> Self {
        let (key, path) = (key_of(&sender.path), sender.path.clone());
        let record = Record { path, base: base_of(file), sender: Some(sender) };
        Self { filesystem: filesystem.keeper_of(FOLDER), owner, key, record }
    }

    /// The set for a path from the volume's top, whoever began it and whether or not it holds.
    pub(crate) fn find(filesystem: &Filesystem, path: &StorePath) -> Result<Option<Self>> {
        for keeper in filesystem.keepers() {
            for owner in owners(&keeper)? {
                if let Some(set) = Self::read(&keeper, owner, key_of(path))? {
                    return Ok(Some(set));
                }
            }
        }
        Ok(None)
    }

    /// The sets that one filesystem keeps.
    pub(crate) fn all(keeper: &Filesystem) -> Result<Vec<Self>> {
        let mut sets = Vec::new();
        for owner in owners(keeper)? {
            let Some(records) = keeper.state().find(records_of(owner))? else { continue };
            let keys = records.names()?.filter(|key| key.iter().all(u8::is_ascii_hexdigit));
            for key in keys.flat_map(String::from_utf8) {
                sets.extend(Self::read(keeper, owner, key)?);
            }
        }
        Ok(sets)
    }

    /// A record that cannot be parsed counts as none: it never reached the disk, nor did its chunks.
    fn read(keeper: &Filesystem, owner: u64, key: String) -> Result<Option<Self>> {
        let json = keeper.state().read(format!("{}/{key}", records_of(owner)))?;
        let record = json.and_then(|json| serde_json::from_slice(&json).ok());
        Ok(record.map(|record| Self { filesystem: keeper.clone(), owner, key, record }))
    }

    pub(crate) fn bytes_of_owner(volume: &OpenVolume, owner: u64) -> u64 {
        let bytes_on = |keeper: &Filesystem| {
            let sets = keeper.state().find(format!("{FOLDER}/{owner:016x}")).ok()??;
            let bytes_of = |key: Vec<u8>| {
                let folder = ChunkFolder { volume: volume.clone(), dir: sets.child(&key).ok()? };
                Some(folder.chunks().ok()?.values().map(|chunk| chunk.size).sum::<u64>())
            };
            Some(sets.names().ok()?.filter_map(bytes_of).sum::<u64>())
        };
        volume.filesystems().iter().filter_map(bytes_on).sum()
    }

    /// Lets the set hold for the file as it is now.
    pub(crate) fn renew(&mut self, sender: Sender, file: Option<Stat>) -> Result<()> {
        (self.record.sender, self.record.base) = (Some(sender), base_of(file));
        let (json, sync) = (serde_json::to_vec(&self.record)?, self.filesystem.volume.syncs());
        self.records()?.write_record(self.key.as_bytes(), &json, sync)
    }

    pub(crate) fn sender(&self) -> Option<&Sender> {
        self.record.sender.as_ref()
    }

    /// For a set without a [`Self::sender`].
    pub(crate) fn typed_path(&self) -> &StorePath {
        &self.record.path
    }

    /// Whether this is still the file that the set began with.
    pub(crate) fn holds_for(&self, file: Option<Stat>) -> bool {
        self.record.base == base_of(file)
    }

    pub(crate) fn folder(&self) -> Result<Option<ChunkFolder>> {
        let dir = self.filesystem.state().find(format!("{}/{}", self.owner_folder(), self.key))?;
        Ok(dir.map(|dir| ChunkFolder { volume: self.filesystem.volume.clone(), dir }))
    }

    /// Writes the record, and makes the folder if it is missing.
    pub(crate) fn save(&self) -> Result<ChunkFolder> {
        self.save_record()?;
        let dir = self.filesystem.state().make(format!("{}/{}", self.owner_folder(), self.key))?;
        Ok(ChunkFolder { volume: self.filesystem.volume.clone(), dir })
    }

    /// Deletes the chunks, and the set itself unless more are on their way.
    pub(crate) fn clear(&self) -> Result<()> {
        if let Some(folder) = self.folder()? {
            folder.delete_chunks()?;
            // NFS keeps a folder while a deleted chunk in it is being read. The next sweep takes it.
            let entry = self.entry()?;
            if folder.sweep_incoming()? || entry.dir.remove_empty_folder(entry.name()).is_err() {
                return Ok(());
            }
        }
        self.delete_record()
    }

    /// Ends a set that will never be joined. Its chunks were acknowledged, so the trash takes them,
    /// as a folder beside the file that `origin` names.
    pub(crate) fn discard(&self, mut origin: TrashOrigin) -> Result<()> {
        let keeps = self.filesystem.volume.policy().trash_keep.is_some();
        if let Some(folder) = self.folder()?.filter(|_| keeps)
            && let chunks = folder.chunks()?
            && !chunks.is_empty()
        {
            let name = origin.path.name().unwrap_or_default();
            let name =
                [&name[..name.len().min(MAX_NAME_BYTES - IN_TRASH.len())], IN_TRASH].concat();
            (origin.path, origin.owner) = (origin.path.parent().child(&name), self.owner);
            let (entry, bytes) = (self.entry()?, chunks.values().map(|chunk| chunk.size).sum());
            folder.turn_away_incoming()?;
            let trash = Trash::of(&self.filesystem);
            trash.add(ItemKind::Deleted, &origin, bytes, |item| entry.rename_over(item))?;
        }
        self.clear()
    }

    /// Hands the chunks to a set that has none.
    pub(crate) fn move_to(&self, new: &Self) -> Result<()> {
        let Some(folder) = self.folder()? else { return self.clear() };
        new.save_record()?;
        let (from, to) = (self.entry()?, new.entry()?);
        if !self.filesystem.is_same(&new.filesystem) || from.rename_over(&to).is_err() {
            let copy = new.save()?;
            for id in folder.announced()? {
                copy.announce(id, folder.announced_size(id)?.unwrap_or(0))?;
            }
            // Last to first, so that a kill leaves no beginning that could pass for the whole file.
            for id in folder.chunks()?.into_keys().rev() {
                copy.add_copy(id, &folder.open(id)?.0)?;
            }
            copy.flush()?;
        }
        new.filesystem.volume.flush(&to.dir)?;
        self.clear()
    }

    fn owner_folder(&self) -> String {
        format!("{FOLDER}/{:016x}", self.owner)
    }

    /// The set's folder as a name in its owner's.
    fn entry(&self) -> Result<WritableEntry> {
        let path = self.filesystem.path.child(STATE_FOLDER).child(self.owner_folder().as_bytes());
        let dir = self.filesystem.state().make(self.owner_folder())?;
        Ok(WritableEntry::new(&self.filesystem.volume, dir, path.child(self.key.as_bytes())))
    }

    fn records(&self) -> Result<WritableDir> {
        self.filesystem.state().make(records_of(self.owner))
    }

    /// It needs no draft while the set has no chunks.
    fn save_record(&self) -> Result<()> {
        let (volume, records) = (&self.filesystem.volume, self.records()?);
        let mut file = records.open_to_write(self.key.as_bytes(), Create::IfMissing)?;
        file.set_len(0).and_then(|()| file.write_all(&serde_json::to_vec(&self.record)?))?;
        volume.flush_file(&file).and_then(|()| volume.flush(&records))
    }

    fn delete_record(&self) -> Result<()> {
        self.records()?.unlink(self.key.as_bytes()).if_exists().map(drop)
    }
}
