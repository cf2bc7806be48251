//! A mount that hangs holds up only the requests that touch it.

use std::io::Write;
use std::net::TcpStream;
use std::os::unix::fs::symlink;
use std::time::Duration;
use std::{fs, thread};

use quayside_rig::http::connect;
use quayside_rig::{Builder, Server, rest};

use crate::mount::Mount;

/// A mount at `path` in the scratch folder that asks its daemon about every name.
fn nas(builder: &Builder, path: &str) -> Mount {
    let options = ["-o", "entry_timeout=0,attr_timeout=0"];
    Mount::bindfs(&options, &builder.scratch().join("backing"), &builder.scratch().join(path))
}

/// Sends a request, and gives it the time to get stuck.
fn begin(server: &Server, request_line: &str) -> TcpStream {
    let mut connection = connect(server.http_address()).unwrap();
    write!(connection, "{request_line} HTTP/1.1\r\nContent-Length: 0\r\n\r\n").unwrap();
    thread::sleep(Duration::from_millis(100));
    connection
}

/// Other tests' mounts turn the quick ways off for a moment, so each test tries several times.
const TRIES: usize = 5;

fn assert_others_are_served(server: &Server, hanging: &Mount, path: &str) {
    for _ in 0..TRIES {
        (0..3).for_each(|_| assert_eq!(rest::Client::new(server).get(path).text(), "content"));
        hanging.hanging(|| {
            let _stuck = [(); 4].map(|()| begin(server, &format!("GET /fs/{path}")));
            assert_eq!(rest::Client::new(server).send("OPTIONS", "", &[], b"").status, 200);
        });
    }
}

#[test]
#[ignore = "needs root and bindfs"]
fn a_read_from_it_or_from_a_disk_below_it_holds_up_no_other() {
    let builder = Server::builder();
    let nas = nas(&builder, "files/nas");
    let _inner = Mount::tmpfs("1m", &nas.path.join("inner"));
    let server =
        builder.clone().files(&[("nas/file", "content"), ("nas/inner/file", "content")]).start();
    assert_others_are_served(&server, &nas, "nas/file");
    assert_others_are_served(&server, &nas, "nas/inner/file");
}

#[test]
#[ignore = "needs root and bindfs"]
fn nor_does_a_read_from_an_overlay_on_top_of_it() {
    let builder = Server::builder();
    let lower = nas(&builder, "lower");
    fs::write(lower.path.join("file"), "content").unwrap();
    let [upper, work] = ["upper", "work"].map(|name| builder.scratch().join(name));
    [&upper, &work].into_iter().for_each(|folder| fs::create_dir(folder).unwrap());
    let [lowerdir, upperdir, workdir] = [&lower.path, &upper, &work].map(|path| path.display());
    let layers = format!("lowerdir={lowerdir},upperdir={upperdir},workdir={workdir}");
    let _overlay =
        Mount::new(&["-t", "overlay", "-o", &layers, "overlay"], &builder.scratch().join("files"));
    assert_others_are_served(&builder.clone().start(), &lower, "file");
}

#[test]
#[ignore = "needs root and bindfs"]
fn a_write_that_a_link_leads_into_it_keeps_no_other_file_from_being_deleted() {
    let builder = Server::builder().args(&["--durability", "relaxed"]);
    let nas = nas(&builder, "files/nas");
    let server = builder.clone().file("local/other", "").start();
    symlink("../nas", server.root().join("local/link")).unwrap();
    let mut client = rest::Client::new(&server);
    for turn in 0..TRIES {
        client.write("unrelated", "x");
        nas.hanging(|| {
            let _stuck = begin(&server, &format!("PUT /fs/local/link/new{turn}"));
            assert_eq!(client.delete("unrelated").status, 200);
        });
    }
}
