//! From what a Commodore's user types to a path of the store.

use crate::cbm::{container, pattern};
use crate::vfs::{Error, ErrorKind, Item, Kind, Result, Session, StorePath};

/// What an address asks for. Any of its names may be a pattern.
pub(super) enum Wanted {
    /// It ends in a slash, or in a name that starts with `$`.
    Directory {
        folder: StorePath,
        filter: Filter,
    },
    Entry(StorePath),
}

/// What follows the `$`, as in `$0:A*=P`.
pub(super) struct Filter {
    /// Separated by commas.
    patterns: Vec<u8>,
    /// The first letter of a type, in capitals.
    pub(super) type_letter: Option<u8>,
}

impl Wanted {
    pub(super) fn parse(text: &str) -> Result<Self> {
        let Some((folder, last)) = text.rsplit_once('/') else {
            return Ok(Self::Entry(StorePath::default()));
        };
        Ok(match last.strip_prefix('$').or(last.is_empty().then_some("")) {
            Some(rest) => {
                Self::Directory { folder: StorePath::parse(folder)?, filter: Filter::parse(rest) }
            }
            None => Self::Entry(StorePath::parse(text)?),
        })
    }
}

impl Filter {
    fn parse(text: &str) -> Self {
        let (text, type_name) = text.split_once('=').unwrap_or((text, ""));
        let pattern = match text.as_bytes() {
            [] | [b'0'..=b'9' | b':'] | [b'0'..=b'9', b':'] => b"*",
            [b':', pattern @ ..] | [b'0'..=b'9', b':', pattern @ ..] | pattern => pattern,
        };
        let type_letter = type_name.bytes().next().map(|letter| letter.to_ascii_uppercase());
        Self { patterns: pattern.to_vec(), type_letter }
    }

    pub(super) fn takes_name(&self, item: &Item<'_>) -> bool {
        // A real name may have a comma too.
        let each = self.patterns.split(|&byte| byte == b',');
        each.chain([&self.patterns[..]]).any(|pattern| matches(item, pattern))
    }
}

pub(super) fn has_wildcards(path: &StorePath) -> bool {
    pattern::has_wildcards(path.as_bytes())
}

fn matches(item: &Item<'_>, wanted: &[u8]) -> bool {
    let wanted = wanted.to_ascii_lowercase();
    item.matches(|name| pattern::matches(&wanted, name))
}

/// What a pattern prefers, in this order.
#[derive(Clone, Copy, Eq, Ord, PartialEq, PartialOrd)]
enum Rank {
    Program,
    Container,
    Folder,
}

/// The node tells what a link leads to.
fn rank(item: &Item<'_>) -> Option<Rank> {
    let node = item.outline().ok()?;
    Some(match node.kind {
        Kind::Folder => Rank::Folder,
        _ if node.is_image || node.is_archive => Rank::Container,
        _ if container::has_extension(item.real_name()) => Rank::Container,
        _ => Rank::Program,
    })
}

/// The first of the best matches among the entries that have one of these ranks.
fn first_match(
    session: &Session,
    folder: &StorePath,
    wanted: &[u8],
    ranks: &[Rank],
) -> Result<StorePath> {
    let listing = session.list(folder)?;
    let mut found = Vec::new();
    for item in listing.items().filter(|item| matches(item, wanted)) {
        match rank(&item).filter(|rank| ranks.contains(rank)) {
            // Each rank costs a look at the disk.
            Some(rank) if ranks.first() == Some(&rank) => return item.path(),
            rank => found.extend(rank.map(|rank| (rank, item))),
        }
    }
    found.into_iter().min_by_key(|(rank, _)| *rank).ok_or(ErrorKind::NotFound)?.1.path()
}

/// Puts the first folder that matches in the place of each pattern.
pub(super) fn folder(session: &Session, typed: &StorePath) -> Result<StorePath> {
    typed.names().try_fold(StorePath::default(), |above, name| {
        if pattern::has_wildcards(name) {
            first_match(session, &above, name, &[Rank::Folder])
        } else {
            above.join(name)
        }
    })
}

pub(super) fn to_load(session: &Session, typed: &StorePath) -> Result<StorePath> {
    resolve(session, typed, &[Rank::Program, Rank::Container, Rank::Folder])
}

/// A save replaces the file that a load would get, but a pattern never stands for a disk or an archive.
pub(super) fn to_save(session: &Session, typed: &StorePath) -> Result<StorePath> {
    let path = resolve(session, typed, &[Rank::Program]).map_err(|error| match error.kind() {
        ErrorKind::NotFound if has_wildcards(typed) => {
            Error::new(ErrorKind::InvalidPath, "a new file's path cannot hold `*` or `?`")
        }
        _ => error,
    })?;
    if session.find(&path)?.is_some_and(|old| old.is_write_protected()) {
        return Err(Error::new(ErrorKind::Denied, "the file is locked"));
    }
    Ok(path)
}

fn resolve(session: &Session, typed: &StorePath, ranks: &[Rank]) -> Result<StorePath> {
    let Some(name) = typed.name() else { return Ok(typed.clone()) };
    let folder = folder(session, &typed.parent())?;
    if pattern::has_wildcards(name) {
        return first_match(session, &folder, name, ranks);
    }
    let path = folder.join(name)?;
    if session.find(&path)?.is_none()
        && let Ok(program) = folder.join([name, b".prg"].concat())
        && session.find(&program)?.is_some_and(|node| node.kind == Kind::File)
    {
        return Ok(program);
    }
    Ok(path)
}
