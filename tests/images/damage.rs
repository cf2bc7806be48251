//! A damaged image gives an error or what can be read, and is not made worse.

use quayside_rig::noise;

use crate::*;

#[test]
fn a_looping_or_wild_chain_fails_that_file_alone() {
    for link in [[17, 0], [99, 0], [17, 99]] {
        let (server, mut client) = start_with(&["A.D64"]);
        client.write("A.D64/BAD", [1; 600]);
        client.write("A.D64/GOOD", [2; 600]);
        patch(&server, "A.D64", FIRST_BLOCK, &link);
        assert_eq!(client.list("A.D64/"), ["BAD", "GOOD"]);
        assert!(client.get("A.D64/BAD").status >= 400);
        assert!(client.delete("A.D64/BAD").status < 300);
        assert_eq!(client.read("A.D64/GOOD").unwrap(), [2; 600]);
    }
}

#[test]
fn a_looping_directory_lists_each_file_once() {
    let (server, mut client) = start_with(&["A.D64"]);
    client.write("A.D64/FILE", "1");
    patch(&server, "A.D64", DIRECTORY, &[18, 1]);
    assert_eq!(client.list("A.D64/"), ["FILE"]);
}

#[test]
fn a_false_map_does_not_give_a_files_blocks_away() {
    let (server, mut client) = start_with(&["A.D64"]);
    let blank = server.read("A.D64").unwrap();
    client.write("A.D64/OLD", noise(1, 20_000));
    patch(&server, "A.D64", MAP, &blank[MAP..DIRECTORY]);
    client.write("A.D64/NEW", noise(2, 20_000));
    assert_eq!(client.read("A.D64/OLD").unwrap(), noise(1, 20_000));
}

#[test]
fn a_file_of_the_wrong_size_is_only_a_file() {
    let (server, mut client) = start_with(&[]);
    server.write("cut.d64", [1; 1000]);
    assert!(client.get("cut.d64/").status >= 400);
    assert!(client.put("cut.d64/FILE", b"1").status >= 400);
    assert_eq!(client.read("cut.d64").unwrap(), [1; 1000]);
}

#[test]
fn directory_art_and_hidden_sectors_survive_a_write() {
    let (server, mut client) = start_with(&["A.D64"]);
    patch(&server, "A.D64", DIRECTORY + 2, b"\x80\0\0\xa0--- ART ---\xc0\xc0\xc0\xc0");
    let before = patch(&server, "A.D64", 0, b"a key that no file holds");
    client.write("A.D64/FILE", noise(1, 5000));
    let after = server.read("A.D64").unwrap();
    assert_eq!(after[..256], before[..256]);
    assert_eq!(after[DIRECTORY..DIRECTORY + 32], before[DIRECTORY..DIRECTORY + 32]);
}

#[test]
fn images_of_noise_get_an_answer_to_everything() {
    let (server, mut client) = start_with(&[]);
    for (seed, size) in (0..).zip([174_848, 175_531, 349_696, 819_200, 533_248].repeat(2)) {
        // Small numbers make links that stay on the disk.
        server.write("a.d64", noise(seed, size).iter().map(|byte| byte % 20).collect::<Vec<_>>());
        for name in client.list("a.d64/").iter().take(5) {
            client.get(&format!("a.d64/{name}"));
            client.delete(&format!("a.d64/{name}"));
        }
        client.put("a.d64/NEW", b"1");
        assert_eq!(server.read("a.d64").unwrap().len(), size);
    }
    assert!(!server.log().contains("panic"));
}

#[test]
fn partitions_that_are_listed_over_and_over_are_not_copied() {
    const TRACK: usize = 40 * 256;
    let (server, mut client) = start_with(&["A.D81"]);
    let mut image = server.read("A.D81").unwrap();
    let header = image[39 * TRACK..][..256].to_vec();
    // Each directory lists, eight times, the partition from the next track to track 39.
    for (directory, first) in [40].into_iter().chain(1..).zip(1..=30_usize) {
        image[(first - 1) * TRACK..][..256].copy_from_slice(&header);
        for entry in image[(directory - 1) * TRACK + 3 * 256..][..256].chunks_mut(32) {
            entry[2..6].copy_from_slice(&[0x85, first as u8, 0, b'P']);
            entry[6..21].fill(0xa0);
            entry[30..].copy_from_slice(&((40 - first as u16) * 40).to_le_bytes());
        }
    }
    server.write("A.D81", image);
    assert_eq!(client.list("A.D81/P/P/P/").len(), 8);
    assert_eq!(client.copy("A.D81/P", "out").status, 413);
    assert!(!server.root().join("out").exists());
}
