//! The three requests.

use crate::fields::{Reader, Writer};
use crate::{Error, MAX_CHUNK};

const SEND: u8 = b'*';
const RECEIVE: u8 = b'/';
const LIST: u8 = b'%';

/// What stands before a chunk's data, in either direction.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Chunk<'a> {
    /// The file.
    pub name: &'a [u8],
    /// The chunk's number within the file.
    pub id: u64,
    /// How many bytes of data follow.
    pub size: u64,
}

impl<'a> Chunk<'a> {
    /// The chunk that a send names, even if it is too large to be taken.
    pub fn in_request(bytes: &'a [u8]) -> Option<Self> {
        Self::read(&mut Reader(bytes.strip_prefix(&[SEND])?)).ok()
    }

    pub(crate) fn read(from: &mut Reader<'a>) -> Result<Self, Error> {
        Ok(Self { name: from.name()?, id: from.number()?, size: from.number()? })
    }

    pub(crate) fn write(&self, out: Writer) -> Writer {
        out.string(self.name).number(self.id).number(self.size)
    }
}

/// The head of a request.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Request<'a> {
    /// Store the chunk whose data follows.
    Send(Chunk<'a>),
    /// Give a chunk back.
    Receive {
        /// The file.
        name: &'a [u8],
        /// The chunk's number.
        id: u64,
    },
    /// Tell the numbers of a file's chunks.
    List {
        /// The file.
        name: &'a [u8],
    },
}

impl<'a> Request<'a> {
    /// The request at the start of `bytes`, and the length of its head.
    pub fn decode(bytes: &'a [u8]) -> Result<(Self, usize), Error> {
        let mut from = Reader(bytes);
        let request = match from.byte()? {
            SEND => match Chunk::read(&mut from)? {
                chunk if chunk.size > MAX_CHUNK => return Err(Error::ChunkTooLarge),
                chunk => Self::Send(chunk),
            },
            RECEIVE => Self::Receive { name: from.name()?, id: from.number()? },
            LIST => Self::List { name: from.name()? },
            _ => return Err(Error::UnknownRequest),
        };
        Ok((request, bytes.len() - from.0.len()))
    }

    /// The head's bytes.
    pub fn encode(&self) -> Vec<u8> {
        let Writer(bytes) = match *self {
            Self::Send(chunk) => chunk.write(Writer(vec![SEND])),
            Self::Receive { name, id } => Writer(vec![RECEIVE]).string(name).number(id),
            Self::List { name } => Writer(vec![LIST]).string(name),
        };
        bytes
    }
}
