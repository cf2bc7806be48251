//! `/plain/`, read as FujiNet reads it.

use quayside_rig::Server;

use crate::with_files;

/// Each entry's link and size. FujiNet skips a line that lacks a date, a time and a size.
fn entries(server: &Server, target: &str) -> Vec<(String, String)> {
    let page = server.http().get(target).text();
    let lines = page.lines().skip_while(|line| !line.contains("<title>Index of /")).skip(1);
    let entry = |line: &str| {
        let (link, rest) = line.rsplit_once("<a href=\"")?.1.split_once('"')?;
        let words = Vec::from_iter(rest.split_once("</a>")?.1.split_whitespace());
        (words.len() == 3).then(|| (link.to_owned(), words[2].to_owned()))
    };
    lines.filter_map(entry).collect()
}

#[test]
fn a_folder_has_a_relative_link_and_a_size_for_each_entry() {
    let server = with_files(["a b/c/d", "a b/game.atr", "a b/Thumbs.db"]).start();
    let expected = [("c/", "-"), ("game.atr", "12")].map(|(link, size)| (link.into(), size.into()));
    assert_eq!(entries(&server, "/plain/a%20b/"), expected);
    let redirect = server.http().get("/plain/a%20b");
    assert_eq!((redirect.status, redirect.header("location")), (301, Some("/plain/a%20b/")));
    assert_eq!(server.http().get("/plain/a%20b/game.atr/").status, 404);
    assert_eq!(server.http().put("/plain/new", b"").status, 405);
}

#[test]
fn names_stay_text_and_each_link_leads_to_its_file() {
    let folder = "<script>&";
    let mut names = ["\"><img src=x>", "javascript:x", "a#b?c%41", "line\nbreak", "\u{e9}.html"]
        .map(|name| format!("{folder}/{name}"));
    let server = with_files(&names).start();
    let address = "/plain/%3Cscript%3E%26/";
    let page = server.http().get(address).text();
    assert!(page.contains("<title>Index of /&lt;script&gt;&amp;/</title>"));
    assert!(!page.contains("<script") && !page.contains("<img") && !page.contains("\"javascript:"));
    let load = |(link, _): (String, _)| {
        let reply = server.http().get(&format!("{address}{link}"));
        assert!(reply.header("content-security-policy").unwrap().starts_with("sandbox;"));
        reply.text()
    };
    names.sort();
    assert_eq!(Vec::from_iter(entries(&server, address).into_iter().map(load)), names);
}
