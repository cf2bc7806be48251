//! Reading a disk image from its file.

use super::DiskImage;
use crate::cbm::{self, Disk, MAX_IMAGE_BYTES};
use crate::vfs::container::{Format, Source, Target};
use crate::vfs::error::{Error, ErrorKind, Result};
use crate::vfs::node::{Kind, Node};

pub(in crate::vfs::container) const FORMAT: Format = Format {
    has_name: |name| cbm::Format::from_name(name).is_some(),
    open: |source| Ok(Box::new(DiskImage::read(&source)?)),
    check_fits: |size| {
        if size > MAX_IMAGE_BYTES as u64 { Err(cbm::Error::Full.into()) } else { Ok(()) }
    },
};

fn not_an_image() -> Error {
    Error::new(ErrorKind::Unsupported, "that is not a disk image")
}

impl DiskImage {
    fn read(source: &Source) -> Result<Self> {
        Ok(Self { disk: Disk::open(source.read(0, MAX_IMAGE_BYTES + 1)?)?, rules: source.rules })
    }

    /// The image that is the target's entry on the host, for a client that works on the disk itself.
    pub(crate) fn at(target: &Target) -> Result<(Node, Self)> {
        if !target.found()?.is(Kind::File) || !(FORMAT.has_name)(target.name()) {
            return Err(not_an_image());
        }
        let (node, source) = Source::on_host(target)?;
        Ok((node, Self::read(&source)?))
    }

    /// The disk or partition that the target stands for, which may lie in archives.
    pub(crate) fn disk_at(target: &Target) -> Result<Disk> {
        if !target.is_in_archive() {
            return Self::at(target)?.1.enter(&target.inside);
        }
        let (mut source, mut path) = (Source::on_host(target)?.1, target.inside.clone());
        while !(FORMAT.has_name)(&source.name) {
            (source, path) = source.into_container()?.nested(&path)?.ok_or_else(not_an_image)?;
        }
        Self::read(&source)?.enter(&path)
    }
}
