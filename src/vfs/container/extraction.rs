//! A folder of a ZIP archive on its way to the host. It may be large, so it is read file by file.

use bytes::Bytes;

use super::{Container, Member, Source, Target, Totals};
use crate::vfs::error::{Error, ErrorKind, Result};
use crate::vfs::names::NameRules;
use crate::vfs::node::{Kind, is_zip_name};
use crate::vfs::path::StorePath;
use crate::vfs::zip;

/// Entries may share their packed bytes, so a small archive can declare terabytes.
const MAX_BYTES: u64 = 4 << 30;

/// It keeps the archive open, and so reads one version of it throughout.
pub(crate) struct Extraction {
    archive: Box<dyn Container>,
    top: StorePath,
}

impl Extraction {
    /// `None` unless the target is such a folder. A zipped disk's partition is not.
    pub(crate) fn of(target: &Target) -> Result<Option<Self>> {
        if !target.is_in_container() || !is_zip_name(target.name()) {
            return Ok(None);
        }
        let (_, as_listed) = target.open_container()?;
        let is_plain_folder = |it: Member| it.kind == Kind::Folder && it.cbm_type.is_none();
        if !as_listed.find(&target.inside)?.is_some_and(is_plain_folder) {
            return Ok(None);
        }
        let names = as_listed.real_names(&target.inside)?;
        // As between folders of the host, a copy has the real names, and the hidden files too.
        let mut source = Source::on_host(target)?.1;
        source.rules = &NameRules::EXACT;
        let top = StorePath::of_real_names(names.iter().map(Vec::as_slice));
        Ok(Some(Self { archive: source.into_container()?, top }))
    }

    /// Paths start at the folder that is extracted.
    pub(in crate::vfs) fn list(&self, folder: &StorePath) -> Result<impl Iterator<Item = Member>> {
        Ok(self.archive.list(&self.top.descendant(folder))?.into_iter().map(|(_, member)| member))
    }

    pub(crate) fn read(&self, file: &StorePath) -> Result<Bytes> {
        Ok(self.archive.read(&self.top.descendant(file))?.1)
    }

    /// By the declared sizes. A file of another size cannot be read.
    pub(crate) fn measure(&self) -> Result<Totals> {
        let (mut totals, mut folders) = (Totals::default(), vec![StorePath::default()]);
        while let Some(folder) = folders.pop() {
            for member in self.list(&folder)? {
                totals.add_file(member.size);
                folders.extend((member.kind == Kind::Folder).then(|| folder.child(&member.name)));
            }
        }
        if totals.bytes > MAX_BYTES {
            let reason = format!("one copy may unpack at most {} GiB", MAX_BYTES >> 30);
            return Err(Error::new(ErrorKind::TooLarge, reason));
        }
        zip::check_size(totals.largest_file).map(|()| totals)
    }
}
