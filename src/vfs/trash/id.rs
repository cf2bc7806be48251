//! An item's id, which spells the time at which it was made.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use crate::vfs::node::since_epoch;

/// Hexadecimal digits of an id that count microseconds since 1970. Three random ones follow.
const TIME_DIGITS: usize = 14;

pub(super) fn id_at(time: SystemTime) -> String {
    format!("{:0TIME_DIGITS$x}{:03x}", since_epoch(time).as_micros(), fastrand::u16(..0x1000))
}

/// Whether a client's text has the form of an id, and so is safe as a name.
pub(super) fn is_id(text: &str) -> bool {
    (TIME_DIGITS..=2 * TIME_DIGITS).contains(&text.len())
        && text.bytes().all(|it| it.is_ascii_hexdigit())
}

pub(super) fn time_in(id: &[u8]) -> Option<SystemTime> {
    let micros = u64::from_str_radix(str::from_utf8(id.get(..TIME_DIGITS)?).ok()?, 16).ok()?;
    Some(UNIX_EPOCH + Duration::from_micros(micros))
}
