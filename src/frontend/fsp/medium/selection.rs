//! Which entries of a host folder some patterns stand for. Loading, listing and scratching all
//! choose so, and therefore agree.

use std::collections::HashSet;

use super::Result;
use super::host_file::HostFile;
use crate::cbm::{pattern, petscii};
use crate::vfs::{Session, StorePath};

/// The form in which two spellings of a PETSCII name are equal.
pub(super) fn folded(name: &[u8]) -> Vec<u8> {
    petscii::to_ascii(name).to_ascii_lowercase()
}

fn any_matches(patterns: &[Vec<u8>], name: &[u8]) -> bool {
    patterns.iter().any(|wanted| pattern::matches(wanted, name))
}

/// The entries whose listed names match, or whose real names match a wildcard. A file that carries a
/// Commodore name of its own is listed and sorted by that, unless another has it.
pub(super) fn select(
    session: &Session,
    path: &StorePath,
    patterns: &[Vec<u8>],
) -> Result<Vec<HostFile>> {
    let folder = session.list(path)?;
    let patterns = Vec::from_iter(patterns.iter().map(|pattern| folded(pattern)));
    // A plain name must not reach a file that only looks like it once its accents are dropped.
    let mut wildcards = patterns.clone();
    wildcards.retain(|pattern| pattern::has_wildcards(pattern));

    // Made when the first file with a name of its own is met.
    let mut taken: Option<HashSet<Vec<u8>>> = None;
    let mut files = Vec::new();
    // A share with a colon in its name is only there to hold a drive.
    for item in folder.items().filter(|item| !item.name().contains(&b':')) {
        let real_name = item.unlisted_name();
        let by_real_name = real_name.as_ref().is_some_and(|real| any_matches(&wildcards, real));
        let is_chosen = by_real_name || any_matches(&patterns, item.name());
        if !is_chosen && !HostFile::may_have_own_name(item.real_name()) {
            continue;
        }
        // It may have gone since the listing.
        let (Ok(path), Ok(node)) = (item.path(), item.node()) else { continue };
        let name = petscii::from_ascii(item.name());
        let mut file = HostFile::new(session, path, name, node, item.real_name());
        let names = || folder.items().map(|item| item.name().to_vec()).collect();
        match file.own_name().filter(|own| taken.get_or_insert_with(names).insert(folded(own))) {
            Some(own) if by_real_name || any_matches(&patterns, &folded(&own)) => {
                file.name = own;
                files.push((folded(&file.name).into(), file));
            }
            None if is_chosen => files.push((real_name.unwrap_or(item.name().into()), file)),
            _ => {}
        }
    }
    if taken.is_some() {
        files.sort_by(|one, other| one.0.cmp(&other.0));
    }
    Ok(files.into_iter().map(|(_, file)| file).collect())
}
