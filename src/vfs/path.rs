//! Paths inside the store, checked once so that nothing later can be led astray by them.

use std::fmt::{self, Write};

use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, percent_encode};
use serde::{Deserialize, Serialize};

use super::error::{Error, ErrorKind, Result};

pub(super) const MAX_NAME_BYTES: usize = 255;
/// Leaves room below the system's 4096 for our own prefixes.
const MAX_PATH_BYTES: usize = 4000;
const MAX_DEPTH: usize = 128;

/// A relative path of plain names: no `.`, no `..`, no zero byte. The default is the root.
///
/// Names are bytes, as on the disk. `Display` escapes them, so a path is safe in a log line.
#[derive(Clone, Debug, Default, Deserialize, Eq, Hash, Ord, PartialEq, PartialOrd, Serialize)]
#[serde(into = "String", try_from = "String")]
pub(crate) struct StorePath(Vec<u8>);

impl StorePath {
    /// Reads a path separated by `/`. Extra slashes and `.` are dropped; `..` is refused.
    pub(crate) fn parse(text: impl AsRef<[u8]>) -> Result<Self> {
        Self::default().with_room_for(text.as_ref()).extended(split(text.as_ref()))
    }

    pub(crate) fn from_names<'a>(names: impl IntoIterator<Item = &'a [u8]>) -> Result<Self> {
        Self::default().extended(names)
    }

    /// This path with one more name.
    pub(crate) fn join(&self, name: impl AsRef<[u8]>) -> Result<Self> {
        self.with_room_for(name.as_ref()).extended([name.as_ref()])
    }

    /// This path with another below it.
    pub(crate) fn concat(&self, below: &Self) -> Result<Self> {
        self.with_room_for(&below.0).extended(below.names())
    }

    fn extended<'a>(mut self, names: impl IntoIterator<Item = &'a [u8]>) -> Result<Self> {
        for name in names {
            check_name(name)?;
            // Most paths are too short to have so many names.
            let is_full = self.0.len() >= 2 * MAX_DEPTH - 1 && self.names().count() >= MAX_DEPTH;
            if is_full || self.0.len() + name.len() >= MAX_PATH_BYTES {
                return Err(Error::new(ErrorKind::InvalidPath, "the path is too long or too deep"));
            }
            self.push(name);
        }
        Ok(self)
    }

    fn with_room_for(&self, more: &[u8]) -> Self {
        let mut bytes = Vec::with_capacity(self.0.len() + 1 + more.len().min(MAX_PATH_BYTES));
        bytes.extend_from_slice(&self.0);
        Self(bytes)
    }

    /// As [`Self::join`] without the limits, for names that come from the disk or from us.
    pub(super) fn child(&self, name: &[u8]) -> Self {
        let mut path = self.with_room_for(name);
        path.push(name);
        path
    }

    /// As [`Self::from_names`] without the limits.
    pub(super) fn of_real_names<'a>(names: impl IntoIterator<Item = &'a [u8]>) -> Self {
        let mut path = Self::default();
        names.into_iter().for_each(|name| path.push(name));
        path
    }

    /// As [`Self::concat`] without the limits.
    pub(super) fn descendant(&self, below: &Self) -> Self {
        let mut path = self.with_room_for(&below.0);
        below.names().for_each(|name| path.push(name));
        path
    }

    fn push(&mut self, name: &[u8]) {
        if !self.is_root() {
            self.0.push(b'/');
        }
        self.0.extend_from_slice(name);
    }

    pub(crate) fn is_root(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn names(&self) -> impl DoubleEndedIterator<Item = &[u8]> {
        self.0.split(|&byte| byte == b'/').filter(|name| !name.is_empty())
    }

    /// The last name; the root has none.
    pub(crate) fn name(&self) -> Option<&[u8]> {
        self.names().next_back()
    }

    /// The folder above; the root is its own.
    pub(crate) fn parent(&self) -> Self {
        Self(self.0[..memchr::memrchr(b'/', &self.0).unwrap_or(0)].to_vec())
    }

    /// What is left of this path below `base`, if it is `base` or lies in it.
    pub(crate) fn below(&self, base: &Self) -> Option<Self> {
        match self.0.strip_prefix(base.as_bytes())? {
            rest if base.is_root() || rest.is_empty() => Some(Self(rest.to_vec())),
            rest => rest.strip_prefix(b"/").map(|rest| Self(rest.to_vec())),
        }
    }

    /// The names joined by `/`, with none in front.
    pub(crate) fn as_bytes(&self) -> &[u8] {
        &self.0
    }

    /// Whether this path is `base` or lies in it.
    pub(super) fn is_within(&self, base: &Self) -> bool {
        let rest = self.0.strip_prefix(base.as_bytes());
        base.is_root() || rest.is_some_and(|rest| matches!(rest, [] | [b'/', ..]))
    }

    /// This path and each folder above it, up to the root.
    pub(crate) fn ancestors(&self) -> impl Iterator<Item = Self> + use<> {
        std::iter::successors(Some(self.clone()), |path| (!path.is_root()).then(|| path.parent()))
    }
}

