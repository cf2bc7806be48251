//! The arguments of a command: `name=value` pairs whose values may be quoted.
//!
//! An argument that comes twice is refused, and so is an unknown one if the command changes files.

use percent_encoding::percent_decode;

use crate::{BadCall, cipher};

const ENCRYPTED: &[u8] = b"__Q_=";

struct Argument {
    key: &'static str,
    value: Vec<u8>,
    /// See [`Query::ambiguous_paths`].
    ambiguous: Option<Vec<u8>>,
}

/// What to make of an argument that the command does not take.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Unknown {
    /// After a value without quotes, it counts as a part of that.
    Refuse,
    /// Every `&` outside quotes ends an argument, as the specification has it.
    PassOver,
}

/// A query taken apart.
pub(crate) struct Query {
    pub(crate) was_encrypted: bool,
    arguments: Vec<Argument>,
}

impl Query {
    /// `keys` are the arguments that the command takes.
    pub(crate) fn decode(
        query: &[u8],
        keys: &[&'static str],
        unknown: Unknown,
    ) -> Result<Self, BadCall> {
        Ok(match query.strip_prefix(ENCRYPTED) {
            Some(digits) => {
                let query = cipher::decrypt(digits).ok_or(BadCall::Cipher)?;
                let arguments = split(&query, keys, unknown, &[b"\""], <[u8]>::to_vec)?;
                Self { was_encrypted: true, arguments }
            }
            None => {
                let unescape = |value: &[u8]| percent_decode(value).collect();
                let arguments = split(query, keys, unknown, &[b"\"", b"%22"], unescape)?;
                Self { was_encrypted: false, arguments }
            }
        })
    }

    pub(crate) fn get(&self, key: &str) -> Option<&[u8]> {
        self.arguments.iter().find(|argument| argument.key == key).map(|found| &found.value[..])
    }

    pub(crate) fn path(&self, key: &'static str) -> Result<Vec<u8>, BadCall> {
        self.get(key).map(<[u8]>::to_vec).ok_or(BadCall::Missing(key))
    }

    pub(crate) fn number(&self, key: &'static str) -> Result<Option<u64>, BadCall> {
        self.get(key).map(|value| number(value).ok_or(BadCall::Number(key))).transpose()
    }

    /// Each value that may have swallowed an unknown argument, up to the last name that shows it.
    pub(crate) fn ambiguous_paths(&self) -> Vec<Vec<u8>> {
        self.arguments.iter().filter_map(|argument| argument.ambiguous.clone()).collect()
    }
}

/// Splits at each `&` outside quotes.
fn split(
    mut rest: &[u8],
    keys: &[&'static str],
    unknown: Unknown,
    quotes: &[&[u8]],
    unescape: impl Fn(&[u8]) -> Vec<u8>,
) -> Result<Vec<Argument>, BadCall> {
    let mut arguments: Vec<Argument> = Vec::new();
    while let Some(start) = rest.iter().position(|&byte| byte != b'&') {
        rest = &rest[start..];
        let Some((key, text)) = known_key(rest, keys) else {
            if unknown == Unknown::Refuse {
                return Err(BadCall::UnknownArgument);
            }
            let (pair, after) = up_to_ampersand(rest);
            let value = pair.iter().position(|&byte| byte == b'=').map(|at| &rest[at + 1..]);
            rest = value.and_then(|value| quoted(value, quotes)).map_or(after, |(_, after)| after);
            continue;
        };
        if arguments.iter().any(|earlier| earlier.key == key) {
            return Err(BadCall::Repeated(key));
        }
        let ((value, after), is_bare) = match (quoted(text, quotes), unknown) {
            (Some(found), _) => (found, false),
            (None, Unknown::Refuse) => (bare(text, keys), true),
            (None, Unknown::PassOver) => (up_to_ampersand(text), true),
        };
        let ambiguous = ambiguous_part(value).filter(|_| is_bare).map(&unescape);
        arguments.push(Argument { key, value: unescape(value), ambiguous });
        rest = after;
    }
    Ok(arguments)
}

fn up_to_ampersand(text: &[u8]) -> (&[u8], &[u8]) {
    text.split_at(text.iter().position(|&byte| byte == b'&').unwrap_or(text.len()))
}

/// The key that `text` starts with, and what follows its `=`.
fn known_key<'a>(text: &'a [u8], keys: &[&'static str]) -> Option<(&'static str, &'a [u8])> {
    keys.iter().find_map(|&key| Some((key, text.strip_prefix(key.as_bytes())?.strip_prefix(b"=")?)))
}

/// A value in quotes, and what follows it. A quote closes it only before an `&` or the end.
fn quoted<'a>(text: &'a [u8], quotes: &[&[u8]]) -> Option<(&'a [u8], &'a [u8])> {
    let behind_quote = |text: &'a [u8]| quotes.iter().find_map(|quote| text.strip_prefix(*quote));
    let inside = behind_quote(text)?;
    (0..inside.len()).find_map(|len| {
        let (value, rest) = inside.split_at(len);
        Some((value, behind_quote(rest).filter(|after| matches!(after, [] | [b'&', ..]))?))
    })
}

/// A value without quotes, and what follows it.
///
/// It ends only at an `&` before one of the command's arguments. Clients escape nothing, so
/// `name=a&b.jpg` is one name, and reading it as `a` would let `rm` take the wrong file.
fn bare<'a>(text: &'a [u8], keys: &[&'static str]) -> (&'a [u8], &'a [u8]) {
    let ends_at =
        |&len: &usize| matches!(&text[len..], [b'&', next @ ..] if known_key(next, keys).is_some());
    text.split_at((0..text.len()).find(ends_at).unwrap_or(text.len()))
}

/// A path up to the end of its last name that holds `&word=` or ends the path with `&`.
fn ambiguous_part(path: &[u8]) -> Option<&[u8]> {
    let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || b"_-".contains(byte);
    let separates = |&at: &usize| match &path[at..] {
        [b'&'] => true,
        [b'&', next @ ..] => next.iter().find(|byte| !is_word(byte)) == Some(&b'='),
        _ => false,
    };
    let at = (0..path.len()).rfind(separates)?;
    let name_end = path[at..].iter().position(|&byte| byte == b'/');
    Some(&path[..name_end.map_or(path.len(), |len| at + len)])
}

/// Decimal, octal after `0`, or hexadecimal after `0x`, with the spaces and sign that C's `strtoul`
/// allows in front. What that would cut short, wrap around or clamp is no number.
fn number(value: &[u8]) -> Option<u64> {
    let text = str::from_utf8(value).ok()?;
    let signed = text.trim_start_matches([' ', '\t', '\n', '\x0b', '\x0c', '\r']);
    let unsigned = signed.strip_prefix(['+', '-']).unwrap_or(signed);
    let (digits, radix) = match unsigned.as_bytes() {
        [b'0', b'x' | b'X', ..] => (unsigned.get(2..)?, 16),
        [b'0', ..] => (unsigned, 8),
        _ => (unsigned, 10),
    };
    // Rust would take a second sign.
    let number = u64::from_str_radix(digits, radix).ok().filter(|_| !digits.starts_with('+'))?;
    (number == 0 || !signed.starts_with('-')).then_some(number)
}
