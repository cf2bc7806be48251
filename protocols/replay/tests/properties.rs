//! Requests survive a round trip, real ones are read rightly, and no bytes cause a panic.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use quayside_replay::reply::{self, CHUNK};
use quayside_replay::{BadCall, BadHead, Call, Command, Head, MAX_HEAD, Span, cipher};

fn command() -> impl Strategy<Value = Command> {
    let path = || "[a-z &#+=?/é]{0,20}".prop_map(String::into_bytes);
    let span = || any::<(u64, Option<u64>)>().prop_map(|(pos, size)| Span { pos, size });
    prop_oneof![
        (path(), path()).prop_map(|(src, dest)| Command::Cp { src, dest }),
        (path(), path()).prop_map(|(old, new)| Command::Mv { old, new }),
        (path(), span()).prop_map(|(name, span)| Command::Readfile { name, span }),
        (path(), span()).prop_map(|(name, span)| Command::Writefile { name, span }),
        path().prop_map(|name| Command::Create { name }),
        path().prop_map(|name| Command::Fstat { name }),
        path().prop_map(|name| Command::Ls { name }),
        path().prop_map(|name| Command::Mkdir { name }),
        path().prop_map(|name| Command::Rm { name }),
        path().prop_map(|name| Command::Volinfo { name }),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(4000),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn commands_survive(command in command(), was_encrypted: bool, seed: u32, time: u32) {
        let query = match was_encrypted {
            true => format!("__Q_={}", cipher::encrypt(&command.query(), seed, time)).into_bytes(),
            false => command.query(),
        };
        let start = format!("GET /httpfs-{}?", command.verb());
        let request = [start.as_bytes(), &query, b" HTTP/1.1\r\nHost: a\r\n\r\n"].concat();
        let (head, len) = Head::decode(&request).unwrap();
        prop_assert_eq!(len, request.len());
        prop_assert_eq!(Call::decode(&head.target), Ok(Call { command, was_encrypted, ambiguous_paths: vec![], otherwise: None }));
        for cut in 0..request.len() {
            prop_assert_eq!(Head::decode(&request[..cut]), Err(BadHead::Incomplete));
        }
    }

    #[test]
    fn a_damaged_query_is_refused(query in vec(any::<u8>(), 0..40), at in 16..64usize) {
        let mut digits = cipher::encrypt(&query, 1, 2).into_bytes();
        prop_assert_eq!(cipher::decrypt(&digits), Some(query));
        digits[at] = if digits[at] == b'0' { b'1' } else { b'0' };
        prop_assert_eq!(cipher::decrypt(&digits), None);
    }

    #[test]
    fn no_bytes_cause_a_panic(noise in vec(any::<u8>(), 0..60), text in "[\"&=%2a-f0x \r\n:]{0,70}") {
        for tail in [&noise[..], text.as_bytes()] {
            for start in ["", "GET / HTTP/1.1\r\n", "/httpfs-readfile?pos=", "/httpfs-ls?__Q_="] {
                let bytes = [start.as_bytes(), tail].concat();
                prop_assert!(Head::decode(&bytes).map_or(0, |(_, len)| len) <= bytes.len());
                prop_assert!(Call::decode(&bytes).is_err() || start.starts_with("/httpfs-"));
            }
        }
    }
}

fn fstat(name: &str) -> Result<Command, BadCall> {
    Ok(Command::Fstat { name: name.into() })
}

fn decode(target: &str) -> Result<Command, BadCall> {
    Call::decode(target.as_bytes()).map(|call| call.command)
}

#[test]
fn names_are_read_as_clients_mean_them() {
    for (query, name) in [
        ("/Photo/My Trip/a+b 100%.jpg", "/Photo/My Trip/a+b 100%.jpg"),
        ("\"/Photo/a&size=1\"", "/Photo/a&size=1"),
        ("%22/Photo/a&b%20c%22", "/Photo/a&b c"),
        ("/Photo/a&b.jpg", "/Photo/a&b.jpg"),
        ("/Photo/a#1", "/Photo/a#1"),
        ("\"/Photo/5\" disk\"", "/Photo/5\" disk"),
    ] {
        assert_eq!(decode(&format!("/httpfs-fstat?name={query}")), fstat(name));
    }
}

#[test]
fn a_query_that_replaypc_encrypted_is_read() {
    let digits = "c6eaa023807b3220c977f94d8d96b85d08dcbb137fa2302f5830ad1e21375c2e140ebf32979052cf\
                  b57b5dd84726421348c6e2b80bd4a0c7ab7fc212e4f552e0";
    assert_eq!(
        decode(&format!("/httpfs-fstat?__Q_={digits}")),
        fstat("/Photo/My Trip/a+b 100%.jpg")
    );
}

#[test]
fn numbers_are_read_as_c_reads_them() {
    let span = Span { pos: 16, size: Some(8) };
    let read = Command::Readfile { name: b"a".into(), span };
    assert_eq!(decode("/httpfs-readfile?pos=0x10&size=010&name=a"), Ok(read));
    for (text, pos) in [("+010", 8), ("+0X1f", 31), (" \x0b\t+7", 7), ("-0", 0), ("\"00\"", 0)] {
        let read = Command::Readfile { name: b"a".into(), span: Span { pos, size: None } };
        assert_eq!(decode(&format!("/httpfs-readfile?pos={text}&name=a")), Ok(read), "{text}");
    }
    for bad in ["-1", "09", "0x", "0x+1", "++1", "+ 1", "12k", "", "18446744073709551616"] {
        let target = format!("/httpfs-readfile?pos={bad}&name=a");
        assert_eq!(decode(&target), Err(BadCall::Number("pos")));
    }
}

#[test]
fn no_argument_is_ignored() {
    for (call, bad) in [
        ("writefile?offset=5&name=a", BadCall::UnknownArgument),
        ("rm?name=\"a\"&size=1", BadCall::UnknownArgument),
        ("rm?all&name=a", BadCall::UnknownArgument),
        ("rm?name=a&name=b", BadCall::Repeated("name")),
        ("writefile?pos=1&name=a&pos=2", BadCall::Repeated("pos")),
    ] {
        assert_eq!(decode(&format!("/httpfs-{call}")), Err(bad), "{call}");
    }
    assert_eq!(decode("/httpfs-fstat?&name=\"a\"&&"), fstat("a"));
}

#[test]
fn a_bare_path_that_could_end_in_an_argument_is_pointed_out() {
    for (name, expected) in [
        ("a&size=1", Some("a&size=1")),
        ("a%20b&c=d/e&f", Some("a b&c=d")),
        ("a&", Some("a&")),
        ("a & b=c", None),
        ("a%26b=c", None),
        ("\"a&b=c\"", None),
    ] {
        let call = Call::decode(format!("/httpfs-create?name={name}").as_bytes()).unwrap();
        assert_eq!(call.ambiguous_paths, Vec::from_iter(expected.map(Vec::from)), "{name}");
    }
}

#[test]
fn an_endless_head_is_refused() {
    assert_eq!(Head::decode(&[b'G'; MAX_HEAD]), Err(BadHead::TooLong));
}

#[test]
fn chunks_are_full_but_for_the_last() {
    let request = Head { is_http11: true, ..Head::default() };
    let pieces: Vec<_> = reply::pieces(&request, reply::SUCCESS, CHUNK as u64 + 15).collect();
    assert!(pieces[0].0.ends_with(b"\r\n\r\n8000\r\n0\n") && pieces[0].1 == CHUNK as u64 - 2);
    assert_eq!(pieces[1..], [(b"\r\n11\r\n".into(), 17), (b"\r\n0\r\n\r\n".into(), 0)]);
    assert!(reply::whole(&request, b"0\n").ends_with(b"\r\n\r\n2\r\n0\n\r\n0\r\n\r\n"));
}
