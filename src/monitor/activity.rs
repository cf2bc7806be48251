//! Changes and errors: one line each in the log, and the latest in memory.

use std::collections::VecDeque;
use std::fmt::Display;
use std::net::IpAddr;
use std::time::SystemTime;

use parking_lot::Mutex;

use crate::vfs::Change;

const KEPT_EVENTS: usize = 200;
const MAX_LINE_CHARS: usize = 600;

#[derive(Clone, Debug)]
pub(crate) struct Event {
    pub(crate) time: SystemTime,
    pub(crate) protocol: &'static str,
    /// Empty before a login.
    pub(crate) user: String,
    pub(crate) address: Option<IpAddr>,
    pub(crate) text: String,
    pub(crate) is_error: bool,
}

/// How an error is logged.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Severity {
    /// Clients cause it in normal use, so it is only information.
    Routine,
    Warning,
}

impl Severity {
    pub(crate) fn routine_if(is_routine: bool) -> Self {
        if is_routine { Self::Routine } else { Self::Warning }
    }
}

#[derive(Default)]
pub(crate) struct Activity(Mutex<VecDeque<Event>>);

/// Escapes what could break a log line or steer a terminal, and cuts what is too long.
pub(crate) fn one_line(text: impl Display) -> String {
    let mut line = String::new();
    for letter in text.to_string().chars().take(MAX_LINE_CHARS) {
        match letter {
            '\\' | '"' | '\'' => line.push(letter),
            _ => line.extend(letter.escape_debug()),
        }
    }
    line
}

impl Activity {
    pub(crate) fn changed(&self, change: &Change<'_>) {
        self.add(
            Severity::Routine,
            Event {
                time: SystemTime::now(),
                protocol: change.protocol,
                user: change.user.to_owned(),
                address: change.peer,
                text: one_line(change),
                is_error: false,
            },
        );
    }

    pub(super) fn add(&self, severity: Severity, event: Event) {
        let Event { protocol, user, text, .. } = &event;
        let (user, from) = (
            Some(user.as_str()).filter(|user| !user.is_empty()),
            event.address.map(tracing::field::display),
        );
        match severity {
            Severity::Warning => tracing::warn!(protocol, user, from, "{text}"),
            Severity::Routine => tracing::info!(protocol, user, from, "{text}"),
        }
        let mut events = self.0.lock();
        events.truncate(KEPT_EVENTS - 1);
        events.push_front(event);
    }

    /// Newest first.
    pub(crate) fn recent(&self) -> Vec<Event> {
        self.0.lock().iter().cloned().collect()
    }
}
