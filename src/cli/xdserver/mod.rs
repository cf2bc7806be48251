//! `quayside xdserver`: serves FSP alone, from the command line and config file of XD-2031's own
//! server.

mod assignment;
mod config_file;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use quayside_fsp::{AllowList, AllowedHost};

use crate::config::fsp::{Endpoint, Link, NetworkSetting, XCommand, allowed_host};
use crate::config::{Config, Listen, LogLevel, Settings, User};
use crate::vfs::Account;
use assignment::Assignment;

#[derive(clap::Args, Default)]
pub(super) struct Args {
    /// The run directory: drive 0, and where relative paths start [default: the current one]
    #[arg(value_name = "DIR")]
    directory: Option<PathBuf>,
    /// The same as DIR
    #[arg(long, short = 'R', value_name = "DIR")]
    rundir: Option<PathBuf>,
    /// The serial device, or "auto" for the only one there is [default: auto]
    #[arg(long, short, conflicts_with = "socket")]
    device: Option<PathBuf>,
    /// A Unix socket to listen on instead
    #[arg(long, short, value_name = "PATH")]
    socket: Option<PathBuf>,
    /// Put a folder or a disk image into a drive, as in -A1:=fs:games/work.d64
    #[arg(long, short = 'A', value_name = "DRIVE:=PATH")]
    assign: Vec<Assignment>,
    /// Let the tcp and http providers reach this host; the port may be *
    #[arg(long, value_name = "HOST:PORT", value_parser = allowed_host)]
    network: Vec<AllowedHost>,
    /// Send an X command to the firmware, as in -Xiec:U=9
    #[arg(long, short = 'X', value_name = "BUS:COMMAND")]
    xcmd: Vec<XCommand>,
    /// Read this file instead of ~/.xdconfig
    #[arg(long, short, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Log more
    #[arg(long, short)]
    verbose: bool,
    /// Accepted; there is no console to turn off
    #[arg(long, short = 'D')]
    daemon: bool,
    /// Accepted; there is no tools socket
    #[arg(long, short = 'T', value_name = "PATH")]
    tools: Option<PathBuf>,
}

impl Args {
    /// These options, and then the later ones over them.
    fn then(mut self, later: Self) -> Self {
        if later.device.is_some() || later.socket.is_some() {
            (self.device, self.socket) = (later.device, later.socket);
        }
        self.rundir = later.rundir.or(later.directory).or(self.rundir);
        self.assign.extend(later.assign);
        self.network.extend(later.network);
        self.xcmd.extend(later.xcmd);
        self.verbose |= later.verbose;
        self
    }

    fn endpoint(&self) -> Result<Endpoint> {
        Ok(match (&self.socket, self.device.as_deref().unwrap_or("auto".as_ref())) {
            (Some(socket), _) => Endpoint::Unix(socket.clone()),
            (_, device) if device == "none" => bail!(
                "with `-d none` there is nothing to serve; name a device, or a socket with -s"
            ),
            (_, device) if device == "auto" => Endpoint::Serial(only_adapter(Path::new("/dev"))?),
            (_, device) => Endpoint::Serial(device.to_owned()),
        })
    }
}

pub(super) fn run(args: Args) -> Result<()> {
    let args = config_file::read(args.config.as_deref())?.then(args);
    let typed_root = args.rundir.as_deref().unwrap_or(".".as_ref());
    let root = typed_root
        .canonicalize()
        .with_context(|| format!("cannot use the run directory {}", typed_root.display()))?;
    let allowed: AllowList = args.network.iter().cloned().collect();
    for warning in args.assign.iter().filter_map(|assignment| assignment.warning(&allowed)) {
        writeln!(std::io::stderr(), "quayside: warning: {warning}")?;
    }
    let (drives, shares) = assignment::resolve(&args.assign, &root)?;

    let (options, network) = (args.xcmd.clone(), NetworkSetting(allowed));
    let link = Link { drives, options, network, ..Link::new(args.endpoint()?) };
    let mut settings = Settings { root: Some(root), fsp: vec![link], ..Settings::default() };
    (settings.http.listen, settings.sfsp.listen, settings.replay.listen) =
        (Listen::OFF, Listen::OFF, Listen::OFF);
    if args.verbose {
        settings.log.level = LogLevel::Debug;
    }
    let mut config = Config::resolve(settings, Path::new(""))?;
    let account = Arc::new(Account { name: "xdserver".into(), shares, ..Account::default() });
    config.anonymous = Some(Arc::new(User { account, admin: false, token: None, password: None }));
    super::serve::run_config(config)
}

/// The one USB adapter, or a Raspberry Pi's own port, among these devices.
fn only_adapter(devices: &Path) -> Result<PathBuf> {
    let names =
        devices.read_dir()?.flatten().map(|entry| entry.file_name().to_string_lossy().into_owned());
    let mut found: Vec<String> =
        names.filter(|name| name.starts_with("ttyUSB") || name == "ttyAMA0").collect();
    found.sort();
    ensure!(
        found.len() < 2,
        "there are several serial devices ({}); choose one with -d",
        found.join(", ")
    );
    Ok(devices
        .join(found.pop().context("found no serial device; plug one in, or name it with -d")?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn auto_takes_an_adapter_only_if_it_is_the_only_one() {
        let devices = tempfile::tempdir().unwrap();
        let plug = |name| std::fs::write(devices.path().join(name), "").unwrap();
        plug("ttyS0");
        assert!(only_adapter(devices.path()).is_err());
        plug("ttyUSB3");
        assert_eq!(only_adapter(devices.path()).unwrap(), devices.path().join("ttyUSB3"));
        plug("ttyAMA0");
        assert!(only_adapter(devices.path()).unwrap_err().to_string().contains("ttyAMA0, ttyUSB3"));
    }
}
