//! What the guide lists, and its calls.

use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::symlink;

use quayside_rig::Server;
use quayside_rig::replay::{Client, Failure, Show, video};

use crate::{DONE, REFUSED, WRITABLE_VIDEO, serve};

fn titles(tv: &Client) -> Vec<String> {
    tv.guide().shows.into_iter().map(|show| show.title).collect()
}

#[test]
fn each_folder_is_a_channel_and_each_mpg_a_show_with_its_side_files() {
    let (_server, tv) = serve(&[
        ("Video/top.mpg", "top"),
        ("Video/notes.txt", ""),
        ("Video/._top.mpg", ""),
        ("Video/Films/b.MPG", "b"),
        ("Video/Films/b.Ndx", "index"),
        ("Video/Films/b.evt", "events"),
        ("Video/Films/B.mpg", "B"),
        ("Video/folder.mpg/Season 1/c.Mpg", "c"),
        ("Photo/d.mpg", ""),
    ]);
    let guide = tv.guide();
    let channels = [("Video", 1), ("Films", 2), ("folder.mpg/Season 1", 1)];
    assert_eq!(guide.channels, channels.map(|(label, count)| (label.to_owned(), count)));
    assert_eq!(titles(&tv), ["top", "B", "b", "c"]);
    for show in &guide.shows {
        assert_eq!(tv.play(show, "mpg"), Ok(show.title.clone().into()));
    }
    assert_eq!(tv.play(guide.show("b"), "ndx"), Ok(b"index".into()));
    assert_eq!(tv.play(guide.show("b"), "evt"), Ok(b"events".into()));
    assert_eq!(tv.play(guide.show("B"), "ndx"), Err(Failure::NoSuchFile));

    let name = format!("Video/{}.mpg", guide.show("top").id);
    assert_eq!(tv.stat(&name).unwrap()[..2], ["type=f", "size=3"]);
    assert_eq!(tv.read(&name, 1, Some(1)), Ok(b"o".into()));
    assert_eq!(tv.clone().plain().get(&name), Err(Failure::Denied));
    assert_eq!(tv.get(&name.replace("Video", "Photo")), Err(Failure::NoSuchFile));
}

#[test]
fn a_missing_folder_or_export_gives_an_empty_guide() {
    let (server, tv) = serve(&[]);
    let guide = tv.guide();
    assert!(guide.shows.is_empty() && !server.root().join("Video").exists());
    server.write("Video/a.mpg", "A");
    assert!(server.reload_with("[[replay.exports]]\nname = 'Photo'"));
    assert_eq!(tv.guide_since(guide.stamp), None);
}

#[test]
fn any_name_is_listed_and_plays() {
    let (server, tv) = serve(&[]);
    let long = "x".repeat(251);
    let names: [(&[u8], &str); 6] = [
        (b"Tom & <Jerry>", "Tom + (Jerry)"),
        (b"two\nlines", "two?lines"),
        (b"Gr\xfc\xdfe", "Grüße"),
        ("Cafe\u{301} 中".as_bytes(), "Café ?"),
        (b" ", "Untitled"),
        (long.as_bytes(), &long[..126]),
    ];
    for (name, title) in names {
        server.write(OsStr::from_bytes(&[b"Video/", name, b"/", name, b".mpg"].concat()), title);
    }
    let guide = tv.guide();
    for (_, title) in names {
        assert_eq!(tv.play(guide.show(title), "mpg"), Ok(title.into()));
    }
}

#[test]
fn links_neither_loop_nor_lead_out() {
    let (server, tv) = serve(&[("Video/dir/a.mpg", "A"), ("private/b.mpg", "B")]);
    let links = [("..", "dir/up"), (".", "dir/same"), ("dir", "twice"), ("self.mpg", "self.mpg")];
    let more = [("../private", "out"), ("../private/b.mpg", "b.mpg"), ("dir/a.mpg", "best.mpg")];
    for (target, link) in links.into_iter().chain(more) {
        symlink(target, server.root().join("Video").join(link)).unwrap();
    }
    assert_eq!(titles(&tv), ["best", "a"]);

    assert!(server.reload_with(WRITABLE_VIDEO));
    assert_eq!(tv.ask("delete_show", tv.guide().show("best")), DONE);
    assert_eq!(titles(&tv), ["a"]);
}

#[test]
fn what_lies_beyond_the_limits_is_left_out_with_a_warning() {
    let (server, tv) = serve(&[]);
    for depth in [16, 17] {
        server.write(format!("Video/{}depth {depth}.mpg", "d/".repeat(depth)), "");
    }
    assert_eq!(titles(&tv), ["depth 16"]);
    tv.guide();
    assert_eq!(server.log().matches("too many or too deep").count(), 1);

    let video = server.root().join("Video");
    fs::write(video.join("one"), "").unwrap();
    for copy in 0..10_001 {
        fs::hard_link(video.join("one"), video.join(format!("copy {copy}.mpg"))).unwrap();
    }
    let ids = std::collections::HashSet::<_>::from_iter(tv.guide().shows.iter().map(|it| it.id));
    assert_eq!(ids.len(), 10_000);
}

