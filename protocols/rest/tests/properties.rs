//! What is written reads back, and no header makes a parser panic.
#![cfg(test)]

use std::time::UNIX_EPOCH;

use http::{HeaderMap, HeaderName, HeaderValue, Method};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use quayside_rest::condition::{Conditions, Validators};
use quayside_rest::metadata::{Metadata, Mode, NodeKind, Ownership, OwnershipUpdate, Update};
use quayside_rest::multipart::{Content, Multipart};
use quayside_rest::range::Selection;
use quayside_rest::target::{View, carries_name};
use quayside_rest::url::{self, Reference};
use quayside_rest::{content, date, listing};
use sha2::{Digest, Sha256};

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

fn metadata() -> impl Strategy<Value = Metadata> {
    let kind = prop::sample::select(&[NodeKind::File, NodeKind::Directory, NodeKind::Symlink]);
    (kind, 0..0o10000_u32, -1_i64 << 36..1 << 36, any::<(u32, u32, Option<u64>)>()).prop_map(
        |(kind, permissions, seconds, (uid, gid, change_timestamp))| Metadata {
            kind,
            permissions,
            modified: date::from_unix_seconds(seconds).unwrap(),
            ownership: Ownership { uid, gid },
            change_timestamp,
        },
    )
}

fn header_value() -> impl Strategy<Value = HeaderValue> {
    let near_miss = "(/|http://|W/|-)?[0-9a-f:%/\",é*]{0,24}".prop_map(String::into_bytes);
    prop_oneof![near_miss, prop::collection::vec(0x20..=0xff_u8, 0..24)]
        .prop_filter_map("not a header value", |bytes| HeaderValue::from_bytes(&bytes).ok())
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn metadata_round_trips(node in metadata()) {
        let mut headers = HeaderMap::new();
        node.write(&mut headers);
        let expected = Update {
            mode: Some(node.mode()),
            modified: Some(node.modified),
            ownership: OwnershipUpdate { uid: Some(node.ownership.uid), gid: Some(node.ownership.gid) },
            change_timestamp: node.change_timestamp,
        };
        prop_assert_eq!(Update::parse(&headers), Ok(expected));
    }

    #[test]
    fn listings_round_trip(entries in prop::collection::vec(("[^/]{1,12}", metadata()), 0..8)) {
        let carried = entries.iter().filter(|(name, _)| carries_name(name));
        let entries: Vec<(&str, Mode)> = carried.map(|(name, node)| (&**name, node.mode())).collect();
        let mut text = String::new();
        entries.iter().for_each(|(name, mode)| listing::write_entry(&mut text, name, *mode));
        prop_assert_eq!(listing::parse(&text), Some(entries));
    }

    #[test]
    fn paths_round_trip(path in "/(?s:.){0,24}") {
        let encoded = format!("http://host{}", url::encode(&path));
        prop_assert_eq!(Reference::parse(&encoded).unwrap().path, path);
    }

    #[test]
    fn no_path_adds_a_line_to_a_part(path in "[a\r\n\"\\\\]{0,12}", node in metadata()) {
        let line_breaks = |path| {
            let mut out = String::new();
            Multipart::new(1).write_part(&mut out, path, &node, Content::Size(0));
            out.matches(['\r', '\n']).count()
        };
        prop_assert_eq!(line_breaks(&path), line_breaks("/plain"));
    }

    #[test]
    fn a_part_lies_inside_the_file(header in "bytes=[0-9]{0,21}-[0-9]{0,21}", size: u64) {
        if let Selection::Part(range) = Selection::of(&header, size) {
            prop_assert!(range.start < range.end && range.end <= size);
        }
    }

    #[test]
    fn a_checksum_holds_however_the_body_is_cut(body: Vec<u8>, piece in 1..20_usize, extra: bool) {
        let digest = format!("SHA256:{}", hex::encode(Sha256::digest(&body)));
        let headers = HeaderMap::from_iter([("oc-checksum".parse().unwrap(), digest.parse().unwrap())]);
        let mut checksums = content::Content::parse(&Method::PUT, &headers).unwrap().checksums;
        body.chunks(piece).chain(extra.then_some(&b"x"[..])).for_each(|it| checksums.update(it));
        prop_assert_eq!(checksums.hold(), !extra);
    }

    #[test]
    fn no_header_causes_a_panic(path in ".{0,12}", value in header_value()) {
        for name in HEADERS {
            let headers = HeaderMap::from_iter([(HeaderName::from_static(name), value.clone())]);
            let current = Validators { etag: "\"a\"", modified: UNIX_EPOCH };
            Conditions::parse(&headers).for_read(current);
            let _ = Update::parse(&headers).map(|update| update.kind_to_put(path.ends_with('/'), &headers, false));
            let _ = Reference::destination(&headers).map(|to| to.with_optional_prefix("/fs").is_ok());
            let _ = url::overwrite(&headers);
            let _ = content::Content::parse(&Method::PUT, &headers).map(|it| it.checksums.hold());
            prop_assert!(path.starts_with(View::of(&path, &headers).0));
        }
    }
}
