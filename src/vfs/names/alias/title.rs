//! What a person knows a file by: its title, and which disk or side of a set it is.

use std::ops::Range;

/// Each is followed by a number or a letter, as in `(Disk 1 of 2 Side B)` or `_side2`.
const KEYWORDS: [&[u8]; 5] = [b"disk", b"disc", b"side", b"tape", b"part"];
const MAX_MARK_BYTES: usize = 3;

/// In small letters and digits.
pub(super) struct Title {
    /// What stands before the first bracket.
    pub(super) letters: Vec<u8>,
    /// `1b` for the second side of the first disk. It may be empty.
    pub(super) mark: Vec<u8>,
    /// Where in the stem the mark's last character ends.
    pub(super) mark_end: usize,
    /// Whether `letters` hold the mark too, as those of `Elite disk 2` do.
    pub(super) includes_mark: bool,
}

impl Title {
    /// Reads a name without its extension.
    pub(super) fn of(stem: &[u8]) -> Self {
        let stem = stem.to_ascii_lowercase();
        let words = words(&stem);
        // A name may start with a bracket.
        let start = words.first().map_or(0, |first| first.start);
        let end = (start..stem.len()).find(|&at| is_bracket(&stem[at])).unwrap_or(stem.len());
        let in_title = &words[..words.partition_point(|word| word.start < end)];

        let after_keyword = |at| value(&stem, &words[at..]);
        let mut values = Vec::from_iter((0..words.len()).filter_map(after_keyword));
        if let Some(count) = counted(&stem, &words).filter(|it| !values.contains(it)) {
            values.insert(values.partition_point(|value| value.start < count.start), count);
        }
        if values.is_empty() {
            values.extend(ending(&stem, in_title));
        }
        let (mut mark, mut mark_end) = (Vec::new(), 0);
        for value in values {
            let text = &stem[value.clone()];
            let text = text.strip_prefix(b"0").filter(|rest| !rest.is_empty()).unwrap_or(text);
            if mark.len() + text.len() <= MAX_MARK_BYTES {
                mark.extend_from_slice(text);
                mark_end = value.end;
            }
        }
        let letters = in_title.iter().flat_map(|word| &stem[word.clone()]).copied().collect();
        Self { letters, mark, mark_end, includes_mark: mark_end <= end }
    }
}

fn is_bracket(byte: &u8) -> bool {
    b"()[]".contains(byte)
}

/// The runs of letters and digits.
fn words(text: &[u8]) -> Vec<Range<usize>> {
    let mut start = 0;
    let place = |word: &[u8]| {
        let place = start..start + word.len();
        start = place.end + 1;
        place
    };
    let all = text.split(|byte| !byte.is_ascii_alphanumeric()).map(place);
    all.filter(|word| !word.is_empty()).collect()
}

/// What belongs to the first of `words`, if that is or starts with a keyword.
fn value(text: &[u8], words: &[Range<usize>]) -> Option<Range<usize>> {
    let first = words.first()?;
    let rest = KEYWORDS.iter().find_map(|keyword| text[first.clone()].strip_prefix(*keyword))?;
    if !rest.is_empty() {
        return is_value(rest).then(|| first.end - rest.len()..first.end);
    }
    let next = words.get(1).filter(|next| !text[first.end..next.start].iter().any(is_bracket))?;
    let is_letter = next.len() == 1;
    (is_letter || is_value(&text[next.clone()])).then(|| next.clone())
}

/// The `1` of `(1 of 2)`.
fn counted(text: &[u8], words: &[Range<usize>]) -> Option<Range<usize>> {
    let word = |place: &Range<usize>| &text[place.clone()];
    let is_count = |[number, of, total]: &&[Range<usize>; 3]| {
        is_value(word(number)) && word(of) == b"of" && is_value(word(total))
    };
    words.array_windows().find(is_count).map(|[number, ..]| number.clone())
}

/// What ends `Haunted Harbour B`, `harbour_d2a` or `Harbour2`: a side, a disk or a sequel.
fn ending(text: &[u8], title: &[Range<usize>]) -> Option<Range<usize>> {
    // The machine's name is no number.
    let last = title.last().filter(|&last| &text[last.clone()] != b"c64")?;
    let digit = last.clone().find(|&at| text[at].is_ascii_digit());
    let value = digit.unwrap_or(last.start)..last.end;
    (value.start > title[0].start && is_value(&text[value.clone()])).then_some(value)
}

/// `2`, `12`, `b` or `2b`.
fn is_value(word: &[u8]) -> bool {
    matches!(word, [b'0'..=b'9' | b'a' | b'b'] | [b'0'..=b'9', b'0'..=b'9' | b'a' | b'b'])
}
