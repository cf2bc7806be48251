//! The old server's tokens as users, and the root that holds all their homes.

use std::path::{Component, Path, PathBuf};

use anyhow::{Result, ensure};
use toml_edit::{ArrayOfTables, Table, value};

use super::leftovers::Leftovers;
use super::source::{Source, Token};
use crate::config::exact_size;

const MAX_NAME_CHARS: usize = 24;

/// The root and the `[[users]]`, for a server that keeps its data in `base`.
pub(super) fn convert(
    source: &Source,
    base: &Path,
    leftovers: &mut Leftovers,
) -> Result<(PathBuf, ArrayOfTables)> {
    let mut logins = source.logins();
    let needs_login = !logins.is_empty();
    logins.retain(|(key, login)| {
        let is_on = login.enabled != Some(false) && !login.token.is_empty();
        if !is_on {
            leftovers.add(key, "it is switched off, so it gets no user");
        }
        is_on
    });

    let base = without_dots(base);
    let homes: Vec<_> =
        logins.iter().map(|(_, login)| without_dots(&base.join(&login.root))).collect();
    let root = root_of(&homes, &base);
    let mut users = ArrayOfTables::new();
    for ((key, login), home) in logins.iter().zip(&homes) {
        match home.strip_prefix(&root) {
            Ok(home) => {
                leftovers.add_rest(&format!("{key}."), &login.rest);
                users.push(user(source, login, &free_name(login, home, &users), home));
            }
            Err(_) => leftovers.add(key, "its folder lies apart from the others; make it a share"),
        }
    }
    ensure!(
        !(needs_login && users.is_empty()),
        "no token can be carried over, and without one the files would be open to everyone"
    );
    Ok((root, users))
}

fn without_dots(path: &Path) -> PathBuf {
    path.components().fold(PathBuf::new(), |mut path, component| {
        match component {
            Component::ParentDir => drop(path.pop()),
            other => path.push(other),
        }
        path
    })
}

/// `base` if it holds every home; else the deepest folder that does, short of the whole machine.
fn root_of(homes: &[PathBuf], base: &Path) -> PathBuf {
    let above_first = homes.first().into_iter().flat_map(|home| home.ancestors());
    let mut candidates =
        [base].into_iter().chain(above_first.filter(|path| path.parent().is_some()));
    candidates
        .find(|root| homes.iter().all(|home| home.starts_with(root)))
        .unwrap_or(base)
        .to_owned()
}

/// A user name made from the token's label or its folder, and never from the token itself.
fn free_name(login: &Token, home: &Path, users: &ArrayOfTables) -> String {
    let as_name = |text: &str| {
        let words =
            text.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
        let name = words.collect::<Vec<_>>().join("-").to_ascii_lowercase();
        Some(name.chars().take(MAX_NAME_CHARS).collect::<String>()).filter(|name| !name.is_empty())
    };
    let stem = as_name(&login.name).or_else(|| as_name(&home.to_string_lossy()));
    let stem = stem.unwrap_or_else(|| "c64".into());
    let is_free = |name: &String| users.iter().all(|user| user["name"].as_str() != Some(name));
    let numbered = (2..).map(|number| format!("{stem}-{number}"));
    [stem.clone()].into_iter().chain(numbered).find(is_free).unwrap_or_default()
}

fn user(source: &Source, login: &Token, name: &str, home: &Path) -> Table {
    let mut user = Table::new();
    user["name"] = value(name);
    user["home"] = value(home.to_string_lossy().as_ref());
    user["token"] = value(&login.token);
    if login.read_only || source.global_read_only {
        user["read_only"] = value(true);
    }
    for (key, limits) in [
        ("quota", [login.quota_bytes, source.global_quota_bytes]),
        ("max_file_size", [login.max_file_bytes, source.global_max_file_bytes]),
    ] {
        if let Some(bytes) = limits.into_iter().filter(|&bytes| bytes != 0).min() {
            user[key] = value(exact_size(bytes));
        }
    }
    user
}
