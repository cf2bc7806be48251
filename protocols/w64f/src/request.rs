//! The fifteen requests. Paths stay raw bytes here; [`crate::path`] judges them.

use std::fmt;

use crate::fields::{Reader, Writer};
use crate::frame::{self, Frame};
use crate::{MAX_CHUNK, Opcode, Refusal, Status};

/// A request, borrowing from its message.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs, reason = "the names are the specification's")]
pub enum Request<'a> {
    Ls { path: &'a [u8], start: u16, max_entries: u16 },
    Stat { path: &'a [u8] },
    ReadRange { path: &'a [u8], offset: u32, length: u16 },
    WriteRange(Write<'a>),
    Append { path: &'a [u8], data: &'a [u8], create: bool },
    Mkdir { path: &'a [u8], parents: bool },
    Rmdir { path: &'a [u8], recursive: bool },
    Rm { path: &'a [u8] },
    Cp { from: &'a [u8], to: &'a [u8], overwrite: bool, recursive: bool },
    Mv { from: &'a [u8], to: &'a [u8], overwrite: bool },
    Search(Search<'a>),
    Hash { path: &'a [u8], algorithm: Algorithm },
    Ping,
    Caps,
    Statfs { path: &'a [u8] },
}

/// The fields of `WRITE_RANGE`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Write<'a> {
    /// The file.
    pub path: &'a [u8],
    /// Where the data goes; at most the file's size.
    pub offset: u32,
    /// What to write.
    pub data: &'a [u8],
    /// Empty the file first.
    pub truncate: bool,
    /// Make the file if it is missing.
    pub create: bool,
    /// The user has agreed to replace the file. Clients send it, though the specification lacks it.
    pub overwrite: bool,
}

/// The fields of `SEARCH`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Search<'a> {
    /// The folder whose files are read.
    pub base: &'a [u8],
    /// The bytes to find.
    pub query: &'a [u8],
    /// How many hits to pass over.
    pub start: u16,
    /// The most hits wanted; 0 leaves it to the server.
    pub max_results: u16,
    /// The most bytes to read; 0 leaves it to the server.
    pub max_scan_bytes: u32,
    /// ASCII letters match in either case.
    pub ignore_case: bool,
    /// Folders below the base are read too.
    pub recursive: bool,
    /// A hit may not touch a letter, a digit or `_`.
    pub whole_word: bool,
}

/// What `HASH` computes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Algorithm {
    /// The CRC-32 of zip and Ethernet.
    Crc32,
    /// SHA-1.
    Sha1,
}

impl<'a> Request<'a> {
    /// Reads one whole message, and applies every rule that needs no look at the files.
    pub fn decode(message: &'a [u8]) -> Result<Self, Refusal> {
        let Frame { opcode, detail, mut payload } = Frame::decode(message)?;
        let opcode = Opcode::from_byte(opcode)
            .ok_or(Refusal::new(Status::NotSupported, "unknown opcode"))?;
        let request =
            Self::read(opcode, [0, 1, 2].map(|bit| detail >> bit & 1 == 1), &mut payload)?;
        payload.finish()?;
        if detail & !known_flags(opcode) != 0 {
            return Err(Refusal::new(Status::NotSupported, "unknown flag"));
        }
        request.check()?;
        Ok(request)
    }

    fn read(opcode: Opcode, flags: [bool; 3], from: &mut Reader<'a>) -> Result<Self, Refusal> {
        let [bit0, bit1, bit2] = flags;
        Ok(match opcode {
            Opcode::Ls => {
                Self::Ls { path: from.string()?, start: from.u16()?, max_entries: from.u16()? }
            }
            Opcode::Stat => Self::Stat { path: from.string()? },
            Opcode::ReadRange => {
                Self::ReadRange { path: from.string()?, offset: from.u32()?, length: from.u16()? }
            }
            Opcode::WriteRange => Self::WriteRange(Write {
                path: from.string()?,
                offset: from.u32()?,
                data: from.string()?,
                truncate: bit0,
                create: bit1,
                overwrite: bit2,
            }),
            Opcode::Append => {
                Self::Append { path: from.string()?, data: from.string()?, create: bit1 }
            }
            Opcode::Mkdir => Self::Mkdir { path: from.string()?, parents: bit0 },
            Opcode::Rmdir => Self::Rmdir { path: from.string()?, recursive: bit0 },
            Opcode::Rm => Self::Rm { path: from.string()? },
            Opcode::Cp => Self::Cp {
                from: from.string()?,
                to: from.string()?,
                overwrite: bit0,
                recursive: bit1,
            },
            Opcode::Mv => Self::Mv { from: from.string()?, to: from.string()?, overwrite: bit0 },
            Opcode::Search => Self::Search(Search {
                base: from.string()?,
                query: from.string()?,
                start: from.u16()?,
                max_results: from.u16()?,
                max_scan_bytes: from.u32()?,
                ignore_case: bit0,
                recursive: bit1,
                whole_word: bit2,
            }),
            Opcode::Hash => Self::Hash {
                path: from.string()?,
                algorithm: if bit0 { Algorithm::Sha1 } else { Algorithm::Crc32 },
            },
            Opcode::Ping => Self::Ping,
            Opcode::Caps => Self::Caps,
            Opcode::Statfs if from.0.is_empty() => Self::Statfs { path: b"" },
            Opcode::Statfs => Self::Statfs { path: from.string()? },
        })
    }

    fn check(&self) -> Result<(), Refusal> {
        const TOO_LARGE: Refusal = Refusal::new(Status::TooLarge, "more data than max_chunk");
        match *self {
            Self::ReadRange { length, .. } if length > MAX_CHUNK => Err(TOO_LARGE),
            Self::WriteRange(Write { data, .. }) | Self::Append { data, .. }
                if data.len() > MAX_CHUNK.into() =>
            {
                Err(TOO_LARGE)
            }
            Self::WriteRange(Write { truncate: true, offset: 1.., .. }) => {
                Err(Refusal::new(Status::BadRequest, "TRUNCATE needs offset 0"))
            }
            Self::Search(Search { query, .. })
                if query.is_empty() || query.iter().any(u8::is_ascii_control) =>
            {
                Err(Refusal::new(Status::BadRequest, "the query is empty or holds a control byte"))
            }
            _ => Ok(()),
        }
    }

    /// The request's opcode.
    pub fn opcode(&self) -> Opcode {
        match self {
            Self::Ls { .. } => Opcode::Ls,
            Self::Stat { .. } => Opcode::Stat,
            Self::ReadRange { .. } => Opcode::ReadRange,
            Self::WriteRange(_) => Opcode::WriteRange,
            Self::Append { .. } => Opcode::Append,
            Self::Mkdir { .. } => Opcode::Mkdir,
            Self::Rmdir { .. } => Opcode::Rmdir,
            Self::Rm { .. } => Opcode::Rm,
            Self::Cp { .. } => Opcode::Cp,
            Self::Mv { .. } => Opcode::Mv,
            Self::Search(_) => Opcode::Search,
            Self::Hash { .. } => Opcode::Hash,
            Self::Ping => Opcode::Ping,
            Self::Caps => Opcode::Caps,
            Self::Statfs { .. } => Opcode::Statfs,
        }
    }

    /// The whole message.
    pub fn encode(&self) -> Vec<u8> {
        let flags = self.flags().into_iter().rfold(0, |byte, bit| byte << 1 | u8::from(bit));
        frame::build(self.opcode().into(), flags, |payload| self.write(payload))
    }

    fn flags(&self) -> [bool; 3] {
        match *self {
            Self::WriteRange(write) => [write.truncate, write.create, write.overwrite],
            Self::Append { create, .. } => [false, create, false],
            Self::Mkdir { parents: bit0, .. }
            | Self::Rmdir { recursive: bit0, .. }
            | Self::Mv { overwrite: bit0, .. } => [bit0, false, false],
            Self::Cp { overwrite, recursive, .. } => [overwrite, recursive, false],
            Self::Search(search) => [search.ignore_case, search.recursive, search.whole_word],
            Self::Hash { algorithm, .. } => [algorithm == Algorithm::Sha1, false, false],
            _ => [false; 3],
        }
    }

    fn write<'w>(&self, out: &'w mut Writer) -> &'w mut Writer {
        match *self {
            Self::Ls { path, start, max_entries } => out.string(path).u16(start).u16(max_entries),
            Self::ReadRange { path, offset, length } => out.string(path).u32(offset).u16(length),
            Self::WriteRange(write) => out.string(write.path).u32(write.offset).string(write.data),
            Self::Append { path, data, .. } => out.string(path).string(data),
            Self::Cp { from, to, .. } | Self::Mv { from, to, .. } => out.string(from).string(to),
            Self::Search(search) => {
                out.string(search.base).string(search.query);
                out.u16(search.start).u16(search.max_results).u32(search.max_scan_bytes)
            }
            Self::Stat { path }
            | Self::Mkdir { path, .. }
            | Self::Rmdir { path, .. }
            | Self::Rm { path }
            | Self::Hash { path, .. }
            | Self::Statfs { path } => out.string(path),
            Self::Ping | Self::Caps => out,
        }
    }
}

/// The bits that have a meaning. Bit 2 of a write only agrees to it, so an append may have it too.
fn known_flags(opcode: Opcode) -> u8 {
    match opcode {
        Opcode::WriteRange | Opcode::Search => 0b111,
        Opcode::Append => 0b110,
        Opcode::Cp => 0b011,
        Opcode::Mkdir | Opcode::Rmdir | Opcode::Mv | Opcode::Hash => 0b001,
        _ => 0,
    }
}

/// The opcode and its paths, for a log.
impl fmt::Display for Request<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.opcode().name())?;
        match *self {
            Self::Cp { from, to, .. } | Self::Mv { from, to, .. } => {
                write!(out, " {} to {}", from.escape_ascii(), to.escape_ascii())
            }
            Self::Ls { path, .. }
            | Self::Stat { path }
            | Self::ReadRange { path, .. }
            | Self::WriteRange(Write { path, .. })
            | Self::Append { path, .. }
            | Self::Mkdir { path, .. }
            | Self::Rmdir { path, .. }
            | Self::Rm { path }
            | Self::Search(Search { base: path, .. })
            | Self::Hash { path, .. }
            | Self::Statfs { path } => write!(out, " {}", path.escape_ascii()),
            Self::Ping | Self::Caps => Ok(()),
        }
    }
}
