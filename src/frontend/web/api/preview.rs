//! The start of a file, as a BASIC listing, as text, or as a table of bytes.

use axum::Json;
use axum::extract::Query;
use serde::Serialize;

use crate::cbm::{basic, container, geos, petscii};
use crate::frontend::web::names::At;
use crate::frontend::web::reply::Result;
use crate::frontend::web::request::Files;

const MAX_TEXT_BYTES: usize = 128 << 10;
const MAX_DUMP_BYTES: usize = 1024;
const DUMP_ROW_BYTES: usize = 16;

#[derive(Serialize)]
pub(super) struct Preview {
    kind: &'static str,
    text: String,
    partial: bool,
}

pub(super) async fn preview(files: Files, Query(At { path }): Query<At>) -> Result<Json<Preview>> {
    files
        .run(move |session| {
            let path = path.parse()?;
            let reader = session.open(&path)?;
            let start = reader.read_range(0, MAX_TEXT_BYTES)?;
            let wrapped = container::parse(path.name().unwrap_or_default(), &start);
            let program = wrapped.and_then(|_| start.get(container::HEADER_BYTES..));
            let program = program.or(geos::own_name(&start).and(start.get(geos::PREFIX_BYTES..)));
            let exceeds = |limit| reader.node().size > limit as u64;
            Ok(Json(if let Some(text) = basic::listing(program.unwrap_or(&start)) {
                Preview { kind: "basic", text, partial: false }
            } else if let Some(text) = as_text(&start) {
                Preview { kind: "text", text, partial: exceeds(MAX_TEXT_BYTES) }
            } else {
                Preview { kind: "bytes", text: dump(&start), partial: exceeds(MAX_DUMP_BYTES) }
            }))
        })
        .await
}

/// UTF-8, or else Latin-1, unless there are control codes that no text has.
fn as_text(bytes: &[u8]) -> Option<String> {
    if bytes.iter().any(|&byte| byte < b' ' && !b"\t\n\x0c\r\x1a\x1b".contains(&byte)) {
        return None;
    }
    Some(match str::from_utf8(bytes) {
        Ok(text) => text.to_owned(),
        // Our limit cut the last character in two.
        Err(error) if error.error_len().is_none() && bytes.len() == MAX_TEXT_BYTES => {
            String::from_utf8_lossy(&bytes[..error.valid_up_to()]).into_owned()
        }
        Err(_) => bytes.iter().copied().map(char::from).collect(),
    })
}

fn dump(bytes: &[u8]) -> String {
    let row = |(offset, bytes): (usize, &[u8])| {
        let hex: String = bytes.iter().map(|byte| format!("{byte:02x} ")).collect();
        let width = 3 * DUMP_ROW_BYTES;
        format!("{offset:04x}  {hex:width$} {}\n", petscii::to_unicode(bytes))
    };
    let offsets = (0..MAX_DUMP_BYTES).step_by(DUMP_ROW_BYTES);
    offsets.zip(bytes.chunks(DUMP_ROW_BYTES)).map(row).collect()
}
