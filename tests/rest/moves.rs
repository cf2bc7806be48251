//! MOVE and COPY.

use crate::start;

#[test]
fn a_tree_is_moved_or_copied_whole() {
    let (server, mut rest) = start();
    rest.write("from/sub/file", "x");
    rest.symlink("from/link", "/far/away");
    assert_eq!(rest.copy("from", "new/copy").status, 200);
    assert_eq!(rest.rename("from", "other/moved").status, 200);
    for to in ["new/copy", "other/moved"] {
        assert_eq!(server.read(format!("{to}/sub/file")).unwrap(), b"x");
        assert_eq!(rest.get(&format!("{to}/link")).text(), "/far/away");
    }
    assert_eq!(rest.list(""), ["new", "other"]);
}

#[test]
fn every_spelling_of_a_destination() {
    let (server, mut rest) = start();
    rest.write("file", "x");
    for (destination, name) in [
        ("/fs/a", "a"),
        ("/b", "b"),
        (&format!("http://{}/fs/c%20d?token=x", server.http_address()), "c d"),
        // Wanix does not encode.
        ("/fs/100% é#1", "100% é#1"),
    ] {
        assert_eq!(rest.send("COPY", "file", &[("Destination", destination)], b"").status, 200);
        assert_eq!(server.read(name).unwrap(), b"x");
    }
    for headers in [&[][..], &[("Destination", "relative")], &[("Destination", "/fs/../x")]] {
        assert_eq!(rest.send("MOVE", "file", headers, b"").status, 400, "{headers:?}");
    }
}

#[test]
fn overwrite_decides_whether_the_destination_is_replaced() {
    let (server, mut rest) = start();
    for method in ["COPY", "MOVE"] {
        rest.write("from/new", "new");
        rest.write("to/old", "old");
        let headers = |overwrite| [("Destination", "/fs/to"), ("Overwrite", overwrite)];
        assert_eq!(rest.send(method, "from", &headers("F"), b"").status, 412);
        assert_eq!(rest.send(method, "from", &headers("maybe"), b"").status, 400);
        assert_eq!(server.read("to/old").unwrap(), b"old");
        assert_eq!(rest.send(method, "from", &headers("T"), b"").status, 200);
        assert_eq!(rest.list("to"), ["new"]);
    }
}

#[test]
fn a_missing_source_leaves_the_destination_alone() {
    let (_server, mut rest) = start();
    rest.write("to", "kept");
    assert_eq!([rest.rename("no", "to").status, rest.copy("no", "new/to").status], [404; 2]);
    assert_eq!(rest.list(""), ["to"]);
    assert_eq!(rest.get("to").text(), "kept");
}

#[test]
fn onto_itself_into_itself_or_over_its_parent_loses_nothing() {
    let (server, mut rest) = start();
    rest.write("a/b/file", "kept");
    for (from, to) in [("a/b/file", "a/b/file"), ("a", "a/b/c"), ("a/b", "a"), ("a", ""), ("", "z")]
    {
        for response in [rest.rename(from, to), rest.copy(from, to)] {
            assert!(response.status < 500, "{from} to {to}: {}", response.text());
        }
        assert_eq!(server.read("a/b/file").unwrap(), b"kept", "{from} to {to}");
        assert_eq!(rest.list("a/b"), ["file"]);
    }
}

#[test]
fn a_change_of_case_renames() {
    let (_server, mut rest) = start();
    rest.write("name", "x");
    assert_eq!(rest.rename("name", "NAME").status, 200);
    assert_eq!(rest.list(""), ["NAME"]);
}
