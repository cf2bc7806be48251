//! PROPPATCH, which applies wholly or not at all.

use std::collections::BTreeMap;

use axum::http::StatusCode;
use axum::response::Response;
use quayside_dav::live::Live;
use quayside_dav::multistatus::Multistatus;
use quayside_dav::request::Patch;

use super::property::{is_windows_modified, time_in};
use super::{Call, href, xml};
use crate::frontend::http::{Result, nothing_below_a_file};
use crate::vfs::{ErrorKind, Kind, Metadata};

pub(super) fn patch(call: &Call, body: &[u8]) -> Result<Response> {
    let patches = Patch::parse(body)?;
    let node = call.session.stat(&call.path).map_err(nothing_below_a_file)?;
    let refusals = patches.iter().filter_map(|patch| Some((patch.name(), refusal(patch)?)));
    let mut statuses: BTreeMap<_, _> = refusals.collect();
    let others = if statuses.is_empty() {
        store(call, &patches)?
    } else {
        call.check_conditions().map(|()| StatusCode::FAILED_DEPENDENCY)?
    };
    for patch in &patches {
        statuses.entry(patch.name()).or_insert(others);
    }

    let mut document = Multistatus::default();
    document.add(&href(&call.prefix, &call.path, node.kind == Kind::Folder), |properties| {
        statuses.into_iter().for_each(|(name, status)| properties.add_name(name, status));
    });
    document.finish();
    Ok(xml(StatusCode::MULTI_STATUS, document.take().into()))
}

fn refusal(patch: &Patch) -> Option<StatusCode> {
    match patch {
        _ if Live::named(patch.name()).is_some() => Some(StatusCode::FORBIDDEN),
        Patch::Set(time) if is_windows_modified(&time.name) && time_in(time).is_none() => {
            Some(StatusCode::CONFLICT)
        }
        _ => None,
    }
}

/// Returns the status that all the properties share.
fn store(call: &Call, patches: &[Patch]) -> Result<StatusCode> {
    let edit = |metadata: &mut Metadata| patches.iter().for_each(|patch| apply(patch, metadata));
    match call.conditional().edit_metadata(&call.path, edit) {
        Ok(_) => Ok(StatusCode::OK),
        Err(error) if error.kind() == ErrorKind::TooLarge => Ok(StatusCode::INSUFFICIENT_STORAGE),
        // A file inside a disk image has no place for properties.
        Err(error) if error.kind() == ErrorKind::Unsupported => Ok(StatusCode::FORBIDDEN),
        Err(error) => Err(error.into()),
    }
}

fn apply(patch: &Patch, metadata: &mut Metadata) {
    let (properties, key) = (&mut metadata.attributes.properties, patch.name().to_key());
    match patch {
        Patch::Set(time) if is_windows_modified(&time.name) => metadata.modified = time_in(time),
        Patch::Set(property) => drop(properties.insert(key, property.to_xml())),
        Patch::Remove(_) => drop(properties.remove(&key)),
    }
}
