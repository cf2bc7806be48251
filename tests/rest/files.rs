//! GET, HEAD, PUT, DELETE and OPTIONS on files, directories and links.

use std::fs;
use std::path::Path;

use quayside_rig::rest::Client;
use quayside_rig::{Server, noise};

use crate::start;

#[test]
fn a_put_is_a_plain_file_that_reads_back_at_every_size() {
    let (server, mut rest) = start();
    for size in [0, 1, 4096, 65_536, 65_537, 3_000_001] {
        let content = noise(size as u64, size);
        let put = rest.put("new/parents/file", &content);
        assert_eq!((put.status, put.text().trim()), (200, "OK"));
        assert!(server.read("new/parents/file").unwrap() == content, "{size} on disk");
        assert!(rest.read("new/parents/file").unwrap() == content, "{size} over the wire");
        let head = rest.head("new/parents/file");
        assert_eq!(head.header("Content-Length"), Some(&*size.to_string()));
    }
}

#[test]
fn a_change_behind_our_back_shows_in_the_next_request() {
    let (server, mut rest) = start();
    for content in ["one", "two", "longer"] {
        server.write("file", content);
        assert_eq!(rest.get("file").text(), content);
    }
    assert_eq!(rest.list(""), ["file"]);
    fs::rename(server.root().join("file"), server.root().join("moved")).unwrap();
    assert_eq!(rest.read("file"), None);
    assert_eq!(rest.list(""), ["moved"]);
}

#[test]
fn a_listing_is_sorted_and_gives_each_mode() {
    let (server, mut rest) = start();
    rest.make_dir("d/sub");
    rest.symlink("d/link", "b");
    for name in ["d/b", "d/B c", "d/.hidden"] {
        rest.write(name, "x");
    }
    let expected = ".hidden 33188\nB c 33188\nb 33188\nlink 41471\nsub 16877\n";
    for path in ["d", "d/"] {
        let listing = rest.get(path);
        assert_eq!(listing.text(), expected);
        assert_eq!(listing.header("Content-Type"), Some("application/x-directory"));
        assert_eq!(listing.header("Content-Mode"), Some("16877"));
    }
    assert_eq!(rest.head("d").header("Content-Length"), Some(&*expected.len().to_string()));
    assert_eq!(server.http().get("/fs").text(), "d 16877\n");
}

#[test]
fn a_listing_shows_a_mode_changed_behind_our_back() {
    use std::os::unix::fs::PermissionsExt;
    let (server, mut rest) = start();
    rest.write("file", "x");
    assert_eq!(rest.get("").text(), "file 33188\n");
    fs::set_permissions(server.root().join("file"), fs::Permissions::from_mode(0o600)).unwrap();
    assert_eq!(rest.get("").text(), "file 33152\n");
}

#[test]
fn a_directory_is_made_by_type_slash_or_mode_and_keeps_its_content() {
    let (server, mut rest) = start();
    assert_eq!(rest.make_dir("by/type").status, 200);
    assert_eq!(rest.put("by/slash/", b"").status, 200);
    assert_eq!(rest.send("PUT", "by/mode", &[("Content-Mode", "16877")], b"").status, 200);
    assert_eq!(rest.make_dir("by").status, 200);
    for name in ["type", "slash", "mode"] {
        assert!(server.root().join("by").join(name).is_dir(), "{name}");
    }
}

#[test]
fn a_put_never_changes_the_type_of_a_file_or_directory() {
    let (server, mut rest) = start();
    rest.write("dir/file", "kept");
    let over_file = rest.make_dir("dir/file");
    assert_eq!(over_file.status, 409);
    assert!(over_file.text().contains("file already exists"), "Wanix looks for these words");
    assert_eq!(rest.put("dir", b"x").status, 409);
    assert_eq!(rest.symlink("dir", "x").status, 409);
    assert_eq!(rest.put("dir/file/below", b"x").status, 409);
    assert_eq!(rest.get("dir/file/below").status, 404);
    assert_eq!(server.read("dir/file").unwrap(), b"kept");
}

