//! Conditional requests, in the order that RFC 9110 evaluates them.

use std::time::SystemTime;

use http::header::{IF_MATCH, IF_MODIFIED_SINCE, IF_NONE_MATCH, IF_UNMODIFIED_SINCE};
use http::{HeaderMap, HeaderName};
use httpdate::HttpDate;

use crate::date::http_date;

/// What conditions are compared with.
#[derive(Debug, Clone, Copy)]
pub struct Validators<'a> {
    /// A strong entity tag, with its quotes.
    pub etag: &'a str,
    /// The time of the last change.
    pub modified: SystemTime,
}

impl Validators<'_> {
    /// Whether an `If-Range` header still names this version, so that the range applies.
    ///
    /// A date never does: clients set the time, so two versions can share one.
    pub fn satisfy_if_range(&self, header: &str) -> bool {
        header == self.etag
    }

    fn date(&self) -> HttpDate {
        http_date(self.modified)
    }
}

/// What the conditions of a GET or HEAD come to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    /// Answer as usual.
    Proceed,
    /// Answer 304.
    NotModified,
    /// Answer 412.
    Failed,
}

/// A request's four `If-*` headers. A date that does not parse is ignored, as the RFC requires.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Conditions {
    if_match: Option<Tags>,
    if_none_match: Option<Tags>,
    modified_since: Option<HttpDate>,
    unmodified_since: Option<HttpDate>,
}

impl Conditions {
    /// Reads the headers. Without any, nothing is allocated.
    pub fn parse(headers: &HeaderMap) -> Self {
        let date = |name: HeaderName| headers.get(name)?.to_str().ok()?.parse().ok();
        Self {
            if_match: Tags::parse(headers, IF_MATCH),
            if_none_match: Tags::parse(headers, IF_NONE_MATCH),
            modified_since: date(IF_MODIFIED_SINCE),
            unmodified_since: date(IF_UNMODIFIED_SINCE),
        }
    }

    /// Whether the request has no conditions.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// Judges a GET or HEAD.
    pub fn for_read(&self, current: Validators<'_>) -> Verdict {
        let cached = match &self.if_none_match {
            Some(tags) => tags.match_weakly(current.etag),
            None => self.modified_since.is_some_and(|since| current.date() <= since),
        };
        match (self.is_unchanged(current), cached) {
            (false, _) => Verdict::Failed,
            (true, true) => Verdict::NotModified,
            (true, false) => Verdict::Proceed,
        }
    }

    /// Judges a GET or HEAD of a reply that shows more than `current` stands for. No copy of it is
    /// known to be fresh.
    pub fn for_wider_read(&self, current: Validators<'_>) -> Verdict {
        let excludes_all = self.if_none_match.as_ref().is_some_and(Tags::is_any);
        match self.for_read(current) {
            Verdict::NotModified if !excludes_all => Verdict::Proceed,
            verdict => verdict,
        }
    }

    /// Whether a change may go ahead. `current` is `None` if nothing is at the path.
    pub fn allow_write(&self, current: Option<Validators<'_>>) -> bool {
        let Some(current) = current else { return self.if_match.is_none() };
        let excluded =
            self.if_none_match.as_ref().is_some_and(|tags| tags.match_weakly(current.etag));
        self.is_unchanged(current) && !excluded
    }

    fn is_unchanged(&self, current: Validators<'_>) -> bool {
        match &self.if_match {
            Some(tags) => tags.match_strongly(current.etag),
            None => self.unmodified_since.is_none_or(|since| current.date() <= since),
        }
    }
}

/// A list of entity tags. Ours hold no comma, so splitting at commas cannot cut one that matches.
#[derive(Debug, Clone, PartialEq, Eq)]
struct Tags(String);

impl Tags {
    /// A value that is not text stays a condition, and matches nothing.
    fn parse(headers: &HeaderMap, name: HeaderName) -> Option<Self> {
        let lines = headers.get_all(name).iter().map(|value| value.to_str().unwrap_or_default());
        let lines: Vec<&str> = lines.collect();
        (!lines.is_empty()).then(|| Self(lines.join(",")))
    }

    fn is_any(&self) -> bool {
        self.items().any(|tag| tag == "*")
    }

    fn match_strongly(&self, etag: &str) -> bool {
        self.items().any(|tag| tag == "*" || tag == etag)
    }

    fn match_weakly(&self, etag: &str) -> bool {
        self.items().any(|tag| tag == "*" || tag.strip_prefix("W/").unwrap_or(tag) == etag)
    }

    fn items(&self) -> impl Iterator<Item = &str> {
        self.0.split(',').map(str::trim)
    }
}

#[cfg(test)]
mod tests {
    use std::time::{Duration, UNIX_EPOCH};

    use super::Verdict::{Failed, NotModified, Proceed};
    use super::*;

    const BEFORE: &str = "Thu, 01 Jan 1970 00:00:09 GMT";
    const SAME: &str = "Thu, 01 Jan 1970 00:00:10 GMT";

    fn current() -> Validators<'static> {
        Validators { etag: "\"v\"", modified: UNIX_EPOCH + Duration::from_millis(10_500) }
    }

    fn conditions(headers: &[(&str, &str)]) -> Conditions {
        let headers = headers.iter().map(|(k, v)| (k.parse().unwrap(), v.parse().unwrap()));
        Conditions::parse(&headers.collect())
    }

    #[test]
    fn each_header_for_a_read_a_write_and_a_missing_file() {
        for (name, value, read, write, create) in [
            ("if-match", "\"x\", \"v\"", Proceed, true, false),
            ("if-match", "*", Proceed, true, false),
            ("if-match", "W/\"v\"", Failed, false, false),
            ("if-none-match", "W/\"v\"", NotModified, false, true),
            ("if-none-match", "*", NotModified, false, true),
            ("if-none-match", "\"x\"", Proceed, true, true),
            ("if-modified-since", SAME, NotModified, true, true),
            ("if-modified-since", BEFORE, Proceed, true, true),
            ("if-unmodified-since", SAME, Proceed, true, true),
            ("if-unmodified-since", BEFORE, Failed, false, true),
            ("if-unmodified-since", "yesterday", Proceed, true, true),
        ] {
            let given = conditions(&[(name, value)]);
            let verdicts = (
                given.for_read(current()),
                given.allow_write(Some(current())),
                given.allow_write(None),
            );
            assert_eq!(verdicts, (read, write, create), "{name}: {value}");
        }
    }

    #[test]
    fn a_tag_overrules_a_date() {
        let changed = conditions(&[("if-none-match", "\"x\""), ("if-modified-since", SAME)]);
        let unchanged = conditions(&[("if-match", "\"v\""), ("if-unmodified-since", BEFORE)]);
        assert_eq!(changed.for_read(current()), Proceed);
        assert_eq!(unchanged.for_read(current()), Proceed);
    }
}
