//! The drive that the firmware uses for a name without one.
//!
//! It fills that in itself, except before a path such as `//GAMES/:`. So we follow its choice.

use std::collections::HashMap;

use quayside_fsp::{DRIVES, Dialect, Request, Source};

use super::CHANNELS_PER_BUS;

#[derive(Default)]
pub(super) struct LastDrive {
    at_start: u8,
    by_bus: HashMap<u8, u8>,
}

impl LastDrive {
    /// Takes note of an X command that the device is sent, if it is one like `iec:D=1`.
    pub(super) fn observe_option(&mut self, option: &str) {
        if let [.., b':', b'D', b'=', digit @ b'0'..=b'9'] = option.as_bytes() {
            *self = Self { at_start: digit - b'0', ..Self::default() };
        }
    }

    /// Takes note of a request, and returns the drive that holds for it.
    pub(super) fn observe(&mut self, dialect: Dialect, channel: u8, request: &Request) -> u8 {
        let last = self.by_bus.entry(channel / CHANNELS_PER_BUS).or_insert(self.at_start);
        *last = remembered(dialect, request).filter(|&drive| drive < DRIVES).unwrap_or(*last);
        *last
    }
}

fn remembered(dialect: Dialect, request: &Request) -> Option<u8> {
    let source = match request {
        Request::Assign { drive, .. } | Request::Duplicate { to: drive, .. } => {
            return Some(*drive);
        }
        Request::Initialize(source) => source,
        Request::Open { name, .. }
        | Request::Rename { new: name, .. }
        | Request::Copy { target: name, .. } => &name.source,
        // Current firmware forgets the drive of the other commands.
        _ if dialect == Dialect::Current => return None,
        Request::Directory(names) | Request::Delete(names) | Request::RemoveDirectory(names) => {
            &names.first()?.source
        }
        Request::MakeDirectory(name)
        | Request::ChangeDirectory(name)
        | Request::Format { name, .. } => &name.source,
        _ => return None,
    };
    if let Source::Drive(drive) = source { Some(*drive) } else { None }
}
