//! A file or a tree in memory, on its way into or out of a container.

use bytes::Bytes;

use super::{Folder, Target};
use crate::cbm::FileType;
use crate::vfs::error::{Error, ErrorKind, Result};
use crate::vfs::node::Kind;
use crate::vfs::resolve::View;

/// More than a sound disk has blocks. A damaged one can list a partition many times at each level.
const MAX_ENTRIES: usize = 5000;
/// A damaged disk can also list its largest file many times.
const MAX_BYTES: u64 = 16 << 20;

pub(crate) enum Contents {
    File {
        data: Bytes,
        cbm_type: Option<FileType>,
    },
    /// Under the names that the protocol lists.
    Folder(Vec<(Vec<u8>, Self)>),
}

/// What has been read so far.
#[derive(Default)]
pub(crate) struct Totals {
    entries: usize,
    pub(crate) bytes: u64,
    pub(crate) largest_file: u64,
}

impl Totals {
    pub(super) fn add_file(&mut self, size: u64) {
        self.bytes = self.bytes.saturating_add(size);
        self.largest_file = self.largest_file.max(size);
    }
}

impl Contents {
    /// Reads all of `source`, unless it could not fit at `target`.
    pub(crate) fn read(
        view: &View,
        source: &Target,
        target: &Target,
        totals: &mut Totals,
    ) -> Result<Self> {
        totals.entries += 1;
        if totals.entries > MAX_ENTRIES {
            return Err(too_much());
        }
        match source.kind()?.ok_or(ErrorKind::NotFound)? {
            Kind::Link => Err(ErrorKind::Unsupported.into()),
            Kind::File => Self::read_file(source, target, totals),
            Kind::Folder => {
                let mut entries = Vec::new();
                for item in Folder::read(view, source)?.items() {
                    let source = Target::locate(view, &item.path()?)?;
                    entries
                        .push((item.name().to_vec(), Self::read(view, &source, target, totals)?));
                }
                Ok(Self::Folder(entries))
            }
        }
    }

    fn read_file(source: &Target, target: &Target, totals: &mut Totals) -> Result<Self> {
        let mut reader = source.open()?;
        let (size, cbm_type) = (reader.node().size, reader.node().attributes.cbm_type);
        totals.add_file(size);
        target.size_check()(totals.bytes)?;
        // A single file is bounded by the container that it comes from or goes to.
        if totals.entries > 1 && totals.bytes > MAX_BYTES {
            return Err(too_much());
        }
        let data = match reader.take_bytes() {
            // Many small files would each keep a place in the cache of unpacked files.
            Some(bytes) if totals.entries == 1 => bytes,
            Some(bytes) => Bytes::copy_from_slice(&bytes),
            None => reader.read_range(0, size as usize)?.into(),
        };
        Ok(Self::File { data, cbm_type })
    }
}

fn too_much() -> Error {
    Error::new(ErrorKind::TooLarge, "no disk has room for so many entries")
}
