//! The store path that a URL names.

use std::borrow::Cow;

use axum::http::{HeaderMap, StatusCode, Uri};
use quayside_rest::url;

use super::{HttpError, Result};
use crate::cbm::container;
use crate::vfs::{self, ErrorKind, Existing, Kind, Session, StorePath};

/// The decoded path below a front end's route.
pub(crate) fn below_route<'a>(uri: &'a Uri, route: &str) -> Result<Cow<'a, str>> {
    let path = url::below(uri.path(), route).and_then(url::decode);
    path.ok_or_else(|| HttpError::new(StatusCode::BAD_REQUEST, "the path is not UTF-8"))
}

/// For a request about something that exists, a path that leads through a file is not found.
pub(crate) fn nothing_below_a_file(error: vfs::Error) -> vfs::Error {
    match error.kind() {
        // The text may say that the file is not the archive that its name promises.
        ErrorKind::NotAFolder => vfs::Error::new(ErrorKind::NotFound, error.to_string()),
        _ => error,
    }
}

/// The target of a move or copy. With a slash, a container's name means its inside, which the
/// client cannot want replaced by one file.
pub(crate) fn destination(session: &Session, text: &str) -> Result<StorePath> {
    let path = StorePath::parse(text)?;
    let Some(node) = text.ends_with('/').then(|| session.find(&path)).transpose()?.flatten() else {
        return Ok(path);
    };
    if node.is_archive {
        let message = "the destination is an archive, and what is in one is write-protected";
        return Err(HttpError::new(StatusCode::FORBIDDEN, message));
    }
    if node.is_image || node.kind == Kind::File && path.name().is_some_and(container::has_extension)
    {
        let message = "the destination is a disk image or a PC64 file; add the name that the file is to have in it";
        return Err(HttpError::new(StatusCode::CONFLICT, message));
    }
    Ok(path)
}

/// What the `Overwrite` header allows.
pub(crate) fn existing(headers: &HeaderMap) -> Result<Existing> {
    Ok(if url::overwrite(headers)? { Existing::Replace } else { Existing::Refuse })
}
