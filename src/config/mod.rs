//! The settings: read as typed by [`Source`], then checked as a whole into a [`Config`].
//!
//! `docs/configuration.md` is the reference.

mod accounts;
pub(crate) mod edit;
pub(crate) mod fsp;
mod http;
mod limits;
mod overlap;
pub(crate) mod replay;
pub(crate) mod secrets;
mod settings;
pub(crate) mod sfsp;
mod source;
pub(crate) mod text;
mod tls;
mod values;
pub(crate) mod w64f;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, bail};

pub(crate) use accounts::User;
pub(crate) use http::Http;
pub(crate) use limits::Limits;
pub(crate) use settings::{LogFormat, LogLevel, Logging, Settings};
pub(crate) use source::{Flags, Source};
pub(crate) use tls::Tls;
pub(crate) use values::{FolderPath, Listen, Networks, exact_size, parse_size};

use crate::vfs::{Account, Policy};

/// A gateway's settings, checked and ready to run.
pub struct Config {
    /// Where the settings came from, if they can be read again.
    pub(crate) source: Option<Source>,
    pub(crate) root: PathBuf,
    pub(crate) policy: Policy,
    pub(crate) users: Vec<Arc<User>>,
    /// Who everyone is while there are no users.
    pub(crate) anonymous: Option<Arc<User>>,
    pub(crate) http: Http,
    pub(crate) tls: Option<Tls>,
    pub(crate) w64f: w64f::W64f,
    pub(crate) sfsp: sfsp::Sfsp,
    pub(crate) replay: replay::Replay,
    pub(crate) fsp: Vec<fsp::Link>,
    pub(crate) limits: Limits,
    pub(crate) log: Logging,
}

impl Config {
    /// Reads a TOML file, and the `QUAYSIDE_*` variables over it.
    ///
    /// # Errors
    /// Names the file and the key that is wrong.
    pub fn load(file: impl AsRef<Path>) -> Result<Self> {
        Source { file: Some(file.as_ref().to_owned()), flags: Flags::default() }.load()
    }

    /// Checks the settings as a whole. Relative paths in them start at `folder`.
    pub(crate) fn resolve(settings: Settings, folder: &Path) -> Result<Self> {
        let policy = settings.policy();
        let users = accounts::resolve(settings.users)?;
        // An empty variable must not mean the folder that holds the config.
        let root = settings.root.filter(|root| !root.as_os_str().is_empty()).context(
            "no folder to serve is given; name one on the command line, or set `root` in the config",
        )?;
        let config = Self {
            source: None,
            root: folder.join(root),
            policy,
            anonymous: users.is_empty().then(User::anonymous),
            users,
            http: settings.http,
            tls: settings.tls.map(|tls| tls.load(folder)).transpose()?.flatten(),
            w64f: settings.w64f,
            sfsp: settings.sfsp,
            replay: settings.replay,
            fsp: settings.fsp,
            limits: settings.limits,
            log: settings.log,
        };
        config.check_acting_users()?;
        config.check_no_overlap()?;
        config.replay.check_discovery()?;
        if config.users.is_empty() && !settings.allow_anonymous {
            config.check_loopback_only()?;
        }
        Ok(config)
    }

    pub(crate) fn user(&self, name: &str) -> Option<&Arc<User>> {
        self.users.iter().find(|user| user.name() == name)
    }

    /// A user who logged in under an earlier config, unless their secrets have changed since.
    pub(crate) fn still_has(&self, old: &User) -> Option<&Arc<User>> {
        self.user(old.name()).filter(|now| now.token == old.token && now.password == old.password)
    }

    /// The account of a listener without a login. With none, it must not serve.
    pub(crate) fn acting_as(&self, name: Option<&str>) -> Option<Arc<Account>> {
        let user = self.anonymous.as_ref().or_else(|| self.user(name?))?;
        Some(user.account.clone())
    }

    pub(crate) fn accounts(&self) -> impl Iterator<Item = &Arc<Account>> {
        self.users.iter().chain(&self.anonymous).map(|user| &user.account)
    }

    fn check_acting_users(&self) -> Result<()> {
        let links = self.fsp.iter().map(|link| ("fsp", &link.user));
        for (table, name) in links.chain([("sfsp", &self.sfsp.user), ("replay", &self.replay.user)])
        {
            if let Some(name) = name.as_ref().filter(|name| self.user(name).is_none()) {
                bail!("`{table}.user` is {name:?}, but no user has that name");
            }
        }
        Ok(())
    }

    fn check_loopback_only(&self) -> Result<()> {
        let listeners =
            [self.http.listen, self.sfsp.listen, self.replay.listen].map(|listen| listen.0);
        let links = self.fsp.iter().map(|link| link.link.tcp_address());
        let mut addresses = listeners
            .into_iter()
            .chain(links)
            .chain([self.tls.as_ref().map(|tls| tls.listen)])
            .flatten();
        match addresses.find(|address| !address.ip().to_canonical().is_loopback()) {
            Some(address) => bail!(
                "with no users, everyone who reaches {address} could change every file; add a user \
                 with `quayside user add`, or pass --allow-anonymous"
            ),
            None => Ok(()),
        }
    }

    /// The first setting in which `new` differs that a running gateway cannot change.
    pub(crate) fn needs_restart_for(&self, new: &Self) -> Option<&'static str> {
        let tls = |config: &Self| config.tls.as_ref().map(|tls| tls.listen);
        let links =
            |config: &Self| -> Vec<_> { config.fsp.iter().map(|link| link.link.clone()).collect() };
        let (old_policy, policy) = (self.policy, new.policy);
        let changes = [
            ("root", self.root != new.root),
            ("durability", old_policy.durability != policy.durability),
            ("read_only", old_policy.read_only != policy.read_only),
            ("min_free", old_policy.min_free != policy.min_free),
            ("require_mount", old_policy.require_mount != policy.require_mount),
            ("trash", old_policy.trash_keep != policy.trash_keep),
            // A file that was emptied by mistake must not open the gateway to all.
            ("users", new.users.is_empty() && !self.users.is_empty()),
            ("log", self.log != new.log),
            ("http.listen", self.http.listen != new.http.listen),
            ("tls.listen", tls(self) != tls(new)),
            ("sfsp.listen", self.sfsp.listen != new.sfsp.listen),
            ("replay.listen", self.replay.listen != new.replay.listen),
            ("replay.discovery", self.replay.discovery != new.replay.discovery),
            ("w64f.discovery", self.w64f.discovery != new.w64f.discovery),
            ("fsp.link", links(self) != links(new)),
        ];
        changes.into_iter().find_map(|(key, differs)| differs.then_some(key))
    }
}
