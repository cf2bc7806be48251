//! The properties that follow from a resource itself, which WebDAV calls live.

use std::sync::LazyLock;
use std::time::SystemTime;

use quayside_dav::reply::{COLLECTION, SUPPORTED_LOCKS, Value};
use quayside_dav::xml::{DAV, Element, Name};
use quayside_rest::date::{http_date, unix_seconds};

use super::lock::active_locks;
use crate::frontend::http::download;
use crate::vfs::{Kind, Node, Session, StorePath};

/// The namespace of Explorer's properties.
pub(super) const WINDOWS: &str = "urn:schemas-microsoft-com:";

/// Those that `allprop` gives.
pub(super) const USUAL: [&str; 9] = [
    "resourcetype",
    "displayname",
    "creationdate",
    "getlastmodified",
    "getetag",
    "getcontentlength",
    "getcontenttype",
    "supportedlock",
    "lockdiscovery",
];
const ON_REQUEST: [&str; 2] = ["quota-available-bytes", "quota-used-bytes"];

pub(super) fn is_live(name: &Name) -> bool {
    name.namespace == DAV && USUAL.iter().chain(&ON_REQUEST).any(|local| name.local == *local)
}

/// Whether its value may be one that a client has set.
pub(super) fn is_stored(name: &Name) -> bool {
    name.is(DAV, "creationdate") || !is_live(name) && !is_windows_modified(name)
}

/// Whether this is Explorer's name for the time of the last change.
pub(super) fn is_windows_modified(name: &Name) -> bool {
    name.is(WINDOWS, "Win32LastModifiedTime")
}

/// The HTTP date that one of Explorer's properties holds.
pub(super) fn time_in(property: &Element) -> Option<SystemTime> {
    httpdate::parse_http_date(property.text()?.trim()).ok()
}

pub(super) struct Resource<'a> {
    pub(super) session: &'a Session,
    pub(super) prefix: &'a str,
    pub(super) path: &'a StorePath,
    pub(super) node: &'a Node,
    /// If not, its locks need not be looked up.
    pub(super) may_be_locked: bool,
}

fn text(value: impl ToString) -> Value<'static> {
    Value::Text(value.to_string().into())
}

impl<'a> Resource<'a> {
    /// The property `local` of WebDAV's namespace, if the resource has it.
    pub(super) fn live(&self, local: &str) -> Option<Value<'a>> {
        let Self { session, prefix, path, node, may_be_locked } = *self;
        let is_folder = node.kind == Kind::Folder;
        Some(match local {
            "resourcetype" => Value::Xml(if is_folder { COLLECTION } else { "" }.into()),
            "displayname" => Value::Text(String::from_utf8_lossy(path.name()?)),
            "creationdate" => {
                text(jiff::Timestamp::from_second(unix_seconds(self.created())).ok()?)
            }
            "getlastmodified" => text(http_date(node.modified)),
            "getetag" => Value::Text(download::etag(node).into()),
            "getcontentlength" if !is_folder => text(node.size),
            "getcontenttype" if !is_folder => Value::Text(download::media_type(path).into()),
            "supportedlock" => Value::Xml(SUPPORTED_LOCKS.into()),
            "lockdiscovery" if !may_be_locked => Value::Xml("".into()),
            "lockdiscovery" => Value::Xml(active_locks(prefix, &session.leases(path).ok()?).into()),
            "quota-available-bytes" if is_folder => text(session.space(path).ok()?.free),
            "quota-used-bytes" if is_folder => text(session.space(path).ok()?.used),
            _ => return None,
        })
    }

    /// A property that a client has set, as XML.
    pub(super) fn dead(&self, name: &Name) -> Option<String> {
        if is_windows_modified(name) {
            let date = http_date(self.node.modified);
            return Some(format!("<{0} xmlns=\"{WINDOWS}\">{date}</{0}>", name.local));
        }
        self.node.attributes.properties.get(&name.to_key()).cloned()
    }

    /// The disk's own time of birth is that of the last upload, so only Explorer knows better.
    fn created(&self) -> SystemTime {
        static KEY: LazyLock<String> =
            LazyLock::new(|| Name::new(WINDOWS, "Win32CreationTime").to_key());
        let given = self.node.attributes.properties.get(&*KEY);
        given
            .and_then(|xml| time_in(&Element::parse(xml.as_bytes()).ok()?))
            .unwrap_or(self.node.modified)
    }
}
