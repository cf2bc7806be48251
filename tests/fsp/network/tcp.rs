//! A terminal's connection, and what ends one.

use quayside_rig::fsp::Packet;
use quayside_rig::noise;

use super::*;

/// Polls as a terminal program does, until this many bytes have come.
fn poll(device: &mut Client, channel: u8, count: usize) -> Vec<u8> {
    let mut data = Vec::new();
    while data.len() < count {
        let (bytes, last) = device.read(channel);
        assert!(!last);
        data.extend(bytes);
    }
    data
}

#[test]
fn every_dialect_holds_a_dialogue_on_a_drive_and_directly() {
    let bbs = Peer::new();
    let (server, _) = start_allowing(&[&bbs.address]);
    for dialect in Dialect::ALL {
        let mut device = connect(&server, dialect);
        let provider = if dialect == Dialect::Of2012 { "telnet" } else { "tcp" };
        device.assign(2, &format!("{provider}:127.0.0.1")).unwrap();
        for name in [format!("2:{}", bbs.port), format!("{provider}:{}", bbs.address)] {
            device.open(3, OpenMode::ReadWrite, &name, None).unwrap();
            let mut stream = bbs.accept();
            assert_eq!(device.read(3), (vec![], false));
            for word in [b"Hi\r\0", b"\xff\xfd\x03\x7f"] {
                device.write(3, word).unwrap();
                let mut heard = [0; 4];
                stream.read_exact(&mut heard).and_then(|()| stream.write_all(&heard)).unwrap();
                assert_eq!(poll(&mut device, 3, 4), word);
            }
            device.close(3).unwrap();
            assert_closed(stream);
        }
    }
}

#[test]
fn a_hang_up_ends_the_channel_after_the_last_words() {
    let bbs = Peer::new();
    let (_server, mut device) = start_allowing(&[&bbs.address]);
    call(&mut device, 2, OpenMode::ReadWrite, &bbs).write_all(b"bye").unwrap();
    assert_eq!(poll(&mut device, 2, 3), b"bye");
    eventually("the end comes alone", || device.read(2) == (vec![], true));
    assert_eq!(device.write(2, b"wait"), Err(NOT_READY));
    assert_eq!(device.close(2), Ok(()));
}

#[test]
fn a_flood_waits_in_the_network_and_loses_nothing() {
    let bbs = Peer::new();
    let (_server, mut device) = start_allowing(&[&bbs.address]);
    let mut stream = call(&mut device, 2, OpenMode::ReadWrite, &bbs);
    stream.set_nonblocking(true).unwrap();
    let (flood, mut sent) = (noise(1, 1 << 20), 0);
    while let Ok(count) = stream.write(&flood[sent % flood.len()..]) {
        sent += count;
        assert!(sent < 256 << 20, "the gateway takes all that comes");
    }
    device.write(2, b"stop").unwrap();
    assert!(flood.starts_with(&poll(&mut device, 2, 10_000)));
}

#[test]
fn a_read_only_channel_holds_its_read_and_looks_one_byte_ahead() {
    let peer = Peer::new();
    let (_server, mut device) = start_allowing(&[&peer.address]);
    let mut stream = call(&mut device, 2, OpenMode::Read, &peer);
    assert_eq!(device.write(2, b"x"), Err(NOT_OPEN));
    device.send(2, &Request::Read);
    stream.write_all(b"a").unwrap();
    device.save("meanwhile", b"1").unwrap();
    stream.write_all(b"b").unwrap();
    assert_eq!(device.receive().payload, b"a");
    drop(stream);
    assert_eq!(device.read(2), (b"b".to_vec(), true));
}

#[test]
fn a_save_is_sent_whole_in_every_dialect() {
    let printer = Peer::new();
    let (server, _) = start_allowing(&[&printer.address]);
    for dialect in Dialect::ALL {
        let (page, mut printed) = (noise(2, 1000), Vec::new());
        connect(&server, dialect).save(&format!("tcp:{}", printer.address), &page).unwrap();
        printer.accept().read_to_end(&mut printed).unwrap();
        assert_eq!(printed, page);
    }
}

