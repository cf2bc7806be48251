//! REST: headers, conditions, ranges, paths, listings and archives.
#![no_main]

mod headers;

use std::time::UNIX_EPOCH;

use quayside_rest::archive::{EntryKind, Reader};
use quayside_rest::condition::{Conditions, Validators};
use quayside_rest::content::Content;
use quayside_rest::metadata::Update;
use quayside_rest::range::Selection;
use quayside_rest::target::View;
use quayside_rest::url::{self, Reference};
use quayside_rest::{date, listing};

const HEADERS: [&str; 17] = [
    "accept",
    "change-timestamp",
    "content-digest",
    "content-encoding",
    "content-md5",
    "content-mode",
    "content-modified",
    "content-ownership",
    "content-type",
    "destination",
    "if-match",
    "if-modified-since",
    "if-none-match",
    "if-unmodified-since",
    "oc-checksum",
    "overwrite",
    "transfer-encoding",
];
const CURRENT: Validators<'_> = Validators { etag: "\"a\"", modified: UNIX_EPOCH };

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = String::from_utf8_lossy(bytes);
    // One at a time, since the first bad header ends the reading.
    for name in HEADERS {
        check_headers(&text, &headers::from_lines(&[name], bytes));
    }
    for size in [0, 1, 4096, u64::MAX] {
        let selection = Selection::of(&text, size);
        selection.content_range(size);
        if let Selection::Part(range) = selection {
            assert!(range.start < range.end && range.end <= size);
        }
    }
    assert_eq!(url::decode(&url::encode(&text).to_string()).as_deref(), Some(&*text));
    let _ = (url::decode(&text), url::below(&text, "/fs"), listing::parse(&text));
    CURRENT.satisfy_if_range(&text);
    check_archive(bytes.to_vec());
});

fn check_archive(mut bytes: Vec<u8>) {
    // The fuzzer would not find a header's checksum by itself. A block that starts with a digit is
    // left alone, as it may hold pax records.
    bytes.resize(bytes.len().next_multiple_of(512), 0);
    for block in bytes.chunks_mut(512).filter(|block| !block[0].is_ascii_digit()) {
        block[148..156].fill(b' ');
        let sum: u32 = block.iter().map(|&byte| u32::from(byte)).sum();
        block[148..156].copy_from_slice(format!("{sum:07o}\0").as_bytes());
    }
    let mut archive = Reader::new(bytes.len() as u64, |buffer: &mut [u8], at| {
        buffer.copy_from_slice(&bytes[at as usize..][..buffer.len()]);
        Ok(())
    });
    while let Ok(Some(entry)) = archive.next_entry() {
        assert!(!matches!(entry.kind, EntryKind::File(it) if it.end > bytes.len() as u64));
    }
}

fn check_headers(path: &str, headers: &http::HeaderMap) {
    let conditions = Conditions::parse(headers);
    let _ = (conditions.for_read(CURRENT), conditions.allow_write(Some(CURRENT)));
    if let Ok(update) = Update::parse(headers) {
        update.kind_to_put(false, headers, false);
        update.modified.map(|time| date::http_date(time).to_string());
    }
    if let Ok(destination) = Reference::destination(headers) {
        let _ = destination.with_optional_prefix("/fs");
    }
    let _ = url::overwrite(headers);
    let _ = Content::parse(&http::Method::PUT, headers).map(|it| it.checksums.hold());
    assert!(path.starts_with(View::of(path, headers).0));
}
