//! The snapshot: a recorder's list of its channels and shows.
//!
//! It is a header, one category, the channels, and then the shows in the order of their channels.
//! Integers are big endian. Constants without a comment are what a real unit writes.

use crate::device::Family;
use crate::text;
use crate::video::Length;

const CATEGORIES_BYTES: usize = 776;
const LABEL_BYTES: usize = 48;
/// For all eight texts of a show.
const TEXTS_BYTES: usize = 228;
/// A longer title or episode overruns a buffer of XBMC's.
const ONE_TEXT_BYTES: usize = 127;
const MEDIUM_QUALITY: u32 = 1;
/// Where a show's record says that it lies on another unit.
const IS_REMOTE_AT: usize = 376;

/// A group of shows. One without any is left out.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Channel {
    /// Unique, and shown by some players as a Unix time.
    pub id: u32,
    /// Cut to its last 47 characters.
    pub label: String,
    /// In the order in which to list them.
    pub shows: Vec<Show>,
}

/// A recording.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Show {
    /// Players ask for `/Video/ID.mpg`.
    pub id: u32,
    /// Cut to 126 characters.
    pub title: String,
    /// Cut to what the title leaves of 220 characters, and to 126.
    pub episode: String,
    /// When it was recorded, as a Unix time.
    pub recorded: u32,
    /// How long it plays.
    pub length: Length,
}

/// A record of a fixed size, with zeros wherever nothing is put.
struct Record(Vec<u8>);

impl Record {
    fn new(size: usize) -> Self {
        Self(vec![0; size])
    }

    fn bytes(mut self, at: usize, bytes: &[u8]) -> Self {
        self.0[at..at + bytes.len()].copy_from_slice(bytes);
        self
    }

    /// Puts each number at its offset.
    fn numbers(self, fields: &[(usize, u32)]) -> Self {
        fields.iter().fold(self, |record, (at, number)| record.bytes(*at, &number.to_be_bytes()))
    }
}

/// The whole snapshot. The same channels always give the same bytes.
pub fn encode(family: Family, channels: &[Channel]) -> Vec<u8> {
    let (mut count, mut channel_records, mut show_records) = (0, Vec::new(), Vec::new());
    for channel in channels {
        let Some(first) = channel.shows.first() else { continue };
        count += 1;
        let record = |show, place| show_record(family, (channel, count), show, place);
        let sample = record(first, 0).numbers(&[(IS_REMOTE_AT, 0)]);
        channel_records.extend(channel_record(family, channel, &sample).0);
        for (show, place) in channel.shows.iter().zip(0..) {
            show_records.extend(record(show, place).0);
        }
    }
    let header = header(family, count, channel_records.len(), show_records.len());
    let categories = Record::new(CATEGORIES_BYTES)
        .numbers(&[(0, CATEGORIES_BYTES as u32), (4, 1)])
        .bytes(264, b"Videos");
    [header.0, categories.0, channel_records, show_records].concat()
}

fn header(family: Family, count: u32, channels_bytes: usize, shows_bytes: usize) -> Record {
    let size = if family == Family::Replay4000 { 32 } else { 64 };
    let channels = size + CATEGORIES_BYTES;
    let shows = channels + channels_bytes;
    let record = Record::new(size);
    let [size, channels, shows, end] = [size, channels, shows, shows + shows_bytes].map(saturate);
    match family {
        Family::Replay4000 => record
            .numbers(&[(0, 0x0003_0001), (4, size), (8, count), (12, count)])
            .numbers(&[(16, size), (20, channels), (24, shows)]),
        // The free space at 44 stays 0, or the snapshot would change with every write to the disk.
        Family::Replay5000 => record
            .numbers(&[(0, 2), (4, size), (8, 2), (12, 5), (16, count), (20, count), (56, 2)])
            .numbers(&[(28, size), (32, channels), (36, shows), (40, end)]),
    }
}

fn channel_record(family: Family, channel: &Channel, sample: &Record) -> Record {
    const RECURRING: u32 = 1;
    const FIRST_CATEGORY: u32 = 1;
    const EVERY_WEEKDAY: &[u8] = &[127];
    let (count, label) =
        (saturate(channel.shows.len()), text::encode_end(&channel.label, LABEL_BYTES));
    match family {
        Family::Replay4000 => Record::new(624)
            .numbers(&[(0, RECURRING), (4, MEDIUM_QUALITY), (16, count), (20, count)])
            .bytes(24, EVERY_WEEKDAY)
            .numbers(&[(28, FIRST_CATEGORY), (32, channel.id)])
            .bytes(68, &label)
            .bytes(116, &sample.0),
        Family::Replay5000 => Record::new(712)
            .bytes(0, &sample.0)
            .numbers(&[(572, channel.id), (576, FIRST_CATEGORY)])
            .numbers(&[(580, RECURRING), (584, MEDIUM_QUALITY), (588, count), (592, count)])
            .bytes(596, EVERY_WEEKDAY)
            .bytes(608, &label),
    }
}

/// Each channel passes for a station, whose number is its place from 1.
fn show_record(
    family: Family,
    (channel, station): (&Channel, u32),
    show: &Show,
    place: u32,
) -> Record {
    const FROM_TUNER: u32 = 3;
    let short = |number: u32| u16::try_from(number).unwrap_or(u16::MAX).to_be_bytes();
    let (texts, seconds) = (texts(show), show.length.seconds());
    let (lengths, texts) = (texts.each_ref().map(|text| text.len() as u8), texts.concat());
    Record::new(if family == Family::Replay4000 { 444 } else { 512 })
        .numbers(&[(0, channel.id), (4, show.id), (8, FROM_TUNER), (12, MEDIUM_QUALITY)])
        .numbers(&[(24, 80), (28, 1), (32, 1), (104, 272), (108, 1), (112, 1)])
        .numbers(&[(36, station), (100, station), (116, station), (128, station)])
        .bytes(40, &short(station))
        .bytes(44, &text::encode(&channel.label, 16))
        .bytes(60, &text::encode(&channel.label, 32))
        .numbers(&[(124, show.recorded)])
        .bytes(132, &short(seconds.div_ceil(60)))
        .bytes(138, &short(saturate(28 + texts.len().next_multiple_of(4))))
        .bytes(140, &lengths)
        .bytes(148, &texts)
        .numbers(&[(392, seconds), (396, show.length.half_seconds())])
        .numbers(&[(IS_REMOTE_AT, 1), (408, u32::MAX), (412, u32::MAX), (420, place)])
}

/// The title, the episode, and six that are empty.
fn texts(show: &Show) -> [Vec<u8>; 8] {
    // XBMC crashes on a show without a name.
    let title = Some(show.title.trim()).filter(|title| !title.is_empty()).unwrap_or("Untitled");
    let mut texts = std::array::from_fn(|_| vec![0]);
    texts[0] = text::encode(title, ONE_TEXT_BYTES);
    texts[1] = text::encode(&show.episode, ONE_TEXT_BYTES.min(TEXTS_BYTES - 6 - texts[0].len()));
    texts
}

fn saturate(number: usize) -> u32 {
    u32::try_from(number).unwrap_or(u32::MAX)
}
