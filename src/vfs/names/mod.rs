//! Names: which ones a protocol can carry, and which are the same.

mod alias;
mod index;

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

pub(super) use alias::{is_alias_shaped, short as short_alias};
pub(super) use index::{Index, Listed, Listing};

/// How a protocol treats letter case.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum Case {
    Exact,
    /// Any case matches, and listings are in capitals.
    Upper,
    /// Any case matches, and listings are in small letters.
    Lower,
}

/// How one protocol sees names. A name that it cannot carry is listed under an alias.
#[derive(Clone, Debug)]
pub(crate) struct NameRules {
    /// Tells these rules from all others, and names the protocol in reports.
    pub(crate) protocol: &'static str,
    /// At least 16, the length of an alias.
    pub(crate) max_bytes: usize,
    pub(crate) case: Case,
    /// Must accept letters, digits, `-`, `_` and `.`.
    pub(crate) carries: fn(&[u8]) -> bool,
    /// Leaves Finder's `._*` and `.DS_Store` out of listings.
    pub(crate) hides_clutter: bool,
    /// Shows a link as what it points to, and hides it if that is missing or outside.
    pub(crate) follows_links: bool,
}

impl NameRules {
    /// Every name as it is: for the command line, and for the store's own use.
    pub(crate) const EXACT: Self = Self {
        protocol: "local",
        max_bytes: super::path::MAX_NAME_BYTES,
        case: Case::Exact,
        carries: |_| true,
        hides_clutter: false,
        follows_links: false,
    };

    fn accepts(&self, name: &[u8]) -> bool {
        name.len() <= self.max_bytes
            && super::path::check_name(name).is_ok()
            && (self.carries)(name)
    }

    pub(super) fn in_listed_case<'a>(&self, name: &'a [u8]) -> Cow<'a, [u8]> {
        match self.case {
            Case::Exact => name.into(),
            Case::Upper => name.to_ascii_uppercase().into(),
            Case::Lower => name.to_ascii_lowercase().into(),
        }
    }

    pub(super) fn same(&self, one: &[u8], other: &[u8]) -> bool {
        match self.case {
            Case::Exact => composed(one) == composed(other),
            Case::Upper | Case::Lower => composed(one).eq_ignore_ascii_case(&composed(other)),
        }
    }

    pub(super) fn hides(&self, name: &[u8]) -> bool {
        self.hides_clutter && (name.starts_with(b"._") || name == b".DS_Store")
    }
}

fn composed(name: &[u8]) -> Cow<'_, [u8]> {
    match str::from_utf8(name) {
        Ok(text) if !text.is_ascii() => text.nfc().collect::<String>().into_bytes().into(),
        _ => name.into(),
    }
}

/// `a.prg`, `a~2.prg`, `a~3.prg` and so on.
pub(super) fn namesakes(name: &[u8], max_bytes: usize) -> impl Iterator<Item = Vec<u8>> {
    const MAX_NAMESAKES: usize = 1000;
    let dot = memchr::memrchr(b'.', name).filter(|&dot| dot > 0 && name.len() - dot <= 8);
    let (stem, extension) = name.split_at(dot.unwrap_or(name.len()));
    let numbered = (2..=MAX_NAMESAKES).map(move |number| {
        let ending = [format!("~{number}").as_bytes(), extension].concat();
        [&stem[..stem.len().min(max_bytes - ending.len())], &ending].concat()
    });
    std::iter::once(name.to_vec()).chain(numbered)
}

/// The form in which names are equal that any protocol takes for the same.
pub(super) fn fold(name: &[u8]) -> Vec<u8> {
    composed(name).to_ascii_lowercase()
}
