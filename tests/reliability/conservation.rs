//! Several clients change overlapping trees at once. `CONSERVATION_ROUNDS=2000` makes it a long test.

use quayside_rig::conservation::{self, Folders};
use tempfile::TempDir;

#[test]
fn nothing_that_was_acknowledged_is_lost() {
    let (root, share) = (TempDir::new().unwrap(), conservation::share_folder());
    conservation::run(&Folders {
        root: root.path().into(),
        share: share.path().into(),
        inner: None,
    });
}
