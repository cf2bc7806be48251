//! PC64 files, each a container of one file.

use crate::*;

#[test]
fn the_file_is_replaced_appended_to_and_renamed() {
    let (server, mut rest, mut c64) = start_with(&[("game.p00", &make::pc64("ELITE", b"old"))]);
    assert_eq!(c64.get("/GAME.P00/ELITE").unwrap(), b"old");
    let content = noise(1, 10_000);
    c64.put("/GAME.P00/ELITE", &content).unwrap();
    assert_eq!(server.read("game.p00").unwrap(), make::pc64("ELITE", &content));
    rest.write("game.p00/elite.prg", "ne");
    c64.change(w64f::Request::Append { path: b"/GAME.P00/ELITE", data: b"w", create: false })
        .unwrap();
    c64.rename("/GAME.P00/ELITE", "/GAME.P00/ELITE 2", false).unwrap();
    assert_eq!(server.read("game.p00").unwrap(), make::pc64("ELITE 2", b"new"));
}

#[test]
fn it_always_holds_exactly_one_file_of_its_type() {
    let (program, text) = (make::pc64("ELITE", b"1"), make::pc64("NOTES", b"2"));
    let (server, mut rest, _) = start_with(&[("a.p00", &program), ("b.s00", &text)]);
    for response in [
        rest.put("a.p00/SECOND", b"2"),
        rest.make_dir("a.p00/FOLDER"),
        rest.delete("a.p00/ELITE"),
        rest.rename("a.p00/ELITE", "out"),
        rest.copy("a.p00/ELITE", "a.p00/TWIN"),
    ] {
        assert_refused(&response, 403, "exactly one file");
    }
    assert_refused(&rest.copy("b.s00/NOTES", "a.p00/ELITE"), 422, "another type");
    assert_refused(&rest.copy("b.s00", "a.p00/"), 409, "add the name");
    assert_refused(&rest.put("a.p00/ELITE", &vec![0; 1_070_663]), 413, "at most");
    assert_eq!(server.read("a.p00").unwrap(), program);
    assert_eq!(sorted(rest.list("")), ["a.p00", "b.s00"]);
}
