//! Which names each protocol can carry. The store lists any other under an alias.

use crate::cbm::NAME_BYTES;
use crate::monitor::Protocol;
use crate::vfs::{AliasForm, Case, Hidden, NameRules, StorePath};

fn is_printable_without(name: &[u8], unfit: &[u8]) -> bool {
    name.iter().all(|byte| (b' '..=b'~').contains(byte) && !unfit.contains(byte))
}

/// Whether CBM DOS would take this for one plain name, and not for a pattern, a directory, a buffer,
/// a replacement or the way up.
pub(super) fn fits_dos_command(name: &[u8]) -> bool {
    let is_special = matches!(name, [] | [b'$' | b'#' | b'@', ..] | b"_" | b"." | b"..");
    !is_special && !name.iter().any(|byte| b"\",:=*?/\r".contains(byte))
}

/// Meatloaf takes some signs for parts of an address, and a name that starts so for a command.
fn fits_meatloaf(name: &[u8]) -> bool {
    let is_command = matches!(
        &name.to_ascii_lowercase()[..],
        [b'^' | b'_', ..] | b"cd" | [b'c', b'd', b'^' | b'_', ..]
    );
    !is_command && name.trim_ascii() == name && is_printable_without(name, b"`{|}~@#%\\")
}

/// The header of a folder's listing on a Commodore, in unshifted PETSCII.
pub(super) fn directory_title(folder: &StorePath) -> [u8; NAME_BYTES] {
    let is_fit = |byte: &&u8| (b' '..=b'z').contains(byte) && **byte != b'"';
    let mut letters = folder.name().unwrap_or(b"quayside").iter().filter(is_fit);
    std::array::from_fn(|_| letters.next().map_or(b' ', u8::to_ascii_uppercase))
}

fn is_one_line_of_text(name: &[u8]) -> bool {
    str::from_utf8(name).is_ok_and(|text| !text.contains(char::is_control))
}

const MODERN: NameRules =
    NameRules { carries: is_one_line_of_text, follows_links: true, ..NameRules::EXACT };

pub(crate) const W64F: NameRules = NameRules {
    protocol: Protocol::W64f.name(),
    max_bytes: 64,
    case: Case::Upper,
    carries: |name| is_printable_without(name, b"\\*?"),
    alias_form: AliasForm::Long,
    hidden: Hidden::AllLitter,
    follows_links: true,
    loads_programs: true,
};

pub(crate) const FSP: NameRules = NameRules {
    protocol: Protocol::Fsp.name(),
    max_bytes: 16,
    case: Case::Lower,
    // A Commodore's keyboard has no backquote, braces, bar or tilde.
    carries: |name| is_printable_without(name, b"`{|}~") && fits_dos_command(name),
    alias_form: AliasForm::ShortTyped,
    hidden: Hidden::AllLitter,
    follows_links: true,
    loads_programs: true,
};

/// Meatloaf knows a disk image by its extension.
pub(crate) const C64: NameRules = NameRules {
    protocol: Protocol::C64.name(),
    carries: |name| fits_meatloaf(name) && fits_dos_command(name),
    alias_form: AliasForm::Short,
    ..FSP
};

pub(crate) const PLAIN: NameRules =
    NameRules { protocol: Protocol::Plain.name(), hidden: Hidden::AllLitter, ..MODERN };

pub(crate) const SFSP: NameRules = NameRules { protocol: Protocol::Sfsp.name(), ..MODERN };

pub(crate) const REPLAY: NameRules =
    NameRules { protocol: Protocol::Replay.name(), hidden: Hidden::AllLitter, ..MODERN };

pub(crate) const REST: NameRules = NameRules {
    carries: |name| str::from_utf8(name).is_ok_and(quayside_rest::target::carries_name),
    protocol: Protocol::Rest.name(),
    follows_links: false,
    ..MODERN
};

pub(crate) const DAV: NameRules = NameRules {
    carries: |name| {
        is_one_line_of_text(name) && str::from_utf8(name).is_ok_and(quayside_dav::xml::carries)
    },
    protocol: Protocol::Dav.name(),
    ..MODERN
};

pub(crate) const WEB: NameRules =
    NameRules { protocol: Protocol::Web.name(), hidden: Hidden::FinderFiles, ..MODERN };
