//! `/plain/`: folders as "Index of" pages without scripts, for FujiNet's HTTP hosts, old browsers
//! and `wget -r`.
//!
//! The pages have nginx's layout, because FujiNet reads that: one link on a line, and after it
//! exactly three words, the date, the time and the size.

use std::fmt::Write;
use std::time::SystemTime;

use axum::extract::Request;
use axum::http::{HeaderValue, Method, header};
use axum::response::Response;
use quayside_rest::url::encode;

use super::http::download::Download;
use super::http::{
    AuthenticatedRequest, Result, below_route, browse, media_type, nothing_below_a_file,
    only_methods,
};
use super::{blocking, naming};
use crate::vfs::{self, Item, Kind, Session, StorePath};

const ROUTE: &str = "/plain";
const NAME_COLUMNS: usize = 50;
/// Without `sandbox`, in which a browser would refuse to download what a link leads to.
const POLICY: HeaderValue = HeaderValue::from_static("default-src 'none'; frame-ancestors 'none'");

/// Answers a request whose path starts with our route.
pub(crate) async fn handle(
    authenticated: AuthenticatedRequest,
    request: Request,
) -> Result<Response> {
    let (head, _) = request.into_parts();
    if !matches!(head.method, Method::GET | Method::HEAD) {
        return Ok(only_methods("GET, HEAD"));
    }
    let (session, origin) = (authenticated.session(&naming::PLAIN), authenticated.origin);
    let text = below_route(&head.uri, ROUTE)?;
    let (path, wants_index) = (StorePath::parse(&*text)?, text.ends_with('/'));
    if !wants_index && let Some(file) = Download::cached(&session, &path) {
        return file.respond(&origin, &head.headers, media_type(&path));
    }
    blocking(move || {
        if wants_index {
            return Ok(index(&session, &path).map_err(nothing_below_a_file)?);
        }
        browse::file_or_redirect(&session, &origin, &head, ROUTE, &path, media_type(&path))
    })
    .await
}

fn index(session: &Session, path: &StorePath) -> vfs::Result<Response> {
    let folder = session.list(path)?;
    let names = path.names().map(|name| escaped(&String::from_utf8_lossy(name)) + "/");
    let title = format!("Index of /{}", String::from_iter(names));
    let mut page = format!(
        "<!DOCTYPE html>\n<html>\n<head><meta charset=\"utf-8\"><title>{title}</title></head>\n\
         <body>\n<h1>{title}</h1><hr><pre>\n"
    );
    if !path.is_root() {
        page.push_str("<a href=\"../\">../</a>\n");
    }
    folder.items().for_each(|item| add_line(&mut page, item));
    page.push_str("</pre><hr></body>\n</html>\n");

    let mut response = browse::listing(page.into(), "text/html; charset=utf-8");
    response.headers_mut().insert(header::CONTENT_SECURITY_POLICY, POLICY);
    Ok(response)
}

fn add_line(page: &mut String, item: Item<'_>) {
    // It may have gone since the listing.
    let Ok(node) = item.outline() else { return };
    let (slash, size) = match node.kind {
        Kind::Folder => ("/", "-".into()),
        _ => ("", node.size.to_string()),
    };
    let name = String::from_utf8_lossy(item.name()) + slash;
    let padding = NAME_COLUMNS.saturating_sub(name.chars().count());
    let (link, text, time) = (encode(&name), escaped(&name), time(node.modified));
    // Writing to a string cannot fail.
    let _ = writeln!(page, "<a href=\"{link}\">{text}</a>{:padding$} {time} {size:>19}", "");
}

/// On the gateway's clock, which is how FujiNet takes it.
fn time(time: SystemTime) -> String {
    let time = jiff::ZonedDateTime::try_from(time).unwrap_or_default();
    time.strftime("%d-%b-%Y %H:%M").to_string()
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
