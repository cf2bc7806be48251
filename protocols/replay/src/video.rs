//! How long a video plays, by its `.ndx` index or by the clock in its MPEG program stream.

/// How much of an index [`Length::of_index`] needs.
pub const INDEX_HEADER: usize = 32;

const PACK_START: [u8; 4] = [0, 0, 1, 0xba];
const TICKS_PER_HALF_SECOND: u64 = 45_000;
const CLOCK_BITS: u32 = 33;
/// A clock that seems to run for longer has been reset on the way, as where files were joined.
const LONGEST_HALF_SECONDS: u64 = 2 * 12 * 60 * 60;
/// A recorder's medium quality, 4 Mbit/s.
const USUAL_BYTES_PER_HALF_SECOND: u64 = 250_000;

/// A playing time. It is never under a second, because players take 0 for a deleted show.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Length {
    half_seconds: u32,
}

/// The time in a pack header, in ticks of 90 kHz.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Clock(u64);

impl Length {
    fn new(half_seconds: u64) -> Self {
        Self { half_seconds: u32::try_from(half_seconds).unwrap_or(u32::MAX).max(2) }
    }

    /// By an index of either family, which has a record for each half second.
    pub fn of_index(header: &[u8], file_size: u64) -> Option<Self> {
        let record_bytes = match header {
            [2, 2, ..] => 32,
            [3, 0, ..] => 24,
            _ => return None,
        };
        let records = file_size.checked_sub(INDEX_HEADER as u64)? / record_bytes;
        (records > 0).then(|| Self::new(records))
    }

    /// From one clock to a later one, which may have wrapped around.
    pub fn between(first: Clock, last: Clock) -> Option<Self> {
        let ticks = last.0.wrapping_sub(first.0) % (1 << CLOCK_BITS);
        let half_seconds = (ticks + TICKS_PER_HALF_SECOND / 2) / TICKS_PER_HALF_SECOND;
        (ticks > 0 && half_seconds <= LONGEST_HALF_SECONDS).then(|| Self::new(half_seconds))
    }

    /// For a file that tells nothing but its size.
    pub fn guess(file_size: u64) -> Self {
        Self::new(file_size / USUAL_BYTES_PER_HALF_SECOND)
    }

    /// Rounded down.
    pub fn seconds(self) -> u32 {
        self.half_seconds / 2
    }

    /// Players count groups of pictures, and take each for half a second.
    pub fn half_seconds(self) -> u32 {
        self.half_seconds
    }
}

impl Clock {
    /// Those of all MPEG-1 and MPEG-2 pack headers in a part of a stream, in order.
    pub fn all_in(bytes: &[u8]) -> impl DoubleEndedIterator<Item = Self> {
        bytes.windows(10).filter_map(|window| Self::decode(window.strip_prefix(&PACK_START)?))
    }

    /// The time comes in parts of 3, 15 and 15 bits, each followed by a set bit.
    fn decode(fields: &[u8]) -> Option<Self> {
        let bits = fields.iter().fold(0, |bits, &byte| bits << 8 | u64::from(byte));
        let bits = match bits >> 44 {
            0b0010 => bits >> 8,
            0b0100..=0b0111 => bits >> 10,
            _ => return None,
        };
        const MARKERS: u64 = 1 << 32 | 1 << 16 | 1;
        let ticks = (bits >> 33 & 0x7) << 30 | (bits >> 17 & 0x7fff) << 15 | bits >> 1 & 0x7fff;
        (bits & MARKERS == MARKERS).then_some(Self(ticks))
    }
}
