//! An XD-2031 device: speaks FSP over a socket or a pseudo-terminal, in any dialect.
//!
//! Names are written as the host would see them, so `"1:hello"` is `LOAD"1:HELLO"`. An error is the
//! number that the device would show.

use std::fs::File;
use std::io::{Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};

pub use quayside_fsp::*;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{Mode, OFlags};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
use rustix::termios::{OptionalActions, tcgetattr, tcsetattr};

use crate::{PATIENCE, Server};

/// The flags that give a server the link that [`Client::to`] connects to.
pub const ARGS: &[&str] = &["--fsp", "tcp:127.0.0.1:0"];
/// The channel of DOS commands.
pub const COMMANDS: u8 = 15;
const LOAD: u8 = 0;
const SAVE: u8 = 1;

/// Success, or the number in the status line.
pub type Outcome<T = ()> = Result<T, u8>;

/// A pseudo-terminal, which stands in for a serial port.
pub struct Terminal {
    /// The device for the server to open.
    pub path: PathBuf,
    master: OwnedFd,
    /// While nobody holds this end, the other one reads errors instead of waiting.
    slave: OwnedFd,
}

impl Terminal {
    /// A new terminal in raw mode.
    pub fn open() -> Self {
        let master = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC)
            .expect("a pseudo-terminal");
        grantpt(&master).and_then(|()| unlockpt(&master)).expect("our own terminal");
        let name = ptsname(&master, Vec::new()).expect("the terminal's name");
        let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
        let slave = rustix::fs::open(&name, flags, Mode::empty()).expect("our own terminal");
        let mut settings = tcgetattr(&slave).expect("a terminal");
        settings.make_raw();
        tcsetattr(&slave, OptionalActions::Now, &settings).expect("a terminal");
        Self { path: name.to_string_lossy().into_owned().into(), master, slave }
    }
}

/// One device.
pub struct Client {
    /// What it speaks.
    pub dialect: Dialect,
    /// The options that the server has sent so far.
    pub options: Vec<String>,
    line: File,
    slave: Option<OwnedFd>,
    decoder: Decoder,
    charset: Charset,
}

impl Client {
    /// A current device that has booted on the server's first TCP link; see [`ARGS`].
    #[track_caller]
    pub fn to(server: &Server) -> Self {
        Self::tcp(server.address("FSP"), Dialect::Current).booted()
    }

    /// A device on a TCP link that has said nothing yet.
    #[track_caller]
    pub fn tcp(address: SocketAddr, dialect: Dialect) -> Self {
        let stream = TcpStream::connect(address).expect("an FSP listener");
        stream.set_nodelay(true).expect("a TCP socket");
        Self::on(stream.into(), dialect)
    }

    /// A device on a Unix socket that has said nothing yet.
    #[track_caller]
    pub fn unix(path: &Path, dialect: Dialect) -> Self {
        Self::on(UnixStream::connect(path).expect("an FSP socket").into(), dialect)
    }

    /// A device on a serial port that has said nothing yet. Dropping it unplugs the port.
    pub fn serial(terminal: Terminal, dialect: Dialect) -> Self {
        Self { slave: Some(terminal.slave), ..Self::on(terminal.master, dialect) }
    }

    fn on(line: OwnedFd, dialect: Dialect) -> Self {
        let (line, decoder) = (line.into(), Decoder::default());
        Self { dialect, options: Vec::new(), line, slave: None, decoder, charset: Charset::Ascii }
    }

    /// The speed that the server has set a serial port to.
    pub fn baud(&self) -> u32 {
        tcgetattr(self.slave.as_ref().expect("a serial port")).expect("a terminal").output_speed()
    }

    /// Makes a serial port report this speed, as a driver does that rounds.
    pub fn set_baud(&self, baud: u32) {
        let port = self.slave.as_ref().expect("a serial port");
        let mut settings = tcgetattr(port).expect("a terminal");
        settings.set_speed(baud).expect("a speed");
        tcsetattr(port, OptionalActions::Now, &settings).expect("a terminal");
    }

    /// Waits for the server's sync byte, and then starts up.
    #[track_caller]
    pub fn booted(mut self) -> Self {
        while self.next_frame().expect("a sync byte") != Frame::Sync {}
        self.reset();
        self
    }

    /// Does what a device does when it is switched on.
    #[track_caller]
    pub fn reset(&mut self) {
        self.send_bytes(&[SYNC; 128]);
        self.send(RESET_CHANNEL, &Request::Reset);
        if self.dialect.is_old() {
            // Its RESET has no reply, so this shows that the server has caught up.
            self.close(COMMANDS).expect("an answer");
        } else {
            self.set_charset(Charset::Petscii);
        }
    }

    /// `XC=ASCII` or `XC=PETSCII`.
    #[track_caller]
    pub fn set_charset(&mut self, charset: Charset) {
        self.status(CHARSET_CHANNEL, &Request::Charset(charset)).expect("a known character set");
        self.charset = charset;
    }

    /// Sends bytes as they are.
    #[track_caller]
    pub fn send_bytes(&mut self, bytes: &[u8]) {
        self.line.write_all(bytes).expect("an open link");
    }

