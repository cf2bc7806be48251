//! A node's type, mode, time and owner, as the `Content-*` and `Change-Timestamp` headers hold them.

use std::fmt;
use std::time::SystemTime;

use http::header::CONTENT_TYPE;
use http::{HeaderMap, HeaderName};

use crate::{BadHeader, date, decimal};

/// The Unix mode, in decimal.
pub const CONTENT_MODE: HeaderName = HeaderName::from_static("content-mode");
/// The time of the last change, in Unix seconds.
pub const CONTENT_MODIFIED: HeaderName = HeaderName::from_static("content-modified");
/// `uid:gid`.
pub const CONTENT_OWNERSHIP: HeaderName = HeaderName::from_static("content-ownership");
/// Unix microseconds, by which a client orders its changes.
pub const CHANGE_TIMESTAMP: HeaderName = HeaderName::from_static("change-timestamp");

/// The media type of a PATCH that carries an archive of changes.
pub const TAR: &str = "application/x-tar";

const PERMISSION_BITS: u32 = 0o7777;
const FILE_BITS: u32 = 0o100_000;
const DIRECTORY_BITS: u32 = 0o040_000;
const SYMLINK_BITS: u32 = 0o120_000;
/// No type at all, a FIFO, the two devices and a socket.
const OTHER_TYPE_BITS: [u32; 5] = [0, 0o010_000, 0o020_000, 0o060_000, 0o140_000];

const BAD_MODE: BadHeader =
    BadHeader { header: "Content-Mode", expected: "a Unix mode in decimal, such as 33188" };
const BAD_MODIFIED: BadHeader =
    BadHeader { header: "Content-Modified", expected: "whole seconds since 1970" };
const BAD_OWNERSHIP: BadHeader =
    BadHeader { header: "Content-Ownership", expected: "two numbers, uid:gid" };
const BAD_TIMESTAMP: BadHeader =
    BadHeader { header: "Change-Timestamp", expected: "whole microseconds since 1970" };

/// The three types of node.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum NodeKind {
    /// A regular file.
    File,
    /// A directory.
    Directory,
    /// A symbolic link.
    Symlink,
}

impl NodeKind {
    /// The `Content-Type` of such a node. Wanix compares it whole, so it never has parameters.
    pub const fn media_type(self) -> &'static str {
        match self {
            Self::File => "application/octet-stream",
            Self::Directory => "application/x-directory",
            Self::Symlink => "application/x-symlink",
        }
    }

    const fn bits(self) -> u32 {
        match self {
            Self::File => FILE_BITS,
            Self::Directory => DIRECTORY_BITS,
            Self::Symlink => SYMLINK_BITS,
        }
    }
}

/// Whether the request's `Content-Type` is `media_type`, parameters aside.
pub fn has_media_type(headers: &HeaderMap, media_type: &str) -> bool {
    let given = headers.get(CONTENT_TYPE).and_then(|value| value.to_str().ok()?.split(';').next());
    given.is_some_and(|given| given.trim().eq_ignore_ascii_case(media_type))
}

/// A Unix mode: type bits and permission bits.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Mode(u32);

impl Mode {
    /// The mode of a node of this kind with these permissions.
    pub const fn new(kind: NodeKind, permissions: u32) -> Self {
        Self(kind.bits() | permissions & PERMISSION_BITS)
    }

    /// Reads a decimal mode. Digits that make a mode only in octal, such as the specification's
    /// `120777`, are read as octal.
    pub fn parse(text: &str) -> Option<Self> {
        let as_decimal = Self::checked(decimal(text)?);
        as_decimal.or_else(|| Self::checked(u32::from_str_radix(text, 8).ok()?))
    }

    fn checked(bits: u32) -> Option<Self> {
        let mode = Self(bits);
        (mode.kind().is_some() || OTHER_TYPE_BITS.contains(&mode.type_bits())).then_some(mode)
    }

    /// The kind that the type bits name, if they name one of ours.
    pub fn kind(self) -> Option<NodeKind> {
        [NodeKind::File, NodeKind::Directory, NodeKind::Symlink]
            .into_iter()
            .find(|kind| kind.bits() == self.type_bits())
    }

    /// The mode without its type.
    pub const fn permissions(self) -> u32 {
        self.0 & PERMISSION_BITS
    }

    /// The number that goes on the wire.
    pub const fn bits(self) -> u32 {
        self.0
    }

    const fn type_bits(self) -> u32 {
        self.0 & !PERMISSION_BITS
    }
}

/// A numeric owner and group.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Ownership {
    /// The owner.
    pub uid: u32,
    /// The group.
    pub gid: u32,
}

/// The halves of an [`Ownership`] that a request sets.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct OwnershipUpdate {
    /// The new owner.
    pub uid: Option<u32>,
    /// The new group.
    pub gid: Option<u32>,
}

impl OwnershipUpdate {
    /// Reads `uid:gid`. As for `chown`, -1 leaves a half as it is.
    pub fn parse(text: &str) -> Option<Self> {
        let half = |text| if text == "-1" { Some(None) } else { decimal(text).map(Some) };
        let (uid, gid) = text.split_once(':')?;
        Some(Self { uid: half(uid)?, gid: half(gid)? })
    }

