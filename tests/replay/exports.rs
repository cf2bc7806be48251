//! Who may see and change which folder.

use quayside_rig::Server;
use quayside_rig::replay::{Client, Failure};

use crate::serve;

#[test]
fn exports_are_empty_and_unmade_until_written_to() {
    let (server, tv) = serve(&[]);
    assert_eq!(tv.list("/Video"), Ok(vec![]));
    assert!(tv.volume("/Video").unwrap()[0].starts_with("cap="));
    assert_eq!(tv.get("/Video/circular.mpg"), Err(Failure::NoSuchFile));
    assert_eq!(tv.volume("/"), Err(Failure::Other));
    assert_eq!(std::fs::read_dir(server.root()).unwrap().count(), 0);
}

#[test]
fn invisible_exports_exist_only_for_the_replay_user_agent() {
    let (_server, tv) = serve(&[("Video/a", "V"), ("SnapshotDir/a", "S"), ("Photo/a", "P")]);
    let other = tv.with_user_agent("curl/8");
    assert_eq!(other.list("/Video").unwrap(), ["Photo"]);
    assert_eq!(other.get("/Video/a"), Err(Failure::NoSuchFile));
    assert_eq!(other.copy("/SnapshotDir/a", "/Photo/b"), Err(Failure::NoSuchFile));
    assert_eq!(other.rename("/Photo/a", "/SnapshotDir/b"), Err(Failure::NoSuchFile));
    assert_eq!(other.get("/Photo/a"), Ok(b"P".into()));
}

#[test]
fn video_needs_encryption_at_either_end() {
    let (_server, tv) = serve(&[("Video/a", "V")]);
    let plain = tv.clone().plain();
    assert_eq!(plain.get("/Video/a"), Err(Failure::Denied));
    assert_eq!(plain.list("/Video"), Err(Failure::Denied));
    assert_eq!(plain.copy("/Video/a", "/Photo/a"), Err(Failure::Denied));
    assert_eq!(tv.copy("/Video/a", "/Photo/a"), Ok(()));
}

#[test]
fn video_is_read_only_at_either_end() {
    let (_server, tv) = serve(&[("Video/a", "V"), ("Photo/a", "P")]);
    let outcomes = [
        tv.create("/Video/b"),
        tv.write("/Video/a", 0, &[0; 100_000]),
        tv.mkdir("/Video/b"),
        tv.delete("/Video/a"),
        tv.copy("/Photo/a", "/Video/b"),
        tv.rename("/Photo/a", "/Video/b"),
        tv.rename("/Video/a", "/Photo/b"),
    ];
    assert_eq!(outcomes, [Err(Failure::Denied); 7]);
    assert_eq!(tv.list("/Video").unwrap(), ["a"]);
    assert_eq!(tv.get("/Video/a"), Ok(b"V".into()));
}

#[test]
fn no_path_or_link_leaves_its_export() {
    let (server, tv) = serve(&[("Photo/a", "P"), ("Video/a", "V"), ("private", "X")]);
    std::os::unix::fs::symlink("../Video", server.root().join("Photo/link")).unwrap();
    for name in ["/Photo/../private", "/Photo/../Video/a", "/Photo/link/a", "/private"] {
        assert!(tv.get(name).is_err(), "{name}");
        assert!(tv.delete(name).is_err(), "{name}");
        assert!(tv.copy(name, "/Photo/b").is_err(), "{name}");
    }
    assert!(server.read("Video/a").is_some() && server.read("private").is_some());
}

#[test]
fn configured_exports_replace_the_defaults_and_follow_a_reload() {
    let (server, tv) = serve(&[("media/films/a.mpg", "F")]);
    assert!(server.reload_with("[[replay.exports]]\nname = \"Video\"\npath = \"media/films\""));
    let anyone = tv.plain().with_user_agent("curl/8");
    assert_eq!(anyone.list("/").unwrap(), ["Video"]);
    assert_eq!(anyone.get("/Video/a.mpg"), Ok(b"F".into()));
    assert_eq!(anyone.delete("/Video/a.mpg"), Err(Failure::Denied));
}

#[test]
fn two_exports_of_one_name_are_a_config_error() {
    let twice = "[[replay.exports]]\nname = \"Photo\"\n[[replay.exports]]\nname = \"PHOTO\"";
    let complaint = Server::builder().config(twice).try_start().err().unwrap();
    assert!(complaint.contains("PHOTO"), "{complaint}");
}

#[test]
fn the_users_home_and_quota_apply() {
    let config = "[[users]]\nname = \"tv\"\nhome = \"tv\"\ntoken = \"TV-TOKEN\"\n\
                  quota = \"1000 B\"\n[replay]\nuser = \"tv\"";
    let server = Server::with_config(config);
    let tv = Client::new(&server);
    tv.put("/Photo/a", &[1; 400]).unwrap();
    assert_eq!(tv.volume("/Photo").unwrap(), ["cap=1000", "inuse=400"]);
    assert_eq!(tv.write("/Photo/a", 5000, b"sparse"), Err(Failure::Other));
    assert_eq!(server.read("tv/Photo/a").unwrap(), [1; 400]);
}

#[test]
fn a_browser_cannot_be_used_against_the_files() {
    let (server, tv) = serve(&[("Photo/a", "P")]);
    let marks = ["Sec-Fetch-Site: cross-site", "Origin: null", "Referer: http://a.example/"];
    for mark in marks.into_iter().chain(["User-Agent: Mozilla/5.0"]) {
        let request = format!("GET /httpfs-rm?name=/Photo/a HTTP/1.1\r\n{mark}\r\n\r\n");
        assert_eq!(tv.raw(request.as_bytes()).text(), "80820024\n", "{mark}");
    }
    assert!(server.read("Photo/a").is_some());
}

#[test]
fn an_address_outside_allow_is_turned_away() {
    let server = Server::with_config("[replay]\nallow = [\"192.168.1.0/24\"]");
    let mut reply = Vec::new();
    let request = b"GET /httpfs-mkdir?name=/Photo/a HTTP/1.0\r\n\r\n";
    let _ = Client::new(&server)
        .open(request)
        .map(|mut from| std::io::Read::read_to_end(&mut from, &mut reply));
    assert!(!reply.ends_with(b"\n0\n") && !server.root().join("Photo").exists());
}

#[test]
fn a_link_in_place_of_an_export_does_not_widen_it() {
    let export = "[[replay.exports]]\nname = \"In\"\npath = \"pub/in\"";
    let server = Server::builder().config(export).file("secret", "1").file("pub/a", "").start();
    std::os::unix::fs::symlink("..", server.root().join("pub/in")).unwrap();
    assert!(Client::new(&server).get("/In/secret").is_err());
}
