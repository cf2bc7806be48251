//! Internal to Quayside: the REST filesystem wire format.
//!
//! The protocol is HTTP with a file's metadata in headers. [`archive`], [`metadata`], [`listing`],
//! [`multipart`] and [`target`] are its own. [`checksum`], [`condition`], [`content`], [`date`],
//! [`range`] and [`url`] are plain HTTP, which WebDAV and the web page use too. Nothing here does I/O.

pub mod archive;
pub mod checksum;
pub mod condition;
pub mod content;
pub mod date;
pub mod listing;
pub mod metadata;
pub mod multipart;
mod pax;
pub mod range;
pub mod target;
pub mod url;

use std::borrow::Cow;

/// A header that is missing or does not parse. The request is answered with 400.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("{header} must be {expected}")]
pub struct BadHeader {
    /// The header's name.
    pub header: &'static str,
    /// What it has to hold, in words.
    pub expected: &'static str,
}

/// A header's bytes as UTF-8, or else as Latin-1. Browsers send that for any header that a script
/// sets, and Explorer and Python's requests for a password.
pub fn header_text(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes)
        .map_or_else(|_| bytes.iter().copied().map(char::from).collect(), Cow::from)
}

/// Reads a run of ASCII digits. Unlike `str::parse`, this takes no sign.
fn decimal<T: std::str::FromStr>(text: &str) -> Option<T> {
    text.bytes().all(|byte| byte.is_ascii_digit()).then(|| text.parse().ok())?
}
