//! The properties that a server works out from a resource itself, which WebDAV calls live.

use std::borrow::Cow;

use httpdate::HttpDate;

use crate::xml::{DAV, Name};

/// The `resourcetype` of a collection.
pub const COLLECTION: &str = "<D:collection/>";
/// The value of `supportedlock`.
pub const SUPPORTED_LOCKS: &str = "\
    <D:lockentry><D:lockscope><D:exclusive/></D:lockscope><D:locktype><D:write/></D:locktype></D:lockentry>\
    <D:lockentry><D:lockscope><D:shared/></D:lockscope><D:locktype><D:write/></D:locktype></D:lockentry>";

/// A live property of RFC 4918, or of RFC 4331 on quotas.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs, reason = "each is named as in its RFC")]
pub enum Live {
    ResourceType,
    DisplayName,
    CreationDate,
    LastModified,
    ETag,
    ContentLength,
    ContentType,
    SupportedLock,
    LockDiscovery,
    QuotaAvailable,
    QuotaUsed,
}

impl Live {
    /// Those that `allprop` gives.
    pub const USUAL: [Self; 9] = [
        Self::ResourceType,
        Self::DisplayName,
        Self::CreationDate,
        Self::LastModified,
        Self::ETag,
        Self::ContentLength,
        Self::ContentType,
        Self::SupportedLock,
        Self::LockDiscovery,
    ];
    const ON_REQUEST: [Self; 2] = [Self::QuotaAvailable, Self::QuotaUsed];

    /// The live property that has this name, if any has.
    pub fn named(name: &Name) -> Option<Self> {
        Self::USUAL.into_iter().chain(Self::ON_REQUEST).find(|live| name.is(DAV, live.local()))
    }

    /// Its name in WebDAV's namespace.
    pub fn local(self) -> &'static str {
        match self {
            Self::ResourceType => "resourcetype",
            Self::DisplayName => "displayname",
            Self::CreationDate => "creationdate",
            Self::LastModified => "getlastmodified",
            Self::ETag => "getetag",
            Self::ContentLength => "getcontentlength",
            Self::ContentType => "getcontenttype",
            Self::SupportedLock => "supportedlock",
            Self::LockDiscovery => "lockdiscovery",
            Self::QuotaAvailable => "quota-available-bytes",
            Self::QuotaUsed => "quota-used-bytes",
        }
    }
}

/// The value of a live property.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Value<'a> {
    /// Text, which is escaped when it is written.
    Text(Cow<'a, str>),
    /// XML from this crate.
    Xml(Cow<'a, str>),
    /// A count of bytes.
    Number(u64),
    /// A time, as HTTP writes it.
    Date(HttpDate),
}
