//! A folder as the reply to `LOAD"$"`.

use axum::http::{HeaderValue, header};
use axum::response::Response;

use super::MEDIA_TYPE;
use super::names::{self, Filter};
use crate::cbm::{DirectoryProgram, FileType};
use crate::frontend::http::browse;
use crate::frontend::naming::directory_title;
use crate::vfs::{Kind, Node, Result, Session, StorePath};

/// Meatloaf's firmware of 2024 knows a folder by this.
const DISPOSITION: HeaderValue = HeaderValue::from_static("attachment; filename=\"index.prg\"");

/// It is always whole, whatever range was asked for: the folder may change between two requests.
pub(super) fn respond(session: &Session, typed: &StorePath, filter: &Filter) -> Result<Response> {
    let folder = names::folder(session, typed)?;
    let mut program = DirectoryProgram::new(&directory_title(&folder));
    for item in session.list(&folder)?.items().filter(|it| filter.takes_name(it)) {
        // It may have gone since the listing.
        let Ok(node) = item.node() else { continue };
        if filter.type_letter.is_none_or(|letter| label(&node).as_bytes().starts_with(&[letter])) {
            // In PETSCII, ASCII's capitals are the unshifted letters.
            let name = item.name().to_ascii_uppercase();
            program.add(&name, node.size, label(&node), node.is_write_protected());
        }
    }
    let mut response = browse::listing(program.finish(session.space(&folder)?.free), MEDIA_TYPE);
    response.headers_mut().insert(header::CONTENT_DISPOSITION, DISPOSITION);
    Ok(response)
}

/// A disk image is a file here, since Meatloaf loads it and looks inside by itself.
fn label(node: &Node) -> &'static str {
    match node.kind {
        Kind::Folder => "DIR",
        _ => node.attributes.cbm_type.unwrap_or(FileType::Prg).label(),
    }
}
