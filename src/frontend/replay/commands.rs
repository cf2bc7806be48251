//! The ten commands, on the store. All of this blocks.

use std::ops::Range;

use quayside_replay::reply::{self, Failure};
use quayside_replay::{Command, Span};

use super::exports::{Exports, Need, Spot, is_top};
use super::fault::{Fault, Result};
use super::guide::Guide;
use crate::vfs::{
    self, ErrorKind, Existing, Kind, Metadata, Outcome, Parents, Position, Reader, Removal,
    Session, StorePath, TransferOptions, Upload, UploadOptions, WriteOptions,
};

/// What a command leaves for the connection to do.
pub(super) enum Next {
    Send(Body),
    /// Put this many bytes of the request's body into the patch.
    Receive(Box<Patch>, u64),
}

pub(super) enum Body {
    /// With its status line.
    Text(Vec<u8>),
    File(Box<Reader>, Range<u64>),
}

/// `body_len` is that of a POST.
pub(super) fn run(
    exports: &Exports,
    guide: &Guide,
    command: &Command,
    body_len: Option<u64>,
) -> Result<Next> {
    let text = |text| Next::Send(Body::Text(text));
    let done = |()| text(reply::SUCCESS.to_vec());
    match command {
        Command::Ls { name } => list(exports, name).map(text),
        Command::Fstat { name } => stat(exports, guide, name).map(text),
        Command::Volinfo { name } => volume(&exports.locate(name, Need::Read)?).map(text),
        Command::Readfile { name, span } => read(exports, guide, name, *span),
        Command::Writefile { name, span } => {
            write(exports.locate(name, Need::Write)?, *span, body_len)
        }
        Command::Create { name } => create(&exports.locate(name, Need::Write)?).map(done),
        Command::Mkdir { name } => make_folder(&exports.locate(name, Need::Write)?).map(done),
        Command::Rm { name } => remove(&exports.locate(name, Need::Write)?).map(done),
        Command::Cp { src, dest } => {
            transfer(exports, (src, Need::Read), dest, Session::copy).map(done)
        }
        Command::Mv { old, new } => {
            transfer(exports, (old, Need::Write), new, Session::rename).map(done)
        }
    }
}

/// What is not a folder lists as the exports, which is how clients ask for those.
fn list(exports: &Exports, name: &[u8]) -> Result<Vec<u8>> {
    let of_exports = || reply::listing(exports.visible().map(|export| &export.name));
    if is_top(name) || StorePath::parse(name).is_err() {
        return Ok(of_exports());
    }
    match exports.locate(name, Need::Read).and_then(|spot| Ok(spot.session.list(&spot.path)?)) {
        Ok(folder) => Ok(reply::listing(folder.items().map(|item| item.name()))),
        Err(fault) if fault.failure == Failure::NoSuchFile => Ok(of_exports()),
        Err(fault) => Err(fault),
    }
}

fn stat(exports: &Exports, guide: &Guide, name: &[u8]) -> Result<Vec<u8>> {
    if is_top(name) {
        return Ok(reply::folder_status(false));
    }
    let spot = exports.locate(name, Need::Read)?;
    let node = match guide.open_by_id(&exports.config, &spot)? {
        Some(file) => file.node().clone(),
        None => spot.session.stat(&spot.path)?,
    };
    let is_writable = !node.is_write_protected();
    let time = vfs::since_epoch(node.modified).as_millis();
    Ok(match node.kind {
        Kind::Folder => reply::folder_status(is_writable),
        Kind::File | Kind::Link => reply::file_status(node.size, time, is_writable),
    })
}

fn volume(Spot { session, path, .. }: &Spot<'_>) -> Result<Vec<u8>> {
    let space = session.space(path)?;
    Ok(reply::volume(space.total, space.used))
}

fn read(exports: &Exports, guide: &Guide, name: &[u8], span: Span) -> Result<Next> {
    let spot = exports.locate(name, Need::Read)?;
    let file = match guide.open_by_id(&exports.config, &spot)? {
        Some(file) => file,
        None => spot.session.open(&spot.path)?,
    };
    let size = file.node().size;
    let end = span.size.map_or(size, |len| span.pos.saturating_add(len).min(size));
    Ok(Next::Send(Body::File(Box::new(file), span.pos.min(size)..end)))
}

fn create(Spot { session, path, .. }: &Spot<'_>) -> Result<()> {
    let options = UploadOptions { existing: Existing::Refuse, ..UploadOptions::default() };
    match session.write(path, b"", options, Metadata::default()) {
        Err(error) if error.kind() == ErrorKind::IsAFolder => {
            Err(vfs::Error::from(ErrorKind::Exists).into())
        }
        outcome => Ok(outcome.map(drop)?),
    }
}

fn make_folder(Spot { session, path, .. }: &Spot<'_>) -> Result<()> {
    Ok(session.make_folder(path, Parents::Require, Metadata::default()).map(drop)?)
}

fn remove(Spot { session, path, .. }: &Spot<'_>) -> Result<()> {
    let is_folder = session.stat(path)?.kind == Kind::Folder;
    Ok(session
        .remove(path, if is_folder { Removal::EmptyFolder } else { Removal::File })
        .map(drop)?)
}

fn transfer(
    exports: &Exports,
    (from, need): (&[u8], Need),
    to: &[u8],
    operation: fn(&Session, &StorePath, &StorePath, TransferOptions) -> vfs::Result<Outcome>,
) -> Result<()> {
    let (from, to) = (exports.locate(from, need)?, exports.locate(to, Need::Write)?);
    let session =
        exports.home.clone().fenced_at(vec![from.export.folder.clone(), to.export.folder.clone()]);
    let options = TransferOptions { existing: Existing::Refuse, ..TransferOptions::default() };
    Ok(operation(&session, &from.seen_from_home()?, &to.seen_from_home()?, options).map(drop)?)
}

/// The data of a `writefile`. None of it reaches the file before all of it has arrived.
pub(super) struct Patch {
    upload: Upload,
    /// `None` if the data fills an empty file, and so can take its place without a copy.
    position: Option<u64>,
}

fn write(Spot { session, path, .. }: Spot<'_>, span: Span, body_len: Option<u64>) -> Result<Next> {
    let body_len =
        body_len.ok_or_else(|| Fault::new(Failure::Other, "it needs a POST with a length"))?;
    let len = span.size.unwrap_or(body_len);
    if len > body_len {
        return Err(Fault::new(Failure::Other, "the body is shorter than size says"));
    }
    let old = session.stat(&path)?;
    let fills_it = (span.pos, old.size) == (0, 0) && !old.is_write_protected();
    let session =
        if fills_it { session.when(|now| now.is_some_and(|now| now.size == 0)) } else { session };
    let upload = session.upload(
        &path,
        UploadOptions { size: Some(len), inherit: true, ..UploadOptions::default() },
    )?;
    Ok(Next::Receive(Box::new(Patch { upload, position: (!fills_it).then_some(span.pos) }), len))
}

impl Patch {
    pub(super) fn write(&mut self, data: &[u8]) -> vfs::Result<()> {
        self.upload.write(data)
    }

    pub(super) fn commit(self) -> vfs::Result<Outcome> {
        let options = WriteOptions { sparse: true, ..WriteOptions::default() };
        match self.position {
            Some(offset) => self.upload.commit_into(Position::At(offset), options),
            None => self.upload.commit(Metadata::default()),
        }
    }
}
