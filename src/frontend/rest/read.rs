//! GET and HEAD: a file, a link's target, a listing, or the start of a multipart stream.

use axum::http::StatusCode;
use axum::http::header::{HeaderValue, VARY};
use axum::response::{IntoResponse, Response};
use quayside_rest::condition::{Conditions, Validators, Verdict};
use quayside_rest::metadata::NodeKind;
use quayside_rest::target::View;

use super::Call;
use super::node::{self, Directory};
use super::stream::Stream;
use crate::frontend::blocking;
use crate::frontend::http::download::{self, Download};
use crate::frontend::http::{self, Result, nothing_below_a_file};
use crate::vfs::{self, ErrorKind};

pub(super) async fn get(call: Call, view: View) -> Result<Response> {
    if !call.ends_with_slash
        && let Some(file) = Download::cached(&call.session, &call.path)
    {
        return respond(file, &call);
    }
    blocking(move || from_disk(&call, view)).await
}

fn from_disk(call: &Call, view: View) -> Result<Response> {
    let Call { session, path, .. } = call;
    if !call.ends_with_slash {
        match Download::read(session, path) {
            Err(error) if error.kind() == ErrorKind::IsAFolder => {}
            file => return respond(file.map_err(nothing_below_a_file)?, call),
        }
    }
    let directory = session.stat(path).and_then(|node| Directory::read(session, path, node));
    let directory = directory.map_err(nothing_below_a_file)?;
    let mut response = if view == View::Node {
        respond(Download::generated(directory.node, directory.listing), call)?
    } else {
        let etag = download::etag(&directory.node);
        let current = Validators { etag: &etag, modified: directory.node.modified };
        match Conditions::parse(&call.headers).for_wider_read(current) {
            Verdict::Proceed => Stream::start(call, directory, view)?.into_response(),
            Verdict::NotModified => StatusCode::NOT_MODIFIED.into_response(),
            Verdict::Failed => return Err(vfs::Error::from(ErrorKind::Precondition).into()),
        }
    };
    response.headers_mut().insert(VARY, HeaderValue::from_static("Accept"));
    Ok(response)
}

fn respond(download: Download, call: &Call) -> Result<Response> {
    let metadata = node::describe(download.node());
    let media_type = match metadata.kind {
        NodeKind::File => http::media_type(&call.path),
        other => other.media_type(),
    };
    let mut response = download.respond(&call.authenticated.origin, &call.headers, media_type)?;
    metadata.write(response.headers_mut());
    Ok(response)
}
