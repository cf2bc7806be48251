//! The XML of replies: a multistatus written one resource at a time, locks, and error bodies.

use std::borrow::Cow;
use std::time::Duration;

use http::StatusCode;

use crate::xml::{Name, write_text};

/// The media type of every body written here.
pub const MEDIA_TYPE: &str = "application/xml; charset=utf-8";

/// What comes before the first [`Response`].
pub const MULTISTATUS_START: &str =
    "<?xml version=\"1.0\" encoding=\"utf-8\"?>\n<D:multistatus xmlns:D=\"DAV:\">\n";
/// What comes after the last [`Response`].
pub const MULTISTATUS_END: &str = "</D:multistatus>\n";

/// The `resourcetype` of a collection.
pub const COLLECTION: &str = "<D:collection/>";
/// The value of `supportedlock`.
pub const SUPPORTED_LOCKS: &str = "\
    <D:lockentry><D:lockscope><D:exclusive/></D:lockscope><D:locktype><D:write/></D:locktype></D:lockentry>\
    <D:lockentry><D:lockscope><D:shared/></D:lockscope><D:locktype><D:write/></D:locktype></D:lockentry>";

/// The value of one of WebDAV's own properties.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Value<'a> {
    /// Text, which is escaped when it is written.
    Text(Cow<'a, str>),
    /// XML from this module.
    Xml(Cow<'a, str>),
}

/// One resource's properties in a multistatus, grouped by their status.
#[derive(Debug, Default)]
pub struct Response {
    groups: Vec<(StatusCode, String)>,
}

impl Response {
    /// Adds the property `local` of WebDAV's namespace.
    pub fn add_live(&mut self, local: &str, value: &Value<'_>) {
        let out = self.group(StatusCode::OK);
        out.extend(["<D:", local, ">"]);
        match value {
            Value::Text(text) => write_text(out, text),
            Value::Xml(xml) => out.push_str(xml),
        }
        out.extend(["</D:", local, ">"]);
    }

    /// Adds a client's property, as [`Element::to_xml`](crate::xml::Element::to_xml) wrote it.
    pub fn add_dead(&mut self, xml: &str) {
        self.group(StatusCode::OK).push_str(xml);
    }

    /// Adds a property's name alone.
    pub fn add_name(&mut self, name: &Name, status: StatusCode) {
        name.write_empty(self.group(status));
    }

    /// Appends the `response` element for the resource at `href`, which is percent-encoded.
    /// This leaves `self` empty, with room for the next resource.
    pub fn write(&mut self, out: &mut String, href: &str) {
        self.groups.retain(|(_, properties)| !properties.is_empty());
        if self.groups.is_empty() {
            self.group(StatusCode::OK);
        }
        // Some clients read only the first group, so the properties that were found lead.
        self.groups.sort_by_key(|(status, _)| *status);
        out.push_str("<D:response>");
        write_href(out, href);
        for (status, properties) in &mut self.groups {
            let reason = status.canonical_reason().unwrap_or_default();
            out.extend(["<D:propstat><D:prop>", properties, "</D:prop><D:status>HTTP/1.1 "]);
            out.extend([status.as_str(), " ", reason, "</D:status></D:propstat>"]);
            properties.clear();
        }
        out.push_str("</D:response>\n");
    }

    fn group(&mut self, status: StatusCode) -> &mut String {
        let index =
            self.groups.iter().position(|(other, _)| *other == status).unwrap_or_else(|| {
                self.groups.push((status, String::new()));
                self.groups.len() - 1
            });
        &mut self.groups[index].1
    }
}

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

fn write_href(out: &mut String, href: &str) {
    out.push_str("<D:href>");
    write_text(out, href);
    out.push_str("</D:href>");
}
