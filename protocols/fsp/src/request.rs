//! What a device asks for.

use crate::layout::{Names, decode_assignment, encode_assignment};
use crate::{Command, Dialect, FileType, Name, Packet, Source, Status};

/// How a file is opened.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum OpenMode {
    /// An existing file, from its start.
    Read,
    /// A new file.
    Write,
    /// Both ways, as relative files are.
    ReadWrite,
    /// A new file, in place of any old one.
    Overwrite,
    /// An existing file, at its end.
    Append,
}

const OPENS: [(OpenMode, Command); 5] = [
    (OpenMode::Read, Command::OpenRead),
    (OpenMode::Write, Command::OpenWrite),
    (OpenMode::ReadWrite, Command::OpenReadWrite),
    (OpenMode::Overwrite, Command::OpenOverwrite),
    (OpenMode::Append, Command::OpenAppend),
];

/// The character set in which names travel.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Charset {
    /// The device converts.
    Ascii,
    /// The server converts.
    Petscii,
}

/// A direct access to a sector. Reading and writing open a channel for its bytes.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum BlockAction {
    /// `U1` or `B-R`, with the data channel.
    Read(u8),
    /// `U2` or `B-W`, with the data channel.
    Write(u8),
    /// `B-A`.
    Allocate,
    /// `B-F`.
    Free,
}

/// A device's request, apart from the channel that it came on.
#[derive(Clone, Debug, Eq, PartialEq)]
#[expect(missing_docs, reason = "each variant explains its fields")]
pub enum Request {
    /// Text for the log. It gets no reply.
    Log(Vec<u8>),
    /// The device has started, and wants its options.
    Reset,
    /// From now on, names are in this set.
    Charset(Charset),
    /// Opens a file on the request's channel.
    Open { mode: OpenMode, name: Name, file_type: Option<FileType> },
    /// Opens a listing of what matches these patterns.
    Directory(Vec<Name>),
    /// Asks for the next data or directory record.
    Read,
    /// Data. `ends_print` marks the end of a `PRINT#` or a record, not of the file.
    Write { data: Vec<u8>, ends_print: bool },
    /// An old device's last data, which also closes the file.
    End(Vec<u8>),
    /// Goes to a byte.
    Seek(u32),
    /// Goes to a record, counted from 0.
    Position(u16),
    /// Closes the channel.
    Close,
    /// `R:NEW=OLD`.
    Rename { new: Name, old: Name },
    /// `S:A,B`.
    Delete(Vec<Name>),
    /// `C:TARGET=A,B`; in `C1=0` both names are `*`.
    Copy { target: Name, sources: Vec<Name> },
    /// `D1=0`.
    Duplicate { to: u8, from: u8 },
    /// `N:NAME,ID`.
    Format { name: Name, id: Option<Vec<u8>> },
    /// `V`.
    Validate(Source),
    /// `I` or `I1`.
    Initialize(Source),
    /// `MD:NAME`.
    MakeDirectory(Name),
    /// `CD:NAME`.
    ChangeDirectory(Name),
    /// `RD:A,B`.
    RemoveDirectory(Vec<Name>),
    /// Points a drive at a place, or at none.
    Assign { drive: u8, target: Option<Name> },
    /// Reads, writes, allocates or frees a sector.
    Block { action: BlockAction, drive: u8, track: u16, sector: u16 },
    /// Asks for the time.
    Date,
    /// Asks for a line about the server.
    Info,
}

