//! Aliases: any name has one that fits, is plain, and leads back to the name's tag.
#![no_main]

#[expect(dead_code, reason = "the store uses more of it")]
#[path = "../../src/vfs"]
mod vfs {
    /// Only the fallback aliases need it, and they read nothing from a name.
    mod path {
        pub(crate) fn digest(_: &[&[u8]]) -> u64 {
            0
        }
    }

    pub(crate) mod names {
        mod alias;
        mod text;

        use alias::AliasForm::{Long, Short, ShortTyped};

        pub(crate) fn check(name: &[u8]) {
            for (form, limit) in [(Long, 64), (Long, 255), (Short, 16), (ShortTyped, 16)] {
                let alias = form.spell(name, limit);
                assert!(alias.len() <= limit);
                assert!(alias.iter().all(|byte| matches!(byte, b' '..=b'z') && *byte != b'/'));
                assert!(form.tags_in(&alias).is_some_and(|tags| tags.contains(&alias::tag(name))));
                form.tags_in(name);
            }
        }
    }
}

libfuzzer_sys::fuzz_target!(|name: &[u8]| vfs::names::check(name));
