//! Turns a tokenised BASIC 2, 4 or 7 program back into the text that `LIST` shows.

use super::petscii;

/// A program lives in a 64 KiB address space.
const MAX_PROGRAM_BYTES: usize = 0x1_0000;
const FIRST_TOKEN: u8 = 0x80;
/// A line's link, its number and its closing zero.
const LINE_OVERHEAD: usize = 5;
const PET_START: u16 = 0x0401;
const VERSION_2: &str = "END FOR NEXT DATA INPUT# INPUT DIM READ LET GOTO RUN IF RESTORE GOSUB \
    RETURN REM STOP ON WAIT LOAD SAVE VERIFY DEF POKE PRINT# PRINT CONT LIST CLR CMD SYS OPEN \
    CLOSE GET NEW TAB( TO FN SPC( THEN NOT STEP + - * / ↑ AND OR > = < SGN INT ABS USR FRE POS \
    SQR RND LOG EXP COS SIN TAN ATN PEEK LEN STR$ VAL ASC CHR$ LEFT$ RIGHT$ MID$ GO";
const VERSION_4: &str = "CONCAT DOPEN DCLOSE RECORD HEADER COLLECT BACKUP COPY APPEND DSAVE \
    DLOAD CATALOG RENAME SCRATCH DIRECTORY";
const VERSION_7: &str = "RGR RCLR RLUM JOY RDOT DEC HEX$ ERR$ INSTR ELSE RESUME TRAP TRON TROFF \
    SOUND VOL AUTO PUDEF GRAPHIC PAINT CHAR BOX CIRCLE GSHAPE SSHAPE DRAW LOCATE COLOR SCNCLR \
    SCALE HELP DO LOOP EXIT DIRECTORY DSAVE DLOAD HEADER SCRATCH COLLECT COPY RENAME BACKUP \
    DELETE RENUMBER KEY MONITOR USING UNTIL WHILE";
/// BASIC 7's two-byte tokens: the prefix, then the words for second bytes from 2 on.
const PREFIXED: [(u8, &str); 2] = [
    (0xce, "POT BUMP PEN RSPPOS RSPRITE RSPCOLOR XOR RWINDOW POINTER"),
    (
        0xfe,
        "BANK FILTER PLAY TEMPO MOVSPR SPRITE SPRCOLOR RREG ENVELOPE SLEEP CATALOG DOPEN APPEND \
         DCLOSE BSAVE BLOAD RECORD CONCAT DVERIFY DCLEAR SPRSAV COLLISION BEGIN BEND WINDOW BOOT \
         WIDTH SPRDEF QUIT STASH ? FETCH ? SWAP OFF FAST SLOW",
    ),
];

/// The listing of a PRG file, or `None` if it does not start with a BASIC program.
/// Control characters appear as names in braces, such as `{clr}`.
pub(crate) fn listing(file: &[u8]) -> Option<String> {
    let file = file.get(..MAX_PROGRAM_BYTES).unwrap_or(file);
    let (start, mut rest) = split_word(file)?;
    // On every model, BASIC starts one byte into a page, and `LOAD` mends the links. Anywhere else,
    // only links that are exactly right tell a program from machine code.
    let is_usual_start = start.to_le_bytes()[0] == 1;
    let extension = if start == PET_START { VERSION_4 } else { VERSION_7 };
    let keywords: Vec<&str> = VERSION_2.split(' ').chain(extension.split(' ')).collect();
    let mut text = String::new();
    let mut address = start;
    while let Some((next, line)) = split_word(rest).filter(|&(next, _)| next > address) {
        let (number, line) = split_word(line)?;
        let (tokens, after) = line.split_at(line.iter().position(|&byte| byte == 0)?);
        if !is_usual_start && usize::from(next - address) != LINE_OVERHEAD + tokens.len() {
            return None;
        }
        text.push_str(&format!("{number} {}\n", expand(tokens, &keywords)));
        (address, rest) = (next, after.get(1..)?);
    }
    let ended = split_word(rest).map_or(is_usual_start, |(link, _)| link.to_le_bytes()[1] == 0);
    (ended && !text.is_empty()).then_some(text)
}

