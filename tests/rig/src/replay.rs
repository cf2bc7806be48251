//! A Replay client that behaves like ReplayPC's: one connection for each request.

use std::io::{self, BufReader, Write};
use std::net::{SocketAddr, TcpStream};

pub use quayside_replay::reply::{CHUNK, Failure};
pub use quayside_replay::{Command, Span, USER_AGENT, cipher};

use crate::Server;
use crate::http::{self, Response};

/// The outcome of a command.
pub type Outcome<T> = Result<T, Failure>;

/// A config that exports the whole home as `/Files`, so that `/Files/a` is the file `a`.
pub const EXPORT_ALL: &str = "[[replay.exports]]\nname = \"Files\"\npath = \"\"\nwritable = true\n";

/// One player. Paths begin with an export, such as `/Photo/a.jpg`.
#[derive(Clone)]
pub struct Client {
    address: SocketAddr,
    encrypts: bool,
    user_agent: String,
}

impl Client {
    /// A client of this server that encrypts its queries and sees invisible exports.
    #[track_caller]
    pub fn new(server: &Server) -> Self {
        Self::at(server.address("Replay"))
    }

    /// As [`Self::new`], for a listener at this address.
    pub fn at(address: SocketAddr) -> Self {
        Self { address, encrypts: true, user_agent: USER_AGENT.into() }
    }

    /// Sends queries in the clear.
    pub fn plain(self) -> Self {
        Self { encrypts: false, ..self }
    }

    /// Gives another `User-Agent`.
    pub fn with_user_agent(self, user_agent: &str) -> Self {
        Self { user_agent: user_agent.into(), ..self }
    }

    /// Connects and writes any bytes, leaving the reply unread.
    pub fn open(&self, request: &[u8]) -> io::Result<BufReader<TcpStream>> {
        let mut stream = http::connect(self.address)?;
        stream.write_all(request)?;
        Ok(BufReader::new(stream))
    }

    /// Sends any bytes, and reads one reply.
    #[track_caller]
    pub fn raw(&self, request: &[u8]) -> Response {
        self.open(request).and_then(|mut reply| Response::read(&mut reply, false)).expect("a reply")
    }

    /// The head of the request for a command: an HTTP/1.0 POST for `writefile`, else a GET.
    pub fn head(&self, command: &Command, body_len: usize) -> Vec<u8> {
        let query = match self.encrypts {
            true => format!("__Q_={}", cipher::encrypt(&command.query(), 4000, 0)).into_bytes(),
            false => command.query(),
        };
        let (method, version) = match command {
            Command::Writefile { .. } => ("POST", format!("1.0\r\nContent-Length: {body_len}")),
            _ => ("GET", "1.1".into()),
        };
        let start = format!("{method} /httpfs-{}?", command.verb());
        let end = format!(" HTTP/{version}\r\nUser-Agent: {}\r\n\r\n", self.user_agent);
        [start.as_bytes(), &query, end.as_bytes()].concat()
    }

    /// Runs a command, and returns what follows the status line.
    #[track_caller]
    pub fn call(&self, command: Command, body: &[u8]) -> Outcome<Vec<u8>> {
        outcome(self.raw(&[&self.head(&command, body.len()), body].concat()))
    }

    #[track_caller]
    fn lines(&self, command: Command) -> Outcome<Vec<String>> {
        let body = self.call(command, b"")?;
        assert!(body.is_empty() || body.ends_with(b"\n"), "the last line has no end");
        Ok(String::from_utf8_lossy(&body).split_terminator('\n').map(String::from).collect())
    }

    #[track_caller]
    fn change(&self, command: Command, body: &[u8]) -> Outcome<()> {
        self.call(command, body).map(|rest| assert_eq!(rest, b""))
    }

    /// `create`.
    #[track_caller]
    pub fn create(&self, name: &str) -> Outcome<()> {
        self.change(Command::Create { name: name.into() }, b"")
    }

