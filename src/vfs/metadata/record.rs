//! The record that holds one entry's metadata.

use std::fs::File;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::time::{Duration, SystemTime};

use serde::{Deserialize, Serialize};

use super::absent::Fingerprint;
use crate::cbm::Format;
use crate::vfs::disk::{Dir, FilesystemKind, Stat, Time, attributes};
use crate::vfs::error::{ErrorKind, Result};
use crate::vfs::node::{Attributes, Kind, Metadata, Node, is_archive_name};

/// Fits into one ext4 block, with room for other programs' attributes.
const MAX_XATTR_BYTES: usize = 2048;
/// How long writing a record may take, in the order in which they are tried; see [`KeptVersion`].
const MARGINS: [Duration; 4] = [
    Duration::from_micros(200),
    Duration::from_millis(10),
    Duration::from_millis(200),
    Duration::from_secs(4),
];

/// This is a stored format.
#[derive(Default, Deserialize, PartialEq, Serialize)]
#[serde(default)]
pub(super) struct Record {
    /// The size and time that the disk showed when the record was made.
    of: Option<(u64, Time)>,
    /// The mode that was asked for, and the one that the disk has in its place.
    #[serde(skip_serializing_if = "Option::is_none")]
    mode: Option<(u32, u32)>,
    /// A time that the disk would not take.
    #[serde(skip_serializing_if = "Option::is_none")]
    modified: Option<Time>,
    /// Tells versions apart where time stamps are too coarse to.
    #[serde(skip_serializing_if = "Option::is_none")]
    revision: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    kept: Option<KeptVersion>,
    #[serde(flatten)]
    attributes: Attributes,
}

/// The version from before a change of metadata. Writing the record moves the time of change, to a
/// value that the record cannot hold. So it holds a limit just above, which any later change passes.
#[derive(Clone, Copy, Deserialize, PartialEq, Serialize)]
pub(super) struct KeptVersion {
    version: u64,
    inode: u64,
    until: Time,
}

/// A version, and the entry as it was when that was read.
#[derive(Clone, Copy)]
pub(crate) struct SeenVersion {
    pub(crate) version: u64,
    pub(crate) stat: Stat,
}

impl Record {
    pub(super) fn new(metadata: Metadata, stat: Stat) -> Self {
        let is_coarse = stat.is(Kind::File) && stat.modified.is_coarse();
        Self {
            of: Some((stat.size, stat.modified)),
            mode: metadata
                .mode
                .map(|mode| (mode & 0o777, stat.mode))
                .filter(|(want, got)| want != got),
            modified: metadata.modified.map(Time::from).filter(|time| time.0 != stat.modified.0),
            revision: is_coarse.then(|| fastrand::u32(..)),
            kept: None,
            attributes: metadata.attributes,
        }
    }

    pub(super) fn parse(bytes: &[u8], stat: Stat) -> Option<Self> {
        let record: Self = serde_json::from_slice(bytes).ok()?;
        if record.of == Some((stat.size, stat.modified)) {
            Some(record)
        } else {
            // A folder's time moves with its content, and it is the same folder still.
            stat.is(Kind::Folder).then_some(Self { modified: None, kept: None, ..record })
        }
    }

    pub(super) fn attached_to(file: &File, stat: Stat) -> Option<Self> {
        Self::parse(attributes::read_ours(file, &mut [0; MAX_XATTR_BYTES])?, stat)
    }

    pub(super) fn attached_at(dir: &Dir, name: &[u8], stat: Stat) -> Result<Option<Self>> {
        if !stat.is(Kind::File) && !stat.is(Kind::Folder) {
            return Ok(None);
        }
        if let Ok(json) = attributes::read_ours_at(dir, name, &mut [0; MAX_XATTR_BYTES]) {
            return Ok(json.and_then(|json| Self::parse(json, stat)));
        }
        Self::attached_by_opening(dir, name, stat)
    }

    fn attached_by_opening(dir: &Dir, name: &[u8], stat: Stat) -> Result<Option<Self>> {
        Ok(dir.open_if_allowed(name, stat)?.and_then(|file| Self::attached_to(&file, stat)))
    }

    /// Gives an open file or folder its metadata, and returns what has to go into a sidecar instead.
    ///
    /// A sidecar holds every mode and time that the disk refused, so that a listing of a folder
    /// without sidecars need not read extended attributes.
    pub(super) fn attach(file: &File, metadata: Metadata) -> Result<Option<Self>> {
        let stat = stamp(file, Stat::of(file)?, &metadata)?;
        Self::new(metadata, stat).write_to(file)
    }

