//! Starting up, telling the dialect, and bad input, over sockets.

use std::os::unix::net::UnixListener;

use quayside_rig::fsp::{
    CHARSET_CHANNEL, Charset, Frame, LOG_CHANNEL, OpenMode, Packet, RESET_CHANNEL, Request, SYNC,
};
use quayside_rig::{eventually, noise};

use crate::*;

/// A device that was running before the link was opened.
fn running(server: &Server, dialect: Dialect) -> Client {
    let mut device = Client::tcp(server.address("FSP"), dialect);
    assert_eq!(device.next_frame(), Some(Frame::Sync));
    device.send_bytes(&[SYNC]);
    device
}

fn next_packet(device: &mut Client) -> Option<Packet> {
    std::iter::from_fn(|| device.next_frame()).find_map(|frame| match frame {
        Frame::Packet(packet) => Some(packet),
        _ => None,
    })
}

#[test]
fn the_sync_byte_is_repeated_until_it_is_answered() {
    let server = builder().start();
    let mut device = Client::tcp(server.address("FSP"), Dialect::Current);
    assert_eq!([device.next_frame(), device.next_frame()], [Some(Frame::Sync), Some(Frame::Sync)]);
}

#[test]
fn a_running_device_is_asked_to_identify_itself() {
    let server = builder().start();
    let reset = Packet { command: 24, channel: RESET_CHANNEL, payload: vec![] };
    assert_eq!(next_packet(&mut running(&server, Dialect::Current)), Some(reset));
}

#[test]
fn a_running_old_device_is_served_if_its_dialect_is_set() {
    let server = Server::with_config(&link("dialect = \"0.9.2\"\noptions = [\"iec:U=9\"]"));
    let mut device = running(&server, Dialect::V092);
    assert_eq!(next_packet(&mut device).unwrap().payload, b"iec:U=9\0");
    assert_eq!(device.save("file", b"1"), Ok(()));
}

#[test]
fn nothing_is_done_for_a_device_of_unknown_dialect() {
    let server = builder().file("file", "1").start();
    let mut device = running(&server, Dialect::V092);
    device.send(15, &Request::Delete(vec![device.name("*")]));
    eventually("the log says what to do", || server.log().contains("dialect"));
    device.reset();
    assert_eq!(device.list("").unwrap(), ["file"]);
}

#[test]
fn each_reset_is_answered_with_the_options() {
    let server = Server::with_config(&link("options = [\"iec:U=9\", \"ieee:U=10\"]"));
    for dialect in Dialect::ALL {
        let mut device = connect(&server, dialect);
        device.options.clear();
        let reset = std::time::Instant::now();
        device.reset();
        assert_eq!(device.options, ["iec:U=9", "ieee:U=10"]);
        assert!(reset.elapsed().as_millis() >= 250, "real firmware needs time to finish its start");
    }
}

#[test]
fn the_firmwares_log_is_logged_as_lines_of_plain_text() {
    let (server, mut device) = start();
    device.send(LOG_CHANNEL, &Request::Log(b"hello \x1b[2J".to_vec()));
    device.send(LOG_CHANNEL, &Request::Log(b"world\r\n".to_vec()));
    eventually("the line is logged", || server.log().contains(r"hello \x1b[2Jworld"));
}

#[test]
fn requests_may_overlap_or_arrive_byte_by_byte() {
    let (server, mut device) = start();
    server.write("file", "1");
    let open = Request::Open { mode: OpenMode::Read, name: device.name("file"), file_type: None };
    let mut bytes = Vec::new();
    for request in [open, Request::Read, Request::Close] {
        request.encode(device.dialect, 2).unwrap().encode(&mut bytes);
    }
    for piece in [bytes.len(), 1] {
        bytes.chunks(piece).for_each(|piece| device.send_bytes(piece));
        assert_eq!([(); 3].map(|()| device.receive().payload), [[0], [b'1'], [0]]);
    }
}

#[test]
fn the_rare_commands_are_answered() {
    let (_server, mut device) = start();
    assert_eq!(device.command(&Request::Initialize(fsp::Source::Drive(0))), Ok(()));
    assert_eq!(device.call(15, &Request::Date).payload.len(), 6);
    assert!(device.call(15, &Request::Info).payload.starts_with(b"Quayside"));
    device.send_bytes(&[99, 3, 15]);
    assert_eq!(device.receive().payload, [59]);
}

