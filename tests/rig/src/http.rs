//! A blocking HTTP/1.1 client that sends exactly what it is given and keeps its connection.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::time::{Duration, Instant};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use crate::PATIENCE;

/// A whole reply, with any chunking undone.
#[derive(Debug, Clone)]
pub struct Response {
    /// The status code.
    pub status: u16,
    /// Names and values in wire order.
    pub headers: Vec<(String, String)>,
    /// The body.
    pub body: Vec<u8>,
}

impl Response {
    /// The first header of that name, in any case.
    pub fn header(&self, name: &str) -> Option<&str> {
        let found = self.headers.iter().find(|(key, _)| key.eq_ignore_ascii_case(name));
        found.map(|(_, value)| value.as_str())
    }

    /// The body as text.
    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into_owned()
    }

    /// Reads one reply. `headless` is for the reply to a HEAD, which announces a body but has none.
    pub fn read(from: &mut impl BufRead, headless: bool) -> io::Result<Self> {
        let status_line = read_line(from)?;
        let status = status_line.split(' ').nth(1).and_then(|code| code.parse().ok());
        let status =
            status.ok_or_else(|| io::Error::other(format!("bad status: {status_line}")))?;
        let mut response = Self { status, headers: Vec::new(), body: Vec::new() };
        while let Some((name, value)) = read_line(from)?.split_once(':') {
            response.headers.push((name.to_owned(), value.trim().to_owned()));
        }
        if headless || matches!(status, 100..200 | 204 | 304) {
            return Ok(response);
        }
        if response.header("Transfer-Encoding") == Some("chunked") {
            read_chunks(from, &mut response.body)?;
        } else if let Some(length) = response.header("Content-Length") {
            response.body = vec![0; length.parse().map_err(io::Error::other)?];
            from.read_exact(&mut response.body)?;
        } else {
            from.read_to_end(&mut response.body)?;
        }
        Ok(response)
    }
}

