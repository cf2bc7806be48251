//! Contents that name themselves, so that each is known again under any path.

use std::sync::atomic::{AtomicU32, Ordering};

/// Tells one upload or chunk from all others.
pub(super) type Number = u32;

const LINE_BYTES: usize = 16;

/// Hands out each number once, for contents and for fresh names.
#[derive(Default)]
pub(super) struct Numbers(AtomicU32);

impl Numbers {
    pub(super) fn next(&self) -> Number {
        self.0.fetch_add(1, Ordering::Relaxed)
    }
}

/// Each line has the number and the count of lines, so a cut or a mixture shows.
pub(super) fn bytes(number: Number, lines: usize) -> Vec<u8> {
    format!("{number:010}:{lines:04}\n").repeat(lines).into_bytes()
}

/// The whole contents that a file is joined from, or `None` if it holds anything else.
pub(super) fn numbers_in(mut file: &[u8]) -> Option<Vec<Number>> {
    let mut numbers = Vec::new();
    while !file.is_empty() {
        let line = str::from_utf8(file.get(..LINE_BYTES)?).ok()?;
        let (number, lines) = line.trim_end().split_once(':')?;
        let (number, lines) = (number.parse().ok()?, lines.parse().ok().filter(|&it| it > 0)?);
        file = file.strip_prefix(&bytes(number, lines)[..])?;
        numbers.push(number);
    }
    Some(numbers)
}