    /// Whether the result depends on the old ownership.
    pub fn is_partial(self) -> bool {
        self.uid.is_some() != self.gid.is_some()
    }

    /// The new ownership, or `None` if nothing is set.
    pub fn over(self, old: Ownership) -> Option<Ownership> {
        let new = Ownership { uid: self.uid.unwrap_or(old.uid), gid: self.gid.unwrap_or(old.gid) };
        self.uid.or(self.gid).map(|_| new)
    }
}

impl fmt::Display for Ownership {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}", self.uid, self.gid)
    }
}

/// A node as a reply describes it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Metadata {
    /// Its type.
    pub kind: NodeKind,
    /// Its permission bits.
    pub permissions: u32,
    /// When its content last changed.
    pub modified: SystemTime,
    /// The owner that a client gave it.
    pub ownership: Ownership,
    /// The `Change-Timestamp` of the last change that had one.
    pub change_timestamp: Option<u64>,
}

impl Metadata {
    /// Type and permissions together.
    pub const fn mode(&self) -> Mode {
        Mode::new(self.kind, self.permissions)
    }

    /// Adds the metadata headers to a reply.
    pub fn write(&self, headers: &mut HeaderMap) {
        headers.insert(CONTENT_MODE, self.mode().bits().into());
        headers.insert(CONTENT_MODIFIED, date::unix_seconds(self.modified).into());
        if let Ok(ownership) = self.ownership.to_string().try_into() {
            headers.insert(CONTENT_OWNERSHIP, ownership);
        }
        if let Some(timestamp) = self.change_timestamp {
            headers.insert(CHANGE_TIMESTAMP, timestamp.into());
        }
    }
}

/// The metadata that a request sets. What it leaves out is `None`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Update {
    /// From `Content-Mode`.
    pub mode: Option<Mode>,
    /// From `Content-Modified`.
    pub modified: Option<SystemTime>,
    /// From `Content-Ownership`.
    pub ownership: OwnershipUpdate,
    /// From `Change-Timestamp`.
    pub change_timestamp: Option<u64>,
}

impl Update {
    /// Reads all four headers, so that one bad value refuses the whole request.
    pub fn parse(headers: &HeaderMap) -> Result<Self, BadHeader> {
        let time = |text: &str| date::from_unix_seconds(text.parse().ok()?);
        Ok(Self {
            mode: optional(headers, CONTENT_MODE, Mode::parse, BAD_MODE)?,
            modified: optional(headers, CONTENT_MODIFIED, time, BAD_MODIFIED)?,
            ownership: optional(headers, CONTENT_OWNERSHIP, OwnershipUpdate::parse, BAD_OWNERSHIP)?
                .unwrap_or_default(),
            change_timestamp: optional(headers, CHANGE_TIMESTAMP, decimal, BAD_TIMESTAMP)?,
        })
    }

    /// Whether a later change has been applied already. An equal timestamp is a retry, and passes.
    pub fn is_stale(&self, stored: Option<u64>) -> bool {
        self.change_timestamp.zip(stored).is_some_and(|(ours, stored)| ours < stored)
    }

    /// The kind of node that a PUT with this update creates.
    ///
    /// A directory's mode counts only without a body, which would otherwise be thrown away.
    pub fn kind_to_put(
        &self,
        ends_with_slash: bool,
        headers: &HeaderMap,
        has_body: bool,
    ) -> NodeKind {
        let declared = |kind: NodeKind| has_media_type(headers, kind.media_type());
        let by_mode = !has_body && self.mode.and_then(Mode::kind) == Some(NodeKind::Directory);
        if declared(NodeKind::Symlink) {
            NodeKind::Symlink
        } else if declared(NodeKind::Directory) || ends_with_slash || by_mode {
            NodeKind::Directory
        } else {
            NodeKind::File
        }
    }
}

fn optional<T>(
    headers: &HeaderMap,
    name: HeaderName,
    parse: impl Fn(&str) -> Option<T>,
    error: BadHeader,
) -> Result<Option<T>, BadHeader> {
    headers.get(name).map(|value| value.to_str().ok().and_then(parse).ok_or(error)).transpose()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn modes_are_decimal_unless_only_octal_makes_sense() {
        let bits = |text| Mode::parse(text).map(Mode::bits);
        assert_eq!(bits("33188"), Some(0o100_644));
        assert_eq!(bits("420"), Some(0o644));
        assert_eq!(bits("120777"), Some(41471));
        assert_eq!(bits("40755"), Some(16877));
        for bad in ["", "-1", "+420", "rwx", "0x1ff", "999999", "99999999999"] {
            assert_eq!(bits(bad), None, "{bad}");
        }
    }

    #[test]
    fn only_an_older_timestamp_is_stale() {
        let at = |change_timestamp| Update { change_timestamp, ..Update::default() };
        assert!(at(Some(4)).is_stale(Some(5)));
        assert!(!at(Some(5)).is_stale(Some(5)));
        assert!(!at(None).is_stale(Some(5)));
        assert!(!at(Some(4)).is_stale(None));
    }
}
