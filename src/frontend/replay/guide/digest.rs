//! A digest that is the same in every process and release, as records hold it.

use sha2::{Digest, Sha256};

pub(super) fn digest(parts: &[&[u8]]) -> u64 {
    let add = |hash: Sha256, part: &&[u8]| {
        hash.chain_update((part.len() as u64).to_le_bytes()).chain_update(part)
    };
    let hash = parts.iter().fold(Sha256::new(), add).finalize();
    u64::from_le_bytes(std::array::from_fn(|index| hash[index]))
}
