//! PUT, PATCH of metadata, DELETE, MOVE and COPY.

use axum::http::header::ETAG;
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use quayside_rest::condition::{Conditions, Validators};
use quayside_rest::metadata::{NodeKind, Update, has_media_type};
use quayside_rest::url::Reference;

use super::Call;
use super::node::{self, Directory};
use crate::frontend::blocking;
use crate::frontend::http::{
    self, HttpError, RequestBody, Result, download, guard, nothing_below_a_file, upload,
};
use crate::vfs::{
    self, ErrorKind, Existing, Kind, Metadata, Node, Outcome, Parents, Removal, Session, StorePath,
    TransferOptions, UploadOptions,
};

/// The longest body of a PUT that makes a link or a folder.
const MAX_NODE_BODY_BYTES: usize = 64 << 10;

pub(super) const PUT: UploadOptions = UploadOptions {
    size: None,
    existing: Existing::Replace,
    parents: Parents::Create,
    inherit: true,
};

/// Wanix takes no other status for success.
fn ok() -> Response {
    "OK\n".into_response()
}

pub(super) async fn put(call: Call, body: RequestBody) -> Result<Response> {
    let update = Update::parse(&call.headers)?;
    let kind = update.kind_to_put(call.ends_with_slash, &call.headers, !body.is_empty());
    let existing = http::existing(&call.headers)?;
    let mut response = ok();
    let outcome = match kind {
        NodeKind::File => put_file(call, body, update, existing).await.map(|node| {
            download::set(response.headers_mut(), ETAG, download::etag(&node));
        }),
        NodeKind::Symlink => {
            let text = body.collect(MAX_NODE_BODY_BYTES).await?;
            blocking(move || put_link(&call, &text, update, existing)).await
        }
        NodeKind::Directory => {
            // A client may send a folder's listing back. Any other body is a file with a wrong path.
            if has_media_type(&call.headers, kind.media_type()) {
                body.collect(MAX_NODE_BODY_BYTES).await?;
            } else {
                body.refuse_any().await?;
            }
            let session = call.conditional(update);
            blocking(move || Ok(put_folder(&session, &call.path, update, existing)?)).await
        }
    };
    match outcome {
        Err(error) if existing == Existing::Refuse => Err(error.for_overwrite()),
        outcome => outcome.map(|()| response),
    }
}

async fn put_file(
    call: Call,
    body: RequestBody,
    update: Update,
    existing: Existing,
) -> Result<Node> {
    let (session, path) = (call.conditional(update), call.path);
    let mut metadata = Metadata::default();
    if update.ownership.is_partial() {
        let path = path.clone();
        let old = blocking(move || call.session.find(&path)).await?;
        metadata.attributes.owner = old.and_then(|old| old.attributes.owner);
    }
    node::apply(update, &mut metadata);
    Ok(upload::store(session, path, UploadOptions { existing, ..PUT }, body, metadata).await?.node)
}

/// As with `ln -s`, a link takes no file's place. It does take another link's.
fn put_link(call: &Call, text: &[u8], update: Update, existing: Existing) -> Result<()> {
    let is_link = call.session.find(&call.path)?.is_some_and(|node| node.kind == Kind::Link);
    let options =
        UploadOptions { existing: if is_link { existing } else { Existing::Refuse }, ..PUT };
    call.conditional(update).make_link(&call.path, text, options, node::metadata(update))?;
    Ok(())
}

/// A folder that exists keeps its content, and takes the metadata.
pub(super) fn put_folder(
    session: &Session,
    path: &StorePath,
    update: Update,
    existing: Existing,
) -> vfs::Result<()> {
    match session.make_folder(path, Parents::Create, node::metadata(update)) {
        Err(error) if error.kind() == ErrorKind::Exists && existing != Existing::Refuse => {
            match session.stat(path)?.kind {
                Kind::Folder => session.edit_metadata(path, |old| node::apply(update, old)),
                Kind::File | Kind::Link => Err(error),
            }
        }
        outcome => outcome,
    }
    .map(drop)
}

