//! T64 tape archives. Only the directory and the program that is asked for are read.

use bytes::Bytes;

use super::flat::FlatDirectory;
use super::{Container, Format, Member, Source, write_protected};
use crate::cbm::FileType;
use crate::cbm::t64::{self, Program};
use crate::vfs::error::{Error, ErrorKind, Result};
use crate::vfs::path::StorePath;

const LOAD_ADDRESS_BYTES: u64 = 2;

pub(super) const FORMAT: Format = Format {
    has_name: t64::has_extension,
    open: |source| Ok(Box::new(Tape::open(source)?)),
    check_fits: |_| Err(write_protected()),
};

struct Tape {
    source: Source,
    programs: Vec<Program>,
    directory: FlatDirectory,
}

impl Tape {
    fn open(source: Source) -> Result<Self> {
        let programs = t64::programs(&source.read(0, t64::HEAD_BYTES)?, source.size)?;
        let files = programs.iter().map(|Program { name, data, .. }| {
            let length = data.as_ref().map_or(0, |data| data.end - data.start);
            (&name[..], FileType::Prg, LOAD_ADDRESS_BYTES + length)
        });
        let directory = FlatDirectory::new(files, source.rules).locked();
        directory.check_names()?;
        Ok(Self { source, programs, directory })
    }
}

impl Container for Tape {
    fn list(&self, folder: &StorePath) -> Result<Vec<(Vec<u8>, Member)>> {
        self.directory.list(folder)
    }

    fn find(&self, path: &StorePath) -> Result<Option<Member>> {
        Ok(self.directory.find(path)?.map(|(_, member)| member))
    }

    fn read(&self, path: &StorePath) -> Result<(Member, Bytes)> {
        let (position, member) = self.directory.find(path)?.ok_or(ErrorKind::NotFound)?;
        let program = self.programs.get(position).ok_or(ErrorKind::NotFound)?;
        let place = program.data.as_ref().ok_or(t64::Error::Damaged)?;
        let rest = self.source.read(place.start, (place.end - place.start) as usize)?;
        let data = [&program.load_address.to_le_bytes(), &rest[..]].concat();
        if data.len() as u64 != member.size {
            return Err(t64::Error::Damaged.into());
        }
        Ok((member, data.into()))
    }

    fn real_names(&self, path: &StorePath) -> Result<Vec<Vec<u8>>> {
        Ok(self.directory.real_names(path))
    }
}

impl From<t64::Error> for Error {
    fn from(error: t64::Error) -> Self {
        let kind = match error {
            t64::Error::NotATape => ErrorKind::NotAFolder,
            t64::Error::Damaged => ErrorKind::Io,
            t64::Error::TooManyEntries => ErrorKind::TooLarge,
        };
        Self::new(kind, error.to_string())
    }
}
