//! The reply to PROPFIND and PROPPATCH, written one resource at a time.

use std::fmt::Write;

use http::StatusCode;

use crate::live::{Live, Value};
use crate::reply::write_href;
use crate::xml::{Name, write_text};

const START: &str =
    "<?xml version=\"1.0\" encoding=\"utf-8\"?>\n<D:multistatus xmlns:D=\"DAV:\">\n";
const END: &str = "</D:multistatus>\n";
const GROUP_START: &str = "<D:propstat><D:prop>";
const FOUND_GROUP_END: &str = "</D:prop><D:status>HTTP/1.1 200 OK</D:status></D:propstat>";

/// A multistatus document, which can be sent in parts while it grows.
#[derive(Debug)]
pub struct Multistatus {
    xml: String,
    /// The names that have another status than 200, for the resource being written. The buffers
    /// serve one resource after the other.
    others: Vec<(StatusCode, String)>,
}

/// One resource's properties. Those that were found lead, since some clients read only the first
/// group.
#[derive(Debug)]
pub struct Properties<'a> {
    document: &'a mut Multistatus,
    has_found: bool,
}

impl Default for Multistatus {
    fn default() -> Self {
        Self { xml: START.to_owned(), others: Vec::new() }
    }
}

impl Multistatus {
    /// Adds the resource at `href`, which is percent-encoded, with the properties that `fill` gives.
    pub fn add(&mut self, href: &str, fill: impl FnOnce(&mut Properties<'_>)) {
        self.xml.push_str("<D:response>");
        write_href(&mut self.xml, href);
        let mut properties = Properties { document: self, has_found: false };
        fill(&mut properties);
        properties.finish();
        self.xml.push_str("</D:response>\n");
    }

    /// Ends the document.
    pub fn finish(&mut self) {
        self.xml.push_str(END);
    }

    /// How many bytes [`Self::take`] would give.
    pub fn pending_bytes(&self) -> usize {
        self.xml.len()
    }

    /// Makes room for this many more bytes.
    pub fn reserve(&mut self, bytes: usize) {
        self.xml.reserve(bytes);
    }

    /// What has been written since the last call.
    pub fn take(&mut self) -> String {
        std::mem::take(&mut self.xml)
    }
}

impl Properties<'_> {
    /// Adds a live property with its value.
    pub fn add_live(&mut self, live: Live, value: &Value<'_>) {
        let (out, local) = (self.found(), live.local());
        out.push_str("<D:");
        out.push_str(local);
        out.push('>');
        match value {
            Value::Text(text) => write_text(out, text),
            Value::Xml(xml) => out.push_str(xml),
            Value::Number(number) => out.push_str(itoa::Buffer::new().format(*number)),
            // Writing to a string cannot fail.
            Value::Date(date) => drop(write!(out, "{date}")),
        }
        out.push_str("</D:");
        out.push_str(local);
        out.push('>');
    }

    /// Adds a client's property, as [`Element::to_xml`](crate::xml::Element::to_xml) wrote it.
    pub fn add_dead(&mut self, xml: &str) {
        self.found().push_str(xml);
    }

    /// Adds a property's name alone.
    pub fn add_name(&mut self, name: &Name, status: StatusCode) {
        name.write_empty(if status == StatusCode::OK { self.found() } else { self.other(status) });
    }

    fn found(&mut self) -> &mut String {
        if !std::mem::replace(&mut self.has_found, true) {
            self.document.xml.push_str(GROUP_START);
        }
        &mut self.document.xml
    }

    fn other(&mut self, status: StatusCode) -> &mut String {
        let others = &mut self.document.others;
        let index = others.binary_search_by_key(&status, |(it, _)| *it).unwrap_or_else(|index| {
            others.insert(index, (status, String::new()));
            index
        });
        &mut others[index].1
    }

    fn finish(mut self) {
        // A response has at least one group.
        if self.has_found || self.document.others.iter().all(|(_, names)| names.is_empty()) {
            self.found().push_str(FOUND_GROUP_END);
        }
        let Multistatus { xml, others } = self.document;
        for (status, names) in others.iter_mut().filter(|(_, names)| !names.is_empty()) {
            let reason = status.canonical_reason().unwrap_or_default();
            xml.extend([GROUP_START, names, "</D:prop><D:status>HTTP/1.1 ", status.as_str()]);
            xml.extend([" ", reason, "</D:status></D:propstat>"]);
            names.clear();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::xml::Element;

    /// For each resource, its groups as their status and their number of properties.
    fn groups(mut document: Multistatus) -> Vec<Vec<(String, usize)>> {
        document.finish();
        let root = Element::parse(document.take().as_bytes()).unwrap();
        let describe = |group: &Element| {
            let status = group.dav_child("status")?.text()?.split(' ').nth(1)?.to_owned();
            Some((status, group.dav_child("prop")?.children().count()))
        };
        root.children().map(|response| response.children().filter_map(describe).collect()).collect()
    }

    #[test]
    fn each_resource_has_only_its_own_groups_in_the_order_of_their_status() {
        let (mut document, name) = (Multistatus::default(), Name::new("urn:x", "colour"));
        document.add("/mixed", |properties| {
            properties.add_name(&name, StatusCode::FAILED_DEPENDENCY);
            properties.add_name(&name, StatusCode::FORBIDDEN);
            properties.add_live(Live::ContentLength, &Value::Number(7));
            properties.add_name(&name, StatusCode::OK);
        });
        document.add("/refused", |properties| properties.add_name(&name, StatusCode::FORBIDDEN));
        document.add("/bare", |_| ());
        let group = |status: &str, count| (status.to_owned(), count);
        let mixed = vec![group("200", 2), group("403", 1), group("424", 1)];
        assert_eq!(groups(document), [mixed, vec![group("403", 1)], vec![group("200", 0)]]);
    }
}
