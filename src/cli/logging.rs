//! The log, on standard error.

use std::io::{self, IsTerminal, Write, stderr};
use std::sync::Mutex;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{FileType, fstat};
use rustix::io::retry_on_intr;

use crate::config::{LogFormat, Logging};

/// How long the log's reader may hold up a request before lines are dropped.
const PATIENCE: Timespec = Timespec { tv_sec: 0, tv_nsec: 500_000_000 };
/// A pipe that has any room takes this much without blocking.
const PIPE_BYTES: usize = 4096;

pub(super) fn start(Logging { format, level }: Logging) {
    let is_file = fstat(stderr()).is_ok_and(|it| FileType::from_raw_mode(it.st_mode).is_file());
    let log = tracing_subscriber::fmt()
        .with_writer(Mutex::new(Lossy { format, dropped: 0, is_mid_line: false, is_file }))
        .with_max_level(tracing::Level::from(level))
        .with_target(false)
        // A closed pipe must not take the gateway down.
        .log_internal_errors(false);
    match format {
        LogFormat::Text => log.with_ansi(stderr().is_terminal()).init(),
        LogFormat::Json => log.json().flatten_event(true).init(),
    }
}

/// Drops lines while nobody reads them, as after Ctrl-S or on a full pipe, and then says how many.
struct Lossy {
    format: LogFormat,
    dropped: u64,
    is_mid_line: bool,
    /// A file always has room, so it need not be asked.
    is_file: bool,
}

impl Lossy {
    fn notice(&self) -> String {
        let message = format!("{} lines were dropped while nobody read the log", self.dropped);
        match self.format {
            LogFormat::Text => format!("WARN {message}\n"),
            LogFormat::Json => format!("{{\"level\":\"WARN\",\"message\":\"{message}\"}}\n"),
        }
    }
}

fn has_room_within(time: Timespec) -> io::Result<bool> {
    Ok(retry_on_intr(|| poll(&mut [PollFd::new(&stderr(), PollFlags::OUT)], Some(&time)))? > 0)
}

impl Write for Lossy {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        if self.dropped > 0 && has_room_within(Timespec::default())? {
            let ending = if self.is_mid_line { "\n" } else { "" };
            stderr().write_all([ending, &self.notice()].concat().as_bytes())?;
            self.dropped = 0;
        }
        if self.is_file || self.dropped == 0 && has_room_within(PATIENCE)? {
            let written = stderr().write(&line[..line.len().min(PIPE_BYTES)])?;
            self.is_mid_line = written < line.len();
            return Ok(written);
        }
        self.dropped += 1;
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
