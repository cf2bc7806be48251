//! One device's conversation: a packet in, bytes and events out. Only [`Dos`] touches the store.

use quayside_fsp::{
    Command, Detector, Dialect, LOG_CHANNEL, Name, Packet, RESET_CHANNEL, Reply, Request, Status,
    Verdict, redact,
};

use super::dos::Dos;
use super::fault::{Fault, Result};
use super::network::{Finished, Outcome};
use crate::config::fsp::XCommand;
use crate::monitor::Severity;

/// A longer line of the firmware's log is broken.
const MAX_LOG_LINE_BYTES: usize = 256;

const UNKNOWN_DIALECT: &str = "the device has not shown its dialect; reset it, or set `dialect`";
const UNSUPPORTED_DIALECT: &str =
    "the device runs a build between 0.9.2 and 0.9.3, whose dialect is unknown; flash a release";

/// What the operator may want to know.
pub(super) enum Event {
    Speaks(Dialect),
    /// A line of the firmware's log, as printable text.
    Logged(String),
    Failed {
        severity: Severity,
        what: String,
        reason: String,
    },
}

/// What a device's packets have brought about.
#[derive(Default)]
pub(super) struct Output {
    pub(super) bytes: Vec<u8>,
    pub(super) events: Vec<Event>,
    /// The device is still starting, and must be given a moment before these bytes.
    pub(super) is_early: bool,
}

impl Output {
    fn send(&mut self, dialect: Dialect, channel: u8, reply: Reply) {
        if let Some(packet) = reply.encode(dialect, channel) {
            packet.encode(&mut self.bytes);
        }
    }
}

pub(super) struct Device {
    pub(super) dos: Dos,
    options: Vec<XCommand>,
    detector: Detector,
    /// What was last reported of the dialect.
    verdict: Option<Verdict>,
    log_line: Vec<u8>,
    /// The channel and error of the last request, if it failed.
    last_failure: Option<(u8, Status)>,
}

impl Device {
    pub(super) fn new(dos: Dos, options: Vec<XCommand>) -> Self {
        Self {
            dos,
            options,
            detector: Detector::new(None),
            verdict: None,
            log_line: Vec::new(),
            last_failure: None,
        }
    }

    /// Forgets the dialect, since another device may be on the line now.
    pub(super) fn start_over(&mut self, dialect: Option<Dialect>) {
        (self.detector, self.verdict) = (Detector::new(dialect), None);
    }

    /// Makes a running device take its options. A new one is asked to start over, which also shows
    /// its dialect and character set.
    pub(super) fn greet(&mut self, out: &mut Output) {
        match self.detector.dialect() {
            Some(old) if old.is_old() => self.send_options(old, out),
            _ => out.send(Dialect::Current, RESET_CHANNEL, Reply::Identify),
        }
    }

    /// A device takes options at any time.
    pub(super) fn set_options(&mut self, options: &[XCommand], out: &mut Output) {
        let is_change = std::mem::replace(&mut self.options, options.to_vec()) != options;
        if let Some(dialect) = self.detector.dialect().filter(|_| is_change) {
            self.send_options(dialect, out);
        }
    }

    fn send_options(&mut self, dialect: Dialect, out: &mut Output) {
        for XCommand(option) in &self.options {
            self.dos.observe_option(option);
            out.send(dialect, RESET_CHANNEL, Reply::SetOption(option.clone().into_bytes()));
        }
    }

    /// Whether [`Self::answer`] is sure not to block on this packet.
    pub(super) fn is_quick(&self, packet: &Packet) -> bool {
        let command = self.detector.dialect().and_then(|dialect| dialect.command(packet.command));
        is_log(packet) || command == Some(Command::Read) && self.dos.is_buffered(packet.channel)
    }

    pub(super) fn answer(&mut self, packet: &Packet, out: &mut Output) {
        if is_log(packet) {
            return self.log(&packet.payload, out);
        }
        let Some(dialect) = self.detect(packet, out) else { return };
        let request = Request::decode(dialect, packet);
        let outcome = match request.clone() {
            Ok(Request::Log(text)) => return self.log(&text, out),
            Ok(Request::Reset) => {
                self.dos.reset();
                out.is_early = !self.options.is_empty();
                return self.send_options(dialect, out);
            }
            Ok(request) => self.dos.execute(dialect, packet.channel, request),
            Err(status) => Err(status.into()),
        };
        // Replies are matched by channel, so what this request has cut short is answered first.
        while let Some(abandoned) = self.dos.network.take_abandoned() {
            self.finish(abandoned, out);
        }
        if let Some(outcome) = outcome.transpose() {
            self.reply(packet.channel, request.as_ref().ok(), outcome, out);
        }
    }

    /// Answers a request that was held. This blocks only if it has [`Outcome::Fetched`].
    pub(super) fn finish(&mut self, finished: Finished, out: &mut Output) {
        let Finished { channel, request, outcome } = finished;
        let outcome = match outcome {
            Outcome::Reply(reply) => reply,
            Outcome::Fetched(files) => self.dos.finish_copy(&request, files),
        };
        self.reply(channel, Some(&request), outcome, out);
    }

