//! The addresses of the network providers, and the list that allows them.

use std::net::{IpAddr, Ipv4Addr};

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};
use quayside_fsp::Provider::{Http, Tcp};
use quayside_fsp::*;

fn url(provider: Provider, text: &str) -> Result<Url, AddressError> {
    Url::parse(provider, text.as_bytes())
}

fn whole(url: Url) -> String {
    url.authority() + &url.request_target()
}

fn list(entries: &[&str]) -> Result<AllowList, AddressError> {
    entries.iter().map(|entry| entry.parse()).collect()
}

#[test]
fn providers_are_named_in_either_case_and_character_set() {
    for name in [&b"tcp"[..], b"TCP", b"telnet", b"\xd4\xc3\xd0"] {
        assert_eq!(Provider::named(name), Some(Tcp));
    }
    assert_eq!(Provider::named(b"HTTP"), Some(Http));
    for name in ["ftp", "https", "fs", "//GAMES/", "/", ""] {
        assert_eq!(Provider::named(name.as_bytes()), None);
    }
}

#[test]
fn an_address_is_read_into_one_spelling() {
    let cases = [
        ("Web.Example", "web.example/"),
        ("//web.example:8080/A b/../My Game?x=1 2#top", "web.example:8080/My%20Game?x=1%202"),
        ("web.example:http/a%2Cb", "web.example:80/a%2Cb"),
        ("[::FFFF:127.0.0.1]:81/a:b", "127.0.0.1:81/a:b"),
        ("[0:0::1]", "[::1]/"),
        ("8bit?a@b", "8bit/?a@b"),
    ];
    for (typed, read) in cases {
        assert_eq!(url(Http, typed).map(whole).as_deref(), Ok(read));
    }
    assert_eq!(url(Tcp, "bbs:TELNET").unwrap().port(), Ok(23));
    assert_eq!(url(Tcp, "bbs").unwrap().port(), Err(AddressError::NoPort));
    assert_eq!(url(Http, "web").unwrap().port(), Ok(80));
}

#[test]
fn a_wrong_address_is_refused() {
    let hosts = ["127.1", "2130706433", "0x7f000001", "0177.0.0.1", "1.2.3.0x4", "127.0.0.1.", "0"];
    for host in hosts.into_iter().chain(["", "a b", "a..b", "::1:23", "[fe80::1%1]", "[a]"]) {
        assert_eq!(url(Tcp, host), Err(AddressError::Host), "{host}");
    }
    for port in ["", "0", "65536", "+23", "2 3", "*"] {
        assert_eq!(url(Tcp, &format!("bbs:{port}")), Err(AddressError::Port), "{port}");
    }
    assert_eq!(url(Tcp, "bbs:23/x"), Err(AddressError::Path));
    assert_eq!(url(Http, "me:secret@web/x"), Err(AddressError::Login));
    assert_eq!(url(Http, "web/x\r\nCookie: 1"), Err(AddressError::ControlCharacter));
    assert_eq!(url(Http, &format!("web/{}", "x".repeat(2048))), Err(AddressError::TooLong));
}

#[test]
fn a_name_on_a_drive_is_a_port_or_a_file_below_its_path() {
    let on = |provider, drive, name: &str| url(provider, drive)?.join(name.as_bytes());
    assert_eq!(on(Tcp, "bbs", "6400").unwrap().port(), Ok(6400));
    assert_eq!(on(Tcp, "bbs:23", "").unwrap().port(), Ok(23));
    assert_eq!(whole(on(Http, "web/games/", "../a/b").unwrap()), "web/games/a/b");
    assert_eq!(whole(on(Http, "web/games?key=1", "a?b").unwrap()), "web/games/a?key=1&b");
    let deep = url(Http, &format!("web/{}", "x".repeat(2040))).unwrap();
    assert_eq!(deep.join(b"further/down"), Err(AddressError::TooLong));
}

#[test]
fn redirects_are_resolved_against_the_request() {
    let from = url(Http, "web:81/a/b/c?q").unwrap();
    let cases = [
        ("d", "web:81/a/b/d"),
        ("../d/.?r", "web:81/a/d/?r"),
        ("../../../d", "web:81/d"),
        ("/d:e", "web:81/d:e"),
        ("?r", "web:81/a/b/c?r"),
        ("#top", "web:81/a/b/c?q"),
        ("//other/d", "other/d"),
        ("HTTP://other:82", "other:82/"),
    ];
    for (location, target) in cases {
        assert_eq!(from.redirect(location.as_bytes()).map(whole).as_deref(), Ok(target));
    }
    for location in ["https://web/", "tcp:web:23", "file:///etc"] {
        assert_eq!(from.redirect(location.as_bytes()), Err(AddressError::Scheme));
    }
}

