//! Listing a folder, and searching below one.

use std::collections::{BTreeMap, HashSet};
use std::time::{Duration, Instant};

use axum::Json;
use axum::extract::Query;
use axum::http::HeaderMap;
use axum::response::Response;
use serde::Deserialize;
use unicode_normalization::UnicodeNormalization;

use crate::frontend::http::AuthenticatedRequest;
use crate::frontend::web::entries::{ListedEntry, Listing, TypedNames};
use crate::frontend::web::names::{At, PathText, is_disk, text};
use crate::frontend::web::reply::{Result, json_unless_known};
use crate::frontend::web::walk::{Step, Walk};
use crate::frontend::{blocking, naming};
use crate::vfs::StorePath;

/// The page gets a folder whole, so that it can sort and filter without asking again.
pub(super) const MAX_LISTED: usize = 250_000;
const MAX_FOUND: usize = 1000;
const MAX_SEARCH_TIME: Duration = Duration::from_secs(10);

pub(super) async fn folder(
    authenticated: AuthenticatedRequest,
    Query(At { path }): Query<At>,
    headers: HeaderMap,
) -> Result<Response> {
    blocking(move || {
        let (session, path) = (authenticated.session(&naming::WEB), path.parse()?);
        let folder = session.list(&path)?;
        let disk = is_disk(&session, &path).then(|| session.read_image(&path)).transpose()?;
        let typed = TypedNames::of(&authenticated, &path, disk.is_some());
        let listing = Listing {
            entries: folder
                .items()
                .take(MAX_LISTED)
                .filter_map(|item| ListedEntry::of(item, &typed))
                .collect(),
            partial: folder.len() > MAX_LISTED,
            writable: session.is_writable(&path),
            directory: disk.map(Into::into),
        };
        json_unless_known(&headers, &listing)
    })
    .await
}

#[derive(Deserialize)]
pub(super) struct Search {
    path: PathText,
    text: String,
}

pub(super) async fn search(
    authenticated: AuthenticatedRequest,
    Query(search): Query<Search>,
) -> Result<Json<Listing>> {
    blocking(move || {
        let (session, top) = (authenticated.session(&naming::WEB), search.path.parse()?);
        let (found, partial) = find(Walk::new(session.clone(), &top)?, &search.text);
        let mut entries = Vec::new();
        for (path, names) in found {
            let Ok(folder) = session.list(&path) else { continue };
            let typed = TypedNames::of(&authenticated, &path, is_disk(&session, &path));
            let above = path.below(&top).unwrap_or_default();
            for item in folder.items().filter(|item| names.contains(item.name())) {
                let name = text(above.join(item.name())?.as_bytes());
                entries.extend(ListedEntry::of(item, &typed).map(|entry| entry.named(name)));
            }
        }
        Ok(Json(Listing { entries, partial, writable: session.is_writable(&top), directory: None }))
    })
    .await
}

/// The names that hold `wanted`, by folder, and whether a limit ended the search.
fn find(walk: Walk, wanted: &str) -> (BTreeMap<StorePath, HashSet<Vec<u8>>>, bool) {
    let (wanted, started) = (folded(wanted), Instant::now());
    let (mut found, mut count) = (BTreeMap::<_, HashSet<_>>::new(), 0);
    for step in walk {
        if started.elapsed() > MAX_SEARCH_TIME {
            return (found, true);
        }
        let (Step::File(path) | Step::Folder(path, _)) = step else { continue };
        let Some(name) = path.name().filter(|name| folded(&text(name)).contains(&wanted)) else {
            continue;
        };
        if count == MAX_FOUND {
            return (found, true);
        }
        count += 1;
        found.entry(path.parent()).or_default().insert(name.to_vec());
    }
    (found, false)
}

/// Without case and accents, as the page's own filter compares.
fn folded(text: &str) -> String {
    text.nfd()
        .filter(|letter| !('\u{300}'..='\u{36f}').contains(letter))
        .collect::<String>()
        .to_lowercase()
}
