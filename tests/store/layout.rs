//! The store's source keeps the shape that `docs/architecture.md` gives it.

use std::fs;
use std::path::Path;

use quayside_rig::model::paths_below;

const VFS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/src/vfs");

/// Each source file's path from `src/vfs`, its module there, and its text.
fn sources() -> Vec<(String, String, String)> {
    let files = paths_below(Path::new(VFS)).into_iter().filter(|path| path.ends_with(".rs"));
    let describe = |file: String| {
        let path = file[VFS.len() + 1..].to_owned();
        let module = path.split(['/', '.']).next().unwrap().to_owned();
        (path, module, fs::read_to_string(file).unwrap())
    };
    files.map(describe).filter(|(path, ..)| path != "mod.rs").collect()
}

#[test]
fn no_import_runs_upwards() {
    let root = fs::read_to_string(format!("{VFS}/mod.rs")).unwrap();
    let order: Vec<_> =
        root.lines().filter_map(|line| line.strip_prefix("mod ")?.strip_suffix(';')).collect();
    let rank = |module: &str| order.iter().position(|it| *it == module);
    let sources = sources();
    assert!(sources.len() > order.len());
    for (path, module, text) in sources {
        let depth = path.strip_suffix("/mod.rs").unwrap_or(&path).split('/').count();
        for prefix in ["crate::vfs::", &"super::".repeat(depth)] {
            for rest in text.split(prefix).skip(1).filter(|rest| !rest.starts_with('*')) {
                let name = rest.split(|it: char| !it.is_alphanumeric() && it != '_').next();
                assert!(rank(name.unwrap()) >= rank(&module), "{path} imports {prefix}{name:?}");
            }
        }
    }
}

/// With that, the types of `disk` decide who can write.
#[test]
fn only_the_lowest_layer_makes_file_system_calls() {
    for (path, _, text) in sources().into_iter().filter(|(_, module, _)| module != "disk") {
        let text = text.replace("std::fs::File;", "");
        for call in ["rustix::fs", "std::fs", "nix::fcntl", "File::open", "File::create"] {
            assert!(!text.contains(call), "{path} uses {call}");
        }
    }
}
