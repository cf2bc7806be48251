//! SFSP chunks that wait for the rest, while other protocols change their file.

use quayside_rig::sfsp::Client;
use quayside_rig::{Server, any};

use crate::{builder, dav, rest};

/// Sends chunks 1 and 2 of `name`, and calls `meanwhile` while they wait for chunk 0.
fn with_waiting_chunks(server: Server, name: &str, meanwhile: impl FnOnce(&Server)) -> Server {
    let mut sender = Client::new(&server);
    sender.send(name, 1, b"B").and_then(|()| sender.send(name, 2, b"C")).unwrap();
    meanwhile(&server);
    server
}

/// Sends chunk 0, and returns the file as a clean stop publishes it.
fn completed(mut server: Server, name: &str) -> String {
    Client::new(&server).send(name, 0, b"A").unwrap();
    assert!(server.stop().success());
    String::from_utf8(server.read(name).expect("a published file")).unwrap()
}

#[test]
fn chunks_do_not_outlive_a_file_that_was_written_and_deleted() {
    let server = with_waiting_chunks(Server::start(), "film", |server| {
        rest(server).write("film", "between");
        assert_eq!(rest(server).delete("film").status, 200);
    });
    assert_eq!(completed(server, "film"), "A");
}

#[test]
fn chunks_do_not_outlive_a_file_that_was_written_and_moved_away() {
    let server = with_waiting_chunks(Server::start(), "film", |server| {
        dav(server).write("film", "between");
        assert_eq!(dav(server).rename("film", "other").status, 201);
    });
    assert_eq!(completed(server, "film"), "A");
}

#[test]
fn chunks_do_not_outlive_their_folder() {
    let server = Server::builder().file("films/other", "").start();
    let server = with_waiting_chunks(server, "films/film", |server| {
        assert_eq!(rest(server).delete("films").status, 200);
    });
    assert_eq!(completed(server, "films/film"), "A");
}

#[test]
fn chunks_follow_their_folder() {
    let server = Server::builder().file("films/other", "").start();
    let server = with_waiting_chunks(server, "films/film", |server| {
        assert_eq!(rest(server).rename("films", "moved").status, 200);
    });
    assert_eq!(Client::new(&server).list("films/film"), Ok(vec![]));
    assert_eq!(completed(server, "moved/film"), "ABC");
}

#[test]
fn chunks_outlive_a_change_of_their_files_date() {
    let server = Server::builder().file("film", "old").start();
    let server = with_waiting_chunks(server, "film", |server| {
        assert_eq!(rest(server).patch("film", &[("Content-Modified", "1000000000")]).status, 200);
    });
    assert_eq!(completed(server, "film"), "ABC");
}

#[test]
fn chunks_outlive_a_change_of_their_files_properties() {
    let server = Server::builder().file("film", "old").start();
    let server = with_waiting_chunks(server, "film", |server| {
        let date = "<Win32LastModifiedTime xmlns='urn:schemas-microsoft-com:'>\
                    Sun, 09 Sep 2001 01:46:40 GMT</Win32LastModifiedTime>";
        assert_eq!(
            dav(server).patch("film", &format!("<set><prop>{date}</prop></set>")).status,
            207
        );
    });
    assert_eq!(completed(server, "film"), "ABC");
}

#[test]
fn every_acknowledged_chunk_reads_back_when_one_name_lies_below_another() {
    for chunks in [[("a/b", 1), ("a", 0)], [("a", 1), ("a/b", 0)], [("a", 0), ("a/b", 0)]] {
        let mut server = Server::start();
        let send = |&(name, id): &(&str, u64)| Client::new(&server).send(name, id, name.as_bytes());
        let acknowledged: Vec<_> = chunks.into_iter().filter(|chunk| send(chunk).is_ok()).collect();
        assert_eq!(acknowledged.first(), chunks.first());
        assert!(server.stop().success());
        server.restart();
        for (name, id) in acknowledged {
            assert_eq!(Client::new(&server).receive(name, id), Ok(name.into()), "{chunks:?}");
        }
    }
}

#[test]
fn chunks_go_to_the_trash_with_a_folder_that_looks_empty() {
    let server = builder("").start();
    assert_eq!(Client::new(&server).send("dir/film", 1, b"B"), Ok(()));
    assert_eq!(any::connect(&server, any::Protocol::Fsp).delete_folder("dir"), Ok(()));
    server.admin(&["trash", "restore", "/home/dir/film.chunks"]).unwrap();
    assert_eq!(server.read("home/dir/film.chunks/1").unwrap(), b"B");
}
