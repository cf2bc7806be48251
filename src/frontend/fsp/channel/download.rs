//! Reading a file from start to end, a window at a time.

use std::collections::VecDeque;

use quayside_fsp::{DATA_BYTES, Reply};

use super::{Channel, Result};
use crate::vfs::Reader;

const WINDOW_BYTES: usize = 32 * 1024;

enum Content {
    /// A file of the store, whose data starts after this many bytes.
    File(Box<Reader>, u64),
    Memory(Vec<u8>),
}

/// A file that is open for reading.
pub(in crate::frontend::fsp) struct Download {
    content: Content,
    window: VecDeque<u8>,
    /// The position in the file of the first byte after the window.
    offset: u64,
    is_exhausted: bool,
}

impl Download {
    pub(in crate::frontend::fsp) fn of_file(reader: Reader, header_bytes: u64) -> Self {
        Self::new(Content::File(Box::new(reader), header_bytes))
    }

    pub(in crate::frontend::fsp) fn of_bytes(bytes: Vec<u8>) -> Self {
        Self::new(Content::Memory(bytes))
    }

    fn new(content: Content) -> Self {
        Self { content, window: VecDeque::new(), offset: 0, is_exhausted: false }
    }

    /// Writes all that is left to another file.
    pub(in crate::frontend::fsp) fn copy_to(mut self, target: &mut dyn Channel) -> Result<()> {
        while !self.is_exhausted {
            self.fill()?;
            target.write(self.window.make_contiguous())?;
            self.window.clear();
        }
        Ok(())
    }

    /// The first packets' worth, or more.
    pub(in crate::frontend::fsp) fn into_start(mut self) -> Result<Vec<u8>> {
        self.fill().map(|()| self.window.into())
    }

    /// Reads ahead until it is known whether the next packet is the last.
    pub(in crate::frontend::fsp) fn fill(&mut self) -> Result<()> {
        while !self.is_buffered() {
            let more = match &self.content {
                Content::File(reader, start) => {
                    reader.read_range(start + self.offset, WINDOW_BYTES)?
                }
                Content::Memory(bytes) => {
                    let start = usize::try_from(self.offset).unwrap_or(usize::MAX);
                    bytes.get(start..).unwrap_or_default().to_vec()
                }
            };
            self.is_exhausted = more.is_empty();
            self.offset += more.len() as u64;
            self.window.extend(more);
        }
        Ok(())
    }
}

impl Channel for Download {
    fn read(&mut self) -> Result<Reply> {
        // A device takes an error number for data and asks on for ever, so the file ends instead.
        if let Err(fault) = self.fill() {
            tracing::warn!("FSP: a file was cut short while it was read: {fault}");
            self.is_exhausted = true;
        }
        let bytes = self.window.drain(..DATA_BYTES.min(self.window.len())).collect();
        Ok(Reply::Data { bytes, last: self.window.is_empty() })
    }

    fn is_buffered(&self) -> bool {
        self.is_exhausted || self.window.len() > DATA_BYTES
    }

    fn seek(&mut self, offset: u64) -> Result<()> {
        self.window.clear();
        (self.offset, self.is_exhausted) = (offset, false);
        self.fill()
    }
}
