//! Paths in URLs: percent-coding, and the `Destination` and `Overwrite` headers of MOVE and COPY.

use std::borrow::Cow;
use std::fmt::Display;

use http::HeaderMap;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

use crate::{BadHeader, header_text};

/// Everything but the slash and RFC 3986's unreserved characters.
const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

const BAD_DESTINATION: BadHeader =
    BadHeader { header: "Destination", expected: "an absolute path, or a URL of this filesystem" };
const BAD_OVERWRITE: BadHeader = BadHeader { header: "Overwrite", expected: "T or F" };

/// Writes `path` for use in a URL. The result also needs no escaping in XML or HTML.
pub fn encode(path: &str) -> impl Display + Iterator<Item = &str> {
    utf8_percent_encode(path, ESCAPED)
}

/// Decodes the path of a URL, or gives `None` if the result is not UTF-8.
pub fn decode(path: &str) -> Option<Cow<'_, str>> {
    percent_decode_str(path).decode_utf8().ok()
}

/// What follows `prefix` in `path`, if `path` is `prefix` or lies below it.
pub fn below<'a>(path: &'a str, prefix: &str) -> Option<&'a str> {
    path.strip_prefix(prefix).filter(|rest| rest.is_empty() || rest.starts_with('/'))
}

/// A header's reference to a resource on this server.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Reference {
    /// The decoded path, with whatever prefix the client gave it.
    pub path: String,
    /// The host and perhaps the port, if it came as a full URL.
    pub authority: Option<String>,
}

impl Reference {
    /// Reads a full URL or an absolute path.
    ///
    /// Wanix sends the path without encoding it, so one that is not valid percent-encoding is taken
    /// as it stands.
    pub fn parse(text: &str) -> Option<Self> {
        let (authority, path) = match text.starts_with('/') {
            true => (None, text),
            false => split_url(text).map(|(authority, path)| (Some(authority.to_owned()), path))?,
        };
        let decoded = escapes_are_whole(path).then(|| decode(path)).flatten();
        Some(Self { path: decoded.as_deref().unwrap_or(path).to_owned(), authority })
    }

    /// Reads the `Destination` header.
    pub fn destination(headers: &HeaderMap) -> Result<Self, BadHeader> {
        let value = headers.get("destination").ok_or(BAD_DESTINATION)?;
        Self::parse(&header_text(value.as_bytes())).ok_or(BAD_DESTINATION)
    }

    /// The path below `prefix`. A bare path may leave the prefix out; a URL may not.
    pub fn with_optional_prefix(&self, prefix: &str) -> Result<&str, BadHeader> {
        let bare = self.authority.is_none().then_some(&*self.path);
        below(&self.path, prefix).or(bare).ok_or(BAD_DESTINATION)
    }
}

/// Whether a request may replace what is at its destination.
pub fn overwrite(headers: &HeaderMap) -> Result<bool, BadHeader> {
    match headers.get("overwrite").map(|value| value.as_bytes()) {
        None | Some(b"T" | b"t") => Ok(true),
        Some(b"F" | b"f") => Ok(false),
        Some(_) => Err(BAD_OVERWRITE),
    }
}

/// The authority, without a login, and the path.
fn split_url(url: &str) -> Option<(&str, &str)> {
    let (scheme, rest) = url.split_once("://")?;
    if !["http", "https"].iter().any(|known| scheme.eq_ignore_ascii_case(known)) {
        return None;
    }
    let rest = rest.split(['?', '#']).next()?;
    let (authority, path) = rest.find('/').map_or((rest, "/"), |start| rest.split_at(start));
    Some((authority.rsplit('@').next()?, path))
}

fn escapes_are_whole(path: &str) -> bool {
    path.split('%').skip(1).all(|after| {
        after.as_bytes().get(..2).is_some_and(|digits| digits.iter().all(u8::is_ascii_hexdigit))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn destination(text: &str) -> Option<String> {
        Some(Reference::parse(text)?.with_optional_prefix("/fs").ok()?.to_owned())
    }

    #[test]
    fn a_destination_is_a_url_or_a_path_with_or_without_the_prefix() {
        for text in ["/fs/a/b", "/a/b", "http://host:1/fs/a/b", "HTTPS://host/fs/a/b?token=x"] {
            assert_eq!(destination(text).as_deref(), Some("/a/b"), "{text}");
        }
        assert_eq!(destination("/fsx").as_deref(), Some("/fsx"));
        for text in ["", "a/b", "ftp://host/fs/a", "http://host/dav/a", "http://host"] {
            assert_eq!(destination(text), None, "{text}");
        }
    }

    #[test]
    fn a_destination_may_be_latin_1() {
        let value = http::HeaderValue::from_bytes(b"/caf\xe9").unwrap();
        let headers = HeaderMap::from_iter([("destination".parse().unwrap(), value)]);
        assert_eq!(Reference::destination(&headers).unwrap().path, "/café");
    }

    #[test]
    fn a_destination_is_decoded_only_where_it_is_valid_encoding() {
        assert_eq!(destination("/fs/a%20b").as_deref(), Some("/a b"));
        for literal in ["/100%", "/5%20 or 6%", "/100%de", "/a b?c#d", "/é"] {
            assert_eq!(destination(literal).as_deref(), Some(literal));
        }
    }
}
