//! `OPEN 2,8,2,"$"`, which gives a program the directory's sectors instead of a listing.

use quayside_fsp::{Dialect, Kind, Name, Record, Source};

use super::super::drives::Located;
use super::super::medium::{Directory, Medium};
use super::{Dos, Result};
use crate::cbm::{Disk, ListedFile, NAME_BYTES};

/// The type that CMD's drives give a subdirectory.
const DIRECTORY_CODE: u8 = 6;

impl Dos {
    /// `None` unless the name asks for a directory. The firmware sends `$` and `$1` like any file's
    /// name on the drive that was last used, and takes the `$1` of `$1:*` for a provider.
    pub(super) fn raw_directory(&self, name: &Name) -> Result<Option<Vec<u8>>> {
        let (own, typed) = match &name.source {
            Source::Provider(prefix) => (Source::Unstated, prefix),
            source => (source.clone(), &name.text),
        };
        let source = match typed.strip_prefix(b"$").map(Source::typed) {
            None | Some(Source::Provider(_)) => return Ok(None),
            Some(Source::Unstated) => own,
            Some(source) => source,
        };
        // `0:$`, which names a file, arrives in the same form.
        let files = |Located { directory, name }| directory.medium().files(&name);
        if self.locate(name).and_then(files).is_ok_and(|files| !files.is_empty()) {
            return Ok(None);
        }
        Ok(Some(match self.directory(&source)? {
            Directory::Image(image) => image.disk()?.raw_directory()?,
            Directory::Folder(folder) => made_up(&folder)?,
        }))
    }
}

/// Programs that read it know the 1541's layout.
fn made_up(folder: &impl Medium) -> Result<Vec<u8>> {
    let blocks = |line: &Record| u16::try_from(line.blocks(Dialect::Current)).unwrap_or(u16::MAX);
    let file = |line: Record| {
        let (type_code, locked) = match line.kind {
            Kind::File { type_code, locked, .. } => (type_code, locked),
            _ => (DIRECTORY_CODE, false),
        };
        ListedFile { blocks: blocks(&line), name: line.name, type_code, locked }
    };
    let files: Vec<_> = folder.lines(&[b"*".to_vec()])?.into_iter().map(file).collect();
    let [header, free] = folder.header_and_free()?;
    let (name, id) = header.name.split_at(NAME_BYTES.min(header.name.len()));
    let id = id.first_chunk().copied().unwrap_or_default();
    Ok(Disk::made_up_directory(name.trim_ascii_end(), id, blocks(&free).into(), &files)?)
}
