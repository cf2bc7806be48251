//! The receiving side of a connection: from the socket into the store.

use std::io::{self, ErrorKind, PipeReader, PipeWriter};
use std::time::Instant;

use rustix::net::{RecvFlags, recv};
use rustix::pipe::{SpliceFlags, fcntl_setpipe_size, splice};
use tokio::io::Interest;
use tokio::net::TcpStream;

use super::burst::{TURN, if_ready_soon};
use crate::vfs;

const BUFFER_BYTES: u64 = 256 << 10;
/// The most that Linux allows without privileges.
const PIPE_BYTES: u64 = 1 << 20;

type WriteFrom<T> = fn(&mut T, &PipeReader, u64) -> vfs::Result<()>;

/// Where received data goes. After an error of the store the data is dropped, so that the
/// connection stays in step and the error can be told.
pub(crate) struct Sink<T> {
    pub(crate) target: vfs::Result<T>,
    write: fn(&mut T, &[u8]) -> vfs::Result<()>,
    write_from: Option<WriteFrom<T>>,
    taken: u64,
}

impl<T> Sink<T> {
    pub(crate) fn new(target: vfs::Result<T>, write: fn(&mut T, &[u8]) -> vfs::Result<()>) -> Self {
        Self { target, write, write_from: None, taken: 0 }
    }

    /// Lets large amounts go through a pipe, which saves one of two copies.
    pub(crate) fn or_from_pipe(self, write_from: WriteFrom<T>) -> Self {
        Self { write_from: Some(write_from), ..self }
    }

    pub(super) fn take(&mut self, data: &[u8]) {
        let write = self.write;
        self.store(data.len() as u64, |target| write(target, data));
    }

    /// Receives what has arrived of `left` bytes, and returns how many are then left.
    pub(super) fn receive_burst(&mut self, socket: &TcpStream, left: u64) -> io::Result<u64> {
        let write_from = self.write_from.filter(|_| left >= PIPE_BYTES && self.target.is_ok());
        match write_from.and_then(|write_from| Some((write_from, large_pipe()?))) {
            Some((write_from, pipe)) => self.splice_burst(socket, left, write_from, &pipe),
            None => self.copy_burst(socket, left),
        }
    }

    fn splice_burst(
        &mut self,
        socket: &TcpStream,
        mut left: u64,
        write_from: WriteFrom<T>,
        (outlet, inlet): &(PipeReader, PipeWriter),
    ) -> io::Result<u64> {
        let until = Instant::now() + TURN;
        // After an error the pipe may not be empty, and is dropped with what it holds.
        while left > 0 && self.target.is_ok() && Instant::now() < until {
            let wanted = left.min(self.bytes_to_multiple_of(PIPE_BYTES)) as usize;
            let fill = || Ok(splice(socket, None, inlet, None, wanted, SpliceFlags::NONBLOCK)?);
            let moved = unless_ended(if_ready_soon(socket, Interest::READABLE, fill)?)? as u64;
            if moved == 0 {
                break;
            }
            self.store(moved, |target| write_from(target, outlet, moved));
            left -= moved;
        }
        Ok(left)
    }

    fn copy_burst(&mut self, socket: &TcpStream, mut left: u64) -> io::Result<u64> {
        let mut buffer = vec![0; left.min(BUFFER_BYTES) as usize];
        let until = Instant::now() + TURN;
        while left > 0 {
            let piece = &mut buffer[..left.min(self.bytes_to_multiple_of(BUFFER_BYTES)) as usize];
            let read = fill_piece(socket, piece, until)?;
            if read > 0 {
                self.take(&piece[..read]);
                left -= read as u64;
            }
            if read < piece.len() {
                break;
            }
        }
        Ok(left)
    }

    /// The kernel caches a file in larger pages, and faster, if each write ends on a round offset.
    fn bytes_to_multiple_of(&self, step: u64) -> u64 {
        step - self.taken % step
    }

    fn store(&mut self, bytes: u64, write: impl FnOnce(&mut T) -> vfs::Result<()>) {
        self.taken += bytes;
        if let Ok(target) = &mut self.target
            && let Err(error) = write(target)
        {
            self.target = Err(error);
        }
    }
}

fn large_pipe() -> Option<(PipeReader, PipeWriter)> {
    io::pipe().ok().filter(|(_, inlet)| fcntl_setpipe_size(inlet, PIPE_BYTES as usize).is_ok())
}

/// How many bytes a read gave, which is none if nothing has arrived. The stream's end is an error.
pub(super) fn unless_ended(read: Option<usize>) -> io::Result<usize> {
    match read {
        Some(0) => {
            Err(io::Error::new(ErrorKind::UnexpectedEof, "the client closed the connection"))
        }
        read => Ok(read.unwrap_or(0)),
    }
}

/// Reads until the piece is full, the sender pauses or time is up. Returns how many bytes came.
fn fill_piece(socket: &TcpStream, piece: &mut [u8], until: Instant) -> io::Result<usize> {
    let mut filled = 0;
    while filled < piece.len() && Instant::now() < until {
        let read = || Ok(recv(socket, &mut piece[filled..], RecvFlags::empty())?.0);
        match unless_ended(if_ready_soon(socket, Interest::READABLE, read)?)? {
            0 => break,
            read => filled += read,
        }
    }
    Ok(filled)
}
