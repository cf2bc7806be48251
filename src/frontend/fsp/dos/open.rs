//! What each kind of open does with a file that is there or not, and of this type or another.

use quayside_fsp::{self as fsp, Dialect, OpenMode, Reply, Status};

use super::super::channel::{Channel, Download, Records, Whole};
use super::super::drives::Located;
use super::super::medium::{File, Writing};
use super::lookup::{find, find_with_suffix, has_type};
use super::{Result, check_plain};
use crate::cbm::{BLOCK_BYTES, FileType, pattern};

/// A channel, and the reply that announces it.
type Opened = (Box<dyn Channel>, Reply);

pub(super) fn open(
    target: &Located,
    mode: OpenMode,
    wanted: Option<fsp::FileType>,
    dialect: Dialect,
) -> Result<Opened> {
    let Located { directory, name } = target;
    let wanted = wanted.map(file_type).transpose()?;
    let plain = |channel: Box<dyn Channel>| Ok((channel, Reply::OK));
    let whole = |channel| plain(Box::new(Whole::new(channel)));
    if dialect.is_old() && mode == OpenMode::ReadWrite && name.starts_with(b"#") {
        // A buffer for direct access, which a block command then fills.
        return plain(Box::new(Download::of_bytes(Vec::new())));
    }
    if name.is_empty() || mode == OpenMode::Write {
        check_plain(name)?;
    }

    let mut found = find(target, wanted)?;
    // An archive is listed as a directory, which nobody means to overwrite by a pattern.
    found.take_if(|it| it.is_archive() && mode != OpenMode::Read && pattern::has_wildcards(name));
    if found.is_none() && mode == OpenMode::Read {
        found = find_with_suffix(target, wanted)?.map(|(file, _)| file);
    }
    let Some(file) = found else {
        let create = || {
            check_plain(name)?;
            directory.medium().create(name, wanted).map_err(|fault| match fault.status {
                // These modes take a file that exists, so what has the name is no file.
                Status::FILE_EXISTS if mode != OpenMode::Write => Status::TYPE_MISMATCH.into(),
                _ => fault,
            })
        };
        return match (mode, wanted) {
            (OpenMode::Read | OpenMode::Append, _) | (_, Some(FileType::Rel(0))) => {
                Err(directory.missing_file(name))
            }
            (OpenMode::ReadWrite, _) | (_, Some(FileType::Rel(_))) => {
                create()?.close()?;
                open_in_place(find(target, wanted)?.ok_or(Status::FILE_NOT_FOUND)?.as_ref(), wanted)
            }
            _ => whole(create()?),
        };
    };
    let is_relative = matches!(file.file_type().or(wanted), Some(FileType::Rel(_)));
    let wants_records = matches!(wanted, Some(FileType::Rel(_)));
    match mode {
        // DOS counts a file that was never closed as not there.
        OpenMode::Write | OpenMode::Overwrite if !file.is_closed() && !wants_records => {
            whole(write(file.as_ref(), Writing::Replace(wanted))?)
        }
        OpenMode::Write => Err(Status::FILE_EXISTS.into()),
        _ if file.is_separator() && mode != OpenMode::Overwrite => {
            Err(Status::FILE_NOT_FOUND.into())
        }
        _ if !has_type(file.as_ref(), wanted) => Err(Status::TYPE_MISMATCH.into()),
        OpenMode::Overwrite => whole(write(file.as_ref(), Writing::Replace(wanted))?),
        _ if !file.is_closed() => Err(Status::WRITE_FILE_OPEN.into()),
        // An old device knows no records, and gets the plain bytes.
        _ if is_relative && !dialect.is_old() => open_in_place(file.as_ref(), wanted),
        OpenMode::ReadWrite => plain(write(file.as_ref(), Writing::Update)?),
        OpenMode::Append => whole(write(file.as_ref(), Writing::Append)?),
        OpenMode::Read => {
            let mut download = file.read()?;
            // Only the open can report an error.
            download.fill()?;
            plain(Box::new(download))
        }
    }
}

fn file_type(wanted: fsp::FileType) -> Result<FileType> {
    Ok(match wanted {
        fsp::FileType::Prg => FileType::Prg,
        fsp::FileType::Seq => FileType::Seq,
        fsp::FileType::Usr => FileType::Usr,
        fsp::FileType::Rel(length) => {
            let length = u8::try_from(length).ok().filter(|&n| usize::from(n) <= BLOCK_BYTES);
            FileType::Rel(length.ok_or(Status::OVERFLOW_IN_RECORD)?)
        }
    })
}

fn write(file: &dyn File, writing: Writing) -> Result<Box<dyn Channel>> {
    if file.is_locked() { Err(Status::WRITE_PROTECT.into()) } else { file.write(writing) }
}

/// Opens a file both ways: by records if it has them.
fn open_in_place(file: &dyn File, wanted: Option<FileType>) -> Result<Opened> {
    match (file.file_type().or(wanted), wanted) {
        (Some(FileType::Rel(0 | u8::MAX)), _) => Err(Status::TYPE_MISMATCH.into()),
        (Some(FileType::Rel(length)), Some(FileType::Rel(asked @ 1..))) if asked != length => {
            Err(Status::RECORD_NOT_PRESENT.into())
        }
        (Some(FileType::Rel(length)), _) => {
            Ok((Box::new(Records::new(file.records(length), length)), Reply::Relative(length)))
        }
        _ => Ok((write(file, Writing::Update)?, Reply::OK)),
    }
}