#[test]
fn the_length_comes_from_the_index_or_the_clock_or_the_size() {
    let (server, tv) = serve(&[("Video/empty.mpg", ""), ("Video/damaged.ndx", "?")]);
    for name in ["clock", "damaged", "indexed"] {
        server.write(format!("Video/{name}.mpg"), video(5400, 600_000));
    }
    server.write("Video/padded.mpg", [video(60, 100), vec![0; 100_000]].concat());
    server.write("Video/other.mpg", vec![1; 2_000_000]);
    let seconds = || Vec::from_iter(tv.guide().shows.iter().map(|show| show.seconds));
    assert_eq!(seconds(), [5400, 5400, 1, 5400, 4, 60]);
    server.write("Video/indexed.ndx", [vec![3], vec![0; 31 + 24 * 240]].concat());
    assert_eq!(seconds()[3], 120);
}

#[test]
fn the_stamp_rises_when_the_bytes_change_and_only_then() {
    let (mut server, tv) = serve(&[("Video/a.mpg", "A")]);
    let first = tv.guide();
    server.write("Video/notes.txt", "not a show");
    assert_eq!(tv.guide_since(first.stamp), None);
    server.restart();
    assert_eq!(Client::new(&server).guide(), first);

    server.write("Video/b.mpg", "B");
    server.restart();
    let tv = Client::new(&server);
    let second = tv.guide_since(first.stamp).unwrap();
    fs::remove_file(server.root().join("Video/b.mpg")).unwrap();
    let third = tv.guide_since(second.stamp).unwrap();
    assert!(first.stamp < second.stamp && second.stamp < third.stamp && first.bytes == third.bytes);
}

#[test]
fn without_a_record_an_old_stamp_is_still_not_taken_for_current() {
    let mut server = Server::builder().config("read_only = true").file("Video/a.mpg", "A").start();
    let first = Client::new(&server).guide();
    server.restart();
    assert_eq!(Client::new(&server).guide_since(first.stamp), None);
    server.write("Video/b.mpg", "B");
    server.restart();
    assert_eq!(Client::new(&server).guide_since(first.stamp).unwrap().shows.len(), 2);
}

#[test]
fn the_small_calls_answer_for_shows_that_exist() {
    let (_server, tv) = serve(&[("Video/a.mpg", "A")]);
    let show = tv.guide().show("a").clone();
    assert_eq!(tv.ask("is_show_in_use", &show), "00000000\nshow_in_use=0x0\n");
    assert_eq!(tv.ask("get_play_position", &show), "00000000\ngop_pos=0x0\n");
    assert_eq!(tv.ask("get_manual_record_slots", &show), "00000000\nn_slots=0x0\n");
    assert_eq!(tv.ask("record_show", &show), "94780004\n");
    for wrong in [Show { id: 7, ..show.clone() }, Show { channel: 7, ..show }] {
        assert_eq!(tv.ask("is_show_in_use", &wrong), REFUSED);
    }
}

#[test]
fn delete_show_needs_a_writable_export_and_no_browser_and_goes_to_the_trash() {
    let files = ["d/a.mpg", "d/a.NDX", "d/a.evt", "d/A.ndx", "d/b.mpg", "d/b.MPG", "d/b.ndx"];
    let (server, tv) = serve(&[]);
    files.iter().for_each(|name| server.write(format!("Video/{name}"), name));
    let guide = tv.guide();
    assert_eq!(tv.ask("delete_show", guide.show("a")), REFUSED);

    assert!(server.reload_with(WRITABLE_VIDEO));
    let target = format!("/http_replay_guide-delete_show?show_id={}", guide.show("a").id);
    let from_browser = format!("GET {target} HTTP/1.1\r\nSec-Fetch-Site: cross-site\r\n\r\n");
    assert_eq!(tv.raw(from_browser.as_bytes()).text(), REFUSED);
    assert_eq!(tv.guide(), guide);

    for title in ["a", "b"] {
        assert_eq!(tv.ask("delete_show", guide.show(title)), DONE);
        assert_eq!(tv.ask("delete_show", guide.show(title)), REFUSED);
    }
    assert_eq!(tv.list("/Video/d").unwrap(), ["A.ndx", "b.mpg", "b.ndx"]);
    let trash = server.admin(&["trash", "list"]).unwrap();
    assert!(files[..3].iter().all(|name| trash.contains(name)), "{trash}");
}

#[test]
fn the_guide_is_that_of_the_users_home() {
    let config = "[[users]]\nname = 'tv'\nhome = 'tv'\n[replay]\nuser = 'tv'";
    let files = [("Video/other.mpg", ""), ("tv/Video/own.mpg", "")];
    let server = Server::builder().config(config).files(&files).start();
    assert_eq!(titles(&Client::new(&server)), ["own"]);
}
