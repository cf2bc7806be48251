//! The `Content-Type` of a stored file.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use crate::vfs::StorePath;

const UNKNOWN: &str = "application/octet-stream";

/// Extensions of retro machines' files that `mime_guess` takes for something else: a cartridge for
/// a certificate, which a phone offers to install, or a tune for a picture.
const RETRO: [(&str, &str); 11] = [
    ("arc", UNKNOWN),
    ("art", UNKNOWN),
    ("atx", UNKNOWN),
    ("car", UNKNOWN),
    ("crt", UNKNOWN),
    ("mod", UNKNOWN),
    ("mus", UNKNOWN),
    ("sda", UNKNOWN),
    ("sid", "audio/prs.sid"),
    ("st", UNKNOWN),
    ("vsf", UNKNOWN),
];

/// The media type that a file's name suggests.
pub(crate) fn media_type(path: &StorePath) -> &'static str {
    let name = Path::new(OsStr::from_bytes(path.name().unwrap_or_default()));
    let extension = name.extension().and_then(OsStr::to_str).unwrap_or_default();
    match RETRO.iter().find(|(retro, _)| retro.eq_ignore_ascii_case(extension)) {
        Some((_, media_type)) => media_type,
        None => mime_guess::from_ext(extension).first_raw().unwrap_or(UNKNOWN),
    }
}
