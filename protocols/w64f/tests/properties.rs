//! Messages survive a round trip, and no bytes cause a panic.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use quayside_w64f::bootstrap::{Greeting, Mac};
use quayside_w64f::discovery::Discover;
use quayside_w64f::envelope::{self, Form};
use quayside_w64f::*;

fn bytes() -> impl Strategy<Value = Vec<u8>> {
    vec(any::<u8>(), 0..80)
}

fn stat() -> impl Strategy<Value = Stat> {
    any::<(bool, u32, u32)>().prop_map(|(is_dir, size, modified)| Stat { is_dir, size, modified })
}

fn page<T: std::fmt::Debug>(item: impl Strategy<Value = T>) -> impl Strategy<Value = Page<T>> {
    (any::<u16>(), vec(item, 0..9), any::<bool>())
        .prop_map(|(start, items, more)| Page::new(start, items, more))
}

fn reply() -> impl Strategy<Value = (Opcode, Reply)> {
    let entry = ("[ -~]{0,64}", stat()).prop_map(|(name, stat)| Entry { name, stat });
    let hit = ("[ -~]{0,99}", any::<u32>(), bytes());
    let hit = hit.prop_map(|(path, offset, preview)| Hit { path, offset, preview });
    let space = any::<[u32; 3]>().prop_map(|[total, free, used]| Space { total, free, used });
    prop_oneof![
        Just((Opcode::Rm, Reply::Done)),
        page(entry).prop_map(|page| (Opcode::Ls, Reply::Entries(page))),
        page(hit).prop_map(|page| (Opcode::Search, Reply::Hits(page))),
        stat().prop_map(|stat| (Opcode::Stat, Reply::Stat(stat))),
        bytes().prop_map(|data| (Opcode::ReadRange, Reply::Data(data))),
        any::<u32>().prop_map(|sum| (Opcode::Hash, Reply::Crc32(sum))),
        any::<[u8; 20]>().prop_map(|digest| (Opcode::Hash, Reply::Sha1(digest))),
        "[ -~]*".prop_map(|greeting| (Opcode::Ping, Reply::Pong(greeting))),
        space.prop_map(|space| (Opcode::Statfs, Reply::Space(space))),
    ]
}

