//! `quayside trash`: deleted files and earlier versions. It is safe to run beside a gateway.

use std::collections::{BTreeSet, HashSet};
use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use bytesize::ByteSize;

use super::logging;
use crate::config::{Config, Flags, LogLevel, Logging};
use crate::gateway::explain;
use crate::monitor::one_line;
use crate::vfs::{Account, ItemKind, Kind, NameRules, Session, Share, Store, StorePath, TrashItem};

#[derive(clap::Args)]
pub(super) struct Args {
    /// The gateway's config file [default: /etc/quayside/quayside.toml]
    #[arg(long, short, global = true, value_name = "FILE", env = "QUAYSIDE_CONFIG")]
    config: Option<PathBuf>,
    /// The served folder, if the config does not name it
    #[arg(long, global = true, value_name = "DIR")]
    root: Option<PathBuf>,
    /// Only what this user can see
    #[arg(long, global = true, value_name = "NAME")]
    user: Option<String>,
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// List deleted files, newest first
    List {
        /// List the earlier versions of overwritten files instead
        #[arg(long)]
        versions: bool,
    },
    /// Put files back; one whose name is taken comes back as name~2, and a version takes its file's place
    Restore {
        /// An id from the list, or a path for the newest item from there and all from below it
        #[arg(required = true, value_name = "ID or PATH")]
        items: Vec<String>,
    },
    /// Delete everything in the trash for good, the versions too
    Empty,
}

/// The trash of one disk.
struct Bin {
    session: Session,
    /// What stands before its paths: the host's path of a share on another disk.
    prefix: String,
}

type BinItem<'a> = (&'a Bin, TrashItem);

pub(super) fn run(Args { config, root, user, command }: Args) -> Result<()> {
    let flags = Flags { dir: root, allow_anonymous: true, ..Flags::default() };
    let source = super::source_or_system(config, flags);
    ensure!(
        source.file.is_some()
            || source.flags.dir.is_some()
            || std::env::var_os("QUAYSIDE_ROOT").is_some(),
        "name the served folder with --root, or its config with --config"
    );
    // The store warns of a disk whose trash it has to leave out.
    logging::start(Logging { level: LogLevel::Warn, ..Logging::default() });
    let bins = bins(&source.load()?, user.as_deref())?;
    let mut out = std::io::stdout().lock();
    match command {
        Command::List { versions } => {
            let items = items(&bins, if versions { ItemKind::Version } else { ItemKind::Deleted })?;
            if items.is_empty() {
                let text = if versions { "No versions are kept." } else { "The trash is empty." };
                writeln!(std::io::stderr(), "{text}")?;
            }
            items.iter().try_for_each(|(bin, item)| writeln!(out, "{}", line(bin, item)))?;
        }
        Command::Restore { items } => restore(&bins, &items, &mut out)?,
        Command::Empty => {
            let counts = bins.iter().map(|bin| bin.session.empty_trash(None));
            writeln!(out, "deleted {} for good", counts.sum::<Result<usize, _>>()?)?;
        }
    }
    Ok(())
}

fn bins(config: &Config, user: Option<&str>) -> Result<Vec<Bin>> {
    let open = |root: &PathBuf, account, prefix| -> Result<Bin> {
        let store =
            Store::open(root, config.policy, |_| ()).map_err(|error| explain(root, &error))?;
        if *root == config.root {
            store.set_accounts(config.accounts());
        }
        Ok(Bin { session: store.session(account, &NameRules::EXACT), prefix })
    };
    if let Some(name) = user {
        let user = config.user(name).with_context(|| format!("no user is named {name:?}"))?;
        return Ok(vec![open(&config.root, user.account.clone(), String::new())?]);
    }
    let shares =
        config.accounts().flat_map(|account| &account.shares).filter(|share| !share.read_only);
    let others: BTreeSet<_> =
        shares.filter_map(Share::elsewhere).filter(|path| path.exists()).collect();
    let everything = Arc::new(Account::default());
    let roots = others
        .into_iter()
        .map(|path| (path, path.display().to_string()))
        .chain([(&config.root, String::new())]);
    roots.map(|(root, prefix)| open(root, everything.clone(), prefix)).collect()
}

/// Newest first.
fn items(bins: &[Bin], kind: ItemKind) -> Result<Vec<BinItem<'_>>> {
    let mut items = Vec::new();
    for bin in bins {
        items.extend(bin.session.trash(kind)?.into_iter().map(|item| (bin, item)));
    }
    items.sort_by_key(|(_, item)| std::cmp::Reverse(item.deleted));
    Ok(items)
}

fn restore(bins: &[Bin], wanted: &[String], out: &mut impl Write) -> Result<()> {
    // Listed only if a path is given, and then only once.
    let mut deleted = None;
    let mut restored = HashSet::new();
    for wanted in wanted {
        let mut chosen = Vec::from_iter(with_id(bins, wanted)?);
        if chosen.is_empty() {
            let all = deleted.take().map_or_else(|| items(bins, ItemKind::Deleted), Ok)?;
            let left = deleted.insert(all).iter().filter(|(_, it)| !restored.contains(&it.id));
            chosen = at_or_below(left, wanted);
        }
        ensure!(
            !chosen.is_empty(),
            "the trash has nothing like {wanted:?}; see `quayside trash list`"
        );
        for (bin, item) in chosen {
            let path = bin.session.restore(&item.id);
            let path = path.with_context(|| format!("cannot restore {}", item.path))?;
            writeln!(out, "restored {}{path}", bin.prefix)?;
            restored.insert(item.id);
        }
    }
    Ok(())
}

fn with_id<'a>(bins: &'a [Bin], id: &str) -> Result<Option<BinItem<'a>>> {
    let find = |bin: &'a Bin| Some(bin.session.trash_item(id).transpose()?.map(|item| (bin, item)));
    Ok(bins.iter().find_map(find).transpose()?)
}

/// Of items that come newest first, the newest for each path at or below this one, folders first.
fn at_or_below<'a: 'b, 'b>(
    items: impl Iterator<Item = &'b BinItem<'a>>,
    wanted: &str,
) -> Vec<BinItem<'a>> {
    let is_wanted = |(bin, item): &&BinItem<'_>| {
        let path = wanted.strip_prefix(&bin.prefix).and_then(|path| StorePath::parse(path).ok());
        path.is_some_and(|path| item.path.below(&path).is_some())
    };
    let mut items = Vec::from_iter(items.filter(is_wanted).cloned());
    items.sort_by(|(_, one), (_, other)| one.path.cmp(&other.path));
    items.dedup_by(|(_, one), (_, other)| one.path == other.path);
    items
}

fn line(bin: &Bin, item: &TrashItem) -> String {
    let TrashItem { id, path, user, protocol, .. } = item;
    let time = jiff::ZonedDateTime::try_from(item.deleted)
        .map(|time| time.strftime("%F %T").to_string())
        .unwrap_or_default();
    let (size, slash) =
        (ByteSize(item.bytes).to_string(), if item.kind == Kind::Folder { "/" } else { "" });
    let by = one_line(format_args!("{user} over {protocol}"));
    format!("{id}  {time}  {size:>10}  {}{path}{slash}  ({by})", bin.prefix)
}
