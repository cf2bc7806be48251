//! Stores that release 0.1.0 wrote, which every later release must open whole.
//!
//! Never edit `format-1*.json`: a new format gets a fixture of its own. They are JSON because git
//! keeps neither times nor extended attributes.

use std::fs::{self, File};
use std::time::{Duration, UNIX_EPOCH};

use quayside_rig::fsp::FileType;
use quayside_rig::{Server, any, dav, eventually, fsp, model, rest, sfsp, w64f, web};
use rustix::fs::{XattrFlags, setxattr};
use serde::Deserialize;
use serde_json::json;
use tempfile::TempDir;

#[derive(Deserialize)]
struct Stored {
    path: String,
    /// A folder has none.
    text: Option<String>,
    modified: (u64, u32),
    xattr: Option<String>,
}

fn unpack(fixture: &str) -> TempDir {
    // The usual folder for temporary files may have no extended attributes.
    let root = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let entries: Vec<Stored> = serde_json::from_str(fixture).unwrap();
    for Stored { path, text, modified: (seconds, nanos), xattr } in entries {
        let path = root.path().join(path);
        text.map_or_else(|| fs::create_dir(&path), |text| fs::write(&path, text)).unwrap();
        if let Some(record) = xattr {
            setxattr(&path, "user.quayside", record.as_bytes(), XattrFlags::empty()).unwrap();
        }
        File::open(path).unwrap().set_modified(UNIX_EPOCH + Duration::new(seconds, nanos)).unwrap();
    }
    root
}

#[test]
fn format_1_opens_whole() {
    let root = unpack(include_str!("format-1.json"));
    let config = any::config("trash.days = 65535");
    let server = Server::builder().root(root.path()).config(config).start();

    let owned = rest::Client::new(&server).get("owned");
    assert_eq!(owned.header("Content-Ownership"), Some("7:8"));
    assert_eq!(owned.header("Change-Timestamp"), Some("1700000000000000"));
    let mut device = fsp::Client::to(&server);
    assert_eq!(device.get("notes", Some(FileType::Seq)), Ok(b"notes".into()));
    assert_eq!(device.load("notes"), Err(64));
    let described = dav::Client::new(&server).find("described", "0", "<allprop/>").remove(0);
    assert_eq!(described.text("remark"), Some(&*"r".repeat(2100)));
    assert_eq!(w64f::Client::new(&server).get("/GROER-8WRZY5.PRG"), Ok(b"far".into()));

    let mut chunks = sfsp::Client::new(&server);
    assert_eq!(chunks.receive("published", 1), Ok(b"-tail".into()));
    assert_eq!(chunks.put("waiting", b"first-"), Ok(()));
    eventually("it is published", || server.read("waiting") == Some(b"first-second".into()));

    assert_eq!(server.read("set-aside/leaf").unwrap(), b"put back");
    server.admin(&["trash", "restore", "deleted"]).unwrap();
    let restored = rest::Client::new(&server).get("deleted/leaf");
    assert_eq!((&*restored.text(), restored.header("Content-Ownership")), ("leaf", Some("1:2")));
}

const USERS: &str = r#"
trash.days = 65535
sfsp.user = "ada"
replay.user = "ada"

[[users]]
name = "ada"
token = "TOKEN-OF-ADA"
home = "homes/ada"
quota = 1000000
shares = [{ name = "games", path = "library", quota = 1000 }]

[[users]]
name = "bob"
token = "TOKEN-OF-BOB"
home = "homes/bob"
"#;

/// The gateway was killed between the two renames of a copy over the folder `set-aside`.
///
/// Afterwards the lock was made to last until the year 3000. Left out are the empty files in
/// `locks/`, and the blank `disk.d64`, which is no text.
#[test]
fn format_1_with_users_opens_whole() {
    let root = unpack(include_str!("format-1-users.json"));
    let server = Server::builder().root(root.path()).config(USERS).start();
    the_unfinished_copy_is_undone(&server);
    the_lock_holds_and_its_token_works(&server);
    each_user_restores_their_own_trash(&server);
    the_quota_counts_what_was_there(&server);
    the_waiting_chunks_are_joined(&server);
}

fn ada(server: &Server) -> rest::Client {
    rest::Client::new(server).with_token(any::TOKEN)
}

fn the_unfinished_copy_is_undone(server: &Server) {
    assert_eq!(ada(server).get("set-aside/leaf").text(), "put back");
    assert_eq!(ada(server).get("copied/leaf").text(), "copied");
    let is_swept = || !model::paths_below(server.root()).iter().any(|it| it.contains(".quayside-"));
    eventually("the draft is swept", is_swept);
    assert_eq!(
        ada(server).list(""),
        ["copied", "films", "games", "letters", "locked", "set-aside"]
    );
}

fn the_lock_holds_and_its_token_works(server: &Server) {
    const LOCK: &str = "<urn:uuid:5258ea24-1a27-4b89-8bb8-b2448b971cb4>";
    let mut holder = dav::Client::new(server).with_token(any::TOKEN);
    assert_eq!([ada(server).put("locked", b"x").status, holder.delete("locked").status], [423; 2]);
    assert_eq!(holder.get("locked").text(), "as it was");
    assert_eq!(holder.send("PUT", "locked", &[("If", &format!("({LOCK})"))], b"new").status, 204);
    assert_eq!(holder.unlock("locked", LOCK).status, 204);
    ada(server).write("locked", "free");
}

fn each_user_restores_their_own_trash(server: &Server) {
    let mut page = web::Client::new(server).with_token(any::TOKEN);
    web::accepted(&page.post("disk", json!({ "path": "disk.d64" })));
    let of_ada = ["disk.d64/NOTES", "games/elite", "letters/old"];
    for (token, paths) in [(any::TOKEN, &of_ada[..]), ("TOKEN-OF-BOB", &["diary"])] {
        let mut page = web::Client::new(server).with_token(token);
        let items = page.read("trash", &[]);
        assert_eq!(web::column(&items, "path"), paths);
        for id in web::column(&items, "id") {
            web::accepted(&page.post("trash/restore", json!({ "id": id })));
        }
    }
    assert_eq!(server.read("homes/ada/letters/old/leaf").unwrap(), b"from the home");
    assert_eq!(server.read("library/elite").unwrap(), b"from the share");
    assert_eq!(server.read("homes/bob/diary").unwrap(), b"from bob");
    assert_eq!(ada(server).get("disk.d64/NOTES").text(), "from the image");
    assert_eq!(web::column(&page.list("disk.d64")["entries"], "cbmType"), ["SEQ"]);
}

/// The share holds 614 of its 1,000 bytes.
fn the_quota_counts_what_was_there(server: &Server) {
    assert_eq!(ada(server).put("games/more", &[0; 387]).status, 507);
    ada(server).write("games/more", [0; 386]);
}

fn the_waiting_chunks_are_joined(server: &Server) {
    let mut chunks = sfsp::Client::new(server);
    assert_eq!(chunks.list("films/waiting"), Ok(vec![1, 2]));
    let sets = [("waiting", "first-in the home"), ("films/waiting", "first-in a folder")];
    sets.iter().for_each(|(name, _)| chunks.put(name, b"first").unwrap());
    for (name, whole) in sets {
        let is_whole = || server.read(format!("homes/ada/{name}")) == Some(whole.into());
        eventually("it is published", is_whole);
    }
}