/// The definition of matching, too slow for use.
fn matches_by_definition(pattern: &[u8], name: &[u8]) -> bool {
    match (pattern, name) {
        ([b'*', rest @ ..], _) => (0..=name.len()).any(|n| matches_by_definition(rest, &name[n..])),
        ([wanted, pattern @ ..], [byte, name @ ..]) => {
            (*wanted == b'?' || wanted.eq_ignore_ascii_case(byte))
                && matches_by_definition(pattern, name)
        }
        _ => pattern.is_empty() && name.is_empty(),
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(64),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn every_request_survives_every_form(
        (path, data, query) in (bytes(), bytes(), "[ -~]{1,40}"),
        (start, length, offset) in (any::<u16>(), 0..=MAX_CHUNK, any::<u32>()),
        [a, b, c] in any::<[bool; 3]>(),
    ) {
        let (path, data) = (&path[..], &data[..]);
        let offset = if a { 0 } else { offset };
        let algorithm = if a { Algorithm::Sha1 } else { Algorithm::Crc32 };
        let search = Search {
            base: path, query: query.as_bytes(), start, max_results: length, max_scan_bytes: offset,
            ignore_case: a, recursive: b, whole_word: c,
        };
        let requests = [
            Request::Ls { path, start, max_entries: length },
            Request::Stat { path },
            Request::ReadRange { path, offset, length },
            Request::WriteRange(Write { path, offset, data, truncate: a, create: b, overwrite: c }),
            Request::Append { path, data, create: a },
            Request::Mkdir { path, parents: a },
            Request::Rmdir { path, recursive: a },
            Request::Rm { path },
            Request::Cp { from: path, to: data, overwrite: a, recursive: b },
            Request::Mv { from: path, to: data, overwrite: a },
            Request::Search(search),
            Request::Hash { path, algorithm },
            Request::Ping,
            Request::Caps,
            Request::Statfs { path },
        ];
        prop_assert_eq!(requests.map(|request| request.opcode()), Opcode::ALL);
        for request in requests {
            for form in Form::ALL {
                let body = form.wrap(&request.encode());
                let message = envelope::open(&body);
                prop_assert_eq!(Request::decode(&message), Ok(request));
            }
        }
    }

    #[test]
    fn replies_survive((opcode, reply) in reply()) {
        prop_assert_eq!(Reply::decode(&reply.encode(opcode.into())), Some(Ok(reply)));
    }

    #[test]
    fn refusals_survive(status in prop::sample::select(&Status::ALL[..]), text in "[ -~]{0,200}") {
        let refusal = Refusal { status, message: text.into() };
        prop_assert_eq!(Reply::decode(&refusal.encode(Opcode::Ls.into())), Some(Err(refusal)));
    }

    #[test]
    fn questions_survive_and_damaged_ones_are_dropped(
        (only_with_bootstrap, sequence, nonce, mac, reply_port) in any::<(bool, u16, u32, [u8; 6], u16)>(),
        bit in 0..24 * 8usize,
    ) {
        let question = Discover { only_with_bootstrap, sequence, nonce, mac: Mac(mac), reply_port };
        let mut datagram = question.encode();
        prop_assert_eq!(Discover::decode(&datagram), Some(question));
        datagram[bit / 8] ^= 1 << (bit % 8);
        prop_assert_eq!(Discover::decode(&datagram), None);
        prop_assert_eq!(format!("{}c0ffee", question.mac).parse(), Ok(question.mac));
    }

    #[test]
    fn no_bytes_cause_a_panic(noise in bytes(), opcode in 0..17u8, detail in 0..15u8) {
        let header = [b'W', b'6', b'4', b'F', 1, opcode, detail, 0, noise.len() as u8, 0];
        for start in [&b""[..], &header, b"--x\n\n", b"data=W64F", b"mac=", b"WDP1\x01"] {
            let body = [start, &noise].concat();
            let message = envelope::open(&body);
            if let Err(refusal) = Request::decode(&message) {
                prop_assert_eq!(refusal.encode(Echo::of(&message))[6], refusal.status as u8);
            }
            Reply::decode(&body);
            Greeting::decode(&noise, &body);
            Discover::decode(&body);
        }
    }

    #[test]
    fn a_path_never_climbs(path in "[./a\\\\\0]{0,12}") {
        for name in path::split(path.as_bytes()).unwrap_or_default() {
            prop_assert!(!matches!(name, "" | "." | "..") && !name.contains(['/', '\\', '\0']));
        }
    }

    #[test]
    fn wildcards_match_as_defined(pattern in "[aB*?]{0,6}", name in "[Ab]{0,7}") {
        let (pattern, name) = (pattern.as_bytes(), name.as_bytes());
        prop_assert_eq!(path::matches(pattern, name), matches_by_definition(pattern, name));
    }
}

#[test]
fn wrappers_have_the_lengths_that_the_firmware_sends() {
    assert_eq!(Form::Wic64.wrap(b"").len(), 92);
    assert_eq!(Form::EarlyWic64.wrap(b"").len(), 88);
}

#[test]
fn a_write_is_laid_out_as_specified() {
    let write = Write { path: b"/A", offset: 258, data: b"x", create: true, ..Write::default() };
    let expected = b"W64F\x01\x04\x02\0\x0b\0\x02\0/A\x02\x01\0\0\x01\0x";
    assert_eq!(Request::WriteRange(write).encode(), expected);
}

#[test]
fn paging_ends_where_the_index_does() {
    assert_eq!(Page::new(0xFFFD, vec![()], true).next, Some(0xFFFE));
    assert_eq!(Page::new(0xFFFE, vec![()], true).next, None);
    assert_eq!(Page::new(0xFFFE, vec![(); 5], true).next, None);
    assert_eq!(Page::<()>::new(7, vec![], true).next, None);
}

#[test]
fn a_flag_without_a_meaning_is_not_supported() {
    let status = |request: Request<'_>, flags| {
        let mut message = request.encode();
        message[6] = flags;
        Request::decode(&message).err().map(|refusal| refusal.status)
    };
    let append = Request::Append { path: b"a", data: b"x", create: false };
    assert_eq!(status(append, 0b110), None);
    for (request, flags) in [(append, 1), (Request::Rm { path: b"a" }, 1), (Request::Ping, 0x80)] {
        assert_eq!(status(request, flags), Some(Status::NotSupported), "{request}");
    }
}