pub(super) fn patch(call: &Call) -> Result<Response> {
    let update = Update::parse(&call.headers)?;
    let edited = call.conditional(update).edit_metadata(&call.path, |old| node::apply(update, old));
    edited.map_err(nothing_below_a_file)?;
    Ok(ok())
}

pub(super) fn delete(call: &Call) -> Result<Response> {
    let session = call.conditional(Update::parse(&call.headers)?);
    call.check_depth()?;
    session.remove(&call.path, Removal::Anything).map_err(nothing_below_a_file)?;
    Ok(ok())
}

pub(super) fn rename(call: &Call) -> Result<Response> {
    transfer(call, |to, options, update| call.conditional(update).rename(&call.path, to, options))
}

pub(super) fn copy(call: &Call) -> Result<Response> {
    // A copy does not change its source, so it cannot come too late for that.
    transfer(call, |to, options, _| {
        call.conditional(Update::default()).copy(&call.path, to, options)
    })
}

fn transfer(
    call: &Call,
    verb: impl FnOnce(&StorePath, TransferOptions, Update) -> vfs::Result<Outcome>,
) -> Result<Response> {
    let Call { authenticated, session, headers, .. } = call;
    let destination = Reference::destination(headers)?;
    let to = http::destination(session, destination.with_optional_prefix(&call.prefix())?)?;
    guard::check_destination(&authenticated.origin, headers, &destination)?;
    call.check_depth()?;
    let (existing, update) = (http::existing(headers)?, Update::parse(headers)?);
    if update.change_timestamp.is_some() && node::is_ahead_of(session.find(&to)?.as_ref(), update) {
        return Err(vfs::Error::from(ErrorKind::Precondition).into());
    }

    let options = TransferOptions { existing, parents: Parents::Create, shallow: false };
    verb(&to, options, update).map_err(|error| HttpError::from(error).for_overwrite())?;
    if update != Update::default() {
        // The data has arrived, so this is no failure: inside a disk image there is no place for it.
        let _ = session.edit_metadata(&to, |old| {
            let change_timestamp = old.attributes.change_timestamp.max(update.change_timestamp);
            node::apply(Update { change_timestamp, ..update }, old);
        });
    }
    Ok(ok())
}

impl Call {
    /// A WebDAV client that asks for less than the whole folder must not get all of it.
    fn check_depth(&self) -> Result<()> {
        let is_limited = |depth: &HeaderValue| !depth.as_bytes().eq_ignore_ascii_case(b"infinity");
        if self.headers.get("depth").is_some_and(is_limited)
            && self.session.find(&self.path)?.is_some_and(|node| node.kind == Kind::Folder)
        {
            let reason = "a folder goes with all that is in it, so Depth must be infinity";
            return Err(HttpError::new(StatusCode::BAD_REQUEST, reason));
        }
        Ok(())
    }

    /// The session, with the request's conditions and `Change-Timestamp` checked at each change.
    fn conditional(&self, update: Update) -> Session {
        let conditions = Conditions::parse(&self.headers);
        if conditions.is_empty() && update.change_timestamp.is_none() {
            return self.session.clone();
        }
        let (session, path) = (self.session.clone(), self.path.clone());
        self.session.clone().when(move |node| {
            !node::is_ahead_of(node, update) && allow(&conditions, &session, &path, node)
        })
    }
}

/// Whether the conditions hold for the node at `path`, as a GET would show it.
pub(super) fn allow(
    conditions: &Conditions,
    session: &Session,
    path: &StorePath,
    node: Option<&Node>,
) -> bool {
    let Some(node) = node else { return conditions.allow_write(None) };
    let needs_listing = node.kind == Kind::Folder && !conditions.is_empty();
    let listed = needs_listing.then(|| Directory::read(session, path, node.clone()).ok()).flatten();
    let etag = download::etag(listed.as_ref().map_or(node, |directory| &directory.node));
    conditions.allow_write(Some(Validators { etag: &etag, modified: node.modified }))
}
