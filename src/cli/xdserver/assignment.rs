//! xdserver's `-A`, in the spellings of all its versions.

use std::collections::BTreeMap;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use anyhow::{Context, Result, bail};
use quayside_fsp::{AllowList, Provider, Url};

use crate::cbm::Format;
use crate::config::fsp::{DriveTarget, Drives, drive_number};
use crate::vfs::{Location, Share, StorePath};

/// The providers of folders and of disk images.
const LOCAL_PROVIDERS: [&str; 3] = ["", "fs", "di"];

#[derive(Clone)]
pub(super) struct Assignment {
    drive: u8,
    target: Target,
}

#[derive(Clone)]
enum Target {
    Nothing,
    /// Absolute, or from the run directory.
    Path(PathBuf),
    OnDrive(u8, PathBuf),
    /// Read later, since clap would quote a wrong address with its password.
    Network(Provider, String),
    Unsupported(String),
}

impl FromStr for Assignment {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (drive, target) = text.split_once(':').ok_or("an assignment looks like 1:=fs:PATH")?;
        let drive = drive_number(drive)?;
        let (source, path) = match target.strip_prefix('=') {
            Some("") => return Ok(Self { drive, target: Target::Nothing }),
            Some(target) => target.split_once(':'),
            None => target.split_once([':', '=']),
        }
        .filter(|(source, _)| source.bytes().all(|byte| byte.is_ascii_alphanumeric()))
        .unwrap_or(("", target.trim_start_matches('=')));
        let target = match drive_number(source) {
            Ok(other) => Target::OnDrive(other, path.trim_start_matches('/').into()),
            Err(_) if LOCAL_PROVIDERS.contains(&source.to_lowercase().as_str()) => {
                Target::Path(path.into())
            }
            Err(_) => match Provider::named(source.as_bytes()) {
                Some(provider) => Target::Network(provider, path.to_owned()),
                None => Target::Unsupported(source.to_owned()),
            },
        };
        Ok(Self { drive, target })
    }
}

impl Assignment {
    pub(super) fn warning(&self, allowed: &AllowList) -> Option<String> {
        let Self { drive, target } = self;
        match target {
            Target::Unsupported(name) => Some(format!(
                "drive {drive} stays empty: the provider \"{name}\" is not supported, only \"fs\", \"tcp\" and \"http\" are"
            )),
            Target::Network(..) if allowed.is_empty() => Some(format!(
                "drive {drive} is not ready until --network HOST:PORT allows its tcp or http host"
            )),
            _ => None,
        }
    }
}

/// Where an assignment leads.
enum Destination {
    /// A path on this machine.
    Path(PathBuf),
    Network(Url),
}

impl Target {
    fn follow(
        &self,
        root: &Path,
        drives: &BTreeMap<u8, Destination>,
    ) -> Result<Option<Destination>> {
        Ok(Some(match self {
            Self::Nothing | Self::Unsupported(_) => return Ok(None),
            Self::Path(path) => Destination::Path(root.join(path)),
            Self::Network(provider, address) => {
                Destination::Network(Url::parse(*provider, address.as_bytes())?)
            }
            Self::OnDrive(other, path) => match drives.get(other) {
                Some(Destination::Path(base)) => Destination::Path(base.join(path)),
                Some(Destination::Network(base)) => {
                    Destination::Network(base.join(path.as_os_str().as_bytes())?)
                }
                None => bail!("it is to be on drive {other}, which is empty"),
            },
        }))
    }
}

/// The drives, with paths below `root`, and the shares that the paths outside it need.
pub(super) fn resolve(assignments: &[Assignment], root: &Path) -> Result<(Drives, Vec<Share>)> {
    let mut assigned = BTreeMap::from([(0, Destination::Path(root.to_owned()))]);
    for Assignment { drive, target } in assignments {
        match target.follow(root, &assigned).with_context(|| format!("drive {drive}"))? {
            Some(destination) => assigned.insert(*drive, destination),
            None => assigned.remove(drive),
        };
    }
    let (mut drives, mut shares) = (BTreeMap::new(), Vec::new());
    for (drive, destination) in assigned {
        let path = match destination {
            Destination::Path(path) => path,
            Destination::Network(url) => {
                drives.insert(drive, DriveTarget::Network(url));
                continue;
            }
        };
        let (folder, below) = split(&path)
            .with_context(|| format!("drive {drive}: cannot use {}", path.display()))?;
        let folder = match folder.strip_prefix(root) {
            Ok(inside) => store_path(inside)?,
            Err(_) => {
                // No Commodore name holds a colon, so this hides no file, and FSP does not list it.
                let name =
                    format!("{drive}:{}", folder.file_name().unwrap_or_default().to_string_lossy());
                let path = StorePath::parse(&name)?;
                shares.push(Share {
                    name,
                    location: Location::Elsewhere(folder),
                    read_only: false,
                    quota: None,
                });
                path
            }
        };
        drives.insert(drive, DriveTarget::Path(folder.concat(&below)?));
    }
    Ok((Drives(drives), shares))
}

/// The real path of the deepest folder that exists, and what follows it: a disk image, or what is
/// yet to be made.
fn split(path: &Path) -> Result<(PathBuf, StorePath)> {
    let is_image = |path: &PathBuf| Format::from_name(path.as_os_str().as_bytes()).is_some();
    // A link to an image elsewhere is the operator's own choice, and so is followed.
    let path = path.canonicalize().ok().filter(is_image).unwrap_or_else(|| path.to_owned());
    let folder = path.ancestors().find(|above| above.is_dir()).context("no such folder")?;
    Ok((folder.canonicalize()?, store_path(path.strip_prefix(folder)?)?))
}

fn store_path(path: &Path) -> Result<StorePath> {
    Ok(StorePath::parse(path.as_os_str().as_bytes())?)
}