    fn reply(
        &mut self,
        channel: u8,
        request: Option<&Request>,
        outcome: Result<Reply>,
        out: &mut Output,
    ) {
        let failure = outcome.as_ref().err().map(|fault| (channel, fault.status));
        // Once the disk is full, every further packet of a file fails in the same way.
        let is_repeat = std::mem::replace(&mut self.last_failure, failure) == failure
            && matches!(request, Some(Request::Write { .. } | Request::Close));
        let reply = outcome.unwrap_or_else(|fault| {
            if !is_repeat && !is_unremarkable(fault.status) {
                let what = request.map_or("request".into(), describe);
                let severity = Severity::routine_if(fault.status == Status::FILE_NOT_FOUND);
                out.events.push(Event::Failed { severity, what, reason: fault.to_string() });
            }
            refusal(request, &fault)
        });
        if let Some(request) = request {
            let status = failure.map_or(Status::OK, |(_, status)| status).0;
            tracing::debug!(channel, status, "FSP: {}", describe(request));
        }
        if let Some(dialect) = self.detector.dialect() {
            out.send(dialect, channel, reply);
        }
    }

    fn detect(&mut self, packet: &Packet, out: &mut Output) -> Option<Dialect> {
        let verdict = self.detector.observe(packet);
        if self.verdict.replace(verdict) != Some(verdict) {
            let failed = |reason: &str| Event::Failed {
                severity: Severity::Warning,
                what: "request".into(),
                reason: reason.into(),
            };
            out.events.push(match verdict {
                Verdict::Speaks(dialect) => Event::Speaks(dialect),
                Verdict::Unknown => failed(UNKNOWN_DIALECT),
                Verdict::Unsupported => failed(UNSUPPORTED_DIALECT),
            });
            if verdict == Verdict::Unknown {
                self.greet(out);
            }
        }
        self.detector.dialect()
    }

    fn log(&mut self, text: &[u8], out: &mut Output) {
        for &byte in text {
            let ends_line = matches!(byte, b'\r' | b'\n' | 0);
            self.log_line.extend((!ends_line).then_some(byte));
            if ends_line && !self.log_line.is_empty() || self.log_line.len() == MAX_LOG_LINE_BYTES {
                // The firmware logs each name that it is given.
                let line = redact(&printable(&std::mem::take(&mut self.log_line)));
                out.events.push(Event::Logged(line));
            }
        }
    }
}

/// The log has the same command and channel in every dialect.
fn is_log(packet: &Packet) -> bool {
    packet.channel == LOG_CHANNEL && Dialect::Current.command(packet.command) == Some(Command::Log)
}

/// Programs meet these in their ordinary work: after a failed open, or to find a free record or
/// block.
fn is_unremarkable(status: Status) -> bool {
    [Status::FILE_NOT_OPEN, Status::RECORD_NOT_PRESENT, Status::NO_BLOCK].contains(&status)
}

fn refusal(request: Option<&Request>, &Fault { status, at, .. }: &Fault) -> Reply {
    match request {
        Some(Request::Block { .. }) => {
            Reply::Block { status, track: at.track.into(), sector: at.sector.into() }
        }
        _ => Reply::Failed { status, track: at.track, sector: at.sector },
    }
}

fn printable(bytes: &[u8]) -> String {
    let show = |&byte: &u8| match byte {
        b' '..=b'~' => char::from(byte).to_string(),
        _ => byte.escape_ascii().to_string(),
    };
    bytes.iter().map(show).collect()
}

fn describe(request: &Request) -> String {
    let on = |verb: &str, names: &[Name]| {
        let names: Vec<String> = names.iter().map(|name| printable(&name.to_typed())).collect();
        format!("{verb} \"{}\"", redact(&names.join(",")))
    };
    let on_one = |verb, name| on(verb, std::slice::from_ref(name));
    match request {
        Request::Open { name, .. } => on_one("open", name),
        Request::Directory(patterns) => on("list", patterns),
        Request::Delete(patterns) => on("scratch", patterns),
        Request::Rename { old, .. } => on_one("rename", old),
        Request::Copy { sources, .. } => on("copy", sources),
        Request::MakeDirectory(name) => on_one("make the directory", name),
        Request::ChangeDirectory(name) => on_one("enter", name),
        Request::RemoveDirectory(patterns) => on("remove the directory", patterns),
        Request::Assign { target, .. } => on("assign", target.as_slice()),
        Request::Format { name, .. } => on_one("format", name),
        Request::Validate(_) => "validate a disk".into(),
        Request::Duplicate { .. } => "duplicate a disk".into(),
        Request::Block { .. } => "carry out a block command".into(),
        Request::Write { .. } | Request::End(_) | Request::Close => "write a file".into(),
        _ => "use an open file".into(),
    }
}
