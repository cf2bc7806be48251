//! `quayside check`: finds what would keep a gateway from working. It changes nothing.

use std::collections::BTreeSet;
use std::io::Write;
use std::path::Path;

use anyhow::{Result, ensure};
use rustix::fs::{Access, access};
use rustix::io::Errno;

use super::args::Args;
use super::smb;
use crate::config::secrets::Presented;
use crate::config::w64f::{Bootstrap, Grant};
use crate::config::{Config, Source, fsp};
use crate::frontend::fsp::serial;
use crate::vfs::{Policy, Share, Store};

enum Finding {
    Fine(String),
    /// It works, but perhaps not as meant.
    Note(String),
    Problem(String),
}

pub(super) fn run(Args { config, flags }: Args) -> Result<()> {
    let config = super::source_or_system(config, flags).load()?;
    let mut findings = vec![Finding::Fine("the config is valid".into()), root(&config)];
    findings.extend(warnings(&config).map(Finding::Note));
    findings.extend(shares(&config));
    findings.extend(logins(&config));
    findings.extend(config.fsp.iter().filter_map(|link| fsp_link(&config, link)));

    let mut out = std::io::stdout().lock();
    for finding in &findings {
        match finding {
            Finding::Fine(text) => writeln!(out, "ok       {text}")?,
            Finding::Note(text) => writeln!(out, "note     {text}")?,
            Finding::Problem(text) => writeln!(out, "PROBLEM  {text}")?,
        }
    }
    let problems = findings.iter().filter(|finding| matches!(finding, Finding::Problem(_))).count();
    ensure!(problems == 0, "found {problems} to mend");
    Ok(())
}

fn root(config: &Config) -> Finding {
    let root = &config.root;
    if root.exists() || config.policy.require_mount {
        return folder(root, config.policy, config.policy.read_only);
    }
    let above = root.ancestors().find(|above| above.exists()).unwrap_or(root);
    match access(above, Access::WRITE_OK | Access::EXEC_OK) {
        Ok(()) if above.is_dir() => {
            Finding::Note(format!("{} does not exist, and will be created", root.display()))
        }
        _ => Finding::Problem(format!(
            "{} does not exist and cannot be created; make it, or mount its disk",
            root.display()
        )),
    }
}

fn folder(path: &Path, policy: Policy, read_only: bool) -> Finding {
    if let Err(error) = Store::open(path, Policy { read_only: true, ..policy }, |_| ()) {
        return Finding::Problem(crate::gateway::explain(path, &error).to_string());
    }
    let (name, user) = (path.display(), rustix::process::geteuid().as_raw());
    let state = Some(path.join(".quayside")).filter(|state| state.exists());
    let writable = [path]
        .into_iter()
        .chain(state.as_deref())
        .try_for_each(|path| access(path, Access::WRITE_OK));
    match writable {
        _ if read_only => Finding::Fine(format!("{name} can be read")),
        Ok(()) => Finding::Fine(format!("{name} can be read and written")),
        Err(Errno::ROFS) => Finding::Problem(format!(
            "{name} is mounted read-only; mount it for writing, or set `read_only = true`"
        )),
        Err(_) => Finding::Problem(format!(
            "user {user} may not write to {name} or its .quayside; run `chown -R {user} {name}`, or set `read_only = true`"
        )),
    }
}

fn shares(config: &Config) -> impl Iterator<Item = Finding> {
    let shares = config
        .accounts()
        .flat_map(|account| account.shares.iter().map(move |share| (account, share)));
    shares.filter_map(|(account, share)| {
        let is_read_only = share.read_only || account.read_only || config.policy.read_only;
        Some(folder(share.elsewhere()?, config.policy, is_read_only))
    })
}

fn logins(config: &Config) -> impl Iterator<Item = Finding> {
    let listeners = [
        ("sfsp", config.sfsp.listen, &config.sfsp.user),
        ("replay", config.replay.listen, &config.replay.user),
    ];
    let idle = listeners.into_iter().filter(|(_, listen, user)| {
        listen.0.is_some() && config.acting_as(user.as_deref()).is_none()
    });
    idle.map(|(table, ..)| {
        Finding::Note(format!("{table} stays off until `{table}.user` names its user"))
    })
}

fn fsp_link(config: &Config, link: &fsp::Link) -> Option<Finding> {
    let name = &link.link;
    if config.acting_as(link.user.as_deref()).is_none() {
        return Some(Finding::Note(format!("{name} stays off until `fsp.user` names its user")));
    }
    let fsp::Endpoint::Serial(path) = name else { return None };
    Some(match serial::check(path) {
        Ok(true) => Finding::Fine(format!("{name} can be used")),
        Ok(false) => Finding::Problem(format!(
            "{name} does not exist; plug it in, or look for its name in /dev/serial/by-id"
        )),
        Err(error) => Finding::Problem(error.to_string()),
    })
}

/// What `serve` warns of too.
pub(super) fn warnings(config: &Config) -> impl Iterator<Item = String> {
    let shares = config.accounts().flat_map(|account| &account.shares);
    let folders: BTreeSet<_> = shares.filter_map(Share::elsewhere).chain([&config.root]).collect();
    let mounts = folders.into_iter().filter_map(|folder| smb::warning(folder));
    let ignored = Source::ignored_variables().into_iter();
    let ignored = ignored.map(|name| format!("the variable {name} is no setting, and is ignored"));
    ignored.chain(config_in_reach(config)).chain(mounts).chain(stale_grants(config))
}

/// A warning for each token that bootstrap would hand out in vain.
pub(super) fn stale_grants(config: &Config) -> impl Iterator<Item = String> {
    let is_stale = |grant: &Grant| {
        let presented = Presented::new(grant.token.as_bytes());
        let mut tokens = config.users.iter().flat_map(|user| &user.token);
        config.anonymous.is_none() && !tokens.any(|token| token.matches(&presented))
    };
    let grants = config.w64f.bootstrap.iter().flat_map(Bootstrap::grants);
    let stale = grants.filter(move |(_, grant)| is_stale(grant));
    stale.map(|(whom, _)| format!("no user has the token that `w64f.bootstrap` gives to {whom}"))
}

/// A warning, if clients could read and rewrite the config.
fn config_in_reach(config: &Config) -> Option<String> {
    let file = config.source.as_ref()?.file.as_ref()?.canonicalize().ok()?;
    file.starts_with(config.root.canonicalize().ok()?).then(|| {
        format!(
            "{} lies in the served folder, where clients can reach it; move it out",
            file.display()
        )
    })
}
