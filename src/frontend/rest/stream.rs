//! The multipart streams. The tree is walked only as fast as the client reads.

use axum::http::header::CONTENT_TYPE;
use axum::response::Response;
use quayside_rest::multipart::{Content, Multipart};
use quayside_rest::target::View;

use super::node::{self, Directory};
use super::{Call, location};
use crate::frontend::http::download::{self, BATCH_BYTES};
use crate::vfs::{self, ErrorKind, Folder, Item, Kind, Session, StorePath};

pub(super) struct Stream {
    writer: Writer,
    /// The folders that the walk is in, each with the number of its entries that are done.
    levels: Vec<(Folder, usize)>,
    /// Parts that are not sent yet.
    pending: String,
}

struct Writer {
    session: Session,
    prefix: String,
    view: View,
    multipart: Multipart,
}

impl Stream {
    pub(super) fn start(call: &Call, top: Directory, view: View) -> vfs::Result<Self> {
        let mut nonce = [0; 16];
        getrandom::fill(&mut nonce).map_err(|_| ErrorKind::Busy)?;
        let multipart = Multipart::new(u128::from_ne_bytes(nonce));
        let writer =
            Writer { session: call.session.clone(), prefix: call.prefix(), view, multipart };
        let mut pending = String::new();
        writer.write(&mut pending, &call.path, &top.node, Content::Listing(&top.listing));
        Ok(Self { writer, levels: vec![(top.folder, 0)], pending })
    }

    pub(super) fn into_response(mut self) -> Response {
        let media_type = self.writer.multipart.media_type();
        let body = download::stream(move || self.next_batch());
        let mut response = download::untrusted(body, "multipart/mixed");
        download::set(response.headers_mut(), CONTENT_TYPE, media_type);
        response
    }

    fn next_batch(&mut self) -> vfs::Result<Option<String>> {
        while self.pending.len() < BATCH_BYTES
            && let Some((folder, done)) = self.levels.last_mut()
        {
            let next = folder.items_from(*done).next();
            *done += 1;
            match next.map(|item| self.writer.visit(&mut self.pending, item)) {
                Some(Ok(below)) => self.levels.extend(below.map(|folder| (folder, 0))),
                // It has gone since the listing, or lies deeper than any path may go.
                Some(Err(error)) if is_out_of_reach(&error) => {}
                Some(Err(error)) => return Err(error),
                None => self.leave_folder(),
            }
        }
        Ok(Some(std::mem::take(&mut self.pending)).filter(|batch| !batch.is_empty()))
    }

    fn leave_folder(&mut self) {
        self.levels.pop();
        if self.levels.is_empty() {
            self.writer.multipart.finish(&mut self.pending);
        }
    }
}

fn is_out_of_reach(error: &vfs::Error) -> bool {
    matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotAFolder | ErrorKind::InvalidPath)
}

impl Writer {
    /// Writes an entry's part, if the view has one. Returns the folder that is to be entered next.
    fn visit(&self, out: &mut String, item: Item<'_>) -> vfs::Result<Option<Folder>> {
        if self.view == View::Directories && item.kind() != Kind::Folder {
            return Ok(None);
        }
        let (path, node) = (item.path()?, item.node()?);
        if node.kind != Kind::Folder {
            self.write(out, &path, &node, Content::Size(node.size));
            return Ok(None);
        }
        match Directory::read(&self.session, &path, node.clone()) {
            Ok(directory) => {
                self.write(out, &path, &node, Content::Listing(&directory.listing));
                let is_recursive = matches!(self.view, View::Directories | View::Tree);
                Ok(is_recursive.then_some(directory.folder))
            }
            // One closed folder, such as `lost+found` or an unmounted disk, must not hide all the others.
            Err(error) if matches!(error.kind(), ErrorKind::Denied | ErrorKind::Unavailable) => {
                self.write(out, &path, &node, Content::Listing(""));
                Ok(None)
            }
            Err(error) => Err(error),
        }
    }

    fn write(&self, out: &mut String, path: &StorePath, node: &vfs::Node, content: Content<'_>) {
        let location = location(&self.prefix, path);
        self.multipart.write_part(out, &location, &node::describe(node), content);
    }
}
