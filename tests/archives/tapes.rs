//! T64 archives.

use crate::*;

#[test]
fn programs_are_listed_in_order_and_named_as_on_a_disk() {
    let programs = [1, 2, 3, 4].map(|seed| make::program(seed, 3000 * seed as usize));
    let [one, two, three, four] = programs.each_ref().map(Vec::as_slice);
    let tape = make::tape(&[("ZORK", one), ("A GAME", two), ("ZORK", three), ("A/B", four)]);
    let (_server, mut rest, mut c64) = start_with(&[("a.t64", &tape)]);
    let names = c64.list("/A.T64").unwrap();
    assert_eq!(names[..3], ["ZORK", "A GAME", "ZORK~2"]);
    assert_eq!(names.len(), programs.len());
    for (name, program) in names.iter().zip(&programs) {
        assert_eq!(&c64.get(&format!("/A.T64/{name}")).unwrap(), program);
    }
    assert_eq!(rest.read("a.t64/zork.prg").unwrap(), one);
    assert_eq!(rest.read("a.t64/zork.seq"), None);
}

#[test]
fn programs_are_copied_out_with_their_extension() {
    let (server, _, mut c64) = start_with(&[("a.t64", &make::tape(&[("GAME", b"\x01\x083")]))]);
    c64.copy("/A.T64/*", "/", false).unwrap();
    assert_eq!(server.read("GAME.PRG").unwrap(), b"\x01\x083");
}

#[test]
fn a_program_that_the_tape_has_lost_is_an_error() {
    let tape = make::tape(&[("ONE", b"\x01\x08345"), ("TWO", b"\x01\x086")]);
    let (_server, mut rest, _) = start_with(&[("a.t64", &tape[..tape.len() - 2])]);
    assert_eq!(rest.read("a.t64/ONE").unwrap(), b"\x01\x0834");
    assert_refused(&rest.get("a.t64/TWO"), 500, "damaged");
}
