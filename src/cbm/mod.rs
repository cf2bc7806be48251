//! Commodore formats: PETSCII, DOS patterns, containers, BASIC, GEOS files, tapes and disk images.
//!
//! Everything here works on bytes in memory and knows nothing of the rest of the crate.

pub(crate) mod basic;
pub(crate) mod container;
mod directory_program;
mod disk;
mod error;
mod file_type;
pub(crate) mod geos;
pub(crate) mod pattern;
pub(crate) mod petscii;
pub(crate) mod t64;

pub(crate) use directory_program::{DirectoryProgram, FOLDER_ID};
pub(crate) use disk::{
    Address, BLOCK_BYTES, DirectoryEntry, Disk, Format, ListedFile, MAX_IMAGE_BYTES, NAME_BYTES,
    Sector, blank_record,
};
pub(crate) use error::Error;
pub(crate) use file_type::FileType;
