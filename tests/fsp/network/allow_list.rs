//! The link's `network` list. The only name that is ever looked up here is `localhost`.

use super::*;

fn open(device: &mut Client, host: &str, port: u16) -> Result<(), u8> {
    device.open(2, OpenMode::ReadWrite, &format!("tcp:{host}:{port}"), None).map(drop)
}

#[test]
fn without_a_list_not_even_a_configured_drive_connects() {
    let peer = Peer::new();
    let server =
        Server::with_config(&link(&format!("drives = {{ 1 = \"tcp:{}\" }}", peer.address)));
    let mut device = Client::to(&server);
    assert_eq!(device.load("1:"), Err(NOT_READY));
    assert_eq!(device.copy(&format!("http:{}/a", peer.address), "new"), Err(NOT_READY));
    assert_eq!(open(&mut device, "127.0.0.1", peer.port), Err(NOT_READY));
    assert!(!peer.was_called());
}

#[test]
fn ftp_and_https_stay_refused() {
    let peer = Peer::new();
    let (_server, mut device) = start_allowing(&[&peer.address]);
    for provider in ["ftp", "https"] {
        assert_eq!(device.load(&format!("{provider}:{}/a", peer.address)), Err(NOT_READY));
        assert_eq!(device.assign(1, &format!("{provider}:{}", peer.address)), Err(NOT_READY));
    }
    assert!(!peer.was_called());
}

#[test]
fn a_listed_host_is_reached_by_name_and_by_address() {
    // `localhost` may mean IPv6 first, so that port must be ours too, if there is one.
    let with_twin = |peer: Peer| match TcpListener::bind(("::1", peer.port)) {
        Err(error) if error.kind() == ErrorKind::AddrInUse => None,
        twin => Some((peer, twin)),
    };
    let (peer, _twin) = std::iter::repeat_with(Peer::new).find_map(with_twin).unwrap();
    for listed in ["127.0.0.1", "LocalHost", "[::ffff:7f00:1]"] {
        let (_server, mut device) = start_allowing(&[&format!("{listed}:{}", peer.port)]);
        for host in ["127.0.0.1", "localhost", "[::ffff:127.0.0.1]"] {
            assert_eq!(open(&mut device, host, peer.port), Ok(()), "{host} by {listed}");
        }
    }
}

#[test]
fn no_spelling_reaches_a_host_or_a_port_that_is_not_listed() {
    let (listed, other) = (Peer::new(), Peer::new());
    let (server, mut device) = start_allowing(&[&listed.address, "127.0.0.2:*"]);
    for host in ["127.0.0.1", "localhost", "[::ffff:127.0.0.1]", "0.0.0.0"] {
        assert_eq!(open(&mut device, host, other.port), Err(NOT_ALLOWED), "{host}");
    }
    for host in ["127.1", "2130706433", "0x7f.0.0.1", "0177.0.0.1"] {
        assert_eq!(open(&mut device, host, other.port), Err(SYNTAX_ERROR), "{host}");
    }
    assert_eq!(open(&mut connect(&server, Dialect::V092), "127.0.0.1", other.port), Err(67));
    assert!(!other.was_called());
}

#[test]
fn each_redirect_is_checked() {
    let (mirror, other) = (Site::new([file(b"1")]), Peer::new());
    let targets = [&mirror.address, &other.address].map(|host| format!("http://{host}/b"));
    let site = Site::new(targets.map(|target| redirect(&target)));
    let (_server, mut device) = start_allowing(&[&site.address, &mirror.address]);
    let name = format!("http:{}/a", site.address);
    assert_eq!([device.load(&name), device.load(&name)], [Ok(b"1".into()), Err(NOT_ALLOWED)]);
    assert!(!other.was_called());
}

#[test]
fn a_reload_ends_what_the_list_no_longer_allows() {
    let (kept, dropped) = (Peer::new(), Peer::new());
    let (server, mut device) = start_allowing(&["127.0.0.1:*"]);
    device.assign(1, &format!("tcp:{}", dropped.address)).unwrap();
    let mut staying = call(&mut device, 2, OpenMode::ReadWrite, &kept);
    let idle = call(&mut device, 3, OpenMode::ReadWrite, &dropped);
    let opening = begin_get(&mut device, 4, &dropped);

    assert!(server.reload_with(&allowing(&[&kept.address])));
    [idle, opening].into_iter().for_each(assert_closed);
    assert_eq!(device.receive().payload, [NOT_ALLOWED]);
    assert_eq!(device.read(3), (vec![], true));
    assert_eq!(device.load("1:"), Err(NOT_ALLOWED));
    device.write(2, b"x").unwrap();
    assert_eq!(staying.read(&mut [0]).unwrap(), 1);

    assert!(server.reload_with(&link("")));
    assert_closed(staying);
    assert_eq!(device.load("1:"), Err(NOT_READY));
}

#[test]
fn a_wrong_entry_or_drive_is_named_without_its_password() {
    let wrong = [
        ("network = [\"bbs.example\"]", "port is missing"),
        ("network = [\"127.1:23\"]", "four decimal numbers"),
        ("drives = { 1 = \"http:me:secret@web.example\" }", "password"),
    ];
    for (key, hint) in wrong {
        let Err(log) = Server::builder().config(link(key)).try_start() else { panic!("{key}") };
        assert!(log.contains(hint) && !log.contains("secret"), "{log}");
    }
}

#[test]
fn a_drive_in_the_config_cannot_be_on_ftp_or_https() {
    for address in ["ftp:me:sesame@127.0.0.1/x", "HTTPS://127.0.0.1/?key=sesame"] {
        let config = format!("[[fsp]]\nlink = 'tcp:127.0.0.1:0'\ndrives = {{ 2 = '{address}' }}");
        let refusal = quayside_rig::Server::builder().config(config).try_start().err().unwrap();
        assert!(refusal.contains("tcp and http") && !refusal.contains("sesame"), "{refusal}");
    }
}