    /// Sends a request without waiting for its reply.
    #[track_caller]
    pub fn send(&mut self, channel: u8, request: &Request) {
        let mut bytes = Vec::new();
        request.encode(self.dialect, channel).expect("a command of the dialect").encode(&mut bytes);
        self.send_bytes(&bytes);
    }

    /// Whatever comes next, or `None` once the server has closed the link.
    #[track_caller]
    pub fn next_frame(&mut self) -> Option<Frame> {
        loop {
            if let Some(frame) = self.decoder.next_frame() {
                return Some(frame);
            }
            let patience = Timespec::try_from(PATIENCE).expect("a short time");
            let ready = poll(&mut [PollFd::new(&self.line, PollFlags::IN)], Some(&patience));
            assert_ne!(ready, Ok(0), "the server does not answer");
            let mut bytes = [0; 1024];
            let count = self.line.read(&mut bytes).ok().filter(|&count| count > 0)?;
            self.decoder.feed(&bytes[..count]);
        }
    }

    /// The next reply. Like the firmware, this echoes sync bytes and takes options in passing.
    #[track_caller]
    pub fn receive(&mut self) -> Packet {
        loop {
            match self.next_frame().expect("an open link") {
                Frame::Packet(packet) if packet.channel != RESET_CHANNEL => return packet,
                Frame::Packet(packet) => {
                    let option = packet.payload.strip_suffix(&[0]).map(String::from_utf8_lossy);
                    self.options.extend(option.map(Into::into));
                }
                Frame::Sync => self.send_bytes(&[SYNC]),
                Frame::Noise => panic!("the server sent a malformed packet"),
            }
        }
    }

    /// Sends a request and returns its reply, which must fit a real device's buffer.
    #[track_caller]
    pub fn call(&mut self, channel: u8, request: &Request) -> Packet {
        self.send(channel, request);
        let reply = self.receive();
        let room = match request {
            Request::Read | Request::Info => DATA_BYTES,
            Request::Block { .. } | Request::Date => 7,
            _ if self.dialect.is_old() => 2,
            _ => 3,
        };
        assert!(reply.channel == channel && reply.payload.len() <= room, "unfit: {reply:?}");
        reply
    }

    /// Sends a request, and returns what follows the status if that is no error.
    #[track_caller]
    pub fn status(&mut self, channel: u8, request: &Request) -> Outcome<Vec<u8>> {
        let reply = self.call(channel, request);
        assert_eq!(self.dialect.command(reply.command), Some(Command::Reply));
        let (&status, rest) = reply.payload.split_first().expect("a status");
        if status <= Status::OPENED_RELATIVE.0 { Ok(rest.to_vec()) } else { Err(status) }
    }

    /// Sends a DOS command.
    #[track_caller]
    pub fn command(&mut self, request: &Request) -> Outcome {
        self.status(COMMANDS, request).map(drop)
    }

    /// A name as this device would send it; without a drive, it is on drive 0.
    pub fn name(&self, typed: &str) -> Name {
        let convert = |byte: u8| match (self.charset, byte) {
            (Charset::Petscii, b'a'..=b'z') => byte - 0x20,
            (Charset::Petscii, b'A'..=b'Z') => byte + 0x80,
            _ => byte,
        };
        match Name::typed(&typed.bytes().map(convert).collect::<Vec<_>>()) {
            Name { source: Source::Unstated, text } => Name::on(0, text),
            name => name,
        }
    }

    /// The reverse of [`Self::name`], for a name in a listing.
    pub fn text(&self, name: &[u8]) -> String {
        let convert = |&byte: &u8| match (self.charset, byte) {
            (Charset::Petscii, 0x41..=0x5a) => byte + 0x20,
            (Charset::Petscii, 0xc1..=0xda) => byte - 0x80,
            _ => byte,
        };
        name.iter().map(convert).map(char::from).collect()
    }

    fn names(&self, typed: &str) -> Vec<Name> {
        typed.split(',').map(|name| self.name(name)).collect()
    }

    /// Opens a file. Returns its record length if it is a relative one.
    #[track_caller]
    pub fn open(
        &mut self,
        channel: u8,
        mode: OpenMode,
        name: &str,
        file_type: Option<FileType>,
    ) -> Outcome<Option<u8>> {
        let request = Request::Open { mode, name: self.name(name), file_type };
        self.status(channel, &request).map(|more| more.first().copied())
    }

    /// One packet of data, and whether it has the end mark.
    #[track_caller]
    pub fn read(&mut self, channel: u8) -> (Vec<u8>, bool) {
        let reply = self.call(channel, &Request::Read);
        match self.dialect.command(reply.command) {
            Some(Command::Data | Command::Write) => (reply.payload, false),
            Some(Command::DataEnd | Command::End) => (reply.payload, true),
            _ => panic!("no data: {reply:?}"),
        }
    }

