//! GEOS files: DOS sees their first chain, but a copy or a move carries them whole.

use quayside_rig::{any, geos, rest};

use crate::*;

const NAME: &str = "geoNote";

/// The GEOS file is on `a.d64` in drive 1, and `b.d81` is in drive 2.
fn start_with(convert: &[u8]) -> fsp::Outcome<(Server, Client, rest::Client)> {
    let server = any::builder().start();
    let (mut device, mut client) = (Client::to(&server), rest::Client::new(&server));
    for (drive, image) in [(1, "a.d64"), (2, "b.d81")] {
        device.mkdir(image)?;
        device.assign(drive, &format!("fs:{image}"))?;
    }
    client.write("a.d64/GEONOTE", convert);
    Ok((server, device, client))
}

#[test]
fn a_read_gives_the_first_chain_and_a_save_makes_a_plain_file() {
    let convert = geos::sequential(NAME, 600);
    let (_server, mut device, _) = start_with(&convert).unwrap();
    assert_eq!(device.get("1:*", None).unwrap(), convert[508..]);
    device.save("1:saved.cvt", &convert).unwrap();
    assert_eq!(device.copy("1:saved.cvt", "2:copy"), Ok(()));
    assert_eq!(device.load("2:copy").unwrap(), convert);
}

#[test]
fn a_copy_or_a_move_carries_all_of_it() {
    let convert = geos::vlir(NAME, &[700, 0, 100]);
    let (server, mut device, mut client) = start_with(&convert).unwrap();
    assert_eq!(device.copy("1:*", "2:*"), Ok(()));
    assert_eq!(client.read("b.d81/GEONOTE").unwrap(), convert);
    assert_eq!(device.scratch("1:*"), Ok(1));

    // These are the bytes of the ASCII name, as a Commodore sends them.
    let (old, new) = (fsp::Name::on(2, NAME), device.name("0:geonote.cvt"));
    assert_eq!(device.command(&fsp::Request::Rename { new, old }), Ok(()));
    assert_eq!(server.read("geonote.cvt").unwrap(), convert);
    assert_eq!(blocks_free_in(&mut device, "2:"), Some(3160));

    assert_eq!(device.copy("0:geonote.cvt", "1:other"), Ok(()));
    assert_eq!(client.read("a.d64/OTHER").unwrap(), geos::vlir("OTHER", &[700, 0, 100]));
    assert_eq!(device.rename("0:geonote.cvt", "1:geonote.cvt"), Ok(()));
    assert_eq!(client.read("a.d64/GEONOTE").unwrap(), convert);
    assert_eq!(blocks_free_in(&mut device, "1:"), Some(664 - 2 * 6));
}

#[test]
fn a_copy_by_pattern_gives_it_its_own_name_and_not_its_alias() {
    let (server, mut device, mut client) = start_with(&geos::vlir(NAME, &[1])).unwrap();
    let convert = geos::vlir("photo manager", &[700]);
    server.write("photo manager.cvt", &convert);
    assert_eq!(device.copy("0:photo*", "2:*"), Ok(()));
    assert_eq!(client.read("b.d81/PHOTO MANAGER").unwrap(), convert);
}

fn blocks_free_in(device: &mut Client, drive: &str) -> Option<u64> {
    Some(device.directory(drive).ok()?.last()?.blocks(device.dialect))
}
