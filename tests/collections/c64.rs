//! `/c64/`, asked as Meatloaf's firmware asks.

use std::fs::{self, Permissions};
use std::os::unix::fs::{PermissionsExt, symlink};

use quayside_rig::http::Client;
use quayside_rig::{Server, noise};

use crate::{text, with_files};

const AGENT: &str = "MEATLOAF/20260822 (C64; 6510; 2; NTSC; EN;)";

fn meatloaf(server: &Server) -> Client {
    server.http().with_header("User-Agent", AGENT)
}

/// Follows the links as `LIST` does, and gives each line's number and text.
fn lines(client: &mut Client, target: &str) -> Vec<(u16, String)> {
    let reply = client.send("GET", target, &[("Range", "bytes=0-9")], b"");
    assert_eq!(reply.status, 200, "{target}");
    assert_eq!(reply.header("content-length"), Some(&*reply.body.len().to_string()));
    let word = |at: usize| u16::from_le_bytes([reply.body[at], reply.body[at + 1]]);
    assert_eq!(word(0), 0x0801);
    let (mut lines, mut at) = (Vec::new(), 2);
    while word(at) != 0 {
        let next = usize::from(word(at) - 0x0801) + 2;
        assert_eq!(reply.body[next - 1], 0);
        lines.push((word(at + 2), text(reply.body[at + 4..next - 1].to_vec()).trim().into()));
        at = next;
    }
    assert_eq!(at + 2, reply.body.len());
    lines
}

fn names(client: &mut Client, target: &str) -> Vec<String> {
    let quoted = |(_, line): &(u16, String)| Some(line.split('"').nth(1)?.to_lowercase());
    lines(client, target).iter().skip(1).filter_map(quoted).collect()
}

#[test]
fn a_folder_is_a_basic_program() {
    let server = with_files(["Games/More/x"]).file("Games/Hello.prg", [0; 255]).start();
    let mut client = meatloaf(&server);
    let lines = lines(&mut client, "/c64/games/");
    assert_eq!(lines[0], (0, "\x12\"GAMES           \" QS 2A".into()));
    assert_eq!(lines[1], (2, "\"HELLO.PRG\"        PRG".into()));
    assert_eq!(lines[2], (0, "\"MORE\"             DIR".into()));
    assert_eq!(lines[3].1, "BLOCKS FREE.");
    let head = client.send("HEAD", "/c64/games/", &[], b"");
    assert_eq!(head.header("content-length"), Some("128"));
    assert_eq!(head.header("content-disposition"), Some("attachment; filename=\"index.prg\""));

    for (last, expected) in [
        ("$", &["hello.prg", "more"][..]),
        ("$0", &["hello.prg", "more"]),
        ("$=p", &["hello.prg"]),
        ("$m*", &["more"]),
        ("$0:H*", &["hello.prg"]),
        ("$x*", &[]),
        ("$x*,m*", &["more"]),
    ] {
        assert_eq!(names(&mut client, &format!("/c64/games/{last}")), expected, "{last}");
    }
    assert_eq!(client.get("/c64/nothing/").status, 404);
    assert_eq!(client.get("/c64/games/hello.prg/").status, 404);
}

#[test]
fn redirects_lead_to_addresses_that_end_in_a_slash() {
    let server = with_files(["my games/x"]).config("[http]\nbase_path = \"/nas\"").start();
    for (target, location) in [
        ("/nas/", "/nas/c64/"),
        ("/nas/c64", "/nas/c64/"),
        ("/nas/c64/my%20games?token=t", "/nas/c64/my%20games/?token=t"),
        ("/nas/c64/my*", "/nas/c64/my%20games/"),
    ] {
        let reply = meatloaf(&server).get(target);
        assert_eq!((reply.status, reply.header("location")), (301, Some(location)));
    }
    assert_eq!(server.http().get("/nas/").status, 200);
}