    /// Reads up to the end mark, which must be on the packet with the last byte.
    #[track_caller]
    pub fn read_to_end(&mut self, channel: u8) -> Vec<u8> {
        let mut data = Vec::new();
        loop {
            let (bytes, last) = self.read(channel);
            assert!(!bytes.is_empty() || data.is_empty(), "an empty packet after data");
            data.extend(bytes);
            if last {
                return data;
            }
        }
    }

    /// Writes as one `PRINT#` does.
    #[track_caller]
    pub fn write(&mut self, channel: u8, data: &[u8]) -> Outcome {
        let mut pieces = data.chunks(DATA_BYTES).peekable();
        while let Some(piece) = pieces.next() {
            let ends_print = pieces.peek().is_none() && !self.dialect.is_old();
            self.status(channel, &Request::Write { data: piece.to_vec(), ends_print })?;
        }
        Ok(())
    }

    /// Closes a channel; the firmware of 2012 does that with an empty end packet.
    #[track_caller]
    pub fn close(&mut self, channel: u8) -> Outcome {
        let ends = self.dialect == Dialect::Of2012 && channel == SAVE;
        self.status(channel, &if ends { Request::End(Vec::new()) } else { Request::Close })
            .map(drop)
    }

    /// Opens a file for writing, writes it and closes it.
    #[track_caller]
    pub fn put(&mut self, mode: OpenMode, name: &str, file_type: FileType, data: &[u8]) -> Outcome {
        self.open(SAVE, mode, name, Some(file_type))?;
        let written = self.write(SAVE, data);
        written.and(self.close(SAVE))
    }

    /// Opens a file for reading, reads it and closes it.
    #[track_caller]
    pub fn get(&mut self, name: &str, file_type: Option<FileType>) -> Outcome<Vec<u8>> {
        self.open(LOAD, OpenMode::Read, name, file_type)?;
        let data = self.read_to_end(LOAD);
        self.close(LOAD).map(|()| data)
    }

    /// `SAVE"NAME"`.
    #[track_caller]
    pub fn save(&mut self, name: &str, data: &[u8]) -> Outcome {
        self.put(OpenMode::Write, name, FileType::Prg, data)
    }

    /// `SAVE"@:NAME"`.
    #[track_caller]
    pub fn replace(&mut self, name: &str, data: &[u8]) -> Outcome {
        self.put(OpenMode::Overwrite, name, FileType::Prg, data)
    }

    /// `LOAD"NAME"`.
    #[track_caller]
    pub fn load(&mut self, name: &str) -> Outcome<Vec<u8>> {
        self.get(name, Some(FileType::Prg))
    }

    /// `LOAD"$:PATTERNS"`: every record, from the header to the free blocks.
    #[track_caller]
    pub fn directory(&mut self, patterns: &str) -> Outcome<Vec<Record>> {
        self.status(LOAD, &Request::Directory(self.names(patterns)))?;
        let mut records = Vec::new();
        loop {
            let (bytes, last) = self.read(LOAD);
            records.push(Record::decode(self.dialect, &bytes).expect("a directory record"));
            if last {
                return self.close(LOAD).map(|()| records);
            }
        }
    }

    /// The names of the files and folders that `LOAD"$:PATTERNS"` shows.
    #[track_caller]
    pub fn list(&mut self, patterns: &str) -> Outcome<Vec<String>> {
        let mut records = self.directory(patterns)?;
        records.retain(|record| matches!(record.kind, Kind::File { .. } | Kind::Directory));
        Ok(records.iter().map(|record| self.text(&record.name)).collect())
    }

    /// `S:PATTERNS`. Returns the number of files.
    #[track_caller]
    pub fn scratch(&mut self, patterns: &str) -> Outcome<u8> {
        self.status(COMMANDS, &Request::Delete(self.names(patterns))).map(|count| count[0])
    }

    /// `R:NEW=OLD`.
    #[track_caller]
    pub fn rename(&mut self, old: &str, new: &str) -> Outcome {
        self.command(&Request::Rename { new: self.name(new), old: self.name(old) })
    }

    /// `C:TARGET=SOURCES`.
    #[track_caller]
    pub fn copy(&mut self, sources: &str, target: &str) -> Outcome {
        self.command(&Request::Copy { target: self.name(target), sources: self.names(sources) })
    }

    /// `MD:NAME`.
    #[track_caller]
    pub fn mkdir(&mut self, name: &str) -> Outcome {
        self.command(&Request::MakeDirectory(self.name(name)))
    }

    /// `CD:NAME`.
    #[track_caller]
    pub fn chdir(&mut self, name: &str) -> Outcome {
        self.command(&Request::ChangeDirectory(self.name(name)))
    }

    /// `RD:PATTERNS`.
    #[track_caller]
    pub fn rmdir(&mut self, patterns: &str) -> Outcome {
        self.command(&Request::RemoveDirectory(self.names(patterns)))
    }

    /// Points a drive at a target such as `fs:games` or `0:disk.d64`.
    #[track_caller]
    pub fn assign(&mut self, drive: u8, target: &str) -> Outcome {
        self.command(&Request::Assign { drive, target: Some(self.name(target)) })
    }
}
