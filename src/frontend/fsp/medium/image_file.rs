//! Files in a disk image. One that is being written stays in memory until its close.

use quayside_fsp::{DATA_BYTES, Reply, Status};

use super::image::cut;
use super::{Channel, Download, File, Image, RecordFile, Result, Writing};
use crate::cbm::geos::{self, GeosFile};
use crate::cbm::{self, BLOCK_BYTES, DirectoryEntry, Disk, FileType};
use crate::vfs::Keep;

pub(super) struct ImageFile {
    pub(super) image: Image,
    /// The disk as it was when the entry was found.
    pub(super) disk: Disk,
    pub(super) entry: DirectoryEntry,
}

impl File for ImageFile {
    fn name(&self) -> &[u8] {
        self.entry.name()
    }

    fn file_type(&self) -> Option<FileType> {
        Some(self.entry.file_type)
    }

    fn is_locked(&self) -> bool {
        self.entry.locked
    }

    fn read_geos(&self) -> Result<Option<Vec<u8>>> {
        let Self { disk, entry, .. } = self;
        Ok(disk.is_geos(entry).then(|| disk.export(entry)).transpose()?)
    }

    fn is_geos_program(&self) -> bool {
        self.disk.is_geos_program(&self.entry)
    }

    fn is_separator(&self) -> bool {
        self.entry.is_separator()
    }

    fn is_closed(&self) -> bool {
        self.entry.closed
    }

    fn read(&self) -> Result<Download> {
        Ok(Download::of_bytes(self.disk.read(&self.entry)?))
    }

    fn write(&self, writing: Writing) -> Result<Box<dyn Channel>> {
        let Self { image, disk, entry } = self;
        image.rehearsal()?.check_writable()?;
        let is_replaced = matches!(writing, Writing::Replace(_));
        let data = if is_replaced { Vec::new() } else { disk.read(entry)? };
        let (file_type, ending) = match writing {
            Writing::Replace(wanted) if !entry.closed => {
                (wanted.unwrap_or(entry.file_type), Ending::ReplaceUnclosed)
            }
            Writing::Replace(_) => (entry.file_type, Ending::Replace),
            _ => (entry.file_type, Ending::AppendFrom(data.len())),
        };
        Ok(Box::new(Draft {
            image: image.clone(),
            name: entry.name().to_vec(),
            file_type,
            ending,
            room: room(disk) + disk.byte_len(entry).next_multiple_of(BLOCK_BYTES),
            position: if writing == Writing::Append { data.len() } else { 0 },
            data,
        }))
    }

    fn records(&self, length: u8) -> Box<dyn RecordFile> {
        Box::new(ImageRecords { image: self.image.clone(), name: self.name().to_vec(), length })
    }

    fn delete(&self) -> Result<()> {
        self.image.scratch_if(|entry| *entry == self.entry).map(drop)
    }
}

fn room(disk: &Disk) -> usize {
    disk.blocks_free() as usize * BLOCK_BYTES
}

/// What a draft's close does.
#[derive(Clone, Copy)]
enum Ending {
    Create,
    /// Creates a GEOS file if the data is in Convert format, and else a plain one.
    Import,
    Replace,
    /// Takes the place of a file of any type, unless someone has finished that since.
    ReplaceUnclosed,
    /// The data up to here is on the disk already, and unchanged.
    AppendFrom(usize),
}

pub(super) struct Draft {
    image: Image,
    name: Vec<u8>,
    file_type: FileType,
    ending: Ending,
    /// The most data that can fit.
    room: usize,
    position: usize,
    data: Vec<u8>,
}

impl Draft {
    /// As in DOS, it is the open that finds the name taken or the directory full.
    pub(super) fn new_file(image: &Image, name: &[u8], file_type: FileType) -> Result<Self> {
        let mut disk = image.rehearsal()?;
        let room = room(&disk);
        disk.create(cut(name), file_type, &[])?;
        let (image, name) = (image.clone(), name.to_vec());
        Ok(Self { image, name, file_type, ending: Ending::Create, room, position: 0, data: vec![] })
    }

