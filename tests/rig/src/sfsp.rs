//! An SFSP client that keeps its connection.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpStream};

pub use quayside_sfsp::*;

use crate::{Server, http};

/// Why a request did not succeed.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Failure {
    /// `NOT_FOUND`, or a file without chunks.
    NotFound,
    /// `INVALID_REQ`, with its message.
    Invalid(String),
    /// `INTERNAL`, with its message.
    Internal(String),
    /// The connection ended before the reply did.
    Broken(io::ErrorKind),
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Broken(error.kind())
    }
}

/// The outcome of a request.
pub type Outcome<T> = Result<T, Failure>;

/// One connection.
pub struct Client(BufReader<TcpStream>);

impl Client {
    /// Connects to this server.
    #[track_caller]
    pub fn new(server: &Server) -> Self {
        Self::at(server.address("SFSP"))
    }

    /// Connects to any SFSP server.
    #[track_caller]
    pub fn at(address: SocketAddr) -> Self {
        Self::try_at(address).expect("an SFSP listener")
    }

    /// Connects to a server that may have died.
    pub fn try_at(address: SocketAddr) -> io::Result<Self> {
        http::connect(address).map(|stream| Self(BufReader::new(stream)))
    }

    /// Writes any bytes, and reads nothing.
    pub fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.0.get_mut().write_all(bytes)
    }

    /// Reads the head of the reply to `request`, and hands a success to `take`.
    pub fn reply<T>(
        &mut self,
        request: &Request<'_>,
        take: impl FnOnce(Reply<'_>) -> T,
    ) -> Outcome<T> {
        let mut head = Vec::new();
        loop {
            let before = head.len();
            head.extend_from_slice(self.0.fill_buf()?);
            match Reply::decode(request, &head) {
                Ok((reply, len)) => {
                    self.0.consume(len - before);
                    return match reply {
                        Reply::NotFound => Err(Failure::NotFound),
                        Reply::Invalid(reason) => Err(Failure::Invalid(reason)),
                        Reply::Internal(reason) => Err(Failure::Internal(reason)),
                        success => Ok(take(success)),
                    };
                }
                Err(Error::Incomplete) if head.len() > before => {
                    self.0.consume(head.len() - before)
                }
                Err(Error::Incomplete) => {
                    return Err(Failure::Broken(io::ErrorKind::UnexpectedEof));
                }
                Err(error) => panic!("not an SFSP reply: {error}"),
            }
        }
    }

    /// Stores one chunk.
    pub fn send(&mut self, name: &str, id: u64, data: &[u8]) -> Outcome<()> {
        self.send_pieces(name, id, &[data])
    }

    /// Sends one chunk that is made of these pieces.
    pub fn send_pieces(&mut self, name: &str, id: u64, pieces: &[&[u8]]) -> Outcome<()> {
        let size = pieces.iter().map(|piece| piece.len() as u64).sum();
        let request = Request::Send(Chunk { name: name.as_bytes(), id, size });
        let head = request.encode();
        // A server that refuses early may close before the data is out; its reply still counts.
        let _ = [&head[..]].iter().chain(pieces).try_for_each(|piece| self.write(piece));
        self.reply(&request, |_| ())
    }

    /// Fetches one chunk into `sink`, and returns its size.
    pub fn receive_into(&mut self, name: &str, id: u64, sink: &mut impl Write) -> Outcome<u64> {
        let request = Request::Receive { name: name.as_bytes(), id };
        self.write(&request.encode())?;
        let size = self.reply(&request, |reply| match reply {
            Reply::Chunk(chunk) if (chunk.name, chunk.id) == (name.as_bytes(), id) => chunk.size,
            other => panic!("not the chunk that was asked for: {other:?}"),
        })?;
        let mut buffer = vec![0; size.min(1 << 20) as usize];
        let mut left = size;
        while left > 0 {
            let piece = &mut buffer[..left.min(1 << 20) as usize];
            self.0.read_exact(piece)?;
            sink.write_all(piece)?;
            left -= piece.len() as u64;
        }
        Ok(size)
    }

    /// Fetches one chunk.
    pub fn receive(&mut self, name: &str, id: u64) -> Outcome<Vec<u8>> {
        let mut data = Vec::new();
        self.receive_into(name, id, &mut data).map(|_| data)
    }

    /// The numbers of a file's chunks.
    pub fn list(&mut self, name: &str) -> Outcome<Vec<u64>> {
        let request = Request::List { name: name.as_bytes() };
        self.write(&request.encode())?;
        self.reply(&request, |reply| match reply {
            Reply::Ids(ids) => ids,
            other => panic!("not ids: {other:?}"),
        })
    }

    /// Sends a file as its chunk 0. Other protocols see it about a second later.
    pub fn put(&mut self, name: &str, content: &[u8]) -> Outcome<()> {
        self.send(name, 0, content)
    }

    /// Fetches all chunks of a file, in order.
    pub fn get(&mut self, name: &str) -> Outcome<Vec<u8>> {
        let ids = self.list(name)?;
        let mut content = Vec::new();
        for &id in &ids {
            self.receive_into(name, id, &mut content)?;
        }
        if ids.is_empty() { Err(Failure::NotFound) } else { Ok(content) }
    }
}