/// A digest that is the same in every process and release, for naming things after a path.
pub(super) fn digest(parts: &[&[u8]]) -> u64 {
    use sha2::{Digest, Sha256};
    let hash = parts.iter().fold(Sha256::new(), Digest::chain_update).finalize();
    u64::from_le_bytes(std::array::from_fn(|index| hash[index]))
}

/// The names in a path, without empty ones and `.`.
pub(super) fn split(path: &[u8]) -> impl Iterator<Item = &[u8]> {
    path.split(|&byte| byte == b'/').filter(|name| !matches!(*name, b"" | b"."))
}

pub(super) fn check_name(name: &[u8]) -> Result<()> {
    if name.len() > MAX_NAME_BYTES {
        return Err(Error::new(ErrorKind::InvalidPath, "a name may have at most 255 bytes"));
    }
    check_plain(name)
}

fn check_plain(name: &[u8]) -> Result<()> {
    let fault = match name {
        b"" | b"." | b".." => "a path may not hold \"..\" or an empty name",
        _ if memchr::memchr2(0, b'/', name).is_some() => "a name may not hold \"/\" or a zero byte",
        _ => return Ok(()),
    };
    Err(Error::new(ErrorKind::InvalidPath, fault))
}

impl fmt::Display for StorePath {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_char('/')?;
        for chunk in self.0.utf8_chunks() {
            for character in chunk.valid().chars() {
                match character {
                    '\'' | '"' => out.write_char(character)?,
                    _ => write!(out, "{}", character.escape_debug())?,
                }
            }
            write!(out, "{}", chunk.invalid().escape_ascii())?;
        }
        Ok(())
    }
}

/// Our records hold paths percent-encoded, because JSON cannot carry every name.
impl From<StorePath> for String {
    fn from(path: StorePath) -> Self {
        const ESCAPED: &AsciiSet = &CONTROLS.add(b'%');
        percent_encode(&path.0, ESCAPED).to_string()
    }
}

/// A recorded path has a home in front and real names in it, so a client's limits do not hold.
impl TryFrom<String> for StorePath {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        let (bytes, mut path) = (Vec::from_iter(percent_decode_str(&text)), Self::default());
        for name in split(&bytes) {
            check_plain(name)?;
            path.push(name);
        }
        Ok(path)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn path(text: &str) -> StorePath {
        StorePath::parse(text).unwrap()
    }

    #[test]
    fn spellings_of_one_path_are_equal() {
        assert_eq!(path("//a/./b/"), path("a/b"));
        assert!(path("/./").is_root());
    }

    #[test]
    fn what_could_leave_the_store_is_refused() {
        for text in ["..", "a/../b", "a\0", &"x".repeat(256), &"a/".repeat(129)] {
            assert_eq!(StorePath::parse(text).unwrap_err().kind(), ErrorKind::InvalidPath);
        }
        assert!(path("a").join("b/c").is_err());
        assert!(path(&"a/".repeat(MAX_DEPTH)).join("a").is_err());
    }

    #[test]
    fn below_compares_whole_names() {
        assert_eq!(path("a/b/c").below(&path("a")), Some(path("b/c")));
        assert_eq!(path("a").below(&path("")), Some(path("a")));
        assert_eq!(path("ab").below(&path("a")), None);
    }

    #[test]
    fn a_record_may_pass_the_limits_but_not_climb() {
        let deep = path(&"a/".repeat(MAX_DEPTH)).child(&[b'x'; MAX_PATH_BYTES]);
        assert_eq!(StorePath::try_from(String::from(deep.clone())).unwrap(), deep);
        assert!(StorePath::try_from("a/%2E%2E/b".to_owned()).is_err());
    }

    #[test]
    fn any_name_survives_a_record_and_stays_on_one_log_line() {
        let odd = StorePath::parse(b"100%/a\n\x1b\xff").unwrap();
        let json = serde_json::to_string(&odd).unwrap();
        assert_eq!(serde_json::from_str::<StorePath>(&json).unwrap(), odd);
        assert_eq!(odd.to_string(), r"/100%/a\n\u{1b}\xff");
    }
}
