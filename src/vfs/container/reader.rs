//! An open file, from the host or from a container.

use std::fs::File;
use std::io::{self, Read};
use std::os::fd::BorrowedFd;

use bytes::Bytes;
use rustix::io::Errno;
use rustix::net::SendFlags;

use crate::vfs::disk::{read_fully, sys};
use crate::vfs::error::Result;
use crate::vfs::node::Node;

/// The most that is read at once where the kernel cannot do the sending.
const FALLBACK_BYTES: usize = 64 << 10;
const READ_FURTHER_AHEAD_ABOVE: u64 = 4 << 20;

/// It goes on reading the same version if the file is replaced meanwhile.
pub(crate) struct Reader {
    node: Node,
    content: Content,
    position: u64,
}

enum Content {
    File {
        file: File,
        /// Whether it was wholly in the page cache when it was opened.
        is_cached: bool,
    },
    /// A small file, a link's target, or a container's member.
    Bytes(Bytes),
}

impl Reader {
    pub(in crate::vfs) fn of_file(node: Node, file: File) -> Self {
        if node.size > READ_FURTHER_AHEAD_ABOVE {
            sys::read_further_ahead(&file);
        }
        Self { node, content: Content::File { file, is_cached: false }, position: 0 }
    }

    pub(in crate::vfs) fn of_cached_file(node: Node, file: File) -> Self {
        Self { node, content: Content::File { file, is_cached: true }, position: 0 }
    }

    pub(in crate::vfs) fn of_bytes(node: Node, bytes: impl Into<Bytes>) -> Self {
        Self { node, content: Content::Bytes(bytes.into()), position: 0 }
    }

    pub(crate) fn node(&self) -> &Node {
        &self.node
    }

    /// Whether async code may send from it and drop it, if it does so at once.
    pub(crate) fn is_in_memory(&self) -> bool {
        !matches!(self.content, Content::File { is_cached: false, .. })
    }

    /// Takes the whole content, if no file has to be read for it.
    pub(crate) fn take_bytes(&mut self) -> Option<Bytes> {
        match &mut self.content {
            Content::Bytes(bytes) => Some(std::mem::take(bytes)),
            Content::File { .. } => None,
        }
    }

    /// The file itself, for the kernel to copy from, if it is a plain one.
    pub(in crate::vfs) fn file(&self) -> Option<&File> {
        match &self.content {
            Content::File { file, .. } => Some(file),
            Content::Bytes(_) => None,
        }
    }

    /// Fills the buffer, unless the file ends first. Returns how many bytes it read.
    pub(crate) fn read_at(&self, buffer: &mut [u8], offset: u64) -> Result<usize> {
        match &self.content {
            Content::Bytes(bytes) => Ok(copy_from(bytes, buffer, offset)),
            Content::File { file, .. } => read_fully(file, buffer, offset),
        }
    }

    /// Reads some bytes if that needs no wait for the disk, so async code may call it.
    pub(crate) fn read_cached_at(&self, buffer: &mut [u8], offset: u64) -> Option<usize> {
        match &self.content {
            Content::Bytes(bytes) => Some(copy_from(bytes, buffer, offset)),
            // Some kernels report the end of the file where they mean "not now".
            Content::File { file, .. } => {
                sys::read_cached(file, buffer, offset).filter(|&read| read > 0)
            }
        }
    }

    /// Up to `length` bytes, which the caller has bounded; none past the end.
    pub(crate) fn read_range(&self, offset: u64, length: usize) -> Result<Vec<u8>> {
        let mut bytes = vec![0; self.available(offset, length)];
        let read = self.read_at(&mut bytes, offset)?;
        bytes.truncate(read);
        Ok(bytes)
    }

    /// Sends as many of `length` bytes at `offset` as the socket takes; none past the file's end.
    pub(crate) fn send_to(
        &self,
        socket: BorrowedFd<'_>,
        offset: u64,
        length: usize,
    ) -> io::Result<usize> {
        match self.file().map(|file| sys::send_file(socket, file, offset, length)) {
            None | Some(Err(Errno::INVAL | Errno::NOSYS | Errno::OPNOTSUPP)) => {
                let bytes = self.read_range(offset, length.min(FALLBACK_BYTES));
                Ok(rustix::net::send(
                    socket,
                    &bytes.map_err(io::Error::other)?,
                    SendFlags::empty(),
                )?)
            }
            Some(sent) => Ok(sent?),
        }
    }

    /// How many of `length` bytes at `offset` the file has.
    fn available(&self, offset: u64, length: usize) -> usize {
        available(self.node.size, offset, length)
    }
}

/// How many of `length` bytes at `offset` a file of this size has.
pub(in crate::vfs) fn available(size: u64, offset: u64, length: usize) -> usize {
    usize::try_from(size.saturating_sub(offset)).map_or(length, |left| left.min(length))
}

impl Read for Reader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.available(self.position, buffer.len());
        let read = self.read_at(&mut buffer[..length], self.position).map_err(io::Error::other)?;
        self.position += read as u64;
        Ok(read)
    }
}

fn copy_from(bytes: &[u8], buffer: &mut [u8], offset: u64) -> usize {
    let rest =
        usize::try_from(offset).ok().and_then(|start| bytes.get(start..)).unwrap_or_default();
    let length = rest.len().min(buffer.len());
    buffer[..length].copy_from_slice(&rest[..length]);
    length
}
