//! The XML of the short replies: locks and error bodies.

use std::time::Duration;

use crate::xml::write_text;

/// The media type of every body that this crate writes.
pub const MEDIA_TYPE: &str = "application/xml; charset=utf-8";

/// A lock that is held.
#[derive(Debug, Clone, Copy)]
pub struct ActiveLock<'a> {
    /// Its token, a URI.
    pub token: &'a str,
    /// The percent-encoded path that it was taken on.
    pub root: &'a str,
    /// Whether other shared locks may be held beside it.
    pub shared: bool,
    /// Whether it covers everything below its root.
    pub deep: bool,
    /// The `owner` element that came with the request, or empty.
    pub owner: &'a str,
    /// The time until it expires.
    pub remaining: Duration,
}

impl ActiveLock<'_> {
    /// Appends the `activelock` element, one item of a `lockdiscovery`.
    pub fn write(&self, out: &mut String) {
        let scope = if self.shared { "<D:shared/>" } else { "<D:exclusive/>" };
        let depth = if self.deep { "infinity" } else { "0" };
        let seconds = self.remaining.as_millis().div_ceil(1000).to_string();
        out.extend(["<D:activelock><D:locktype><D:write/></D:locktype><D:lockscope>", scope]);
        out.extend(["</D:lockscope><D:depth>", depth, "</D:depth>", self.owner]);
        out.extend(["<D:timeout>Second-", &seconds, "</D:timeout><D:locktoken>"]);
        write_href(out, self.token);
        out.push_str("</D:locktoken><D:lockroot>");
        write_href(out, self.root);
        out.push_str("</D:lockroot></D:activelock>");
    }
}

/// The reply to LOCK, around what [`ActiveLock::write`] wrote.
pub fn lock_discovery(active_locks: &str) -> String {
    document("prop", &format!("<D:lockdiscovery>{active_locks}</D:lockdiscovery>"))
}

/// The body that names the RFC's precondition which a request did not meet.
pub fn failed_precondition(local: &str) -> String {
    document("error", &format!("<D:{local}/>"))
}

fn document(root: &str, content: &str) -> String {
    format!(
        "<?xml version=\"1.0\" encoding=\"utf-8\"?>\n<D:{root} xmlns:D=\"DAV:\">{content}</D:{root}>\n"
    )
}

pub(crate) fn write_href(out: &mut String, href: &str) {
    out.push_str("<D:href>");
    write_text(out, href);
    out.push_str("</D:href>");
}
