//! The tar archive of a PATCH, in the ustar, GNU and pax formats.
//!
//! The `tar` crate decodes each header's fields. Its own walk is not used, because it reads an
//! extended header of any size into memory, and misreads one that holds a line break.

use std::io;
use std::ops::Range;

use tar::{EntryType, Header};

use crate::metadata::{Mode, NodeKind, OwnershipUpdate, Update};
use crate::{date, decimal, pax};

/// For one entry's headers, long names and pax records together.
pub const MAX_HEADER_BYTES: u64 = 64 << 10;
const BLOCK: u64 = 512;
const CHECKSUM_FIELD: Range<usize> = 148..156;

/// One change.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Entry {
    /// As the archive spells it. It may climb.
    pub path: Vec<u8>,
    /// What is to be at the path.
    pub kind: EntryKind,
    /// Its mode, time and owner.
    pub update: Update,
}

/// What an entry puts at its path.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum EntryKind {
    /// A file with these bytes of the archive.
    File(Range<u64>),
    /// A directory.
    Directory,
    /// A symbolic link with this target.
    Symlink(Vec<u8>),
    /// Another name for the earlier entry of this path.
    HardLink(Vec<u8>),
    /// Nothing: the entry has the pax key `delete`.
    Deletion,
}

/// Walks an archive from header to header, and reads no file's content.
pub struct Reader<F> {
    read_exact_at: F,
    length: u64,
    position: u64,
    global: Overrides,
}

/// What the headers before an entry say in place of its own fields.
#[derive(Clone, Default)]
struct Overrides {
    path: Option<Vec<u8>>,
    link: Option<Vec<u8>>,
    size: Option<u64>,
    is_deletion: bool,
    update: Update,
}

fn invalid(reason: impl ToString) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, reason.to_string())
}

impl<F: FnMut(&mut [u8], u64) -> io::Result<()>> Reader<F> {
    /// `read_exact_at` fills a buffer from an offset, and is asked for nothing past `length`.
    pub fn new(length: u64, read_exact_at: F) -> Self {
        Self { read_exact_at, length, position: 0, global: Overrides::default() }
    }

    /// `None` after the last. An archive that cannot be used gives `InvalidData`.
    pub fn next_entry(&mut self) -> io::Result<Option<Entry>> {
        let (start, mut local) = (self.position, None);
        while let Some(header) = self.next_header()? {
            let kind = header.entry_type();
            let is_extension = kind.is_gnu_longname()
                || kind.is_gnu_longlink()
                || kind.is_pax_local_extensions()
                || kind.is_pax_global_extensions();
            if !is_extension {
                let overrides = local.unwrap_or_else(|| self.global.clone());
                let content = self.pass(overrides.size.map_or_else(|| header.entry_size(), Ok)?)?;
                return overrides.into_entry(&header, content).map(Some);
            }
            let content = self.pass(header.entry_size()?)?;
            if content.end - start > MAX_HEADER_BYTES {
                return Err(invalid("an entry's header is over 64 KiB"));
            }
            let mut bytes = vec![0; (content.end - content.start) as usize];
            (self.read_exact_at)(&mut bytes, content.start)?;
            if kind.is_pax_global_extensions() {
                self.global.extend(kind, &bytes)?;
            } else {
                local.get_or_insert_with(|| self.global.clone()).extend(kind, &bytes)?;
            }
        }
        if local.is_some() { Err(invalid("it is cut short")) } else { Ok(None) }
    }

    fn next_header(&mut self) -> io::Result<Option<Header>> {
        let is_blank = |header: &Header| header.as_bytes().iter().all(|&byte| byte == 0);
        match self.next_block()? {
            Some(header) if has_its_checksum(&header) => Ok(Some(header)),
            // Two blank blocks end an archive. After one alone, entries would be lost.
            Some(first)
                if is_blank(&first) && self.next_block()?.is_none_or(|it| is_blank(&it)) =>
            {
                self.position = self.length;
                Ok(None)
            }
            Some(_) => Err(invalid("it is damaged")),
            None => Ok(None),
        }
    }