#[test]
fn a_scratch_that_a_reset_cut_short_deletes_nothing() {
    let (server, mut device) = start();
    server.write("file", "1");
    device.send_bytes(&[16, 20, 15, 0, 0, b'*']);
    device.send_bytes(&[SYNC; 128]);
    assert_eq!(device.receive().payload, [30]);
    assert!(server.read("file").is_some());
}

#[test]
fn noise_does_not_end_the_link() {
    let (_server, mut device) = start();
    device.send_bytes(&noise(1, 20_000));
    device.send_bytes(&[SYNC; 255]);
    device.send(RESET_CHANNEL, &Request::Reset);
    device.send(15, &Request::Info);
    while !next_packet(&mut device).unwrap().payload.starts_with(b"Quayside") {}
}

#[test]
fn a_lost_link_drops_the_file_being_written() {
    let (server, mut device) = start();
    device.open(2, OpenMode::Write, "file", None).unwrap();
    device.write(2, b"half").unwrap();
    drop(device);
    assert_eq!(Client::to(&server).save("file", b"whole"), Ok(()));
}

#[test]
fn a_unix_socket_replaces_one_that_was_left_behind_but_no_file() {
    let builder = Server::builder();
    let [socket, file] = ["socket", "file"].map(|name| builder.scratch().join(name));
    let on = |path: &std::path::Path| {
        builder.clone().args(&["--fsp", &format!("unix:{}", path.display())])
    };
    std::fs::write(&file, "precious").unwrap();
    assert!(on(&file).try_start().is_err());
    assert_eq!(std::fs::read(&file).unwrap(), b"precious");

    drop(UnixListener::bind(&socket).unwrap());
    let mut server = on(&socket).start();
    assert_eq!(Client::unix(&socket, Dialect::Current).booted().save("file", b"1"), Ok(()));
    assert!(server.stop().success() && !socket.exists());
}

#[test]
fn an_address_outside_allow_is_turned_away() {
    let server = Server::with_config(&link("allow = [\"192.0.2.0/24\"]"));
    assert_eq!(Client::tcp(server.address("FSP"), Dialect::Current).next_frame(), None);
}

#[test]
fn a_browser_is_hung_up_on() {
    let server = Server::builder().config(link("dialect = \"current\"")).file("file", "1").start();
    let mut device = Client::tcp(server.address("FSP"), Dialect::Current);
    device.send_bytes(
        &[b"POST / HTTP/1.1\r\n\r\n", &[SYNC; 255][..], &[16, 7, 15, 0, 0, b'*', 0]].concat(),
    );
    assert_eq!(next_packet(&mut device), None);
    assert!(server.read("file").is_some());
}

#[test]
fn a_stop_lets_a_save_finish() {
    let (mut server, mut device) = start();
    device.open(2, OpenMode::Write, "file", None).unwrap();
    server.signal(quayside_rig::Signal::TERM);
    eventually("it is stopping", || server.log().contains("stopping"));
    device.write(2, b"whole").and_then(|()| device.close(2)).unwrap();
    assert!(server.wait().success());
    assert_eq!(server.read("file").unwrap(), b"whole");
}

#[test]
fn the_metrics_count_a_link_as_up_while_a_device_answers() {
    let (server, device) = start();
    let has = |line| server.http().get("/metrics").text().contains(line);
    assert!(has("links_up 1"));
    drop(device);
    eventually("the link is down", || has("links_up 0"));
}

#[test]
fn a_device_that_is_slow_to_boot_is_not_interrupted() {
    let server = builder().start();
    let mut device = Client::tcp(server.address("FSP"), Dialect::Current);
    assert_eq!(device.next_frame(), Some(Frame::Sync));
    let mut boot = vec![SYNC; 128];
    let log = Request::Log(b"Starting".to_vec()).encode(Dialect::Current, LOG_CHANNEL).unwrap();
    log.encode(&mut boot);
    device.send_bytes(&boot);
    std::thread::sleep(std::time::Duration::from_millis(700));
    device.send(CHARSET_CHANNEL, &Request::Charset(Charset::Petscii));
    assert_eq!(next_packet(&mut device).unwrap().channel, CHARSET_CHANNEL);
}