    pub(super) fn untyped_copy(image: &Image, name: &[u8]) -> Result<Self> {
        let draft = Self::new_file(image, name, FileType::Prg)?;
        // The header of Convert data takes no block.
        Ok(Self { ending: Ending::Import, room: draft.room + BLOCK_BYTES, ..draft })
    }
}

impl Channel for Draft {
    fn is_saving(&self) -> bool {
        true
    }

    fn read(&mut self) -> Result<Reply> {
        let rest = self.data.get(self.position..).unwrap_or_default();
        let bytes = rest.get(..DATA_BYTES).unwrap_or(rest).to_vec();
        self.position += bytes.len();
        Ok(Reply::Data { bytes, last: rest.len() <= DATA_BYTES })
    }

    fn write(&mut self, data: &[u8]) -> Result<()> {
        let end = self.position.saturating_add(data.len());
        if data.is_empty() {
            return Ok(());
        }
        if end > self.room {
            return Err(cbm::Error::Full.into());
        }
        if matches!(self.ending, Ending::AppendFrom(kept) if self.position < kept) {
            self.ending = Ending::Replace;
        }
        self.data.resize(self.data.len().max(end), 0);
        self.data[self.position..end].copy_from_slice(data);
        self.position = end;
        Ok(())
    }

    fn seek(&mut self, offset: u64) -> Result<()> {
        self.position = usize::try_from(offset).unwrap_or(usize::MAX);
        Ok(())
    }

    fn close(self: Box<Self>) -> Result<()> {
        let Self { image, name, file_type, ending, data, .. } = *self;
        if matches!(ending, Ending::Import)
            && let Some(file) = GeosFile::from_convert(&data)
        {
            return import(&image, &name, file);
        }
        let find = |disk: &Disk| match ending {
            Ending::ReplaceUnclosed => {
                disk.entries().into_iter().find(|entry| entry.name() == name && !entry.closed)
            }
            _ => disk.find_of_type(&name, file_type),
        };
        image.edit(Keep::Nothing, |disk| match (ending, find(disk)) {
            (Ending::AppendFrom(kept), _) if kept == data.len() => Ok(()),
            (Ending::AppendFrom(kept), Some(entry)) => disk.append(&entry, &data[kept..]),
            (Ending::Replace | Ending::ReplaceUnclosed, Some(entry)) => {
                disk.replace(&entry, file_type, &data)
            }
            (Ending::Create | Ending::Import, _) | (_, None) => {
                disk.create(cut(&name), file_type, &data)
            }
        })
    }
}

/// Applications find their files by exact name, so the file keeps its own if that is what is meant.
fn import(image: &Image, name: &[u8], mut file: GeosFile) -> Result<()> {
    let stem = geos::strip_suffix(name).unwrap_or(name);
    if !file.is_called(name) && !file.is_called(stem) {
        file.set_name(cut(stem))?;
    }
    image.edit(Keep::Nothing, |disk| disk.create_geos(&file))
}

struct ImageRecords {
    image: Image,
    name: Vec<u8>,
    length: u8,
}

impl ImageRecords {
    /// Someone else may have scratched or replaced the file since it was opened.
    fn entry(&self, disk: &Disk) -> Option<DirectoryEntry> {
        disk.find_of_type(&self.name, FileType::Rel(self.length))
    }
}

impl RecordFile for ImageRecords {
    fn get(&self, number: u16) -> Result<Option<Vec<u8>>> {
        let disk = self.image.disk()?;
        let data = disk.read(&self.entry(&disk).ok_or(Status::FILE_NOT_FOUND)?)?;
        Ok(data.chunks(self.length.into()).nth(number.into()).map(<[u8]>::to_vec))
    }

    fn put(&self, number: u16, record: &[u8]) -> Result<()> {
        let written = self.image.edit(Keep::Nothing, |disk| {
            self.entry(disk).map(|entry| disk.write_record(&entry, number, record)).transpose()
        })?;
        written.ok_or(Status::FILE_NOT_FOUND.into())
    }
}
