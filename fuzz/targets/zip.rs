//! ZIP archives: no path leads out of one, and no file is unpacked past the limit.
#![no_main]

#[expect(dead_code, unused_imports, reason = "the store uses more of it")]
#[path = "../../src/vfs/zip/format/mod.rs"]
mod format;

use std::io::Cursor;

/// Entries may share their packed bytes, which would make a run slow.
const MAX_FILES_READ: usize = 8;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let archive = &mut Cursor::new(bytes);
    let Ok(directory) = format::CentralDirectory::find(archive) else { return };
    assert!(directory.len() <= bytes.len() && directory.checksum(archive).is_ok());
    let Ok(entries) = directory.entries(archive) else { return };
    for name in entries.iter().flat_map(|entry| entry.path.split('/')) {
        assert!(!matches!(name, "" | "." | "..") && !name.contains(['\0', '\\']));
    }
    for file in entries.iter().filter_map(|entry| entry.file).take(MAX_FILES_READ) {
        if let Ok(size) = file.checked_size() {
            assert!(size as u64 <= format::MAX_MEMBER_BYTES);
            let _ = file.unpack(archive, &mut vec![0; size]);
        }
    }
});
