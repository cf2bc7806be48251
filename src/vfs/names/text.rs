//! Names as text.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

/// A name that is not UTF-8 is most likely Latin-1, and a Mac splits its accents off.
pub(crate) fn name_as_text(name: &[u8]) -> String {
    match str::from_utf8(name) {
        Ok(text) => text.nfc().collect(),
        Err(_) => name.iter().copied().map(char::from).collect(),
    }
}

/// `Große Tür` becomes `Grosse Tur`. Other scripts stay as they are.
pub(super) fn without_accents(name: &[u8]) -> Cow<'_, [u8]> {
    if name.is_ascii() {
        return name.into();
    }
    let mut plain = String::new();
    for letter in name_as_text(name).nfkd().filter(|&letter| !is_combining_mark(letter)) {
        match spelled_out(letter) {
            Some(letters) => plain.push_str(letters),
            None => plain.push(letter),
        }
    }
    plain.into_bytes().into()
}

/// What Unicode does not take apart. Aliases are made of this, so it must not change.
fn spelled_out(letter: char) -> Option<&'static str> {
    Some(match letter {
        'ß' => "ss",
        'ẞ' => "SS",
        'æ' => "ae",
        'Æ' => "AE",
        'œ' => "oe",
        'Œ' => "OE",
        'þ' => "th",
        'Þ' => "TH",
        'ø' => "o",
        'Ø' => "O",
        'ð' | 'đ' => "d",
        'Ð' | 'Đ' => "D",
        'ħ' => "h",
        'Ħ' => "H",
        'ł' => "l",
        'Ł' => "L",
        'ı' => "i",
        '‘' | '’' => "'",
        '‐' | '–' | '—' => "-",
        _ => return None,
    })
}
