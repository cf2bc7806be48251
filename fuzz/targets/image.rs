//! Disk images: a disk is filled, damaged, and then changed further.
//!
//! Raw input would hardly ever have an image's size, so the input is a script. Nothing may panic or
//! hang; a refused change leaves every byte; an accepted one reads back and harms no other file.
#![no_main]

#[expect(dead_code, unused_imports, reason = "single files have a target of their own")]
#[path = "../../src/cbm/mod.rs"]
mod cbm;

use std::collections::BTreeMap;

use arbitrary::Arbitrary;
use cbm::geos::GeosFile;
use cbm::{Address, BLOCK_BYTES, DirectoryEntry, Disk, Error, FileType, Format};

const SECTOR_BYTES: usize = 256;
const MAX_STEPS: usize = 24;
/// A damaged directory can have thousands of entries, which would make each run slow.
const MAX_ENTRIES_READ: usize = 24;

#[derive(Arbitrary, Debug)]
struct Script {
    shape: Shape,
    has_error_bytes: bool,
    steps: Vec<Step>,
}

#[derive(Arbitrary, Clone, Copy, Debug)]
enum Shape {
    D64,
    D64With40Tracks,
    D71,
    D81,
    D80,
    D82,
}

#[derive(Arbitrary, Debug)]
enum Step {
    /// Overwrites two bytes, the size of a link, in one of the sectors that hold anything.
    Damage {
        sector: u16,
        offset: u8,
        bytes: [u8; 2],
    },
    /// Sets a sector's error byte, or else a byte of the last sectors.
    MarkBad {
        from_end: u16,
        code: u8,
    },
    Enter {
        entry: u8,
    },
    Create {
        name: u8,
        content: Content,
    },
    CreateGeos {
        name: u8,
        records: [u16; 3],
    },
    MakePartition {
        name: u8,
    },
    Change {
        entry: u8,
        change: Change,
    },
    SetBlock {
        track: u8,
        sector: u8,
        is_free: bool,
    },
    Validate,
    Format {
        id: Option<[u8; 2]>,
    },
}

#[derive(Arbitrary, Debug)]
enum Change {
    Replace(Content),
    Append(u16),
    Rename(u8),
    WriteRecord(u16),
    Scratch,
    RemovePartition,
}

#[derive(Arbitrary, Debug)]
struct Content {
    record_length: Option<u8>,
    length: u16,
}

impl Content {
    fn file_type(&self) -> FileType {
        self.record_length.map_or(FileType::Prg, FileType::Rel)
    }
}

libfuzzer_sys::fuzz_target!(|script: Script| {
    let mut run = Run { disk: blank(script.shape, script.has_error_bytes), files: Files::new() };
    for step in script.steps.iter().take(MAX_STEPS) {
        run.take(step);
    }
    let Run { disk, .. } = run;
    let _ = (disk.header(), disk.blocks_free());
    for entry in disk.entries().iter().take(MAX_ENTRIES_READ) {
        if let Ok(data) = disk.read(entry) {
            assert_eq!(data.len(), disk.byte_len(entry));
        }
        assert!(disk.export_len(entry) <= disk.as_bytes().len());
    }
});

fn blank(shape: Shape, has_error_bytes: bool) -> Disk {
    let (format, more_sectors) = match shape {
        Shape::D64 => (Format::D64, 0),
        Shape::D64With40Tracks => (Format::D64, 5 * 17),
        Shape::D71 => (Format::D71, 0),
        Shape::D81 => (Format::D81, 0),
        Shape::D80 => (Format::D80, 0),
        Shape::D82 => (Format::D82, 0),
    };
    let mut bytes = Disk::blank(format, b"FUZZ", *b"01").unwrap().as_bytes().to_vec();
    let sectors = bytes.len() / SECTOR_BYTES + more_sectors;
    bytes.resize(sectors * (SECTOR_BYTES + usize::from(has_error_bytes)), 0);
    Disk::open(bytes).unwrap()
}

/// Content by name.
type Files = BTreeMap<Vec<u8>, Vec<u8>>;

struct Run {
    disk: Disk,
    /// The files that were written whole and that no damage has reached.
    files: Files,
}

impl Run {
    fn take(&mut self, step: &Step) {
        let before = self.disk.clone();
        if self.apply(step).is_err() {
            assert!(self.disk.as_bytes() == before.as_bytes(), "refused, but changed: {step:?}");
        }
        for (name, data) in &self.files {
            assert!(holds(&self.disk, name, data), "{name:?} was harmed by {step:?}");
        }
    }