#[test]
fn a_link_is_data_wherever_it_points() {
    let (server, mut rest) = start();
    let headers = [("Content-Type", "application/x-symlink"), ("Content-Mode", "120777")];
    assert_eq!(rest.send("PUT", "link", &headers, b"/target/path").status, 200);
    assert_eq!(fs::read_link(server.root().join("link")).unwrap(), Path::new("/target/path"));
    let link = rest.get("link");
    assert_eq!(link.text(), "/target/path");
    assert_eq!(link.header("Content-Type"), Some("application/x-symlink"));
    assert_eq!(link.header("Content-Mode"), Some("41471"));
    assert_eq!(rest.symlink("link", "other").status, 200);
    assert_eq!(rest.get("link").text(), "other");
    assert_eq!(rest.symlink("empty", "").status, 400);
}

#[test]
fn a_link_is_followed_only_while_it_stays_inside() {
    let (server, mut rest) = start();
    fs::write(server.scratch().join("secret"), "secret").unwrap();
    rest.write("dir/file", "inside");
    rest.symlink("in", "dir");
    rest.symlink("out", "..");
    assert_eq!(rest.get("in/file").text(), "inside");
    assert!(matches!(rest.get("out/secret").status, 403 | 404));
    assert!(rest.put("out/secret", b"x").status >= 400);
    assert_eq!(rest.delete("in").status, 200);
    assert_eq!(server.read("dir/file").unwrap(), b"inside");
    assert_eq!(fs::read(server.scratch().join("secret")).unwrap(), b"secret");
}

#[test]
fn delete_is_recursive_and_spares_the_root() {
    let (server, mut rest) = start();
    rest.write("a/b/c", "x");
    assert_eq!(rest.delete("").status, 403);
    assert_eq!(rest.delete("a").status, 200);
    assert!(!server.root().join("a").exists());
    let again = rest.delete("a");
    assert_eq!((again.status, again.text().trim()), (404, "Object Not Found"));
}

#[test]
fn options_and_a_wrong_method_name_the_right_ones() {
    let (_server, mut rest) = start();
    for (method, status) in [("OPTIONS", 200), ("POST", 405)] {
        let response = rest.send(method, "any", &[], b"");
        let allowed = Some("GET, HEAD, PUT, PATCH, DELETE, MOVE, COPY, OPTIONS");
        assert_eq!((response.status, response.header("Allow")), (status, allowed));
    }
}

#[test]
fn an_uploaded_page_cannot_act_as_the_user() {
    let (_server, mut rest) = start();
    rest.write("page.html", "<script>alert(1)</script>");
    let page = rest.get("page.html");
    assert_eq!(page.header("Content-Type"), Some("text/html"));
    assert_eq!(page.header("X-Content-Type-Options"), Some("nosniff"));
    assert!(page.header("Content-Security-Policy").unwrap().starts_with("sandbox"));
}

#[test]
fn a_read_only_store_refuses_every_change() {
    let server = Server::builder().file("file", "kept").args(&["--read-only"]).start();
    let mut rest = Client::new(&server);
    let refusals = [
        rest.put("file", b"x"),
        rest.make_dir("dir"),
        rest.symlink("link", "file"),
        rest.patch("file", &[("Content-Mode", "33261")]),
        rest.rename("file", "moved"),
        rest.copy("file", "copy"),
        rest.delete("file"),
    ];
    assert_eq!(refusals.map(|response| response.status), [403; 7]);
    assert_eq!(fs::read_dir(server.root()).unwrap().count(), 1);
    assert_eq!(rest.get("file").text(), "kept");
}

#[test]
fn a_link_replaces_a_link_but_no_file() {
    let (server, mut rest) = start();
    rest.write("file", "kept");
    let refusal = rest.symlink("file", "elsewhere");
    assert_eq!((refusal.status, &*refusal.text()), (409, "file already exists\n"));
    assert_eq!(server.read("file").unwrap(), b"kept");
    assert_eq!([rest.symlink("link", "one").status, rest.symlink("link", "two").status], [200; 2]);
    assert_eq!(rest.get("link").text(), "two");
}