    /// `writefile`.
    #[track_caller]
    pub fn write(&self, name: &str, pos: u64, data: &[u8]) -> Outcome<()> {
        self.change(Command::Writefile { name: name.into(), span: Span { pos, size: None } }, data)
    }

    /// Stores a whole file. The protocol cannot shorten one, so an old file is removed first.
    #[track_caller]
    pub fn put(&self, name: &str, content: &[u8]) -> Outcome<()> {
        match self.create(name) {
            Err(Failure::Exists) => self.delete(name).and_then(|()| self.create(name))?,
            created => created?,
        }
        self.write(name, 0, content)
    }

    /// `readfile` of a part.
    #[track_caller]
    pub fn read(&self, name: &str, pos: u64, size: Option<u64>) -> Outcome<Vec<u8>> {
        self.call(Command::Readfile { name: name.into(), span: Span { pos, size } }, b"")
    }

    /// `readfile` of the whole.
    #[track_caller]
    pub fn get(&self, name: &str) -> Outcome<Vec<u8>> {
        self.read(name, 0, None)
    }

    /// `ls`.
    #[track_caller]
    pub fn list(&self, name: &str) -> Outcome<Vec<String>> {
        self.lines(Command::Ls { name: name.into() })
    }

    /// The lines of `fstat`.
    #[track_caller]
    pub fn stat(&self, name: &str) -> Outcome<Vec<String>> {
        self.lines(Command::Fstat { name: name.into() })
    }

    /// The lines of `volinfo`.
    #[track_caller]
    pub fn volume(&self, name: &str) -> Outcome<Vec<String>> {
        self.lines(Command::Volinfo { name: name.into() })
    }

    /// `rm`.
    #[track_caller]
    pub fn delete(&self, name: &str) -> Outcome<()> {
        self.change(Command::Rm { name: name.into() }, b"")
    }

    /// `mkdir`.
    #[track_caller]
    pub fn mkdir(&self, name: &str) -> Outcome<()> {
        self.change(Command::Mkdir { name: name.into() }, b"")
    }

    /// `mv`.
    #[track_caller]
    pub fn rename(&self, old: &str, new: &str) -> Outcome<()> {
        self.change(Command::Mv { old: old.into(), new: new.into() }, b"")
    }

    /// `cp`.
    #[track_caller]
    pub fn copy(&self, src: &str, dest: &str) -> Outcome<()> {
        self.change(Command::Cp { src: src.into(), dest: dest.into() }, b"")
    }

    /// A plain GET, as players send it for the description and the guide.
    #[track_caller]
    pub fn fetch(&self, target: &str) -> Response {
        self.raw(format!("GET {target} HTTP/1.1\r\nHost: {}\r\n\r\n", self.address).as_bytes())
    }

    /// The snapshot, unless the one with the stamp `known` is current.
    #[track_caller]
    pub fn guide_since(&self, known: u64) -> Option<Guide> {
        let target = format!("/http_replay_guide-get_snapshot?guide_file_name={known}&serial_no=A");
        let body = self.fetch(&target).body;
        (body != b"00000000\nguide_file_name=upToDate\n").then(|| Guide::decode(&body))
    }

    /// The snapshot.
    #[track_caller]
    pub fn guide(&self) -> Guide {
        self.guide_since(0).expect("a snapshot")
    }

    /// The reply to a guide call such as `delete_show`.
    #[track_caller]
    pub fn ask(&self, verb: &str, show: &Show) -> String {
        let query = format!("channel_id={:#010x}&show_id={:#010x}", show.channel, show.id);
        self.fetch(&format!("/http_replay_guide-{verb}?{query}&serial_no=A")).text()
    }

    /// The show's file with this extension.
    #[track_caller]
    pub fn play(&self, show: &Show, extension: &str) -> Outcome<Vec<u8>> {
        self.get(&format!("/Video/{}.{extension}", show.id))
    }
}

