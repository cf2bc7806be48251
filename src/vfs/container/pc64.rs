//! PC64 files (`.p00` and its like), each a container of exactly one file.

use bytes::Bytes;

use super::flat::FlatDirectory;
use super::image::names::new_name;
use super::{Container, Edited, Editor, Format, Member, Source};
use crate::cbm::container::{self as header, Container as Header, HEADER_BYTES};
use crate::cbm::{self, FileType, MAX_IMAGE_BYTES};
use crate::vfs::error::{Error, ErrorKind, Result};
use crate::vfs::names::NameRules;
use crate::vfs::path::StorePath;

/// No disk could hold a larger file.
const MAX_DATA_BYTES: usize = MAX_IMAGE_BYTES;

pub(super) const FORMAT: Format = Format {
    has_name: header::has_extension,
    open: |source| Ok(Box::new(Pc64::open(&source)?)),
    check_fits,
};

struct Pc64 {
    header: Header,
    /// The whole file, with its header.
    bytes: Vec<u8>,
    rules: &'static NameRules,
}

fn check_fits(size: u64) -> Result<()> {
    if size > MAX_DATA_BYTES as u64 {
        let reason = format!("a PC64 file may hold at most {MAX_DATA_BYTES} bytes");
        return Err(Error::new(ErrorKind::TooLarge, reason));
    }
    Ok(())
}

fn holds_one_file() -> Error {
    Error::denied("a PC64 file holds exactly one file")
}

impl Pc64 {
    fn open(source: &Source) -> Result<Self> {
        let bytes = source.read(0, HEADER_BYTES + MAX_DATA_BYTES + 1)?;
        let other = || Error::new(ErrorKind::NotAFolder, "the file is not a PC64 file");
        let header = header::parse(&source.name, &bytes).ok_or_else(other)?;
        let file = Self { header, bytes, rules: source.rules };
        check_fits(file.data().len() as u64).map(|()| file)
    }

    fn data(&self) -> &[u8] {
        &self.bytes[HEADER_BYTES..]
    }

    fn directory(&self) -> FlatDirectory {
        let Header { name, file_type } = &self.header;
        FlatDirectory::new([(&name[..], *file_type, self.data().len() as u64)], self.rules)
    }

    fn member(&self) -> Result<Option<Member>> {
        Ok(self.list(&StorePath::default())?.pop().map(|(_, member)| member))
    }
}

impl Container for Pc64 {
    fn list(&self, folder: &StorePath) -> Result<Vec<(Vec<u8>, Member)>> {
        self.directory().list(folder)
    }

    fn find(&self, path: &StorePath) -> Result<Option<Member>> {
        Ok(self.directory().find(path)?.map(|(_, member)| member))
    }

    fn read(&self, path: &StorePath) -> Result<(Member, Bytes)> {
        Ok((self.find(path)?.ok_or(ErrorKind::NotFound)?, Bytes::copy_from_slice(self.data())))
    }

    fn real_names(&self, path: &StorePath) -> Result<Vec<Vec<u8>>> {
        Ok(self.directory().real_names(path))
    }

    fn into_editor(self: Box<Self>) -> Result<Box<dyn Editor>> {
        Ok(self)
    }
}

impl Editor for Pc64 {
    /// The type stays, since the name on the host gives it.
    fn write(
        &mut self,
        path: &StorePath,
        data: &[u8],
        cbm_type: Option<FileType>,
    ) -> Result<Edited> {
        self.find(path)?.ok_or_else(holds_one_file)?;
        if cbm_type.is_some_and(|new| new != self.header.file_type) {
            return Err(cbm::Error::WrongType.into());
        }
        self.bytes.truncate(HEADER_BYTES);
        self.bytes.extend_from_slice(data);
        // The old content could not be restored beside the new.
        Ok(Edited { member: self.member()?, needs_whole_container: true, ..Edited::default() })
    }

    fn make_folder(&mut self, _path: &StorePath) -> Result<Edited> {
        Err(holds_one_file())
    }

    fn remove(&mut self, _path: &StorePath, _only_if_empty: bool) -> Result<Edited> {
        Err(holds_one_file())
    }

    fn rename(&mut self, from: &StorePath, to: &StorePath) -> Result<Edited> {
        self.find(from)?.ok_or(ErrorKind::NotFound)?;
        self.header.name = new_name(to.name().unwrap_or_default())?.0;
        self.bytes.splice(..HEADER_BYTES, self.header.header());
        Ok(Edited { member: self.member()?, ..Edited::default() })
    }

    fn bytes(&self) -> &[u8] {
        &self.bytes
    }
}
