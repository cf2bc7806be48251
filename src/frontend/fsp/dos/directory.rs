//! `LOAD"$"`, and making and removing directories.

use quayside_fsp::{Charset, Dialect, Kind, Name, Record, Status};

use super::super::channel::Listing;
use super::super::drives::Located;
use super::super::medium::Directory;
use super::{Dos, Result, check_plain, with_sources};
use crate::cbm::{FileType, NAME_BYTES, petscii};

/// What is asked of one directory.
struct Section {
    directory: Directory,
    patterns: Vec<Vec<u8>>,
    /// The `S` of `$:*=S`.
    type_letter: Option<u8>,
}

impl Dos {
    /// Each directory that the patterns name has its own header and its own free blocks.
    pub(super) fn list(&self, patterns: &[Name], dialect: Dialect) -> Result<Listing> {
        let sections = self.sections(patterns)?;
        let mut records = Vec::new();
        for (index, Section { directory, patterns, type_letter }) in sections.iter().enumerate() {
            let [mut header, mut free] = directory.medium().header_and_free()?;
            if index > 0 {
                header.kind = Kind::NextHeader;
            }
            if index + 1 < sections.len() {
                free.kind = Kind::FreeThenMore;
            }
            if dialect.is_old() {
                header.name.truncate(NAME_BYTES);
            }
            let mut lines = directory.medium().lines(patterns)?;
            lines.retain(|line| type_letter.is_none_or(|letter| has_type(line, letter)));
            records.extend([header].into_iter().chain(lines).chain([free]));
        }
        let encode = |mut record: Record| {
            if self.charset == Charset::Ascii {
                record.name = petscii::to_ascii(&record.name);
            }
            record.encode(dialect)
        };
        Ok(Listing(records.into_iter().map(encode).collect()))
    }

    fn sections(&self, patterns: &[Name]) -> Result<Vec<Section>> {
        let mut sections: Vec<Section> = Vec::new();
        for name in with_sources(patterns) {
            let name = self.drives.with_bare_path(self.in_petscii(&name));
            let Located { directory, name } = self.drives.locate(&name)?;
            let (pattern, type_letter) = match name.as_slice() {
                [pattern @ .., b'=', letter] => (pattern, Some(*letter)),
                pattern => (pattern, None),
            };
            let pattern = if pattern.is_empty() { b"*" } else { pattern }.to_vec();
            match sections.iter_mut().find(|section| section.directory.is_same(&directory)) {
                Some(section) => {
                    section.patterns.push(pattern);
                    section.type_letter = type_letter.or(section.type_letter);
                }
                None => sections.push(Section { directory, patterns: vec![pattern], type_letter }),
            }
        }
        Ok(sections)
    }

    pub(super) fn make_directory(&self, name: &Name) -> Result<()> {
        let Located { directory, name } = self.locate(name)?;
        check_plain(&name)?;
        directory.medium().make_directory(&name)
    }

    pub(super) fn remove_directories(&self, patterns: &[Name]) -> Result<usize> {
        let targets = self.locate_patterns(patterns)?;
        for Located { directory, name } in &targets {
            if directory.medium().subdirectory(name)?.is_none() {
                let fault = directory.missing_subdirectory(name);
                if fault.status == Status::TYPE_MISMATCH {
                    return Err(fault);
                }
            }
        }
        let remove = |Located { directory, name }| directory.medium().remove_directories(&name);
        targets.into_iter().map(remove).sum()
    }

    /// Follows all of a command's patterns before any is acted on.
    pub(super) fn locate_patterns(&self, patterns: &[Name]) -> Result<Vec<Located>> {
        let locate = |name: &Name| match self.locate(name)? {
            found if found.name.is_empty() => Err(Status::NO_NAME.into()),
            found => Ok(found),
        };
        with_sources(patterns).iter().map(locate).collect()
    }
}

fn has_type(line: &Record, letter: u8) -> bool {
    let wanted = match letter {
        b'P' => FileType::Prg,
        b'S' => FileType::Seq,
        b'U' => FileType::Usr,
        b'R' | b'L' => FileType::Rel(0),
        // CMD's drives call a subdirectory a branch, and the 1581 calls it CBM.
        b'B' | b'C' | b'D' => return line.kind == Kind::Directory,
        _ => return true,
    };
    matches!(line.kind, Kind::File { type_code, .. } if type_code == wanted.code())
}
