//! Text as a snapshot carries it: Windows-1252, ended by a zero.

/// The characters from 0x80 to 0x9f, with `?` where there is none. The rest is as in Unicode.
const BEYOND_LATIN_1: &str = "€?‚ƒ„…†‡ˆ‰Š‹Œ?Ž??‘’“”•–—˜™š›œ?žŸ";

/// At most `room` bytes, the zero included.
pub(crate) fn encode(text: &str, room: usize) -> Vec<u8> {
    text.chars().take(room.saturating_sub(1)).map(byte).chain([0]).collect()
}

/// As [`encode`], but it is the start that is cut off.
pub(crate) fn encode_end(text: &str, room: usize) -> Vec<u8> {
    let excess = (text.chars().count() + 1).saturating_sub(room);
    text.chars().skip(excess).map(byte).chain([0]).collect()
}

fn byte(character: char) -> u8 {
    match character {
        // XBMC pastes these into XML, which it then fails to parse.
        '&' => b'+',
        '<' => b'(',
        '>' => b')',
        ' '..='~' | '\u{a0}'..='\u{ff}' => character as u8,
        _ => {
            let mut table = BEYOND_LATIN_1.chars().zip(0x80..);
            table.find_map(|(known, byte)| (known == character).then_some(byte)).unwrap_or(b'?')
        }
    }
}
