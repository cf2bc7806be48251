//! The caller's trash.

use axum::Json;
use axum::http::HeaderMap;
use axum::response::{NoContent, Response};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::frontend::web::names::text;
use crate::frontend::web::reply::{Result, json_unless_known, seconds};
use crate::frontend::web::request::{Files, Posted};
use crate::vfs::{self, ErrorKind, ItemKind, Kind, TrashItem};

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Item {
    id: String,
    path: String,
    is_folder: bool,
    bytes: u64,
    deleted: u64,
    protocol: String,
}

impl From<TrashItem> for Item {
    fn from(TrashItem { id, path, kind, bytes, deleted, protocol, .. }: TrashItem) -> Self {
        let (path, is_folder) = (text(path.as_bytes()), kind == Kind::Folder);
        Self { id, path, is_folder, bytes, deleted: seconds(deleted), protocol }
    }
}

#[derive(Deserialize)]
pub(super) struct Choice {
    id: String,
}

pub(super) async fn list(files: Files, headers: HeaderMap) -> Result<Response> {
    files
        .run(move |session| {
            let items: Vec<Item> =
                session.trash(ItemKind::Deleted)?.into_iter().map(Item::from).collect();
            json_unless_known(&headers, &items)
        })
        .await
}

pub(super) async fn restore(
    files: Files,
    Posted(Choice { id }): Posted<Choice>,
) -> Result<Json<Value>> {
    let path = files.run(move |session| Ok(session.restore(&id)?)).await?;
    Ok(Json(json!({ "path": text(path.as_bytes()) })))
}

pub(super) async fn purge(
    files: Files,
    Posted(Choice { id }): Posted<Choice>,
) -> Result<NoContent> {
    match files.run(move |session| Ok(session.empty_trash(Some(&id))?)).await? {
        0 => Err(vfs::Error::from(ErrorKind::NotFound).into()),
        _ => Ok(NoContent),
    }
}

pub(super) async fn empty(files: Files) -> Result<NoContent> {
    files.run(|session| Ok(session.empty_trash(None)?)).await?;
    Ok(NoContent)
}
