//! A serial port, played by a pseudo-terminal.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::Path;

use quayside_rig::fsp::{Frame, Request, Terminal};
use quayside_rig::{eventually, noise};

use crate::*;

fn serve(builder: Builder, port: &Path, keys: &str) -> Server {
    builder.config(format!("[[fsp]]\nlink = \"{}\"\n{keys}", port.display())).start()
}

#[test]
fn every_byte_value_passes_in_every_dialect() {
    for dialect in Dialect::ALL {
        let terminal = Terminal::open();
        let _server = serve(Server::builder(), &terminal.path, "");
        let mut device = Client::serial(terminal, dialect).booted();
        let data = [(0..=u8::MAX).collect(), noise(1, 2000)].concat();
        device.save("file", &data).unwrap();
        assert_eq!(device.load("file").unwrap(), data);
    }
}

#[test]
fn both_speeds_are_tried_until_a_sync_is_echoed() {
    let terminal = Terminal::open();
    let _server = serve(Server::builder(), &terminal.path, "");
    let mut device = Client::serial(terminal, Dialect::Current);
    for baud in [115_200, 38_400] {
        while device.next_frame() != Some(Frame::Sync) || device.baud() != baud {}
    }
    device.reset();
    assert_eq!(device.save("file", b"1"), Ok(()));
}

#[test]
fn both_speeds_are_tried_where_the_driver_rounds_them() {
    let terminal = Terminal::open();
    let _server = serve(Server::builder(), &terminal.path, "");
    let mut device = Client::serial(terminal, Dialect::Current);
    let mut tried = Vec::new();
    eventually("both speeds have followed a rounded one", || {
        assert_eq!(device.next_frame(), Some(Frame::Sync));
        let baud = device.baud();
        if let 115_200 | 38_400 = baud {
            tried.push(baud);
            device.set_baud(if baud == 115_200 { 115_384 } else { 38_461 });
        }
        tried.ends_with(&[38_400, 115_200])
    });
}

#[test]
fn a_set_speed_is_not_set_again_where_the_driver_rounds_it() {
    let terminal = Terminal::open();
    let _server = serve(Server::builder(), &terminal.path, "baud = 115200");
    let mut device = Client::serial(terminal, Dialect::Current);
    assert_eq!(device.next_frame(), Some(Frame::Sync));
    device.set_baud(115_107);
    assert_eq!(device.next_frame(), Some(Frame::Sync));
    assert_eq!(device.baud(), 115_107);
}

#[test]
fn a_set_speed_is_used() {
    let terminal = Terminal::open();
    let _server = serve(Server::builder(), &terminal.path, "baud = 19200");
    assert_eq!(Client::serial(terminal, Dialect::Current).booted().baud(), 19_200);
}

#[test]
fn what_comes_before_the_first_sync_is_not_obeyed() {
    let terminal = Terminal::open();
    let server =
        serve(Server::builder().file("file", "1"), &terminal.path, "dialect = \"current\"");
    let mut device = Client::serial(terminal, Dialect::Current);
    assert_eq!(device.next_frame(), Some(Frame::Sync));
    device.send(15, &Request::Delete(vec![device.name("*")]));
    device.reset();
    assert!(server.read("file").is_some());
}

#[test]
fn the_link_recovers_from_a_packet_that_never_ends() {
    let terminal = Terminal::open();
    let _server = serve(Server::builder(), &terminal.path, "");
    let mut device = Client::serial(terminal, Dialect::Current).booted();
    device.send_bytes(&[8, 255, 2]);
    assert_eq!(device.booted().save("file", b"1"), Ok(()));
}

#[test]
fn a_port_may_be_plugged_in_late_and_again_and_keeps_its_drives() {
    let builder = Server::builder().file("sub/file", "1");
    let port = builder.scratch().join("port");
    let server = serve(builder, &port, "");
    eventually("the wait is logged", || server.log().contains("not plugged in"));
    for round in 1..=2 {
        let terminal = Terminal::open();
        symlink(&terminal.path, &port).unwrap();
        let mut device = Client::serial(terminal, Dialect::Current).booted();
        if round == 1 {
            device.chdir("sub").unwrap();
        }
        assert_eq!(device.list("").unwrap(), ["file"]);
        fs::remove_file(&port).unwrap();
        drop(device);
        eventually("the loss is logged once", || {
            server.log().matches("not plugged in").count() == round + 1
        });
    }
}
