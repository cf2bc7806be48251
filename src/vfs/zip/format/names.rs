//! From the name that an entry gives to a path that stays inside the archive.

use std::borrow::Cow;

/// Tools for DOS and Windows have written backslashes.
pub(super) const SEPARATORS: [char; 2] = ['/', '\\'];

/// The upper half of code page 437.
const CP437: &str = "\
    ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒ\
    áíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐\
    └┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀\
    αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u{a0}";

/// Many tools write UTF-8 without setting the flag for it, so what is valid UTF-8 counts as that.
pub(super) fn decode<'a>(name: &'a [u8], unicode_field: Option<&'a [u8]>) -> Cow<'a, str> {
    let unicode = unicode_field.and_then(|field| unicode_name(field, name));
    if let Some(text) = unicode.or_else(|| str::from_utf8(name).ok()) {
        return text.into();
    }
    let character = |&byte: &u8| {
        let upper = byte.checked_sub(0x80).and_then(|index| CP437.chars().nth(index.into()));
        upper.unwrap_or(byte.into())
    };
    name.iter().map(character).collect()
}

/// The field holds the checksum of the name that it stands for, in case a tool has changed only that.
fn unicode_name<'a>(field: &'a [u8], name: &[u8]) -> Option<&'a str> {
    let text = field.strip_prefix(&[1])?.strip_prefix(&crc32fast::hash(name).to_le_bytes())?;
    str::from_utf8(text).ok().filter(|text| !text.is_empty())
}

/// Drops a drive letter, a leading slash, `.` and `..`, as `unzip` does.
pub(super) fn confine(name: &str) -> String {
    let name = match name.as_bytes() {
        [drive, b':', b'/' | b'\\', ..] if drive.is_ascii_alphabetic() => &name[2..],
        _ => name,
    };
    let names = name.split(SEPARATORS).filter(|name| !matches!(*name, "" | "." | ".."));
    Vec::from_iter(names).join("/").replace('\0', "_")
}
