//! A disk's directory as `LIST` shows it after `LOAD"$",8`.

use serde::Serialize;

use crate::cbm::petscii::{PADDING, to_unicode};
use crate::cbm::{DirectoryEntry, Disk};

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Directory {
    /// The part of the first line that is in reverse video.
    header: String,
    lines: Vec<String>,
    blocks_free: u32,
}

impl From<Disk> for Directory {
    fn from(disk: Disk) -> Self {
        let header = disk.header();
        Self {
            header: format!("\"{}\" {}", to_unicode(&header.name), to_unicode(&header.id)),
            lines: disk.entries().iter().map(line).collect(),
            blocks_free: disk.blocks_free(),
        }
    }
}

fn line(entry: &DirectoryEntry) -> String {
    // DOS closes the quote at the first padding byte, and shows what follows: `"GAME",8,1`.
    let mut name = [&entry.raw_name[..], &[PADDING]].concat();
    name[entry.name().len()] = b'"';
    let unclosed = if entry.closed { " " } else { "*" };
    let locked = if entry.locked { "<" } else { "" };
    let (blocks, label) = (entry.blocks, entry.file_type.label());
    format!("{blocks:<4} \"{}{unclosed}{label}{locked}", to_unicode(&name))
}
