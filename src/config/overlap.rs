//! Refuses served folders that lie in one another.
//!
//! Each has locks of its own, so writers by the two routes would not see each other. And the kernel
//! follows links in the inner one's path, which a user of the outer one could plant.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::Config;

impl Config {
    pub(super) fn check_no_overlap(&self) -> Result<()> {
        let mut folders = BTreeMap::from([(&self.root, true)]);
        for account in self.accounts() {
            for share in &account.shares {
                if let Some(path) = share.elsewhere() {
                    *folders.entry(path).or_default() |= !(share.read_only || account.read_only);
                }
            }
        }
        let writable = folders.iter().filter(|(_, writable)| **writable && !self.policy.read_only);
        for (outer, _) in writable {
            let mut others = folders.keys().filter(|other| *other != outer);
            if let Some(inner) = others.find(|other| is_reached_through(other, &real(outer))) {
                bail!(
                    "{} lies inside {}, which can be written to; make the outer folder the root, \
                     and give a share in it by its path from there",
                    inner.display(),
                    outer.display()
                );
            }
        }
        Ok(())
    }
}

/// Whether the folder, or a link on the way to it, lies below `outer`.
fn is_reached_through(path: &Path, outer: &Path) -> bool {
    let real_path = real(path);
    let mut holders = path.ancestors().skip(1).map(real).chain(real_path.parent().map(Into::into));
    holders.any(|holder| holder.starts_with(outer))
}

/// Without links, as far as it exists.
fn real(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let resolved =
        |above: &Path| Some(above.canonicalize().ok()?.join(path.strip_prefix(above).ok()?));
    path.ancestors().find_map(resolved).unwrap_or_else(|| path.clone())
}
