//! Names: which ones a protocol can carry, and which are the same.

mod alias;
mod index;
mod listing;
mod litter;
mod text;

use std::borrow::Cow;
use std::ops::RangeInclusive;

use unicode_normalization::UnicodeNormalization;

pub(crate) use alias::AliasForm;
pub(super) use index::{Index, check_uncrowded};
pub(super) use listing::{Listed, Listing};
pub(crate) use litter::Hidden;
pub(crate) use text::name_as_text;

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
    /// At least 16, the length of a short alias.
    pub(crate) max_bytes: usize,
    pub(crate) case: Case,
    /// Must accept its own aliases.
    pub(crate) carries: fn(&[u8]) -> bool,
    pub(crate) alias_form: AliasForm,
    pub(crate) hidden: Hidden,
    /// Shows a link as what it points to, and hides it if that is missing or outside.
    pub(crate) follows_links: bool,
    /// Its clients run what they read, so a program with a GEOS icon comes without that.
    pub(crate) loads_programs: bool,
}

impl NameRules {
    /// Every name as it is: for the command line, and for the store's own use.
    pub(crate) const EXACT: Self = Self {
        protocol: "local",
        max_bytes: super::path::MAX_NAME_BYTES,
        case: Case::Exact,
        carries: |_| true,
        alias_form: AliasForm::Long,
        hidden: Hidden::Nothing,
        follows_links: false,
        loads_programs: false,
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

    /// The alias that a name is listed under, unless another in its folder has the same.
    pub(super) fn alias(&self, name: &[u8]) -> Vec<u8> {
        self.in_listed_case(&self.alias_form.spell(name, self.max_bytes)).into_owned()
    }

    pub(super) fn may_be_alias(&self, typed: &[u8]) -> bool {
        self.tags_in(typed).next().is_some()
    }

    /// The tags of the names of which `typed` may be an alias.
    fn tags_in(&self, typed: &[u8]) -> impl Iterator<Item = RangeInclusive<u32>> + use<> {
        alias::fallback::tags_in(typed).into_iter().chain(self.alias_form.tags_in(typed))
    }

    /// What a real name is sorted by, and what a pattern is tried on.
    pub(super) fn as_typed<'a>(&self, real: &'a [u8]) -> Cow<'a, [u8]> {
        match self.case {
            Case::Exact => real.into(),
            _ => self.in_listed_case(&text::without_accents(real)).into_owned().into(),
        }
    }

    /// Whether it is unlisted, and may go with a folder that looks empty.
    pub(super) fn is_disposable(&self, name: &[u8]) -> bool {
        self.hidden.covers(name) && !litter::may_hold_files(name)
    }

    /// Whether it is unlisted, although users' files may be in it.
    pub(super) fn hides_files(&self, name: &[u8]) -> bool {
        self.hidden.covers(name) && litter::may_hold_files(name)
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
