//! The ten commands, read from a request's target.

use std::fmt;

use crate::query::{Query, Unknown};

/// Why a target is not a command.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum BadCall {
    /// The target does not start with `/httpfs-`.
    #[error("nothing is served at this path")]
    NotHttpfs,
    /// There is no such command.
    #[error("unknown command")]
    Unknown,
    /// The encrypted query is damaged.
    #[error("the encrypted query is damaged")]
    Cipher,
    /// The command does not take one of the arguments.
    #[error("an argument is unknown to this command")]
    UnknownArgument,
    /// This argument comes twice.
    #[error("the argument {0} is given twice")]
    Repeated(&'static str),
    /// The command needs this argument.
    #[error("the argument {0} is missing")]
    Missing(&'static str),
    /// This argument must be a number.
    #[error("the argument {0} is not a number")]
    Number(&'static str),
}

/// A part of a file.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Span {
    /// Where it starts.
    pub pos: u64,
    /// How long it is, if it does not run to the end.
    pub size: Option<u64>,
}

/// A command. Paths are raw bytes that begin with the name of an export.
#[derive(Debug, Clone, PartialEq, Eq)]
#[allow(missing_docs, reason = "the names are the specification's")]
pub enum Command {
    Cp { src: Vec<u8>, dest: Vec<u8> },
    Create { name: Vec<u8> },
    Fstat { name: Vec<u8> },
    Ls { name: Vec<u8> },
    Mkdir { name: Vec<u8> },
    Mv { old: Vec<u8>, new: Vec<u8> },
    Readfile { name: Vec<u8>, span: Span },
    Rm { name: Vec<u8> },
    Volinfo { name: Vec<u8> },
    Writefile { name: Vec<u8>, span: Span },
}

/// A command, and how it came.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Call {
    /// What is asked.
    pub command: Command,
    /// Whether the query was encrypted, as some exports demand.
    pub was_encrypted: bool,
    /// Paths without quotes, such as `/Photo/a&b=c`, that could as well end in an unknown argument.
    /// The command holds only if all of them exist.
    pub ambiguous_paths: Vec<Vec<u8>>,
    /// What is meant if they do not. A command that changes files has none, and is then refused.
    pub otherwise: Option<Command>,
}

impl Call {
    /// Reads a target such as `/httpfs-ls?name="/Photo"`.
    pub fn decode(target: &[u8]) -> Result<Self, BadCall> {
        let call = target.strip_prefix(b"/httpfs-").ok_or(BadCall::NotHttpfs)?;
        let mut halves = call.splitn(2, |&byte| byte == b'?');
        let (verb, query) = (halves.next().unwrap_or_default(), halves.next().unwrap_or_default());
        let read = |unknown| Self::read(verb, query, unknown);
        if !matches!(verb, b"fstat" | b"ls" | b"readfile" | b"volinfo") {
            return read(Unknown::Refuse);
        }
        // A recorder may send arguments that nobody has written down, and a read risks nothing.
        match read(Unknown::Refuse) {
            Err(BadCall::UnknownArgument | BadCall::Number(_)) => read(Unknown::PassOver),
            Ok(call) if !call.ambiguous_paths.is_empty() => {
                Ok(Self { otherwise: read(Unknown::PassOver).ok().map(|it| it.command), ..call })
            }
            call => call,
        }
    }

    fn read(verb: &[u8], query: &[u8], unknown: Unknown) -> Result<Self, BadCall> {
        let keys: &[_] = match verb {
            b"cp" => &["src", "dest"],
            b"mv" => &["old", "new"],
            b"readfile" | b"writefile" => &["name", "pos", "size"],
            _ => &["name"],
        };
        let query = Query::decode(query, keys, unknown)?;
        let name = || query.path("name");
        let span =
            || Ok(Span { pos: query.number("pos")?.unwrap_or(0), size: query.number("size")? });
        let command = match verb {
            b"cp" => Command::Cp { src: query.path("src")?, dest: query.path("dest")? },
            b"create" => Command::Create { name: name()? },
            b"fstat" => Command::Fstat { name: name()? },
            b"ls" => Command::Ls { name: name().unwrap_or_default() },
            b"mkdir" => Command::Mkdir { name: name()? },
            b"mv" => Command::Mv { old: query.path("old")?, new: query.path("new")? },
            b"readfile" => Command::Readfile { name: name()?, span: span()? },
            b"rm" => Command::Rm { name: name()? },
            b"volinfo" => Command::Volinfo { name: name()? },
            b"writefile" => Command::Writefile { name: name()?, span: span()? },
            _ => return Err(BadCall::Unknown),
        };
        // Clients that encrypt have no way to escape a new name, and send no arguments of their own.
        let makes_name = matches!(verb, b"cp" | b"create" | b"mkdir" | b"mv");
        let ambiguous_paths =
            if query.was_encrypted && makes_name { Vec::new() } else { query.ambiguous_paths() };
        Ok(Self { command, was_encrypted: query.was_encrypted, ambiguous_paths, otherwise: None })
    }
}

impl Command {
    /// The word behind `/httpfs-`.
    pub fn verb(&self) -> &'static str {
        match self {
            Self::Cp { .. } => "cp",
            Self::Create { .. } => "create",
            Self::Fstat { .. } => "fstat",
            Self::Ls { .. } => "ls",
            Self::Mkdir { .. } => "mkdir",
            Self::Mv { .. } => "mv",
            Self::Readfile { .. } => "readfile",
            Self::Rm { .. } => "rm",
            Self::Volinfo { .. } => "volinfo",
            Self::Writefile { .. } => "writefile",
        }
    }

    /// The query as a client writes it before encrypting: paths in quotes, nothing escaped.
    pub fn query(&self) -> Vec<u8> {
        let quoted = |key: &str, path: &[u8]| [key.as_bytes(), b"=\"", path, b"\""].concat();
        match self {
            Self::Cp { src, dest } => [quoted("src", src), quoted("dest", dest)].join(&b'&'),
            Self::Mv { old, new } => [quoted("old", old), quoted("new", new)].join(&b'&'),
            Self::Readfile { name, span } | Self::Writefile { name, span } => {
                let size = span.size.map(|size| format!("size={size}&")).unwrap_or_default();
                quoted(&format!("pos={}&{size}name", span.pos), name)
            }
            Self::Create { name }
            | Self::Fstat { name }
            | Self::Ls { name }
            | Self::Mkdir { name }
            | Self::Rm { name }
            | Self::Volinfo { name } => quoted("name", name),
        }
    }
}

/// The verb and its paths, for a log.
impl fmt::Display for Command {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = String::from_utf8_lossy;
        match self {
            Self::Cp { src: from, dest: to } | Self::Mv { old: from, new: to } => {
                write!(out, "{} {} to {}", self.verb(), text(from), text(to))
            }
            Self::Create { name }
            | Self::Fstat { name }
            | Self::Ls { name }
            | Self::Mkdir { name }
            | Self::Readfile { name, .. }
            | Self::Rm { name }
            | Self::Volinfo { name }
            | Self::Writefile { name, .. } => write!(out, "{} {}", self.verb(), text(name)),
        }
    }
}
