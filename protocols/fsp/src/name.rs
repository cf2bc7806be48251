//! A file name with the drive that it is on, and the type that an open asks for.

/// Drives are numbered from 0 to one less than this.
pub const DRIVES: u8 = 10;
const PROVIDER: u8 = 0xfe;
const UNSTATED: u8 = 0xff;
const BARE_COLON: u8 = 0xfd;
/// After `I` and a carriage return, the firmware takes that character for its last-used drive.
const STRAY_DRIVE: u8 = b'\r'.wrapping_sub(b'0');

/// What the user typed before a name's colon.
#[derive(Clone, Debug, Eq, PartialEq)]
pub enum Source {
    /// A drive's number, which need not be below [`DRIVES`].
    Drive(u8),
    /// A provider such as `FS` or `FTP`.
    Provider(Vec<u8>),
    /// A directory as CMD's drives take it: `//GAMES/` from the root, `/GAMES/` from the current
    /// one, and either after a drive's number.
    Path {
        /// The number before the first slash.
        drive: Option<u8>,
        /// What follows that slash, so that only a path from the root starts with another.
        path: Vec<u8>,
    },
    /// Nothing.
    Unstated,
}

/// A name, a path or a pattern.
#[derive(Clone, Debug, Eq, PartialEq)]
pub struct Name {
    /// Where to look for it.
    pub source: Source,
    /// What follows the colon.
    pub text: Vec<u8>,
}

impl Name {
    /// A name on a numbered drive.
    pub fn on(drive: u8, text: impl Into<Vec<u8>>) -> Self {
        Self { source: Source::Drive(drive), text: text.into() }
    }

    /// Reads a name as the user typed it: `1:NAME`, `FS:NAME`, `:NAME` or `NAME`.
    pub fn typed(typed: &[u8]) -> Self {
        let (prefix, text) = split_once(typed, b':').unwrap_or((b"", typed));
        Self { source: Source::typed(prefix), text: text.to_vec() }
    }

    /// Reads a name that follows a drive byte.
    pub(crate) fn decode(drive: u8, text: &[u8]) -> Self {
        match drive {
            PROVIDER => Self::typed(text),
            UNSTATED | BARE_COLON | STRAY_DRIVE => {
                Self { source: Source::Unstated, text: text.to_vec() }
            }
            _ => Self::on(drive, text),
        }
    }

    /// Finds a path that has been left at the start of the text, and keeps the drive for it.
    pub(crate) fn with_path_split_off(self) -> Self {
        match (&self.source, Self::typed(&self.text)) {
            (&Source::Drive(own), Self { source: Source::Path { drive, path }, text }) => {
                Self { source: Source::Path { drive: drive.or(Some(own)), path }, text }
            }
            _ => self,
        }
    }

    /// The drive byte and the text, without a terminator.
    pub(crate) fn encode(&self) -> Vec<u8> {
        match &self.source {
            Source::Drive(drive) => [&[*drive][..], &self.text].concat(),
            Source::Provider(_) | Source::Path { .. } => [vec![PROVIDER], self.to_typed()].concat(),
            Source::Unstated => [&[UNSTATED][..], &self.text].concat(),
        }
    }

    /// The reverse of [`Self::typed`].
    pub fn to_typed(&self) -> Vec<u8> {
        match self.source {
            Source::Unstated => self.text.clone(),
            _ => [&self.source.to_typed()[..], b":", &self.text].concat(),
        }
    }
}

impl Source {
    /// Reads what the user typed before a colon.
    pub fn typed(prefix: &[u8]) -> Self {
        match prefix {
            [] => Self::Unstated,
            [digit @ b'0'..=b'9'] => Self::Drive(digit - b'0'),
            [b'/', path @ ..] => Self::Path { drive: None, path: path.to_vec() },
            [digit @ b'0'..=b'9', b'/', path @ ..] => {
                Self::Path { drive: Some(digit - b'0'), path: path.to_vec() }
            }
            _ => Self::Provider(prefix.to_vec()),
        }
    }

    pub(crate) fn to_typed(&self) -> Vec<u8> {
        match self {
            Self::Drive(drive) => drive.to_string().into_bytes(),
            Self::Provider(provider) => provider.clone(),
            Self::Path { drive, path } => {
                [&drive.map_or(Self::Unstated, Self::Drive).to_typed()[..], b"/", path].concat()
            }
            Self::Unstated => Vec::new(),
        }
    }
}

pub(crate) fn is_drive_byte(byte: u8) -> bool {
    matches!(byte, ..DRIVES | STRAY_DRIVE | BARE_COLON..)
}

pub(crate) fn split_once(bytes: &[u8], separator: u8) -> Option<(&[u8], &[u8])> {
    let at = bytes.iter().position(|&byte| byte == separator)?;
    Some((&bytes[..at], &bytes[at + 1..]))
}

/// The type in an open's `T=` option.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum FileType {
    /// A program.
    Prg,
    /// A sequential file.
    Seq,
    /// A user file.
    Usr,
    /// A relative file with records of this length; 0 if none was given.
    Rel(u16),
}

impl FileType {
    /// Finds the type among options that are separated by commas.
    pub(crate) fn from_options(options: &[u8]) -> Option<Self> {
        let mut options = options.split(|&byte| byte == b',');
        match options.find_map(|option| option.strip_prefix(b"T="))? {
            b"P" => Some(Self::Prg),
            b"S" => Some(Self::Seq),
            b"U" => Some(Self::Usr),
            b"L" => Some(Self::Rel(0)),
            [b'L', digits @ ..] => {
                let length = str::from_utf8(digits).ok().and_then(|digits| digits.parse().ok());
                Some(Self::Rel(length.unwrap_or(u16::MAX)))
            }
            _ => None,
        }
    }

    pub(crate) fn to_option(self) -> String {
        match self {
            Self::Prg => "T=P".to_owned(),
            Self::Seq => "T=S".to_owned(),
            Self::Usr => "T=U".to_owned(),
            Self::Rel(0) => "T=L".to_owned(),
            Self::Rel(length) => format!("T=L{length}"),
        }
    }
}
