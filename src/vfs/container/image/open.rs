//! Reading a disk image from its file.

use std::fs::File;
use std::io::Read;

use super::DiskImage;
use crate::cbm::{self, Disk, MAX_IMAGE_BYTES};
use crate::vfs::container::{Format, Target};
use crate::vfs::error::{Error, ErrorKind, Result};
use crate::vfs::names::NameRules;
use crate::vfs::node::{Kind, Node};

pub(in crate::vfs::container) const FORMAT: Format = Format {
    has_name: |name| cbm::Format::from_name(name).is_some(),
    open: |file, rules| Ok(Box::new(DiskImage::read(file, rules)?)),
    check_fits: |size| {
        if size > MAX_IMAGE_BYTES as u64 { Err(cbm::Error::Full.into()) } else { Ok(()) }
    },
};

impl DiskImage {
    fn read(file: &File, rules: &'static NameRules) -> Result<Self> {
        let mut bytes = Vec::new();
        file.take(MAX_IMAGE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
        Ok(Self { disk: Disk::open(bytes)?, rules })
    }

    /// The image that is the target's entry on the host, for a client that works on the disk itself.
    pub(crate) fn at(target: &Target) -> Result<(Node, Self)> {
        if !target.found()?.is(Kind::File) || !(FORMAT.has_name)(target.name()) {
            return Err(Error::new(ErrorKind::Unsupported, "that is not a disk image"));
        }
        let (node, file) = target.open_on_host()?;
        Ok((node, Self::read(&file, target.rules)?))
    }
}
