//! Packs files into a zip piece by piece, so that a slow client holds no thread and little memory.

use std::collections::HashSet;
use std::io::{self, Read, Take};
use std::time::SystemTime;

use super::names::{Extensions, text};
use super::walk::{Step, Walk};
use super::zip::{BLOCK_BYTES, Description, ZipWriter};
use crate::vfs::{self, ErrorKind, Node, Reader, Session, StorePath};

const PIECE_BYTES: usize = 4 * BLOCK_BYTES;
/// A zip's index stays in memory until its end.
const MAX_ENTRIES: usize = 250_000;
/// A reply that has begun cannot be refused any more, so the zip itself says what it lacks.
const OMISSIONS: &str = "LEFT OUT OF THIS ZIP.txt";

pub(super) struct Archive {
    session: Session,
    /// Names in the zip start below this.
    top: StorePath,
    extensions: Extensions,
    walk: Walk,
    entries: usize,
    /// The names so far. A selection may overlap, and two names may be shown alike.
    names: HashSet<String>,
    /// What is left of the file being packed.
    reader: Option<Take<Reader>>,
    omissions: String,
    /// `None` once it is finished.
    zip: Option<ZipWriter>,
}

impl Archive {
    pub(super) fn new(session: Session, top: StorePath, walk: Walk) -> Self {
        let (extensions, zip) = (Extensions::of(&session, &top), Some(ZipWriter::default()));
        let (names, omissions) = Default::default();
        Self { session, top, extensions, walk, entries: 0, names, reader: None, omissions, zip }
    }

    /// The next bytes of the zip, or `None` after the last.
    pub(super) fn next_piece(&mut self) -> io::Result<Option<Vec<u8>>> {
        let Some(mut zip) = self.zip.take() else { return Ok(None) };
        while zip.pending_bytes() < PIECE_BYTES {
            if !self.advance(&mut zip)? {
                return Ok(Some(self.finish(zip)));
            }
        }
        Ok(Some(self.zip.insert(zip).take()))
    }

    /// Packs a little more, and tells whether there was any.
    fn advance(&mut self, zip: &mut ZipWriter) -> io::Result<bool> {
        if let Some(reader) = &mut self.reader {
            let mut piece = Vec::with_capacity(reader.limit().min(PIECE_BYTES as u64) as usize);
            if reader.take(PIECE_BYTES as u64).read_to_end(&mut piece)? < PIECE_BYTES {
                self.reader = None;
            }
            zip.write(&piece);
            return Ok(true);
        }
        let Some(step) = self.walk.next() else { return Ok(false) };
        self.entries += 1;
        if self.entries > MAX_ENTRIES {
            self.omissions += &format!("Everything after the first {MAX_ENTRIES} entries.\n");
            return Ok(false);
        }
        let (outcome, path) = match step {
            Step::Folder(path, node) => {
                (self.describe(self.name(&path), &node).map(|it| zip.add_folder(it)), path)
            }
            Step::File(path) => (self.start_file(zip, &path), path),
            Step::Unreadable(path, error) => (Err(error), path),
        };
        if let Err(error) = outcome {
            self.omissions += &format!("{path}: {error}\n");
        }
        Ok(true)
    }

    fn start_file(&mut self, zip: &mut ZipWriter, path: &StorePath) -> vfs::Result<()> {
        let (reader, name) = (self.session.open(path)?, self.name(path));
        let name = self.extensions.add(name, reader.node());
        let size = reader.node().size;
        zip.start_file(self.describe(name, reader.node())?, size);
        self.reader = Some(reader.take(size));
        Ok(())
    }

    fn finish(&self, mut zip: ZipWriter) -> Vec<u8> {
        if !self.omissions.is_empty() {
            let (name, modified) = (OMISSIONS.into(), SystemTime::now());
            let note = Description { name, modified, permissions: 0o644 };
            zip.start_file(note, self.omissions.len() as u64);
            zip.write(self.omissions.as_bytes());
        }
        zip.finish()
    }

    fn name(&self, path: &StorePath) -> String {
        text(path.below(&self.top).unwrap_or_default().as_bytes())
    }

    fn describe(&mut self, name: String, node: &Node) -> vfs::Result<Description> {
        if !self.names.insert(name.clone()) {
            return Err(ErrorKind::Exists.into());
        }
        Ok(Description { name, modified: node.modified, permissions: node.mode })
    }
}