impl Request {
    /// Reads a packet. The error is the status to answer it with.
    pub fn decode(dialect: Dialect, packet: &Packet) -> Result<Self, Status> {
        let command = dialect.command(packet.command).ok_or(Status::FAULT)?;
        let payload = packet.payload.as_slice();
        Ok(match (command, payload) {
            // After `PRINT#15,"I"` its name is malformed.
            (Command::Initialize, _) => {
                let names = Names::decode(dialect, command, payload).unwrap_or_default().names;
                Self::Initialize(names.into_iter().next().map_or(Source::Unstated, |it| it.source))
            }
            _ if command.has_names() => {
                Self::with_names(dialect, command, Names::decode(dialect, command, payload)?)?
            }
            (Command::Log, _) => Self::Log(payload.to_vec()),
            (Command::Reset, _) => Self::Reset,
            (Command::Charset, _) => Self::Charset(charset(payload)?),
            (Command::Read, _) => Self::Read,
            (Command::Write | Command::WriteEnd, _) => {
                Self::Write { data: payload.to_vec(), ends_print: command == Command::WriteEnd }
            }
            (Command::End, _) => Self::End(payload.to_vec()),
            (Command::Seek, _) => Self::Seek(u32::from_le_bytes(exactly(payload)?)),
            (Command::Position, _) => Self::Position(u16::from_le_bytes(exactly(payload)?)),
            (Command::Close, _) => Self::Close,
            (Command::Block, _) if dialect.is_old() => old_block(packet)?,
            (Command::Block, _) => new_block(payload)?,
            (Command::Date, _) => Self::Date,
            (Command::Info, _) => Self::Info,
            _ => return Err(Status::FAULT),
        })
    }

    fn with_names(dialect: Dialect, command: Command, decoded: Names) -> Result<Self, Status> {
        let Names { names, file_type } = decoded;
        let open = OPENS.iter().find(|(_, open)| *open == command);
        let (first, rest) = names.split_first().ok_or(Status::NO_NAME)?;
        let first = first.clone();
        Ok(match (command, rest) {
            (Command::OpenDirectory, _) => Self::Directory(names),
            (Command::Delete, _) => Self::Delete(names),
            (Command::RemoveDirectory, _) => Self::RemoveDirectory(names),
            (Command::MakeDirectory, []) => Self::MakeDirectory(first),
            (Command::ChangeDirectory, []) => Self::ChangeDirectory(first),
            (Command::Rename, [old]) => Self::Rename { new: first, old: old.clone() },
            (Command::Rename | Command::Copy, []) => return Err(Status::NO_NAME),
            (Command::Copy, _) => Self::Copy { target: first, sources: rest.to_vec() },
            (Command::Duplicate, [from]) => match (first.source, &from.source) {
                (Source::Drive(to), &Source::Drive(from)) => Self::Duplicate { to, from },
                _ => return Err(Status::SYNTAX_ERROR),
            },
            (Command::Format, _) => {
                Self::Format { name: first, id: rest.first().map(|id| id.text.clone()) }
            }
            // `V1` has no colon, so the firmware takes the digit for a name.
            (Command::Validate, _) => Self::Validate(match first.text[..] {
                [b'0'..=b'9'] => Source::typed(&first.text),
                _ => first.source,
            }),
            (Command::Assign, _) => {
                let (drive, target) = decode_assignment(dialect, &names)?;
                Self::Assign { drive, target }
            }
            _ => Self::Open { mode: open.ok_or(Status::SYNTAX_ERROR)?.0, name: first, file_type },
        })
    }