fn split_word(bytes: &[u8]) -> Option<(u16, &[u8])> {
    bytes.split_first_chunk().map(|(word, rest)| (u16::from_le_bytes(*word), rest))
}

fn expand(mut tokens: &[u8], keywords: &[&'static str]) -> String {
    let mut text = String::new();
    let mut quoted = false;
    while let [byte, rest @ ..] = tokens {
        quoted ^= *byte == b'"';
        if let Some((word, rest)) = keyword(tokens, keywords).filter(|_| !quoted) {
            text.push_str(word);
            tokens = rest;
        } else {
            push_character(&mut text, *byte);
            tokens = rest;
        }
    }
    text
}

fn keyword<'a>(tokens: &'a [u8], keywords: &[&'static str]) -> Option<(&'static str, &'a [u8])> {
    let (&token, rest) = tokens.split_first()?;
    let prefixed = || {
        let (_, words) = PREFIXED.iter().find(|(prefix, _)| *prefix == token)?;
        let (second, rest) = rest.split_first()?;
        Some((words.split(' ').nth(second.checked_sub(2)?.into())?, rest))
    };
    prefixed()
        .or_else(|| Some((*keywords.get(usize::from(token.checked_sub(FIRST_TOKEN)?))?, rest)))
}

fn push_character(text: &mut String, byte: u8) {
    let name = match byte {
        0x05 => "wht",
        0x11 => "down",
        0x12 => "rvs on",
        0x13 => "home",
        0x14 => "del",
        0x1c => "red",
        0x1d => "right",
        0x1e => "grn",
        0x1f => "blu",
        0x90 => "blk",
        0x91 => "up",
        0x92 => "rvs off",
        0x93 => "clr",
        0x9c => "pur",
        0x9d => "left",
        0x9e => "yel",
        0x9f => "cyn",
        0x00..0x20 | 0x80..0xa0 => &format!("${byte:02x}"),
        _ => return text.push(petscii::glyph(byte)),
    };
    text.extend(["{", name, "}"]);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tokens_expand_outside_quotes_only() {
        let program = b"\x01\x08\x0d\x08\x0a\0\x99\"\x93HI\x99\"\0\x16\x08\x14\0\x8910\0\0\0";
        assert_eq!(listing(program).unwrap(), "10 PRINT\"{clr}HI{$99}\"\n20 GOTO10\n");
    }

    #[test]
    fn the_load_address_picks_the_version() {
        assert_eq!(listing(b"\x01\x04\x07\x04\x01\0\xda\0\0\0").unwrap(), "1 DIRECTORY\n");
        let c128 = b"\x01\x1c\x0b\x1c\x01\0\xfe\x25:\xfd\xce\x08\0\0\0";
        assert_eq!(listing(c128).unwrap(), "1 FAST:WHILEXOR\n");
    }

    #[test]
    fn any_load_address_will_do_if_the_links_are_right() {
        let program = *b"\x6b\x24\x71\x24\x0a\0\x99\0\x79\x24\x14\0\x8910\0\0\0";
        assert_eq!(listing(&program).unwrap(), "10 PRINT\n20 GOTO10\n");
        for link in [2, 8] {
            let mut other = program;
            other[link] += 1;
            assert_eq!(listing(&other), None);
        }
        assert_eq!(listing(&program[..16]), None);
    }

    #[test]
    fn other_files_have_no_listing() {
        assert_eq!(listing(b"\x00\xc0\xa9\x00\x8d\x20\xd0\x60"), None);
        assert_eq!(listing(b"\x01\x08\x0d\x08\x0a\0\x99 cut short"), None);
        assert_eq!(listing(b""), None);
    }
}
