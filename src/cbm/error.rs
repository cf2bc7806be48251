//! What can go wrong in a disk image.

use super::Address;

/// Why an operation on a [`Disk`](super::Disk) failed. The disk is then unchanged.
#[derive(Clone, Copy, Debug, Eq, PartialEq, thiserror::Error)]
pub(crate) enum Error {
    #[error("no disk image has this size")]
    UnknownSize,
    #[error("the disk image is damaged at {0}")]
    Damaged(Address),
    #[error("the disk has no {0}")]
    NoSuchSector(Address),
    /// The image's error bytes mark this sector; `code` is the number a drive would report.
    #[error("the disk image records error {code} at {at}")]
    BadSector { code: u8, at: Address },
    /// `next` is the first free block after the one asked for.
    #[error("the block is in use")]
    BlockInUse { next: Option<Address> },
    #[error("the disk is marked as written by another DOS, which protects it")]
    ForeignDos,
    #[error("a name on a disk has 1 to 16 characters, all of them ASCII")]
    BadName,
    #[error("the disk already has a file of this name")]
    Exists,
    #[error("the file is locked")]
    Locked,
    #[error("the file is of another type")]
    WrongType,
    #[error("the partition is not empty")]
    NotEmpty,
    #[error("only a D81 has partitions")]
    NoPartitions,
    #[error("there is not enough room on the disk")]
    Full,
    #[error("the disk's directory is full")]
    DirectoryFull,
    #[error("the relative file cannot grow that far")]
    TooLarge,
    #[error("the GEOS file has a record that is too long for the Convert format")]
    RecordTooLong,
}

pub(super) type Result<T> = std::result::Result<T, Error>;
