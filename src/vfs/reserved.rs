//! The names that are not a user's. No protocol lists, reaches or makes them.

use unicode_normalization::UnicodeNormalization;

/// The folder that holds our own state, at the top of each volume and of each filesystem in one.
pub(super) const STATE_FOLDER: &[u8] = b".quayside";
/// Starts each temporary name.
pub(super) const TEMP_PREFIX: &str = ".quayside-tmp-";
/// Samba marks a file as hidden for good once its name has started with a dot.
pub(super) const TEMP_PREFIX_ON_SMB: &str = "~quayside-tmp-";

/// Follows a prefix in the name of something new that is not finished.
pub(super) const DRAFT: &str = "draft-";
/// Follows a prefix in the name of a user's entry that is out of its place for a moment.
pub(super) const DISPLACED: &str = "displaced-";
/// Follows a prefix in the name of something that is being deleted.
pub(super) const GARBAGE: &str = "garbage-";

/// A fresh temporary name of this kind, for use inside our state.
pub(super) fn temp_name(kind: &str) -> Vec<u8> {
    format!("{TEMP_PREFIX}{kind}{}", random_id()).into_bytes()
}

/// From the system, because gateways that start together must not pick the same.
pub(super) fn random_id() -> String {
    format!("{:016x}", getrandom::u64().unwrap_or_else(|_| fastrand::u64(..)))
}

/// Whether it is a temporary name of this kind.
pub(super) fn is_temp(kind: &str, name: &[u8]) -> bool {
    after_temp_prefix(name).is_some_and(|rest| rest.starts_with(kind.as_bytes()))
}

/// Whether the name is not a user's. At any depth, since one volume may lie inside another.
pub(super) fn is_reserved(name: &[u8]) -> bool {
    // SMB servers ignore dots and spaces at the end of a name.
    after(STATE_FOLDER, name).is_some_and(|rest| rest.iter().all(|byte| b". ".contains(byte)))
        || after_temp_prefix(name).is_some()
        || is_ghost(name)
}

/// Whether a disk might take this for the name of the state folder: as its DOS short name, or by
/// Unicode case folding.
pub(super) fn may_spell_state(name: &[u8]) -> bool {
    let has_dot_and_q = |text: &str| {
        text.nfkd().any(|letter| letter == '.')
            && text.nfkd().any(|letter| letter.eq_ignore_ascii_case(&'q'))
    };
    name.contains(&b'~') || !name.is_ascii() && str::from_utf8(name).map_or(true, has_dot_and_q)
}

/// Whether it is a name under which NFS or FUSE keeps a deleted file while someone has it open.
pub(super) fn is_ghost(name: &[u8]) -> bool {
    [(".nfs", 24), (".fuse_hidden", 16)].into_iter().any(|(prefix, digits)| {
        let rest = name.strip_prefix(prefix.as_bytes());
        rest.is_some_and(|rest| rest.len() == digits && rest.iter().all(u8::is_ascii_hexdigit))
    })
}

/// The rest of the name, if it is a temporary one.
pub(super) fn after_temp_prefix(name: &[u8]) -> Option<&[u8]> {
    [TEMP_PREFIX, TEMP_PREFIX_ON_SMB].iter().find_map(|prefix| after(prefix.as_bytes(), name))
}

fn after<'a>(prefix: &[u8], name: &'a [u8]) -> Option<&'a [u8]> {
    let (head, rest) = name.split_at_checked(prefix.len())?;
    head.eq_ignore_ascii_case(prefix).then_some(rest)
}
