//! The error numbers that a device shows in its status line.

use crate::Dialect;

/// A DOS status, in the numbers of the new dialects.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub struct Status(pub u8);

#[expect(missing_docs, reason = "named as the status line names them")]
impl Status {
    pub const OK: Self = Self(0);
    pub const FILES_SCRATCHED: Self = Self(1);
    pub const OPENED_RELATIVE: Self = Self(2);
    pub const WRITE_PROTECT: Self = Self(26);
    pub const WRITE_ERROR: Self = Self(28);
    pub const SYNTAX_ERROR: Self = Self(30);
    pub const WILDCARD_IN_NAME: Self = Self(33);
    pub const NO_NAME: Self = Self(34);
    pub const NAME_TOO_LONG: Self = Self(38);
    pub const BAD_ARGUMENT: Self = Self(40);
    pub const RECORD_NOT_PRESENT: Self = Self(50);
    pub const OVERFLOW_IN_RECORD: Self = Self(51);
    pub const FILE_TOO_LARGE: Self = Self(52);
    pub const NO_DIRECTORIES: Self = Self(55);
    pub const DIRECTORY_NOT_FOUND: Self = Self(56);
    pub const DIRECTORY_NOT_EMPTY: Self = Self(57);
    pub const NO_PERMISSION: Self = Self(58);
    pub const FAULT: Self = Self(59);
    pub const WRITE_FILE_OPEN: Self = Self(60);
    pub const FILE_NOT_OPEN: Self = Self(61);
    pub const FILE_NOT_FOUND: Self = Self(62);
    pub const FILE_EXISTS: Self = Self(63);
    pub const TYPE_MISMATCH: Self = Self(64);
    pub const NO_BLOCK: Self = Self(65);
    pub const ILLEGAL_TRACK_OR_SECTOR: Self = Self(66);
    pub const NO_CHANNEL: Self = Self(70);
    pub const DISK_FULL: Self = Self(72);
    pub const DOS_MISMATCH: Self = Self(73);
    pub const DRIVE_NOT_READY: Self = Self(74);
}

impl Status {
    /// What the number means, for a log.
    pub fn meaning(self) -> &'static str {
        match self {
            Self::WRITE_PROTECT => "write-protected",
            Self::WRITE_ERROR => "the data was incomplete",
            Self::SYNTAX_ERROR | Self::BAD_ARGUMENT => "the command is malformed",
            Self::WILDCARD_IN_NAME => "this name may not be a pattern",
            Self::NO_NAME => "a name is missing",
            Self::NAME_TOO_LONG => "the name is too long",
            Self::RECORD_NOT_PRESENT => "no such record",
            Self::OVERFLOW_IN_RECORD => "the record is too long",
            Self::DIRECTORY_NOT_EMPTY => "the directory is not empty",
            Self::WRITE_FILE_OPEN => "the file was never closed",
            Self::FILE_NOT_OPEN => "no file is open for this",
            Self::FILE_NOT_FOUND => "no such file or directory",
            Self::FILE_EXISTS => "the name is taken",
            Self::TYPE_MISMATCH => "the file is of another type",
            Self::NO_CHANNEL => "too many files are open",
            Self::DRIVE_NOT_READY => "the drive has no such disk",
            _ => "the request is not supported",
        }
    }

    /// The byte on the wire. What an old device has no words for becomes the nearest that it has.
    pub fn number(self, dialect: Dialect) -> u8 {
        if !dialect.is_old() {
            return self.0;
        }
        match self {
            Self::FILE_NOT_FOUND | Self::DIRECTORY_NOT_FOUND => 39,
            Self::DIRECTORY_NOT_EMPTY => 66,
            Self::NO_PERMISSION => 67,
            Self::WILDCARD_IN_NAME => Self::SYNTAX_ERROR.0,
            Self::NO_BLOCK | Self::ILLEGAL_TRACK_OR_SECTOR => Self::BAD_ARGUMENT.0,
            Self::FILE_TOO_LARGE => Self::DISK_FULL.0,
            Self(0 | 1 | 26 | 28 | 30 | 34 | 38 | 40 | 41 | 61 | 63 | 64 | 70..=74) => self.0,
            _ => 68,
        }
    }
}
