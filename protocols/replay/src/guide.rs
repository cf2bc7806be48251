//! The calls behind `/http_replay_guide-`, and the bodies of their replies.

use std::fmt;

use crate::BadCall;
use crate::query::{Query, Unknown};

/// The body of a success that has nothing to tell.
pub const DONE: &[u8] = b"00000000\n";
/// The body for a show that is unknown, or for a call that cannot be carried out.
pub const REFUSED: &[u8] = b"94780001\n";
/// The body for a call that is not understood.
pub const MALFORMED: &[u8] = b"94780004\n";
/// The body for a client that has the current snapshot.
pub const UP_TO_DATE: &[u8] = b"00000000\nguide_file_name=upToDate\n";
/// The body that says that nobody watches a show.
pub const NOT_IN_USE: &[u8] = b"00000000\nshow_in_use=0x0\n";
/// The body that says to play a show from its start.
pub const AT_START: &[u8] = b"00000000\ngop_pos=0x0\n";
/// The body that says that nothing can be recorded.
pub const NO_SLOTS: &[u8] = b"00000000\nn_slots=0x0\n";

/// A show as a client names it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ShowRef {
    /// The show's id.
    pub show: u32,
    /// The id of the channel that the client has found it in.
    pub channel: Option<u32>,
}

/// What a client asks of the guide.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum GuideCall {
    /// The list of shows.
    GetSnapshot {
        /// The stamp of the snapshot that the client has.
        known: Option<u64>,
    },
    /// Whether someone is watching it.
    IsShowInUse(ShowRef),
    /// Where it was last stopped.
    GetPlayPosition(ShowRef),
    /// Deletes it.
    DeleteShow(ShowRef),
    /// Either of the calls that ask for room to record.
    GetRecordSlots,
}

impl GuideCall {
    /// Reads a target, unless it is not addressed to the guide.
    pub fn decode(target: &[u8]) -> Option<Result<Self, BadCall>> {
        let mut halves = target.strip_prefix(b"/http_replay_guide-")?.splitn(2, |&it| it == b'?');
        let (verb, query) = (halves.next()?, halves.next().unwrap_or_default());
        Some(match verb {
            b"get_snapshot" => known_stamp(query).map(|known| Self::GetSnapshot { known }),
            b"is_show_in_use" => show(query, Unknown::PassOver).map(Self::IsShowInUse),
            b"get_play_position" => show(query, Unknown::PassOver).map(Self::GetPlayPosition),
            b"delete_show" => show(query, Unknown::Refuse).map(Self::DeleteShow),
            // Whatever is to be recorded, the answer is no.
            b"get_record_slots" | b"get_manual_record_slots" => Ok(Self::GetRecordSlots),
            _ => Err(BadCall::Unknown),
        })
    }
}

/// `serial_no` says only who asks.
fn arguments(query: &[u8], keys: &[&'static str], unknown: Unknown) -> Result<Query, BadCall> {
    let query = Query::decode(query, &[keys, &["serial_no"]].concat(), unknown)?;
    if query.ambiguous_paths().is_empty() { Ok(query) } else { Err(BadCall::UnknownArgument) }
}

/// A name that is no number is not that of any snapshot of ours.
fn known_stamp(query: &[u8]) -> Result<Option<u64>, BadCall> {
    Ok(arguments(query, &["guide_file_name"], Unknown::PassOver)?
        .number("guide_file_name")
        .ok()
        .flatten())
}

fn show(query: &[u8], unknown: Unknown) -> Result<ShowRef, BadCall> {
    let query = arguments(query, &["channel_id", "show_id"], unknown)?;
    let id = |key| {
        let narrow = |wide| u32::try_from(wide).map_err(|_| BadCall::Number(key));
        query.number(key)?.map(narrow).transpose()
    };
    let show = id("show_id")?.ok_or(BadCall::Missing("show_id"))?;
    Ok(ShowRef { show, channel: id("channel_id")? })
}

/// For a log.
impl fmt::Display for GuideCall {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::GetSnapshot { .. } => write!(out, "get_snapshot"),
            Self::IsShowInUse(it) => write!(out, "is_show_in_use {}", it.show),
            Self::GetPlayPosition(it) => write!(out, "get_play_position {}", it.show),
            Self::DeleteShow(it) => write!(out, "delete_show {}", it.show),
            Self::GetRecordSlots => write!(out, "get_record_slots"),
        }
    }
}

/// The body that carries a snapshot.
pub fn attachment(stamp: u64, snapshot: &[u8]) -> Vec<u8> {
    let length = snapshot.len();
    let names = format!("guide_file_name={stamp}\nRemoteFileName={stamp}\nFileLength={length}\n");
    let (start, end) = (b"#####ATTACHED_FILE_START#####", b"#####ATTACHED_FILE_END#####");
    [DONE, names.as_bytes(), start, snapshot, end].concat()
}