/// A snapshot of either family.
#[derive(Debug, PartialEq)]
pub struct Guide {
    /// Its name.
    pub stamp: u64,
    /// As it came.
    pub bytes: Vec<u8>,
    /// The label of each channel, and how many shows it says that it has.
    pub channels: Vec<(String, u32)>,
    /// In order.
    pub shows: Vec<Show>,
}

/// A show in a snapshot. Its title is read as Latin-1.
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs, reason = "the names say it")]
pub struct Show {
    pub id: u32,
    pub channel: u32,
    pub title: String,
    pub seconds: u32,
}

impl Guide {
    /// The first show with this title.
    #[track_caller]
    pub fn show(&self, title: &str) -> &Show {
        let found = self.shows.iter().find(|show| show.title == title);
        found.unwrap_or_else(|| panic!("no {title} among {:?}", self.shows))
    }

    #[track_caller]
    fn decode(body: &[u8]) -> Self {
        let number =
            |bytes: &[u8], at: usize| u32::from_be_bytes([0, 1, 2, 3].map(|i| bytes[at + i]));
        let text = |bytes: &[u8]| -> String {
            bytes.iter().take_while(|&&byte| byte != 0).map(|&byte| char::from(byte)).collect()
        };
        let head = text(body);
        let stamp =
            head.split(['=', '\n']).nth(2).and_then(|stamp| stamp.parse().ok()).expect(&head);
        let bytes =
            body[head.len()..].strip_suffix(b"#####ATTACHED_FILE_END#####").expect("an end");
        let names =
            format!("guide_file_name={stamp}\nRemoteFileName={stamp}\nFileLength={}", bytes.len());
        assert_eq!(head, format!("00000000\n{names}\n#####ATTACHED_FILE_START#####"));

        let (offsets_at, channel_size, label_at, count_at, show_size) = match number(bytes, 0) {
            0x0003_0001 => (20, 624, 68, 20, 444),
            _ => (32, 712, 608, 588, 512),
        };
        let [channels, shows] = [0, 4].map(|next| number(bytes, offsets_at + next) as usize);
        let channel = |it: &[u8]| (text(&it[label_at..]), number(it, count_at));
        let show = |it: &[u8]| {
            let [channel, id, seconds] = [0, 4, 392].map(|at| number(it, at));
            Show { id, channel, title: text(&it[148..]), seconds }
        };
        let channels = bytes[channels..shows].chunks(channel_size).map(channel).collect();
        let shows = bytes[shows..].chunks(show_size).map(show).collect();
        Self { stamp, bytes: bytes.to_vec(), channels, shows }
    }
}

/// An MPEG-2 program stream of `len` bytes whose clock runs for `seconds`. Its content is noise.
pub fn video(seconds: u32, len: usize) -> Vec<u8> {
    let pack = |ticks: u64| {
        let time = (ticks >> 30) << 33 | (ticks >> 15 & 0x7fff) << 17 | (ticks & 0x7fff) << 1;
        let fields = (0b01 << 36 | time | 1 << 32 | 1 << 16 | 1) << 10 | 1;
        [&[0, 0, 1, 0xba], &fields.to_be_bytes()[2..]].concat()
    };
    let (first, last) = (pack(0), pack(u64::from(seconds) * 90_000));
    [first, crate::noise(seconds.into(), len - 20), last].concat()
}

/// What a reply's status line says, and what follows it.
#[track_caller]
pub fn outcome(mut response: Response) -> Outcome<Vec<u8>> {
    assert_eq!(response.status, 200, "{}", response.text());
    if response.body.starts_with(b"0\n") {
        return Ok(response.body.split_off(2));
    }
    let failure = Failure::ALL.into_iter().find(|failure| failure.body() == response.body);
    Err(failure.unwrap_or_else(|| panic!("no status line: {}", response.text())))
}
