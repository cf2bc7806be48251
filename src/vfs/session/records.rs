//! Small values that a front end keeps across restarts, and that all gateways of a store share.

use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;
use sha2::{Digest, Sha256};

use super::Session;
use crate::vfs::disk::Dir;
use crate::vfs::error::{ErrorKind, Result};
use crate::vfs::locks::TreeLock;
use crate::vfs::mounts::OpenVolume;

const FOLDER: &str = "records";

impl Session {
    /// Replaces the record of this name by what `update` makes of it, and returns that. A damaged
    /// record counts as missing.
    ///
    /// `update` is told whether its result will be kept. It will not on a read-only store; and if
    /// writing fails, `update` is called once more to say so.
    pub(crate) fn update_record<T: Serialize + DeserializeOwned>(
        &self,
        name: &'static str,
        mut update: impl FnMut(Option<T>, bool) -> T,
    ) -> Result<T> {
        let root = self.view().shared.volumes.root.open()?;
        let parse = |json: Option<&[u8]>| serde_json::from_slice(json?).ok();
        let mut write = || -> Result<T> {
            let _lock = TreeLock::on_record(&root, FOLDER)?;
            let old = read(&root, name)?;
            let value = update(parse(old.as_deref()), true);
            let new = serde_json::to_vec(&value)?;
            if old.as_ref() != Some(&new) {
                root.state().make(FOLDER)?.write_record(name.as_bytes(), &new, root.syncs())?;
            }
            Ok(value)
        };
        if !root.policy().read_only {
            match write() {
                Ok(value) => return Ok(value),
                Err(error) => tracing::warn!("cannot keep the record {name}: {error}"),
            }
        }
        Ok(update(parse(read(&root, name)?.as_deref()), false))
    }

    /// Bytes that tell this store from others without any record: a digest of the machine's id, the
    /// root's path and the time when the root was made, as far as those are known.
    pub(crate) fn store_digest(&self) -> Result<[u8; 16]> {
        let root = self.view().shared.volumes.root.open()?;
        let machine =
            Dir::open_ambient(Path::new("/etc")).and_then(|etc| etc.read_record(b"machine-id"));
        let digest = Sha256::new()
            .chain_update(machine.ok().flatten().unwrap_or_default())
            .chain_update(root.host_path().as_os_str().as_encoded_bytes())
            .chain_update(serde_json::to_vec(&root.stat.born)?)
            .finalize();
        Ok(std::array::from_fn(|index| digest[index]))
    }
}

fn read(root: &OpenVolume, name: &str) -> Result<Option<Vec<u8>>> {
    match root.state().read(format!("{FOLDER}/{name}")) {
        // A store that another account writes to may be served for reading all the same.
        Err(error) if error.kind() == ErrorKind::Denied => Ok(None),
        outcome => outcome,
    }
}