    /// As [`Self::attach`], for an entry that readers may have seen. It keeps the version that was
    /// `seen`, unless another program writes to it meanwhile.
    pub(super) fn reattach(
        file: &File,
        metadata: &Metadata,
        mut seen: Option<SeenVersion>,
    ) -> Result<(Option<Self>, Option<KeptVersion>)> {
        let content = |stat: Stat| (stat.id.inode, stat.size, stat.modified);
        let mut outcome = (None, None);
        for margin in MARGINS {
            // Gives the disk's own time, to count the margin from.
            if seen.is_some() {
                attributes::mark_changed(file);
            }
            let before = Stat::uncached(file, b"")?;
            let stat = stamp(file, before, metadata)?;
            let is_retimed = metadata.modified.map(Time::from) != Some(before.modified);
            let is_intact =
                stat.size == before.size && (is_retimed || stat.modified == before.modified);
            seen = seen.filter(|seen| is_intact && content(seen.stat) == content(before));
            seen = seen.map(|seen| SeenVersion { stat, ..seen });

            let until = Time::from(SystemTime::from(stat.changed) + margin);
            let kept =
                seen.map(|seen| KeptVersion { version: seen.version, inode: stat.id.inode, until });
            outcome = (Self::new(metadata.clone(), stat).keeping(kept).write_to(file)?, kept);
            attributes::mark_changed(file);
            if kept.is_none() || Stat::uncached(file, b"")?.changed <= until {
                break;
            }
        }
        Ok(outcome)
    }

    pub(super) fn keeping(self, kept: Option<KeptVersion>) -> Self {
        Self { kept, ..self }
    }

    /// Gives itself back if it has to go into a sidecar.
    fn write_to(self, file: &File) -> Result<Option<Self>> {
        let is_stored = if self.is_empty() {
            attributes::write_ours(file, None)
        } else {
            let json = serde_json::to_vec(&self)?;
            (self.mode, self.modified) == (None, None)
                && json.len() <= MAX_XATTR_BYTES
                && attributes::write_ours(file, Some(&json))
        };
        Ok((!is_stored).then_some(self))
    }

    pub(super) fn is_empty(&self) -> bool {
        *self == Self { of: self.of, ..Self::default() }
    }

    pub(super) fn into_node(self, name: &[u8], stat: Stat) -> Result<Node> {
        if let Some(kept) =
            self.kept.filter(|it| it.inode == stat.id.inode && stat.changed <= it.until)
        {
            return self.into_node_of_version(name, stat, kept.version);
        }
        let mut version = DefaultHasher::new();
        (stat.id.inode, stat.size, stat.modified, stat.changed, self.revision).hash(&mut version);
        self.into_node_of_version(name, stat, version.finish())
    }

    fn into_node_of_version(self, name: &[u8], stat: Stat, version: u64) -> Result<Node> {
        Ok(Node {
            kind: stat.kind.ok_or(ErrorKind::NotFound)?,
            size: stat.size,
            modified: self.modified.unwrap_or(stat.modified).into(),
            mode: self
                .mode
                .filter(|(_, got)| *got == stat.mode)
                .map_or(stat.mode, |(want, _)| want),
            version,
            is_image: stat.is(Kind::File) && Format::from_name(name).is_some(),
            is_archive: stat.is(Kind::File) && is_archive_name(name),
            attributes: self.attributes,
        })
    }
}

/// Sets the time and mode on the disk, and tells what it made of them.
fn stamp(file: &File, before: Stat, metadata: &Metadata) -> Result<Stat> {
    let is_folder = before.is(Kind::Folder);
    // The kernel's own stamps move in ticks, which two quick writes may share.
    let modified = metadata.modified.or_else(|| (!is_folder).then(SystemTime::now));
    // Setting the time that it has could only hide another program's write.
    if let Some(modified) = modified.filter(|&time| Time::from(time) != before.modified) {
        attributes::set_modified(file, modified);
    }
    if let Some(mode) = metadata.mode.filter(|mode| mode & 0o777 != before.mode) {
        attributes::set_mode(file, mode, is_folder);
    }
    Stat::of(file)
}

/// The node as far as the disk's own fields tell it.
pub(crate) fn bare_node(name: &[u8], stat: Stat) -> Result<Node> {
    Record::default().into_node(name, stat)
}

/// As [`bare_node`], for a caller that does not use the version.
pub(crate) fn unversioned_node(name: &[u8], stat: Stat) -> Result<Node> {
    Record::default().into_node_of_version(name, stat, 0)
}

/// As [`listed_node`], for a caller that does not use the attributes. A record counts for the version
/// only where time stamps are coarse, or if metadata has changed since the content. Samba hides that.
pub(crate) fn versioned_node(dir: &Dir, name: &[u8], stat: Stat) -> Result<Node> {
    let is_as_written = stat.changed == stat.modified && dir.filesystem() != FilesystemKind::Smb;
    if is_as_written && !stat.modified.is_coarse() {
        bare_node(name, stat)
    } else {
        listed_node(dir, name, stat)
    }
}

/// The node of an entry in a listing, whose folder is known to have no sidecars.
pub(crate) fn listed_node(dir: &Dir, name: &[u8], stat: Stat) -> Result<Node> {
    let fingerprint = Fingerprint::of(dir, stat);
    if fingerprint.as_ref().is_some_and(Fingerprint::has_no_record) {
        return bare_node(name, stat);
    }
    let record = match attributes::read_ours_at(dir, name, &mut [0; MAX_XATTR_BYTES]) {
        Ok(None) => {
            fingerprint.into_iter().for_each(Fingerprint::note_no_record);
            None
        }
        Ok(Some(json)) => Record::parse(json, stat),
        Err(_) => Record::attached_by_opening(dir, name, stat)?,
    };
    record.unwrap_or_default().into_node(name, stat)
}
