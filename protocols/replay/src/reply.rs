//! Replies: their status lines and bodies, and the framing that old players depend on.
//!
//! Players crash or see the end of the file unless the status line shares the first chunk with data,
//! no chunk exceeds [`CHUNK`] bytes, and all chunks but the last are full. They ignore
//! `Content-Length`, so a reply that cannot be chunked ends by closing the connection.

use crate::Head;

/// The size of every chunk but the last.
pub const CHUNK: usize = 32_768;
/// The status line of a success.
pub const SUCCESS: &[u8] = b"0\n";
/// The interim reply for a client that waits before it sends its body.
pub const CONTINUE: &[u8] = b"HTTP/1.1 100 Continue\r\n\r\n";

/// The status of a command that failed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[repr(u32)]
pub enum Failure {
    /// There is no such file, or no such export for this client.
    NoSuchFile = 0x8082_0005,
    /// Anything without a code of its own.
    Other = 0x8082_000a,
    /// The name is taken.
    Exists = 0x8082_0018,
    /// The export or the user does not allow it.
    Denied = 0x8082_0024,
}

impl Failure {
    /// Every failure.
    pub const ALL: [Self; 4] = [Self::NoSuchFile, Self::Other, Self::Exists, Self::Denied];

    /// The whole body. Some clients read it as decimal, and would take a `0x` for success.
    pub fn body(self) -> Vec<u8> {
        format!("{:08x}\n", self as u32).into_bytes()
    }
}

/// The body of `fstat` for a file, whose time is in Unix milliseconds.
pub fn file_status(size: u64, time: u128, writable: bool) -> Vec<u8> {
    format!("0\ntype=f\nsize={size}\nctime={time}\nperm={}\n", permissions(writable)).into_bytes()
}

/// The body of `fstat` for a folder.
pub fn folder_status(writable: bool) -> Vec<u8> {
    format!("0\ntype=d\nsize=-1\nctime=0\nperm={}\n", permissions(writable)).into_bytes()
}

fn permissions(writable: bool) -> &'static str {
    if writable { "rw" } else { "r" }
}

/// The body of `volinfo`.
pub fn volume(capacity: u64, in_use: u64) -> Vec<u8> {
    format!("0\ncap={capacity}\ninuse={in_use}\n").into_bytes()
}

/// The body of `ls`.
pub fn listing(names: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Vec<u8> {
    let mut body = SUCCESS.to_vec();
    for name in names {
        body.extend_from_slice(name.as_ref());
        body.push(b'\n');
    }
    body
}

/// A whole reply to what is not an HTTPFS request at all. The connection closes after it.
pub fn http_error(status: &str, reason: &str) -> Vec<u8> {
    let length = reason.len() + 1;
    let headers =
        format!("Content-Type: text/plain\r\nContent-Length: {length}\r\nConnection: close");
    format!("HTTP/1.1 {status}\r\n{headers}\r\n\r\n{reason}\n").into_bytes()
}

/// A whole reply to this request.
pub fn whole(request: &Head, body: &[u8]) -> Vec<u8> {
    fill(pieces(request, b"", body.len() as u64), body)
}

/// As [`whole`], for an XML document.
pub fn xml(request: &Head, body: &str) -> Vec<u8> {
    fill(typed_pieces(request, "text/xml", b"", body.len() as u64), body.as_bytes())
}

fn fill(pieces: Pieces, body: &[u8]) -> Vec<u8> {
    let (mut reply, mut rest) = (Vec::new(), body);
    for (framing, len) in pieces {
        reply.extend(framing);
        reply.extend(rest.split_off(..len as usize).unwrap_or_default());
    }
    reply
}

/// Frames a reply whose body is `status` and then `len` bytes of data that the caller streams. Each
/// piece is some bytes to write, and how many bytes of the data follow them.
pub fn pieces(request: &Head, status: &'static [u8], len: u64) -> Pieces {
    typed_pieces(request, "application/octet-stream", status, len)
}

fn typed_pieces(request: &Head, media_type: &str, status: &'static [u8], len: u64) -> Pieces {
    let head = [
        if request.is_http11 { "HTTP/1.1 200 OK\r\n" } else { "HTTP/1.0 200 OK\r\n" },
        "Content-Type: ",
        media_type,
        "\r\nCache-Control: no-cache\r\n",
        if request.is_http11 { "Transfer-Encoding: chunked\r\n" } else { "" },
        if request.wants_close { "Connection: close\r\n\r\n" } else { "\r\n" },
    ];
    let lead = Some(head.concat().into_bytes());
    Pieces { is_chunked: request.is_http11, lead, status, left: len }
}

/// See [`pieces`].
pub struct Pieces {
    is_chunked: bool,
    /// What precedes the next chunk, unless the reply is over.
    lead: Option<Vec<u8>>,
    status: &'static [u8],
    left: u64,
}

impl Iterator for Pieces {
    type Item = (Vec<u8>, u64);

    fn next(&mut self) -> Option<Self::Item> {
        let (mut framing, status) = (self.lead.take()?, std::mem::take(&mut self.status));
        if !self.is_chunked {
            framing.extend(status);
            return Some((framing, self.left));
        }
        let len = self.left.min(CHUNK.saturating_sub(status.len()) as u64);
        self.left -= len;
        let size = status.len() as u64 + len;
        framing.extend(format!("{size:x}\r\n").bytes());
        framing.extend(status);
        match size {
            0 => framing.extend(b"\r\n"),
            _ => self.lead = Some(b"\r\n".to_vec()),
        }
        Some((framing, len))
    }
}
