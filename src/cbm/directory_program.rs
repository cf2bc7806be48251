//! A directory as the BASIC program that `LOAD"$"` gives.

use super::{BLOCK_BYTES, NAME_BYTES};

/// Where a C64's BASIC starts.
const LOAD_ADDRESS: u16 = 0x0801;
/// What drives send as each link. It keeps a listing that outgrows the memory from seeming to end.
const DUMMY_LINK: u16 = 0x0101;
const REVERSE_ON: u8 = 0x12;
/// Programs that read the header expect a 1541's DOS type there.
pub(crate) const FOLDER_ID: &[u8] = b"QS 2A";

/// Names are in PETSCII, without quotes or zeros.
pub(crate) struct DirectoryProgram(Vec<u8>);

impl DirectoryProgram {
    pub(crate) fn new(title: &[u8; NAME_BYTES]) -> Self {
        let mut program = Self(LOAD_ADDRESS.to_le_bytes().to_vec());
        program.line(0, &[&[REVERSE_ON, b'"'], &title[..], b"\" ", FOLDER_ID].concat());
        program
    }

    /// `label` is the type, such as `PRG`.
    pub(crate) fn add(&mut self, name: &[u8], bytes: u64, label: &str, is_locked: bool) {
        let blocks = line_number(bytes.div_ceil(BLOCK_BYTES as u64));
        let spaces = |count| vec![b' '; count];
        // Lines the names up behind numbers of any length.
        let indent = spaces(3usize.saturating_sub(blocks.checked_ilog10().unwrap_or(0) as usize));
        let padding = spaces(NAME_BYTES.saturating_sub(name.len()) + 1);
        let lock = if is_locked { b"<" } else { b" " };
        let mut text =
            [&indent, &b"\""[..], name, b"\"", &padding, label.as_bytes(), lock].concat();
        // Programs count on 32 bytes for each line.
        text.resize(text.len().max(27), b' ');
        self.line(blocks, &text);
    }

    pub(crate) fn finish(mut self, free_bytes: u64) -> Vec<u8> {
        self.line(line_number(free_bytes / BLOCK_BYTES as u64), b"BLOCKS FREE.             ");
        self.0.extend([0, 0]);
        self.0
    }

    fn line(&mut self, number: u16, text: &[u8]) {
        // The load address takes no memory; the link, the number and the final zero do.
        let next = usize::from(LOAD_ADDRESS) + self.0.len() - 2 + text.len() + 5;
        let link = u16::try_from(next).unwrap_or(DUMMY_LINK);
        self.0.extend(link.to_le_bytes().iter().chain(&number.to_le_bytes()).chain(text));
        self.0.push(0);
    }
}

fn line_number(blocks: u64) -> u16 {
    u16::try_from(blocks).unwrap_or(u16::MAX)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cbm::basic;

    #[test]
    fn it_lists_as_a_drives_directory_does() {
        let mut program = DirectoryProgram::new(b"GAMES           ");
        program.add(b"COMET", 255, "PRG", true);
        program.add(b"SIXTEEN LETTERS!", 254 * 689, "DIR", false);
        let bytes = program.finish(u64::MAX);
        assert_eq!(bytes.len(), 4 * 32);
        let text = basic::listing(&bytes).unwrap();
        let lines = Vec::from_iter(text.lines().skip(1).map(str::trim_end));
        let expected = [
            "2    \"COMET\"            PRG<",
            "689  \"SIXTEEN LETTERS!\" DIR",
            "65535 BLOCKS FREE.",
        ];
        assert_eq!(lines, expected);
    }

    #[test]
    fn no_link_of_a_long_listing_looks_like_its_end() {
        let mut program = DirectoryProgram::new(&[b' '; _]);
        (0..5000).for_each(|_| program.add(b"A", 0, "PRG", false));
        assert!(program.finish(0).chunks(32).skip(1).all(|line| line[1] != 0));
    }
}
