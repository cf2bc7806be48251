//! The `Range` header of RFC 9110, for one range of bytes.

use std::ops::Range;

/// The bytes that answer a request.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Selection {
    /// All of them, with 200.
    Whole,
    /// This part, which is never empty, with 206.
    Part(Range<u64>),
    /// None, with 416.
    Unsatisfiable,
}

impl Selection {
    /// Applies a `Range` header to content of `size` bytes.
    ///
    /// As the RFC allows, a header that does not parse or asks for several ranges is ignored.
    pub fn of(header: &str, size: u64) -> Self {
        match requested(header, size) {
            None => Self::Whole,
            Some(range) if range.is_empty() => Self::Unsatisfiable,
            Some(range) => Self::Part(range),
        }
    }

    /// The reply's `Content-Range`, if it has one.
    pub fn content_range(&self, size: u64) -> Option<String> {
        match self {
            Self::Whole => None,
            Self::Part(range) => {
                Some(format!("bytes {}-{}/{size}", range.start, range.end.saturating_sub(1)))
            }
            Self::Unsatisfiable => Some(format!("bytes */{size}")),
        }
    }
}

fn requested(header: &str, size: u64) -> Option<Range<u64>> {
    let (_, range) =
        header.split_once('=').filter(|(unit, _)| unit.eq_ignore_ascii_case("bytes"))?;
    match range.trim().split_once('-')? {
        // The end of an empty file is no error, and no `Content-Range` can name it.
        ("", length) if size == 0 && position(length)? > 0 => None,
        ("", length) => Some(size.saturating_sub(position(length)?)..size),
        (first, "") => Some(position(first)?..size),
        (first, last) => {
            let (first, last) = (position(first)?, position(last)?);
            (first <= last).then(|| first..last.saturating_add(1).min(size))
        }
    }
}

/// A position too large to hold is still a position, past the end of any file.
fn position(text: &str) -> Option<u64> {
    let is_number = !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    is_number.then(|| text.parse().unwrap_or(u64::MAX))
}

#[cfg(test)]
mod tests {
    use super::Selection::{self, Part, Unsatisfiable, Whole};

    #[test]
    fn ranges_of_ten_bytes() {
        for (header, expected) in [
            ("bytes=0-0", Part(0..1)),
            ("bytes=2-", Part(2..10)),
            ("bytes=-3", Part(7..10)),
            ("bytes=-30", Part(0..10)),
            ("bytes=5-99999999999999999999999", Part(5..10)),
            ("bytes=10-", Unsatisfiable),
            ("bytes=-0", Unsatisfiable),
            ("bytes=5-2", Whole),
            ("bytes=0-1,4-5", Whole),
            ("bytes=-", Whole),
            ("lines=0-1", Whole),
        ] {
            assert_eq!(Selection::of(header, 10), expected, "{header}");
        }
    }
}
