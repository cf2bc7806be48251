//! How each dialect lays out the names and options of a request.
//!
//! Later firmware splits more of what the user typed into groups of drive, name and zero. What an
//! earlier one leaves in one piece is split here, so that every dialect gives the same names.

use crate::name::{is_drive_byte, split_once};
use crate::{Command, DRIVES, Dialect, FileType, Name, Provider, Source, Status};

/// The payload of a request that has names.
#[derive(Default)]
pub(crate) struct Names {
    pub(crate) names: Vec<Name>,
    pub(crate) file_type: Option<FileType>,
}

/// The drives of `C1=0` and `D1=0`, which have the same bytes in both new dialects.
pub(crate) fn whole_disks(command: Command, payload: &[u8]) -> Option<[u8; 2]> {
    match (command, payload) {
        (Command::Copy | Command::Duplicate, &[to @ ..DRIVES, b'*', 0, from, b'*', 0]) => {
            Some([to, from])
        }
        _ => None,
    }
}

/// Which of the two new dialects a payload is in, if it shows.
pub(crate) fn tell_new_dialects(command: Command, payload: &[u8]) -> Option<Dialect> {
    match payload {
        _ if !command.has_names() || whole_disks(command, payload).is_some() => None,
        [b'T', ..] => Some(Dialect::Current),
        [0, drive, _, ..] if is_drive_byte(*drive) => Some(Dialect::Current),
        _ => Some(Dialect::V093),
    }
}

/// The character at which a dialect leaves it to the server to split a command's names.
fn separator(dialect: Dialect, command: Command) -> Option<u8> {
    use Command::{Delete, Format, OpenDirectory, RemoveDirectory, Rename};
    match (dialect, command) {
        (Dialect::Current, _) => None,
        (Dialect::Of2012, Rename) => Some(b'='),
        (_, Delete | Format | OpenDirectory | RemoveDirectory) => Some(b','),
        _ => None,
    }
}

impl Names {
    pub(crate) fn decode(
        dialect: Dialect,
        command: Command,
        payload: &[u8],
    ) -> Result<Self, Status> {
        let mut decoded = Self::default();
        let mut rest = payload;
        if dialect == Dialect::Current && whole_disks(command, payload).is_none() {
            let options;
            (options, rest) = terminated(dialect, rest)?;
            decoded.file_type = FileType::from_options(options);
        }
        while let Some((&drive, group)) = rest.split_first() {
            if dialect == Dialect::V093 && drive == b'T' {
                decoded.file_type = FileType::from_options(terminated(dialect, rest)?.0);
                break;
            }
            let text;
            (text, rest) = terminated(dialect, group)?;
            // Old firmware passes on the carriage return that ends a PRINT#.
            let text = text.strip_suffix(b"\r").unwrap_or(text);
            let mut pieces = text.split(|&byte| Some(byte) == separator(dialect, command));
            let mut first = pieces.next().map(|first| Name::decode(drive, first));
            // 0.9.3 gives a source without a drive's number the drive byte of its target.
            let has_sources = matches!(command, Command::Copy | Command::Rename);
            if dialect == Dialect::V093 && has_sources && !decoded.names.is_empty() {
                first = first.map(Name::with_path_split_off);
            }
            decoded.names.extend(first);
            decoded.names.extend(pieces.map(Name::typed));
        }
        Ok(decoded)
    }

    pub(crate) fn encode(&self, dialect: Dialect, command: Command) -> Vec<u8> {
        let options = self.file_type.map(FileType::to_option).unwrap_or_default().into_bytes();
        let mut groups: Vec<Vec<u8>> = Vec::new();
        for name in &self.names {
            match (groups.last_mut(), separator(dialect, command)) {
                (Some(first), Some(separator)) => {
                    first.push(separator);
                    first.extend(name.to_typed());
                }
                _ => groups.push(name.encode()),
            }
        }
        match dialect {
            Dialect::Current if command != Command::Duplicate => groups.insert(0, options),
            Dialect::V093 if !options.is_empty() => groups.push(options),
            _ => {}
        }
        groups.into_iter().flat_map(|group| group.into_iter().chain([0])).collect()
    }
}

/// Only the firmware of 2012 leaves out a closing zero. From any other, that is a packet cut by a
/// reset and filled up with sync bytes, which must not scratch whatever it happens to match.
fn terminated(dialect: Dialect, bytes: &[u8]) -> Result<(&[u8], &[u8]), Status> {
    let unterminated = (dialect == Dialect::Of2012).then_some((bytes, &[][..]));
    split_once(bytes, 0).or(unterminated).ok_or(Status::SYNTAX_ERROR)
}

/// The target in `A1:FS:SUB`, `A1:FS=SUB` or `A1:=FS:SUB`; `None` in `A1:=`, which has none.
pub(crate) fn decode_assignment(
    dialect: Dialect,
    names: &[Name],
) -> Result<(u8, Option<Name>), Status> {
    let Some((Name { source: Source::Drive(drive), text }, rest)) = names.split_first() else {
        return Err(Status::DRIVE_NOT_READY);
    };
    let target = match (text.as_slice(), rest) {
        // 0.9.3 drops whatever follows `A1:=`, so the user may well have given a target.
        ([], []) if !dialect.is_old() => return Err(Status::NO_NAME),
        ([], []) => None,
        ([], [target]) => Some(target.clone()).filter(|target| *target != Name::on(*drive, "")),
        (typed, []) => Some(Name::typed(typed)),
        // In `A1:TCP=HOST:23`, the firmware takes the host for a provider.
        (prefix, [address @ Name { source: Source::Provider(_), .. }])
            if Provider::named(prefix).is_some() =>
        {
            Some(Name { source: Source::typed(prefix), text: address.to_typed() })
        }
        (prefix, [path]) => Some(Name { source: Source::typed(prefix), text: path.text.clone() }),
        _ => return Err(Status::SYNTAX_ERROR),
    };
    Ok((*drive, target))
}

pub(crate) fn encode_assignment(dialect: Dialect, drive: u8, target: Option<&Name>) -> Vec<Name> {
    let own = |text: Vec<u8>| Name::on(drive, text);
    match (dialect, target) {
        (Dialect::Current, _) => vec![own(vec![]), target.cloned().unwrap_or(own(vec![]))],
        (_, None) => vec![own(vec![])],
        (Dialect::V093, Some(target)) => {
            vec![own(target.source.to_typed()), own(target.text.clone())]
        }
        (_, Some(target)) => vec![own(target.to_typed())],
    }
}