#[test]
fn a_list_names_hosts_with_their_ports() {
    let wide = list(&["BBS.example:*", "[::ffff:10.0.0.1]:http"]).unwrap();
    let narrow = list(&["bbs.example:23", "10.0.0.1:80"]).unwrap();
    assert!(wide.includes(&narrow) && !narrow.includes(&wide));
    assert_eq!([23, 24, 80].map(|port| narrow.hosts_on(port).count()), [1, 0, 1]);
    assert_eq!(list(&["bbs.example"]), Err(AddressError::NoPort));
    assert_eq!(list(&["*:23"]), Err(AddressError::Host));
}

#[test]
fn a_host_with_a_port_survives_the_firmwares_parsing_of_an_assignment() {
    let packet = Packet { command: 22, channel: 15, payload: b"\0\x02TCP\0\xfeBBS:23\0".to_vec() };
    let assign = Request::Assign { drive: 2, target: Some(Name::typed(b"TCP:BBS:23")) };
    assert_eq!(Request::decode(Dialect::Current, &packet), Ok(assign));
}

#[test]
fn a_line_for_the_log_keeps_the_host_and_the_path() {
    assert_eq!(redact("http:me:secret@web/a?key=1"), "...@web/a?...");
    assert_eq!(redact("@0:plain?"), "@0:plain?");
}

/// Text that is often an address, and often nearly one.
fn texts() -> impl Strategy<Value = Vec<u8>> {
    let words = "web 127.0.0.1 [::1] 0x7f 23 http: // / / .. . : ? # @ % %0d \r\n é".split(' ');
    let word = select(words.map(|word| word.as_bytes().to_vec()).collect::<Vec<_>>());
    let piece = prop_oneof![9 => word, 1 => vec(any::<u8>(), 1)];
    (select(vec!["", "web/"]), vec(piece, 0..8))
        .prop_map(|(start, pieces)| [start.as_bytes(), &pieces.concat()].concat())
}

proptest! {
    #![proptest_config(Config {
        cases: 2000,
        rng_seed: RngSeed::Fixed(2031),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn every_address_fits_a_request_line_and_reads_back(text in texts()) {
        let base = url(Http, "web/a/b?q").unwrap();
        let urls = [Url::parse(Http, &text), base.join(&text), base.redirect(&text)];
        for read in urls.into_iter().flatten() {
            let written = whole(read.clone());
            prop_assert!(written.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'#'));
            prop_assert!(!read.to_string().contains('?'));
            prop_assert_eq!(url(Http, &written), Ok(read));
        }
    }

    #[test]
    fn no_name_leaves_its_drives_host_or_path(name in texts()) {
        if let Ok(file) = url(Http, "web/games").unwrap().join(&name) {
            prop_assert!(whole(file).starts_with("web/games"));
        }
        if let Ok(service) = url(Tcp, "bbs").unwrap().join(&name) {
            prop_assert_eq!(service.host(), &Host::Name("bbs".into()));
        }
    }

    #[test]
    fn an_address_is_read_as_itself_or_refused_however_it_is_spelled(bits: u32) {
        let address = Ipv4Addr::from_bits(bits);
        let [a, b, c, d] = address.octets();
        for plain in [address.to_string(), format!("[::ffff:{address}]")] {
            let read = url(Tcp, &plain).unwrap();
            prop_assert_eq!(read.host(), &Host::Address(IpAddr::V4(address)));
        }
        let short = format!("{a}.{}", bits & 0xff_ffff);
        for odd in [bits.to_string(), format!("0X{bits:x}"), format!("0{a:o}.{b}.{c}.{d}"), short] {
            prop_assert_eq!(url(Tcp, &odd), Err(AddressError::Host));
        }
    }

    #[test]
    fn an_entry_allows_its_own_host_and_port_alone(host in texts(), port in 1..u16::MAX) {
        let text = format!("{}:{port}", String::from_utf8_lossy(&host));
        if let Ok(allowed) = list(&[&text]) {
            let service = url(Tcp, &text).unwrap();
            prop_assert!(allowed.contains(service.host(), port));
            prop_assert!(!allowed.contains(service.host(), port + 1));
            prop_assert!(!allowed.contains(&Host::Name("other".into()), port));
        }
    }

    #[test]
    fn no_password_or_query_is_left_for_the_log(password in "[S?@:/ é]{0,6}", query in "[S?@ é]{0,6}") {
        for text in [format!("me:{password}@web/x"), format!("web/x?{query}")] {
            prop_assert!(!redact(&text).contains('S'));
        }
    }
}
