//! PATCH of a folder with a tar archive of changes.
//!
//! The archive is received and checked in full before its first entry is applied, so one that is
//! cut, malformed or stale changes nothing.

use axum::http::StatusCode;
use axum::response::Response;
use quayside_rest::condition::Conditions;
use quayside_rest::listing::{Applied, TAR_APPLY};
use quayside_rest::metadata::Update;

use super::archive::{self, Action, Spool, Step};
use super::change::{self, PUT};
use super::{Call, location, node};
use crate::frontend::http::{
    self, HttpError, RequestBody, Result, download, nothing_below_a_file, upload,
};
use crate::vfs::{
    self, ErrorKind, Existing, Kind, Removal, Session, TransferOptions, Upload, UploadOptions,
};

pub(super) async fn patch(call: Call, body: RequestBody) -> Result<Response> {
    body.require_length()?;
    let (update, existing) = (Update::parse(&call.headers)?, http::existing(&call.headers)?);
    // An upload that is never committed, so that rights, quota and sweeping hold for it.
    let spool = call.path.join(format!("archive-{:08x}", fastrand::u32(..)))?;
    let spool = upload::receive(call.session.clone(), spool, PUT, body).await?;
    spool.finish(move |archive| apply(&call, &archive, update, existing)).await
}

fn apply(call: &Call, archive: &Upload, update: Update, existing: Existing) -> Result<Response> {
    let order = Update { change_timestamp: update.change_timestamp, ..Update::default() };
    let prefix = call.prefix();
    let mut steps =
        archive::steps(archive, location(&prefix, &call.path).len()).map_err(|error| {
            // The library's messages quote the archive's own bytes.
            let reason = error.to_string().replace(char::is_control, "?");
            HttpError::new(StatusCode::BAD_REQUEST, format!("the archive cannot be used: {reason}"))
        })?;
    steps.iter_mut().for_each(|step| step.update.change_timestamp = order.change_timestamp);
    // No entry, and no link that one makes, leads out of the folder.
    let folder = call.session.within(&call.path)?;
    let replaces = |step: &Step| match folder.find(&step.path) {
        Ok(Some(old)) => !(old.kind == Kind::Folder && matches!(step.action, Action::Folder)),
        _ => false,
    };
    if !is_current(call, &folder, &steps, order)?
        || existing == Existing::Refuse && steps.iter().any(replaces)
    {
        return Err(vfs::Error::from(ErrorKind::Precondition).into());
    }

    let folder = folder.when(move |node| !node::is_ahead_of(node, order));
    let mut reply = String::new();
    for step in archive::folders_first(&steps) {
        let location = location(&prefix, &call.path.concat(&step.path)?);
        take(&folder, step, archive)?.write(&mut reply, &location);
    }
    // Writing into a folder has moved its time. A later entry may also have removed it.
    for step in steps.iter().filter(|step| matches!(step.action, Action::Folder)) {
        if folder.find(&step.path)?.is_some_and(|node| node.kind == Kind::Folder) {
            let _ = folder.edit_metadata(&step.path, |old| node::apply(step.update, old));
        }
    }
    if update != order {
        call.session.edit_metadata(&call.path, |old| node::apply(update, old))?;
    }
    Ok(download::untrusted(reply.into(), TAR_APPLY))
}

/// Whether the request's conditions hold for the folder, and no entry comes too late.
fn is_current(call: &Call, folder: &Session, steps: &[Step], order: Update) -> vfs::Result<bool> {
    let Call { session, path, headers, .. } = call;
    let is_late = |step: &Step| {
        folder.find(&step.path).is_ok_and(|node| node::is_ahead_of(node.as_ref(), order))
    };
    Ok(change::allow(&Conditions::parse(headers), session, path, session.find(path)?.as_ref())
        && !(order.change_timestamp.is_some() && steps.iter().any(is_late)))
}

fn take(folder: &Session, step: &Step, archive: &Upload) -> vfs::Result<Applied> {
    let (path, metadata) = (&step.path, node::metadata(step.update));
    // Wanix sends no deletion when a name changes its kind. The patched folder itself stays one.
    let changes_to = |kind| {
        vfs::Result::Ok(!path.is_root() && folder.find(path)?.is_some_and(|old| old.kind != kind))
    };
    let replacing = |kind| {
        let existing = if changes_to(kind)? { Existing::Trash } else { Existing::Replace };
        vfs::Result::Ok(UploadOptions { existing, ..PUT })
    };
    match &step.action {
        Action::File(bytes) => {
            let size = bytes.end - bytes.start;
            let options = UploadOptions { size: Some(size), ..replacing(Kind::File)? };
            let mut file = folder.upload(path, options)?;
            file.append_from(Spool { upload: archive, position: bytes.start }, size)?;
            file.commit(metadata)?;
        }
        // `tar -C dir .` starts with such an entry. A file here is a container.
        Action::Folder
            if path.is_root() && folder.find(path)?.is_some_and(|it| it.kind == Kind::File) => {}
        Action::Folder if changes_to(Kind::Folder)? => {
            drop(folder.replace_by_folder(path, metadata)?)
        }
        Action::Folder => change::put_folder(folder, path, step.update, Existing::Replace)?,
        Action::Link(target) => {
            drop(folder.make_link(path, target, replacing(Kind::Link)?, metadata)?)
        }
        Action::Gone => return Ok(Applied::Removed),
        Action::Copy(_) if path.is_root() => return Err(ErrorKind::IsAFolder.into()),
        Action::Copy(from) => {
            folder.copy(
                from,
                path,
                TransferOptions { parents: PUT.parents, ..Default::default() },
            )?;
        }
        Action::Delete => {
            return match folder.remove(path, Removal::Anything).map_err(nothing_below_a_file) {
                Err(error) if error.kind() != ErrorKind::NotFound => Err(error),
                _ => Ok(Applied::Removed),
            };
        }
    }
    Ok(Applied::Written)
}