    fn next_block(&mut self) -> io::Result<Option<Header>> {
        if self.position == self.length {
            return Ok(None);
        }
        let (mut header, block) = (Header::new_old(), self.pass(BLOCK)?);
        (self.read_exact_at)(header.as_mut_bytes(), block.start)?;
        Ok(Some(header))
    }

    /// Moves past `size` bytes and their padding, and tells where they lie.
    fn pass(&mut self, size: u64) -> io::Result<Range<u64>> {
        let (start, padded) = (self.position, size.checked_next_multiple_of(BLOCK));
        let end = padded.and_then(|it| start.checked_add(it)).filter(|&end| end <= self.length);
        self.position = end.ok_or_else(|| invalid("it is cut short"))?;
        Ok(start..start + size)
    }
}

/// Old programs added the bytes up as signed numbers.
fn has_its_checksum(header: &Header) -> bool {
    let mut bytes = *header.as_bytes();
    bytes[CHECKSUM_FIELD].fill(b' ');
    let sum = |value: fn(u8) -> i64| bytes.into_iter().map(value).sum();
    let sums: [i64; 2] = [sum(i64::from), sum(|byte| byte.cast_signed().into())];
    header.cksum().is_ok_and(|given| sums.contains(&given.into()))
}

impl Overrides {
    fn extend(&mut self, kind: EntryType, bytes: &[u8]) -> io::Result<()> {
        let long_name = || bytes.split(|&byte| byte == 0).next().map(<[u8]>::to_vec);
        match kind {
            EntryType::GNULongName => self.path = long_name(),
            EntryType::GNULongLink => self.link = long_name(),
            _ => {
                pax::records(bytes).map_err(invalid)?.into_iter().try_for_each(|it| self.set(it))?
            }
        }
        Ok(())
    }

    fn set(&mut self, pax::Record { key, value }: pax::Record<'_>) -> io::Result<()> {
        let text = str::from_utf8(value).unwrap_or_default();
        match key {
            b"path" => self.path = Some(value.to_vec()),
            b"linkpath" => self.link = Some(value.to_vec()),
            b"size" => self.size = Some(decimal(text).ok_or_else(|| invalid(pax::Malformed))?),
            b"delete" => self.is_deletion = true,
            b"uid" => self.update.ownership.uid = decimal(text),
            b"gid" => self.update.ownership.gid = decimal(text),
            b"mtime" => {
                let seconds = text.split('.').next().and_then(|whole| whole.parse().ok());
                self.update.modified = seconds.and_then(date::from_unix_seconds);
            }
            _ if key.starts_with(b"GNU.sparse.") => return Err(invalid("it has a sparse file")),
            _ => {}
        }
        Ok(())
    }

    fn into_entry(self, header: &Header, content: Range<u64>) -> io::Result<Entry> {
        let path = self.path.unwrap_or_else(|| header.path_bytes().into_owned());
        let link = self.link.or_else(|| Some(header.link_name_bytes()?.into_owned()));
        let link = link.ok_or_else(|| invalid("a link has no target"));
        let kind = match header.entry_type() {
            _ if self.is_deletion => EntryKind::Deletion,
            EntryType::Directory => EntryKind::Directory,
            // Before ustar, only the slash marked a directory.
            EntryType::Regular if path.ends_with(b"/") && content.is_empty() => {
                EntryKind::Directory
            }
            EntryType::Regular | EntryType::Continuous if !path.ends_with(b"/") => {
                EntryKind::File(content)
            }
            EntryType::Symlink => EntryKind::Symlink(link?),
            EntryType::Link => EntryKind::HardLink(link?),
            _ => {
                let path = path.escape_ascii();
                return Err(invalid(format!("{path} is not a file, a folder or a link")));
            }
        };
        let id = |field: io::Result<u64>| u32::try_from(field.ok()?).ok();
        let modified = || date::from_unix_seconds(header.mtime().ok()?.try_into().ok()?);
        let OwnershipUpdate { uid, gid } = self.update.ownership;
        let update = Update {
            mode: header.mode().ok().map(|mode| Mode::new(NodeKind::File, mode)),
            modified: self.update.modified.or_else(modified),
            ownership: OwnershipUpdate {
                uid: uid.or(id(header.uid())),
                gid: gid.or(id(header.gid())),
            },
            change_timestamp: None,
        };
        Ok(Entry { path, kind, update })
    }
}