    fn apply(&mut self, step: &Step) -> Result<(), Error> {
        match *step {
            Step::Damage { sector, offset, bytes } => self.damage(|image| {
                let sectors = image.as_chunks_mut::<SECTOR_BYTES>().0.iter_mut();
                let mut used: Vec<_> = sectors.filter(|sector| **sector != [0; _]).collect();
                let chosen = usize::from(sector) % used.len().max(1);
                if let Some(sector) = used.get_mut(chosen) {
                    sector[usize::from(offset.min(254))..][..2].copy_from_slice(&bytes);
                }
            }),
            Step::MarkBad { from_end, code } => {
                self.damage(|image| image[image.len() - 1 - usize::from(from_end % 4200)] = code);
            }
            Step::Enter { entry } => {
                if let Some(entry) = self.entry(entry).filter(|it| self.disk.can_enter(it)) {
                    self.disk.enter(&entry)?;
                    self.files.clear();
                }
            }
            Step::Create { name, ref content } => {
                self.disk.create(&[name], content.file_type(), &data(content.length))?;
                self.expect(&[name], content);
            }
            Step::CreateGeos { name, records } => {
                let convert = convert(name, records);
                self.disk.create_geos(&GeosFile::from_convert(&convert).unwrap())?;
                self.files.insert(vec![name], convert);
            }
            Step::MakePartition { name } => self.disk.make_partition(&[name])?,
            Step::Change { entry, ref change } => {
                if let Some(entry) = self.entry(entry) {
                    self.change(&entry, change)?;
                }
            }
            Step::SetBlock { track, sector, is_free } => match is_free {
                true => self.disk.free_block(Address::new(track, sector))?,
                false => self.disk.allocate_block(Address::new(track, sector))?,
            },
            Step::Validate => {
                self.disk.validate()?;
            }
            Step::Format { id } => {
                self.disk.format(b"NEW", id)?;
                self.files.clear();
                assert_eq!(self.disk.entries(), []);
            }
        }
        Ok(())
    }

    fn change(&mut self, entry: &DirectoryEntry, change: &Change) -> Result<(), Error> {
        // Damage can give two entries one name, and only the first is the file that we follow.
        let is_followed = self.disk.find(entry.name()).as_ref() == Some(entry);
        let is_plain = !self.disk.is_geos(entry);
        match change {
            Change::Replace(new) => self.disk.replace(entry, new.file_type(), &data(new.length)),
            Change::Append(length) => self.disk.append(entry, &data(*length)),
            Change::Rename(name) => self.disk.rename(entry, &[*name]),
            Change::WriteRecord(number) => self.disk.write_record(entry, *number, b"RECORD"),
            Change::Scratch => self.disk.scratch(entry),
            Change::RemovePartition => self.disk.remove_partition(entry),
        }?;
        let old = is_followed.then(|| self.files.remove(entry.name())).flatten();
        match (change, old) {
            (Change::Replace(new), _) if is_followed => self.expect(entry.name(), new),
            (Change::Append(length), Some(old)) if is_plain && entry.file_type == FileType::Prg => {
                self.files.insert(entry.name().to_vec(), [old, data(*length)].concat());
            }
            (Change::Rename(name), Some(old)) if is_plain => {
                self.files.insert(vec![*name], old);
            }
            _ => {}
        }
        Ok(())
    }

    /// Follows a file from now on, unless it is empty: an empty relative file gets blank records.
    fn expect(&mut self, name: &[u8], content: &Content) {
        if content.length > 0 {
            self.files.insert(name.to_vec(), data(content.length));
        }
    }

    /// Opens the image anew, at its root, after `harm` has been done to its bytes.
    fn damage(&mut self, harm: impl FnOnce(&mut [u8])) {
        let mut image = self.disk.as_bytes().to_vec();
        harm(&mut image);
        self.disk = Disk::open(image).unwrap();
        // An unclosed file is validation's to drop.
        let is_closed = |name: &[u8]| self.disk.find(name).is_some_and(|entry| entry.closed);
        self.files.retain(|name, data| holds(&self.disk, name, data) && is_closed(name));
    }

    fn entry(&self, index: u8) -> Option<DirectoryEntry> {
        let entries = self.disk.entries();
        entries.get(usize::from(index) % entries.len().max(1)).cloned()
    }
}

fn holds(disk: &Disk, name: &[u8], data: &[u8]) -> bool {
    disk.find(name).is_some_and(|entry| disk.export(&entry).as_deref() == Ok(data))
}

/// A VLIR file in Convert format. A length of 0 gives an empty record.
fn convert(name: u8, records: [u16; 3]) -> Vec<u8> {
    let mut body = vec![0; BLOCK_BYTES];
    for (number, length) in records.into_iter().enumerate() {
        let record = data(length % 30_000);
        let last = (record.len() + BLOCK_BYTES - 1) % BLOCK_BYTES + 2;
        let blocks = record.len().div_ceil(BLOCK_BYTES);
        body[2 * number..][..2].copy_from_slice(&[blocks as u8, last as u8]);
        if blocks > 0 {
            body.resize(body.len().next_multiple_of(BLOCK_BYTES), 0);
            body.extend(record);
        }
    }
    let mut head = vec![0x83, 0, 0, name];
    head.resize(19, 0xa0);
    head.extend([0, 0, 1, 7, 88, 1, 1, 0, 0]);
    head.extend((1 + body.len().div_ceil(BLOCK_BYTES) as u16).to_le_bytes());
    head.extend(b"PRG formatted GEOS file V1.0");
    head.resize(BLOCK_BYTES, 0);
    head.extend([3, 21, 0xbf]);
    head.resize(2 * BLOCK_BYTES, 0);
    [head, body].concat()
}

/// Bytes that differ from block to block, and between files of different lengths.
fn data(length: u16) -> Vec<u8> {
    (0..length).map(|index| (index.wrapping_add(length) % 251) as u8).collect()
}