fn read_line(from: &mut impl BufRead) -> io::Result<String> {
    let mut line = Vec::new();
    if from.read_until(b'\n', &mut line)? == 0 {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    Ok(String::from_utf8_lossy(line.trim_ascii_end()).into_owned())
}

fn read_chunks(from: &mut impl BufRead, body: &mut Vec<u8>) -> io::Result<()> {
    loop {
        let size = u64::from_str_radix(&read_line(from)?, 16).map_err(io::Error::other)?;
        from.take(size).read_to_end(body)?;
        read_line(from)?;
        if size == 0 {
            return Ok(());
        }
    }
}

/// Opens a connection that neither delays small writes nor waits for ever.
pub fn connect(address: SocketAddr) -> io::Result<TcpStream> {
    let stream = TcpStream::connect(address)?;
    stream.set_nodelay(true)?;
    stream.set_read_timeout(Some(PATIENCE))?;
    stream.set_write_timeout(Some(PATIENCE))?;
    Ok(stream)
}

/// A thousand connections to all listeners that say nothing, or stop halfway through a request.
#[track_caller]
pub fn loiterers(server: &crate::Server) -> Vec<TcpStream> {
    crate::allow_many_connections();
    let beginnings: [(&str, &[u8]); 8] = [
        ("REST", b""),
        ("REST", b"GET /fs/ HTTP/1.1\r\nHost: local"),
        ("REST", b"PUT /fs/slow HTTP/1.1\r\nContent-Length: 99999\r\n\r\nx"),
        ("REST", b"POST /wicos64/api HTTP/1.1\r\nContent-Length: 9999\r\n\r\nW64F"),
        ("SFSP", b""),
        ("SFSP", b"*\x01\0\0\0\0\0\0\0s\0\0\0\0\0\0\0\0\0\0\x01\0\0\0\0\0x"),
        ("Replay", b"GET /httpfs-ls?name="),
        (
            "Replay",
            b"POST /httpfs-writefile?name=/Photo/a HTTP/1.0\r\nContent-Length: 9999\r\n\r\n",
        ),
    ];
    let loiter = |(label, bytes): &(&str, &[u8])| {
        let mut stream = connect(server.address(label))?;
        stream.write_all(bytes).map(|()| stream)
    };
    beginnings.iter().cycle().take(1000).map(loiter).collect::<Result<_, _>>().expect("a listener")
}

/// Starts a PUT of `length` bytes, and returns once the server is ready to be sent them.
#[track_caller]
pub fn begin_put(address: SocketAddr, target: &str, length: usize) -> BufReader<TcpStream> {
    let mut connection = BufReader::new(connect(address).expect("an HTTP listener"));
    let head = format!("Host: localhost\r\nContent-Length: {length}\r\nExpect: 100-continue");
    write!(connection.get_mut(), "PUT {target} HTTP/1.1\r\n{head}\r\n\r\n").expect("a listener");
    assert_eq!(Response::read(&mut connection, true).expect("a reply").status, 100);
    connection
}

/// Sends the body of a [`begin_put`], and returns the status.
#[track_caller]
pub fn finish_put(mut connection: BufReader<TcpStream>, body: &[u8]) -> u16 {
    connection.get_mut().write_all(body).expect("an open connection");
    Response::read(&mut connection, false).expect("a reply").status
}

/// Well short of the time after which the server closes an idle connection.
const KEEP_IDLE: Duration = Duration::from_secs(30);

/// One client of one server. It reconnects after a reply that closed the connection, or a long pause.
pub struct Client {
    address: SocketAddr,
    always: Vec<(String, String)>,
    /// With the time of its last reply.
    connection: Option<(BufReader<TcpStream>, Instant)>,
}

impl Client {
    /// A client that connects at its first request.
    pub fn new(address: SocketAddr) -> Self {
        Self { address, always: Vec::new(), connection: None }
    }

    /// Sends this header with every request.
    pub fn with_header(mut self, name: &str, value: &str) -> Self {
        self.always.push((name.to_owned(), value.to_owned()));
        self
    }

    /// Logs in with a Bearer token.
    pub fn with_token(self, token: &str) -> Self {
        self.with_header("Authorization", &format!("Bearer {token}"))
    }

    /// Logs in with a name and a password.
    pub fn with_password(self, name: &str, password: &str) -> Self {
        let pair = STANDARD.encode(format!("{name}:{password}"));
        self.with_header("Authorization", &format!("Basic {pair}"))
    }

    /// Sends a request, adding `Host` and `Content-Length` unless `headers` settle them.
    pub fn try_send(
        &mut self,
        method: &str,
        target: &str,
        headers: &[(&str, &str)],
        body: &[u8],
    ) -> io::Result<Response> {
        let has = |name: &str| headers.iter().any(|(key, _)| key.eq_ignore_ascii_case(name));
        let mut request = Vec::new();
        write!(request, "{method} {target} HTTP/1.1\r\n")?;
        if !has("Host") {
            write!(request, "Host: {}\r\n", self.address)?;
        }
        if !has("Content-Length") && !has("Transfer-Encoding") {
            write!(request, "Content-Length: {}\r\n", body.len())?;
        }
        let always = self.always.iter().map(|(name, value)| (name.as_str(), value.as_str()));
        for (name, value) in always.chain(headers.iter().copied()) {
            write!(request, "{name}: {value}\r\n")?;
        }
        request.extend_from_slice(b"\r\n");
        request.extend_from_slice(body);

        let mut connection = match self.connection.take() {
            Some((connection, used)) if used.elapsed() < KEEP_IDLE => connection,
            _ => BufReader::new(connect(self.address)?),
        };
        // Like many clients, it reads no reply before the whole body is out.
        connection.get_mut().write_all(&request)?;
        let response = Response::read(&mut connection, method == "HEAD")?;
        let may_have_left_body_unread = response.status >= 400 && !body.is_empty();
        let closing = response.header("Connection") == Some("close") || may_have_left_body_unread;
        if !closing {
            self.connection = Some((connection, Instant::now()));
        }
        Ok(response)
    }

    /// Like [`Self::try_send`], and panics when no reply comes.
    #[track_caller]
    pub fn send(
        &mut self,
        method: &str,
        target: &str,
        headers: &[(&str, &str)],
        body: &[u8],
    ) -> Response {
        let response = self.try_send(method, target, headers, body);
        response.unwrap_or_else(|error| panic!("no reply to {method} {target}: {error}"))
    }

    /// A plain GET.
    #[track_caller]
    pub fn get(&mut self, target: &str) -> Response {
        self.send("GET", target, &[], b"")
    }

    /// A plain PUT.
    #[track_caller]
    pub fn put(&mut self, target: &str, body: &[u8]) -> Response {
        self.send("PUT", target, &[], body)
    }

    /// A plain DELETE.
    #[track_caller]
    pub fn delete(&mut self, target: &str) -> Response {
        self.send("DELETE", target, &[], b"")
    }
}