#[test]
fn every_listed_name_can_be_typed_and_loads_its_file() {
    let files = [
        " a",
        "$cash",
        "100%25",
        "UPPER.PRG",
        "^up",
        "_left",
        "a\"b",
        "a#b",
        "a,b",
        "a:b",
        "a?b",
        "a@b",
        "cd",
        "CD_x",
        "Haunted Harbour (1987)(Acme)(Side B).d64",
        "\u{e9}t\u{e9}",
    ];
    let server = with_files(files).start();
    let mut client = meatloaf(&server);
    let listed = names(&mut client, "/c64/");
    assert!(listed.iter().any(|name| name.starts_with("haunteb-") && name.ends_with(".d64")));
    assert_eq!(listed.iter().filter(|name| !name.contains('-')).collect::<Vec<_>>(), ["upper.prg"]);
    let loaded = listed.iter().map(|name| client.get(&format!("/c64/{name}")).text());
    let (mut loaded, mut files) = (Vec::from_iter(loaded), files);
    loaded.sort();
    files.sort();
    assert_eq!(loaded, files);
}

#[test]
fn a_pattern_prefers_a_program_and_an_image_goes_out_raw_by_ranges() {
    let disk = noise(1, 174_848);
    let server = with_files(["Comet (1985)(Zed).prg"]).file("comet (1984).d64", &disk).start();
    let mut client = meatloaf(&server);
    for typed in ["*", "comet%20(*", "c%3Fmet*", "comet%20(1985)(zed)"] {
        assert_eq!(client.get(&format!("/c64/{typed}")).text(), "Comet (1985)(Zed).prg");
    }
    let part = client.send("GET", "/c64/COMET%20(1984).D64", &[("Range", "bytes=256-773")], b"");
    assert_eq!(part.header("content-range"), Some("bytes 256-773/174848"));
    assert_eq!(part.body, disk[256..774]);
    assert_eq!(client.get("/c64/x*").status, 404);
}

#[test]
fn only_meatloaf_saves_and_it_replaces_the_file_that_it_would_load() {
    let server = with_files(["Level.PRG", "work.d64", "work.p00", "safe"]).start();
    symlink("work.d64", server.root().join("working")).unwrap();
    fs::set_permissions(server.root().join("safe"), Permissions::from_mode(0o444)).unwrap();
    let save =
        |name: &str| meatloaf(&server).send("POST", &format!("/c64/{name}"), &[], b"new").status;
    assert_eq!(server.http().send("POST", "/c64/hello", &[], b"new").status, 403);
    assert_eq!(server.read("hello"), None);
    assert_eq!([save("hello"), save("level"), save("l*")], [201, 200, 200]);
    assert_eq!([server.read("hello").unwrap(), server.read("Level.PRG").unwrap()], [b"new"; 2]);
    assert_eq!([save("w*"), save("$"), save(""), save("no/folder")], [400, 405, 405, 404]);
    assert_eq!(save("safe"), 403);
    assert_eq!(server.read("work.d64").unwrap(), b"work.d64");
}

#[test]
fn logins_rights_and_quotas_hold() {
    let users = r#"users = [
        { name = "c64", home = "c64", token = "secret-of-the-c64", quota = "1 KiB" },
        { name = "guest", home = "c64", token = "secret-of-a-guest", read_only = true },
    ]"#;
    let server = with_files(["c64/mine", "private"]).config(users).start();
    for route in ["/c64/", "/plain/"] {
        let refused = meatloaf(&server).get(route);
        assert!(refused.status == 401 && refused.header("www-authenticate").is_some());
        let mut client = meatloaf(&server).with_password("c64", "secret-of-the-c64");
        assert_eq!(client.get(&format!("{route}mine")).text(), "c64/mine");
        assert_ne!(client.get(&format!("{route}..%2Fprivate")).status, 200);
    }
    let save = |token, size| {
        meatloaf(&server).with_token(token).send("POST", "/c64/new", &[], &vec![0; size]).status
    };
    assert_eq!([save("secret-of-a-guest", 1), save("secret-of-the-c64", 2000)], [403, 507]);
    assert_eq!(server.read("c64/new"), None);
}
