//! The arguments that `serve` and `check` share.

use std::path::PathBuf;

use crate::config::Flags;

#[derive(clap::Args)]
pub(super) struct Args {
    /// A TOML file of settings; flags and QUAYSIDE_* variables override it
    #[arg(long, short, value_name = "FILE", env = "QUAYSIDE_CONFIG")]
    pub(super) config: Option<PathBuf>,
    #[command(flatten)]
    pub(super) flags: Flags,
}
