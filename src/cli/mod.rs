//! The command line: one file for each subcommand.

mod args;
mod check;
mod generate;
mod import;
mod logging;
mod serve;
mod smb;
mod trash;
mod user;
mod xdserver;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::config::{Flags, Source};

/// Where the package keeps its config.
const SYSTEM_CONFIG: &str = "/etc/quayside/quayside.toml";

const EXAMPLES: &str = "\
Examples:
  quayside serve ./files                      Serve a folder to this machine
  quayside serve ./files --fsp /dev/ttyUSB0   Also be a Commodore's disk drive
  quayside user add c64 --config q.toml       Add a user, and print their token
  quayside serve ./files --config q.toml --http 0.0.0.0:8080
                                              Serve that user on the network
  quayside trash list --root ./files          See what was deleted";

/// Serves one folder to a C64, Commodore drives, a ReplayTV, and today's machines
#[derive(Parser)]
#[command(name = "quayside", version, after_help = EXAMPLES, args_override_self = true)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Serve a folder
    #[command(after_help = EXAMPLES)]
    Serve(args::Args),
    /// Test the config, the folder and the serial devices, and say how to mend each
    Check(args::Args),
    /// Add, list, change and remove users
    User(user::Args),
    /// List, restore and empty deleted files
    Trash(trash::Args),
    /// Serve FSP alone, from the command line and config file of XD-2031's xdserver
    Xdserver(xdserver::Args),
    /// Print the config that matches another server's
    Import(import::Args),
    /// Make the man pages or shell completions
    Generate(generate::Args),
}

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    let outcome = match Cli::parse().command {
        Command::Serve(args) => serve::run(args),
        Command::Check(args) => check::run(args),
        Command::User(args) => user::run(args),
        Command::Trash(args) => trash::run(args),
        Command::Xdserver(args) => xdserver::run(args),
        Command::Import(args) => import::run(args),
        Command::Generate(args) => generate::run(args),
    };
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    // A reader such as `head` may leave early, which is no fault of ours.
    if error
        .downcast_ref::<std::io::Error>()
        .is_some_and(|error| error.kind() == std::io::ErrorKind::BrokenPipe)
    {
        return ExitCode::SUCCESS;
    }
    let _ = writeln!(std::io::stderr(), "quayside: {error:#}");
    ExitCode::FAILURE
}

/// The source for a command that looks after a gateway: the package's, if nothing else is named.
fn source_or_system(file: Option<PathBuf>, flags: Flags) -> Source {
    let system = Some(Path::new(SYSTEM_CONFIG)).filter(|path| flags.dir.is_none() && path.exists());
    Source { file: file.or(system.map(Path::to_owned)), flags }
}
