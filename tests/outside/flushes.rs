//! A kill cannot show a missing flush, so these tests watch the order of the system calls.

use quayside_rig::any::{self, Protocol};
use quayside_rig::{Server, sfsp, w64f};

use crate::tracer::Tracer;

const CONTENT: &[u8] = b"the content";

/// What the server did meanwhile: `write` of the content, `flush` of a file, `flush-folder`,
/// `link`, `rename` and `reply`.
fn steps(server: &Server, work: impl FnOnce()) -> Vec<&'static str> {
    let calls =
        "--trace=write,writev,pwrite64,sendto,sendmsg,fsync,fdatasync,renameat,renameat2,linkat";
    let tracer = Tracer::attach(server, &["-y", calls]);
    work();
    let step = |line: &str| {
        let (call, rest) = line.split_once(' ')?.1.trim().split_once('(')?;
        let file = rest.split(['<', '>']).nth(1)?;
        match call {
            "fsync" | "fdatasync" if std::path::Path::new(file).is_dir() => Some("flush-folder"),
            "fsync" | "fdatasync" => Some("flush"),
            "renameat" | "renameat2" => Some("rename"),
            "linkat" => Some("link"),
            _ if file.starts_with("socket") => Some("reply"),
            _ => rest.contains("the content").then_some("write"),
        }
    };
    tracer.finish().lines().filter_map(step).collect()
}

/// Panics unless these steps come in this order, with no reply after the first flush before its turn.
#[track_caller]
fn assert_order(steps: &[&str], wanted: &[&str], what: impl std::fmt::Debug) {
    let from_write = steps.iter().skip_while(|step| **step != wanted[0]);
    let mut wanted = wanted.iter().peekable();
    let mut is_flushing = false;
    for step in from_write {
        is_flushing |= step.starts_with("flush");
        if wanted.next_if_eq(&step).is_none() {
            let is_early = *step == "reply" && is_flushing && wanted.peek().is_some();
            assert!(!is_early, "{what:?} replied too early: {steps:?}");
        }
    }
    assert_eq!(wanted.next(), None, "{what:?}: {steps:?}");
}

const WHOLE_FILE: &[&str] = &["write", "flush", "rename", "flush-folder", "reply"];

#[test]
#[ignore = "needs strace"]
fn a_file_and_its_name_are_flushed_before_the_reply() {
    let server = any::builder().start();
    for protocol in Protocol::WITH_FOLDERS {
        let mut client = any::connect(&server, protocol);
        let path = format!("{protocol:?}").to_lowercase();
        assert_order(&steps(&server, || client.put(&path, CONTENT).unwrap()), WHOLE_FILE, protocol);
    }
    let mut sender = sfsp::Client::new(&server);
    assert_order(&steps(&server, || sender.put("chunk", CONTENT).unwrap()), WHOLE_FILE, "SFSP");
}

#[test]
#[ignore = "needs strace"]
fn an_append_a_move_and_a_delete_are_flushed_before_the_reply() {
    let server = any::builder().file("from/file", "old").file("to/other", "").start();
    let mut c64 = w64f::Client::new(&server);
    let append = w64f::Request::Append { path: b"/from/file", data: CONTENT, create: false };
    let appended = steps(&server, || c64.change(append).unwrap());
    assert_order(&appended, &["write", "flush", "reply"], "an append");
    let moved = steps(&server, || c64.rename("/from/file", "/to/file", false).unwrap());
    assert_order(&moved, &["rename", "flush-folder", "flush-folder", "reply"], "a move");
    let deleted = steps(&server, || c64.delete("/to/file").unwrap());
    let label_then_file =
        ["flush", "flush-folder", "rename", "flush-folder", "flush-folder", "reply"];
    assert_order(&deleted, &label_then_file, "a delete");
}

#[test]
#[ignore = "needs strace"]
fn relaxed_flushes_nothing() {
    let server = any::builder().args(&["--durability", "relaxed"]).start();
    let mut client = any::connect(&server, Protocol::Rest);
    client.put("first", b"").unwrap();
    let steps = steps(&server, || client.put("file", CONTENT).unwrap());
    assert_eq!(steps, ["write", "link", "reply"]);
}
