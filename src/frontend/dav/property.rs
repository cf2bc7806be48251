//! The values of a resource's properties.

use std::sync::LazyLock;
use std::time::SystemTime;

use axum::http::StatusCode;
use quayside_dav::live::{COLLECTION, Live, SUPPORTED_LOCKS, Value};
use quayside_dav::multistatus::Properties;
use quayside_dav::xml::{Element, Name};
use quayside_rest::date::{http_date, unix_seconds};

use super::lock::active_locks;
use crate::frontend::http::{download, media_type};
use crate::vfs::{Kind, Node, Session, StorePath};

/// The namespace of Explorer's properties.
pub(super) const WINDOWS: &str = "urn:schemas-microsoft-com:";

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

/// A property that a request names.
pub(super) struct Asked {
    pub(super) name: Name,
    pub(super) source: Source,
}

/// Where a property's value comes from.
#[derive(PartialEq)]
pub(super) enum Source {
    Live(Live),
    WindowsModified,
    /// What a client has set, under this key.
    Dead(String),
}

impl Asked {
    pub(super) fn new(name: Name) -> Self {
        let source = match Live::named(&name) {
            Some(live) => Source::Live(live),
            None if is_windows_modified(&name) => Source::WindowsModified,
            None => Source::Dead(name.to_key()),
        };
        Self { name, source }
    }

    /// Whether its value may be one that a client has set.
    pub(super) fn is_stored(&self) -> bool {
        matches!(self.source, Source::Dead(_) | Source::Live(Live::CreationDate))
    }
}

impl<'a> Resource<'a> {
    /// Adds the property, or says that the resource has none such.
    pub(super) fn add(&self, Asked { name, source }: &Asked, properties: &mut Properties<'_>) {
        let added = match source {
            Source::Live(live) => self.live(*live).map(|value| properties.add_live(*live, &value)),
            Source::WindowsModified => {
                let (local, date) = (&name.local, http_date(self.node.modified));
                properties.add_dead(&format!("<{local} xmlns=\"{WINDOWS}\">{date}</{local}>"));
                Some(())
            }
            Source::Dead(key) => {
                self.node.attributes.properties.get(key).map(|xml| properties.add_dead(xml))
            }
        };
        if added.is_none() {
            properties.add_name(name, StatusCode::NOT_FOUND);
        }
    }

    /// `None` if the resource does not have it.
    pub(super) fn live(&self, live: Live) -> Option<Value<'a>> {
        let Self { session, prefix, path, node, may_be_locked } = *self;
        let is_folder = node.kind == Kind::Folder;
        Some(match live {
            Live::ResourceType => Value::Xml(if is_folder { COLLECTION } else { "" }.into()),
            Live::DisplayName => Value::Text(String::from_utf8_lossy(path.name()?)),
            Live::CreationDate => {
                let time = jiff::Timestamp::from_second(unix_seconds(self.created())).ok()?;
                Value::Text(time.to_string().into())
            }
            Live::LastModified => Value::Date(http_date(node.modified)),
            Live::ETag => Value::Text(download::etag(node).into()),
            Live::ContentLength | Live::ContentType if is_folder => return None,
            Live::ContentLength => Value::Number(node.size),
            Live::ContentType => Value::Text(media_type(path).into()),
            Live::SupportedLock => Value::Xml(SUPPORTED_LOCKS.into()),
            Live::LockDiscovery if !may_be_locked => Value::Xml("".into()),
            Live::LockDiscovery => {
                Value::Xml(active_locks(prefix, &session.leases(path).ok()?).into())
            }
            Live::QuotaAvailable | Live::QuotaUsed if !is_folder => return None,
            Live::QuotaAvailable => Value::Number(session.space(path).ok()?.free),
            Live::QuotaUsed => Value::Number(session.space(path).ok()?.used),
        })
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
