//! The headers that say how a request's body is to be read.
//!
//! A server that passed over one of them would store the wrong bytes and report success.

use http::{HeaderMap, HeaderName, Method};

use crate::checksum::Checksums;
use crate::{BadHeader, decimal};

const BAD_LENGTH: BadHeader =
    BadHeader { header: "X-Expected-Entity-Length", expected: "a number" };

/// With two different values, one of them would be ignored.
const SINGLE: [&str; 13] = [
    "change-timestamp",
    "content-mode",
    "content-modified",
    "content-ownership",
    "content-type",
    "depth",
    "destination",
    "if",
    "if-unmodified-since",
    "lock-token",
    "overwrite",
    "x-expected-entity-length",
    "x-oc-mtime",
];

/// Why a request cannot be taken as its sender meant it.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Refusal {
    /// Answered with 415.
    #[error("the body must be sent as it is, without {0}")]
    ContentCoding(HeaderName),
    /// Answered with 501.
    #[error("the only transfer coding is chunked")]
    TransferCoding,
    /// Answered with 417.
    #[error("the only expectation is 100-continue")]
    Expectation,
    /// Answered with 400.
    #[error("a file is changed only as a whole, so {0} cannot be used")]
    Partial(HeaderName),
    /// Answered with 400.
    #[error("{0} is given twice, with different values")]
    Repeated(HeaderName),
    /// Answered with 400.
    #[error(transparent)]
    Malformed(#[from] BadHeader),
}

/// What a request says about its body.
#[derive(Default)]
pub struct Content {
    /// Whether it has `Content-Length` or is chunked. Otherwise its body counts as empty.
    pub has_length: bool,
    /// Finder sends a chunked body, and its length in a header of its own.
    pub expected_length: Option<u64>,
    /// What the body must add up to.
    pub checksums: Checksums,
}

impl Content {
    /// Reads the headers of a request other than GET and HEAD.
    pub fn parse(method: &Method, headers: &HeaderMap) -> Result<Self, Refusal> {
        let (mut content, mut is_chunked) = (Self::default(), false);
        for (name, value) in headers {
            let text = value.to_str().unwrap_or("?");
            match name.as_str() {
                "content-length" => content.has_length = true,
                "transfer-encoding" if !text.eq_ignore_ascii_case("chunked") || is_chunked => {
                    return Err(Refusal::TransferCoding);
                }
                "transfer-encoding" => (content.has_length, is_chunked) = (true, true),
                "content-encoding" | "content-transfer-encoding" if !is_among(text, UNCODED) => {
                    return Err(Refusal::ContentCoding(name.clone()));
                }
                "expect" if !is_among(text, &["100-continue"]) => return Err(Refusal::Expectation),
                // Exchange's clients ask for a range of rows, and can take more.
                "range" if method == "PROPFIND" => {}
                "range" | "content-range" | "x-update-range" | "upload-offset" | "oc-chunked" => {
                    return Err(Refusal::Partial(name.clone()));
                }
                single if SINGLE.contains(&single) && headers.get(name) != Some(value) => {
                    return Err(Refusal::Repeated(name.clone()));
                }
                "x-expected-entity-length" => {
                    content.expected_length = Some(decimal(text).ok_or(BAD_LENGTH)?);
                }
                other => content.checksums.add(other, text)?,
            }
        }
        Ok(content)
    }
}

/// These leave the bytes as they are. Some clients put the character set into the header.
const UNCODED: &[&str] =
    &["identity", "binary", "7bit", "8bit", "us-ascii", "iso-8859-1", "utf-8", "utf8"];

/// Whether each item of a list is one of `known`.
fn is_among(list: &str, known: &[&str]) -> bool {
    let mut items = list.split(',').map(str::trim).filter(|item| !item.is_empty());
    items.all(|item| known.iter().any(|known| known.eq_ignore_ascii_case(item)))
}
