//! Kills, races, limits, several gateways and the stored format.
//!
//! `tests/outside` adds failing disks, NAS mounts and JuiceFS.
#![cfg(test)]

mod conservation;
mod fixture;
mod kills;
mod limits;
mod races;
mod timeouts;

use quayside_rig::{any, together};

#[test]
fn two_gateways_share_one_folder() {
    let one = any::builder().args(&["--durability", "relaxed"]).start();
    together::run([any::builder().root(one.root()).start(), one], together::Replacing::Atomic);
}
