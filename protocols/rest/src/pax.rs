//! The extended header of a tar entry, after POSIX's pax format.

use crate::decimal;

/// A record does not have the form `LENGTH KEY=VALUE`, with a line break as its last byte.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("a pax record is malformed")]
pub(crate) struct Malformed;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Record<'a> {
    pub(crate) key: &'a [u8],
    /// Any bytes, line breaks too.
    pub(crate) value: &'a [u8],
}

/// The records of one extended header. Zeros after the last are padding.
pub(crate) fn records(mut header: &[u8]) -> Result<Vec<Record<'_>>, Malformed> {
    let mut records = Vec::new();
    while header.iter().any(|&byte| byte != 0) {
        records.push(take_record(&mut header).ok_or(Malformed)?);
    }
    Ok(records)
}

fn take_record<'a>(header: &mut &'a [u8]) -> Option<Record<'a>> {
    let (digits, _) = split_once(header, b' ')?;
    // The length counts its own digits.
    let record = header.split_off(..decimal(str::from_utf8(digits).ok()?)?)?;
    let (key, value) = split_once(record.get(digits.len() + 1..)?.strip_suffix(b"\n")?, b'=')?;
    Some(Record { key, value })
}

fn split_once(bytes: &[u8], separator: u8) -> Option<(&[u8], &[u8])> {
    let mut parts = bytes.splitn(2, |&byte| byte == separator);
    parts.next().zip(parts.next())
}
