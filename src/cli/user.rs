//! `quayside user`: the accounts in a config file.

use std::io::{IsTerminal, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use bytesize::ByteSize;

use crate::config::edit::{Changes, Edit};
use crate::config::secrets::{PasswordHash, Token};
use crate::config::{Flags, Source, User};
use crate::vfs::Location;

#[derive(clap::Args)]
pub(super) struct Args {
    /// The config file; `add` creates it if it is missing [default: /etc/quayside/quayside.toml]
    #[arg(long, short, global = true, value_name = "FILE", env = "QUAYSIDE_CONFIG")]
    config: Option<PathBuf>,
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Add a user, and print their token
    Add(New),
    /// List the users
    List,
    /// Remove a user; their files stay
    Remove { name: String },
    /// Set a password, from the terminal or the first line of standard input
    Passwd { name: String },
    /// Replace a user's token, and print the new one
    Token { name: String },
}

#[derive(clap::Args)]
struct New {
    name: String,
    /// The folder below the root that the user sees [default: the whole root]
    #[arg(long, value_name = "FOLDER")]
    home: Option<String>,
    /// Refuse every change by this user
    #[arg(long)]
    read_only: bool,
    /// Let the user see the metrics and the status, and manage users
    #[arg(long)]
    admin: bool,
    /// The most that the home may hold, such as "100 MiB"
    #[arg(long, value_name = "SIZE")]
    quota: Option<String>,
    /// The largest file that the user may store
    #[arg(long, value_name = "SIZE")]
    max_file_size: Option<String>,
}

pub(super) fn run(Args { config, command }: Args) -> Result<()> {
    let mut source = super::source_or_system(config, Flags::default());
    ensure!(source.file.is_some(), "users are kept in a config file; name one with --config");
    // The root and the addresses may come from the flags of `serve`, which we do not know.
    source.flags = Flags { dir: Some(".".into()), allow_anonymous: true, ..Flags::default() };
    let save = |edit| -> Result<()> {
        let config = source.edit_users(&edit, |_| Ok(()))?;
        for warning in super::check::stale_grants(&config) {
            writeln!(std::io::stderr(), "quayside: warning: {warning}")?;
        }
        Ok(())
    };
    let with_token = |edit: fn(String, Changes) -> Edit, name, changes| -> Result<()> {
        let (token, text) = Token::generate()?;
        save(edit(name, Changes { token: Some(token), ..changes }))?;
        writeln!(std::io::stderr(), "This is the token. Only its hash is kept, so note it now.")?;
        Ok(writeln!(std::io::stdout(), "{text}")?)
    };
    match command {
        Command::List => return list(&source),
        Command::Add(New { name, home, read_only, admin, quota, max_file_size }) => {
            let (read_only, admin) = (Some(read_only), Some(admin));
            with_token(
                Edit::Add,
                name,
                Changes { home, read_only, admin, quota, max_file_size, ..Changes::default() },
            )?;
        }
        Command::Token { name } => with_token(Edit::Change, name, Changes::default())?,
        Command::Remove { name } => save(Edit::Remove(name))?,
        Command::Passwd { name } => {
            source.load()?.user(&name).with_context(|| format!("no user is named {name:?}"))?;
            let password = Some(PasswordHash::new(&read_password()?)?);
            save(Edit::Change(name, Changes { password, ..Changes::default() }))?;
        }
    }
    Ok(writeln!(
        std::io::stderr(),
        "Saved. A running gateway takes it on SIGHUP (as a service: systemctl reload quayside)."
    )?)
}

fn read_password() -> Result<String> {
    if !std::io::stdin().is_terminal() {
        return Ok(std::io::stdin().lines().next().transpose()?.unwrap_or_default());
    }
    let password = rpassword::prompt_password("New password: ")?;
    ensure!(password == rpassword::prompt_password("Again: ")?, "the two passwords differ");
    Ok(password)
}

fn list(source: &Source) -> Result<()> {
    let (config, mut out) = (source.load()?, std::io::stdout().lock());
    if config.users.is_empty() {
        writeln!(out, "There are no users, so everyone has the whole root.")?;
    }
    let width = config.users.iter().map(|user| user.name().chars().count()).max().unwrap_or(0);
    for user in &config.users {
        writeln!(out, "{:width$}  {}", user.name(), describe(user).join(", "))?;
    }
    Ok(())
}

fn describe(user: &User) -> Vec<String> {
    let account = &user.account;
    let marks = [
        (user.admin, "admin"),
        (account.read_only, "read-only"),
        (user.token.is_some(), "token"),
        (user.password.is_some(), "password"),
    ];
    let limits = [("quota", account.quota), ("largest file", account.max_file_size)];
    let mut words = vec![format!("home {}", account.home)];
    words.extend(marks.iter().filter(|(is_set, _)| *is_set).map(|(_, word)| (*word).to_owned()));
    words.extend(
        limits.iter().filter_map(|(name, bytes)| Some(format!("{name} {}", ByteSize((*bytes)?)))),
    );
    words.extend(account.shares.iter().map(|share| match &share.location {
        Location::BelowRoot(path) => format!("share {} (root{path})", share.name),
        Location::Elsewhere(path) => format!("share {} ({})", share.name, path.display()),
    }));
    words
}