#[test]
fn a_close_or_a_new_open_answers_a_held_read_first_and_hangs_up() {
    let peer = Peer::new();
    let (server, mut device) = start_allowing(&[&peer.address]);
    server.write("file", "1");
    let open = Request::Open { mode: OpenMode::Read, name: device.name("file"), file_type: None };
    for request in [Request::Close, open, Request::Directory(vec![device.name("")])] {
        let stream = call(&mut device, 2, OpenMode::Read, &peer);
        device.send(2, &Request::Read);
        device.send(2, &request);
        assert_eq!(device.receive(), Packet { command: 12, channel: 2, payload: vec![] });
        assert_eq!(device.receive().payload, [0]);
        assert_closed(stream);
    }
}

#[test]
fn a_reset_a_lost_link_and_a_stop_do_not_wait_for_held_requests() {
    let peer = Peer::new();
    let (mut server, mut device) = start_allowing(&[&peer.address]);
    let hold = |device: &mut Client| {
        let silent = call(device, 2, OpenMode::Read, &peer);
        device.send(2, &Request::Read);
        [silent, begin_get(device, 3, &peer)]
    };
    let streams = hold(&mut device);
    device.reset();
    streams.into_iter().for_each(assert_closed);
    assert_eq!(device.status(2, &Request::Read), Err(NOT_OPEN));

    let streams = hold(&mut device);
    drop(device);
    streams.into_iter().for_each(assert_closed);

    let mut device = Client::to(&server);
    let streams = hold(&mut device);
    assert!(server.stop().success());
    streams.into_iter().for_each(assert_closed);
    assert!(!server.log().contains("seconds"), "{}", server.log());
}

#[test]
fn requests_cannot_pile_up_on_a_channel() {
    let peer = Peer::new();
    let (_server, mut device) = start_allowing(&[&peer.address]);
    let stream = call(&mut device, 2, OpenMode::Read, &peer);
    (0..17).for_each(|_| device.send(2, &Request::Read));
    (0..17).for_each(|_| assert_eq!(device.receive().payload, b""));
    assert_closed(stream);
}

#[test]
fn connections_count_as_open_files() {
    let peer = Peer::new();
    let (_server, mut device) = start_allowing(&[&peer.address]);
    let _streams: Vec<_> =
        (16..32).map(|channel| call(&mut device, channel, OpenMode::ReadWrite, &peer)).collect();
    assert_eq!(device.load(&format!("tcp:{}", peer.address)), Err(70));
    assert_eq!(device.save("file", b"1"), Err(70));
}

#[test]
fn a_port_that_refuses_fails_the_open_and_frees_the_channel() {
    // The port of a connection's near end is ours, and nothing listens on it.
    let peer = Peer::new();
    let near_end = TcpStream::connect(&peer.address).unwrap();
    let closed = near_end.local_addr().unwrap().to_string();
    let (_server, mut device) = start_allowing(&[&closed]);
    assert_eq!(device.open(2, OpenMode::Write, &format!("tcp:{closed}"), None), Err(NOT_READY));
    assert_eq!(device.write(2, b"\r"), Err(NOT_OPEN));
    assert_eq!(device.close(2), Ok(()));
}

#[test]
fn all_that_was_written_arrives_after_a_close_though_the_peers_greeting_is_unread() {
    let bbs = Peer::new();
    rustix::net::sockopt::set_socket_recv_buffer_size(&bbs.listener, 2048).unwrap();
    let (_server, mut device) = start_allowing(&[&bbs.address]);
    let mut stream = call(&mut device, 2, OpenMode::ReadWrite, &bbs);
    stream.write_all(b"READY\r\n").unwrap();
    let (sent, mut heard) = (noise(1, 8000), Vec::new());
    sent.chunks(50).for_each(|piece| device.write(2, piece).unwrap());
    device.close(2).unwrap();
    stream.read_to_end(&mut heard).unwrap();
    assert!(heard == sent);
}