    /// The packet that a device would send, or `None` if the dialect lacks the command.
    pub fn encode(&self, dialect: Dialect, channel: u8) -> Option<Packet> {
        let typed = |command, names: Vec<Name>, file_type| {
            (command, Names { names, file_type }.encode(dialect, command))
        };
        let named = |command, names: &[Name]| typed(command, names.to_vec(), None);
        let (command, payload) = match self.clone() {
            Self::Log(text) => (Command::Log, text),
            Self::Reset => (Command::Reset, vec![]),
            Self::Charset(Charset::Ascii) => (Command::Charset, b"ASCII\0".to_vec()),
            Self::Charset(Charset::Petscii) => (Command::Charset, b"PETSCII\0".to_vec()),
            Self::Open { mode, name, file_type } => {
                typed(OPENS.iter().find(|(open, _)| *open == mode)?.1, vec![name], file_type)
            }
            Self::Directory(patterns) => named(Command::OpenDirectory, &patterns),
            Self::Read => (Command::Read, vec![]),
            Self::Write { data, ends_print: false } => (Command::Write, data),
            Self::Write { data, ends_print: true } => (Command::WriteEnd, data),
            Self::End(data) => (Command::End, data),
            Self::Seek(offset) => (Command::Seek, offset.to_le_bytes().to_vec()),
            Self::Position(record) => (Command::Position, record.to_le_bytes().to_vec()),
            Self::Close => (Command::Close, vec![]),
            Self::Rename { new, old } => named(Command::Rename, &[new, old]),
            Self::Delete(patterns) => named(Command::Delete, &patterns),
            Self::Copy { target, sources } => {
                named(Command::Copy, &[vec![target], sources].concat())
            }
            Self::Duplicate { to, from } => {
                named(Command::Duplicate, &[Name::on(to, "*"), Name::on(from, "*")])
            }
            Self::Format { name, id } => {
                let id = id.map(|text| Name { source: Source::Unstated, text });
                typed(Command::Format, [name].into_iter().chain(id).collect(), None)
            }
            Self::Validate(source) => named(Command::Validate, &[Name { source, text: vec![] }]),
            Self::Initialize(source) => {
                named(Command::Initialize, &[Name { source, text: vec![] }])
            }
            Self::MakeDirectory(name) => named(Command::MakeDirectory, &[name]),
            Self::ChangeDirectory(name) => named(Command::ChangeDirectory, &[name]),
            Self::RemoveDirectory(patterns) => named(Command::RemoveDirectory, &patterns),
            Self::Assign { drive, target } => {
                named(Command::Assign, &encode_assignment(dialect, drive, target.as_ref()))
            }
            Self::Block { action, drive, track, sector } => {
                (Command::Block, block_payload(dialect, action, drive, track, sector)?)
            }
            Self::Date => (Command::Date, vec![]),
            Self::Info => (Command::Info, vec![]),
        };
        Some(Packet { command: dialect.number(command)?, channel, payload })
    }
}

fn exactly<const N: usize>(payload: &[u8]) -> Result<[u8; N], Status> {
    payload.try_into().map_err(|_| Status::BAD_ARGUMENT)
}

fn charset(payload: &[u8]) -> Result<Charset, Status> {
    match payload.strip_suffix(&[0]).unwrap_or(payload).to_ascii_uppercase().as_slice() {
        b"ASCII" => Ok(Charset::Ascii),
        b"PETSCII" => Ok(Charset::Petscii),
        _ => Err(Status::BAD_ARGUMENT),
    }
}

impl BlockAction {
    fn decode(operation: u8, channel: Option<u8>) -> Result<Self, Status> {
        match (operation, channel) {
            (0 | 2, Some(channel)) => Ok(Self::Read(channel)),
            (1 | 3, Some(channel)) => Ok(Self::Write(channel)),
            (5, _) => Ok(Self::Allocate),
            (6, _) => Ok(Self::Free),
            _ => Err(Status::BAD_ARGUMENT),
        }
    }
}

/// An old device sends BLOCK on the data channel itself.
fn old_block(packet: &Packet) -> Result<Request, Status> {
    let [operation, drive, track, sector] = exactly(&packet.payload)?;
    let action = BlockAction::decode(operation, Some(packet.channel))?;
    Ok(Request::Block { action, drive, track: track.into(), sector: sector.into() })
}

fn new_block(payload: &[u8]) -> Result<Request, Status> {
    let (&[drive, operation, track_low, track_high, sector_low, sector_high], rest) =
        payload.split_first_chunk().ok_or(Status::BAD_ARGUMENT)?;
    Ok(Request::Block {
        action: BlockAction::decode(operation, rest.first().copied())?,
        drive,
        track: u16::from_le_bytes([track_low, track_high]),
        sector: u16::from_le_bytes([sector_low, sector_high]),
    })
}

fn block_payload(
    dialect: Dialect,
    action: BlockAction,
    drive: u8,
    track: u16,
    sector: u16,
) -> Option<Vec<u8>> {
    let (operation, channel) = match action {
        BlockAction::Read(channel) => (0, Some(channel)),
        BlockAction::Write(channel) => (1, Some(channel)),
        BlockAction::Allocate => (5, None),
        BlockAction::Free => (6, None),
    };
    if dialect.is_old() {
        return Some(vec![operation, drive, track.try_into().ok()?, sector.try_into().ok()?]);
    }
    let (track, sector) = (track.to_le_bytes(), sector.to_le_bytes());
    Some([&[drive, operation][..], &track, &sector, channel.as_slice()].concat())
}
