//! LOCK, UNLOCK and the `If` header.

use quayside_rig::dav::Client;
use quayside_rig::{eventually, rest};

use crate::start;

fn put_with(dav: &mut Client, path: &str, condition: &str) -> u16 {
    dav.send("PUT", path, &[("If", condition)], b"mine").status
}

#[test]
fn a_lock_admits_only_the_holder_of_its_token() {
    let (_server, mut dav) = start();
    dav.write("file", "old");
    dav.write("other", "other");
    let token = dav.lock("file");
    let refusals = [
        dav.put("file", b"x"),
        dav.delete("file"),
        dav.rename("file", "moved"),
        dav.copy("other", "file"),
        dav.patch("file", "<set><prop><a xmlns='urn:x'/></prop></set>"),
        dav.try_lock("file", "shared", &[]),
    ];
    assert_eq!(refusals.map(|response| response.status), [423; 6]);
    assert_eq!(dav.get("file").text(), "old");
    assert_eq!(put_with(&mut dav, "file", "(<urn:wrong>)"), 412);
    assert_eq!(put_with(&mut dav, "file", &format!("({token} [\"wrong\"])")), 412);
    assert_eq!(put_with(&mut dav, "file", &format!("({token})")), 204);
    assert_eq!(dav.unlock("other", &token).status, 409);
    assert_eq!(dav.unlock("file", &token).status, 204);
    assert_eq!(dav.put("file", b"x").status, 204);
}

#[test]
fn a_lock_holds_against_other_protocols_and_across_a_restart() {
    let (mut server, mut dav) = start();
    server.write("dir/file", "kept");
    dav.lock("dir/file");
    server.restart();
    let mut rest = rest::Client::new(&server);
    let refusals = [rest.put("dir/file", b"x"), rest.delete("dir"), rest.rename("dir", "moved")];
    assert_eq!(refusals.map(|response| response.status), [423; 3]);
    assert_eq!(rest.get("dir/file").text(), "kept");
}

#[test]
fn a_lock_on_a_new_name_makes_an_empty_file() {
    let (server, mut dav) = start();
    let lock = dav.try_lock("new", "exclusive", &[]);
    assert_eq!(lock.status, 201);
    assert_eq!(server.read("new").unwrap(), b"");
    assert_eq!(dav.put("new", b"x").status, 423);
    let token = lock.header("Lock-Token").unwrap();
    assert_eq!(put_with(&mut dav, "new", &format!("({token})")), 204);
}

#[test]
fn a_lock_expires() {
    let (_server, mut dav) = start();
    let lock = dav.try_lock("file", "exclusive", &[("Timeout", "Second-1")]);
    assert_eq!(lock.status, 201);
    eventually("the lock has expired", || dav.put("file", b"x").status == 204);
    let forever = dav.try_lock("file", "exclusive", &[("Timeout", "Infinite")]);
    assert!(forever.text().contains("Second-3600"), "{}", forever.text());
}

#[test]
fn a_lock_is_refreshed_by_its_token() {
    let (_server, mut dav) = start();
    let condition = format!("({})", dav.lock("file"));
    let refreshed = dav.send("LOCK", "file", &[("If", &condition), ("Timeout", "Second-900")], b"");
    assert_eq!(refreshed.status, 200);
    assert!(refreshed.text().contains("Second-900"), "{}", refreshed.text());
    assert_eq!(dav.send("LOCK", "file", &[("If", "(<urn:wrong>)")], b"").status, 412);
}

#[test]
fn shared_locks_stand_side_by_side_and_are_discovered() {
    let (_server, mut dav) = start();
    let [_, second] = [(); 2].map(|()| dav.try_lock("file", "shared", &[]));
    assert_eq!(dav.try_lock("file", "exclusive", &[]).status, 423);
    let [_, file] = dav.find("", "1", "<prop><lockdiscovery/></prop>").try_into().unwrap();
    let locks = file.property("lockdiscovery").unwrap().children();
    let owners: Vec<_> = locks.map(|lock| lock.dav_child("owner").unwrap().text()).collect();
    assert_eq!(owners, [Some("the rig"); 2]);
    let token = second.header("Lock-Token").unwrap();
    assert_eq!(put_with(&mut dav, "file", &format!("({token})")), 204);
}

#[test]
fn a_deep_lock_covers_the_members_and_a_shallow_one_only_the_membership() {
    let (server, mut dav) = start();
    server.write("deep/sub/file", "x");
    server.write("shallow/file", "x");
    let token = dav.lock("deep");
    dav.try_lock("shallow", "exclusive", &[("Depth", "0")]);
    assert_eq!(dav.put("deep/sub/file", b"x").status, 423);
    assert_eq!(put_with(&mut dav, "deep/sub/new", &format!("</dav/deep/> ({token})")), 201);
    assert_eq!(dav.put("shallow/new", b"x").status, 423);
    assert_eq!(dav.put("shallow/file", b"x").status, 204);
}

#[test]
fn a_lock_ends_with_its_resource() {
    let (_server, mut dav) = start();
    for method in ["DELETE", "MOVE"] {
        let condition = format!("({})", dav.lock("file"));
        let headers = [("If", &*condition), ("Destination", "/dav/moved")];
        assert!(dav.send(method, "file", &headers, b"").status < 300);
        assert_eq!(dav.put("file", b"x").status, 201, "{method}");
    }
    assert_eq!(dav.put("moved", b"x").status, 204);
}

#[test]
fn a_listing_shows_each_lock_on_just_the_members_that_it_covers() {
    let (server, mut dav) = start();
    for path in ["dir/free", "dir/held", "dir/sub/inner", "deep/sub/file", "far"] {
        server.write(path, "x");
    }
    std::os::unix::fs::symlink("../far", server.root().join("dir/link")).unwrap();
    for path in ["dir/held", "dir/sub/inner", "deep", "far"] {
        dav.lock(path);
    }
    dav.try_lock("dir", "exclusive", &[("Depth", "0")]);
    let mut locked_in = |path| {
        let mut found = dav.find(path, "1", "<allprop/>");
        found.retain(|it| it.property("lockdiscovery").unwrap().children().count() == 1);
        Vec::from_iter(found.iter().map(|it| it.name().to_owned()))
    };
    assert_eq!(locked_in("dir"), ["dir", "held", "link"]);
    assert_eq!(locked_in("dir/sub"), ["inner"]);
    assert_eq!(locked_in("deep/sub"), ["sub", "file"]);
    assert_eq!(locked_in("dir/free"), [""; 0]);
    assert_eq!(locked_in("dir/held"), ["held"]);
}
