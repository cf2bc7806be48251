//! The ten drives of a device, their current directories, and paths from there.

use std::collections::BTreeMap;

use quayside_fsp::{Name, Source, Status, Url};

use super::fault::{Fault, Result};
use super::medium::Directory;
use crate::cbm::Format;
use crate::config::fsp::DriveTarget;
use crate::vfs::{Session, StorePath, is_archive_name};

/// The provider that stands for the user's home, in PETSCII or ASCII.
const HOME_PROVIDER: &[u8] = b"FS";
/// In PETSCII.
const LEFT_ARROW: &[u8] = b"\x5f";
const NO_DIRECTORY: &str =
    "a network drive has no directory; its files can only be opened or copied by name";

/// A directory, with the way to it from its drive's root.
#[derive(Clone)]
pub(super) struct Trail {
    above: Vec<Directory>,
    pub(super) directory: Directory,
}

impl Trail {
    /// Follows one name of a path, and tells whether there is such a directory.
    fn step(&mut self, name: &[u8]) -> Result<bool> {
        match name {
            b"" | b"." => {}
            b".." | LEFT_ARROW => self.up(),
            _ => match self.directory.medium().subdirectory(name)? {
                Some(directory) => {
                    self.above.push(std::mem::replace(&mut self.directory, directory))
                }
                None => return Ok(false),
            },
        }
        Ok(true)
    }

    fn up(&mut self) {
        if let Some(directory) = self.above.pop() {
            self.directory = directory;
        }
    }

    /// Follows a path up to its last name, which it returns.
    fn approach<'a>(&mut self, mut path: &'a [u8]) -> Result<&'a [u8]> {
        while path.starts_with(b"/") && !self.above.is_empty() {
            self.up();
        }
        while let Some(slash) = memchr::memchr(b'/', path) {
            let is_image = matches!(self.directory, Directory::Image(_));
            // On a disk, a slash is a character like any other.
            if is_image && !self.directory.medium().files(path)?.is_empty() {
                break;
            }
            match self.step(&path[..slash])? {
                true => path = &path[slash + 1..],
                false if is_image => break,
                false => return Err(self.directory.missing_subdirectory(&path[..slash])),
            }
        }
        Ok(path)
    }

    fn follow(mut self, path: &[u8]) -> Result<Self> {
        let last = self.approach(path)?;
        if self.step(last)? { Ok(self) } else { Err(self.directory.missing_subdirectory(last)) }
    }
}

/// A name that has been followed to its directory.
pub(super) struct Located {
    pub(super) directory: Directory,
    pub(super) name: Vec<u8>,
}

enum Drive {
    /// A path in the user's home that has not been looked at yet.
    Configured(StorePath),
    InUse(Trail),
    Network(Url),
}

pub(super) struct Drives {
    home: Session,
    drives: BTreeMap<u8, Drive>,
    /// The drive that a name without one is on.
    default: u8,
}

impl Drives {
    /// Drives that are all empty.
    pub(super) fn new(home: Session) -> Self {
        Self { home, drives: BTreeMap::new(), default: 0 }
    }

    pub(super) fn set_default(&mut self, drive: u8) {
        self.default = drive;
    }

    /// Goes on with the rights and limits of another session.
    pub(super) fn rehome(&mut self, home: Session) {
        self.drives.retain(|_, drive| match drive {
            Drive::Configured(_) | Drive::Network(_) => true,
            Drive::InUse(Trail { above, directory }) => {
                above.iter_mut().chain([directory]).all(|directory| directory.rehome(&home).is_ok())
            }
        });
        self.home = home;
    }

    /// Points a drive at a target, or empties it.
    pub(super) fn insert(&mut self, drive: u8, target: Option<DriveTarget>) {
        match target {
            Some(DriveTarget::Path(path)) => self.drives.insert(drive, Drive::Configured(path)),
            Some(DriveTarget::Network(url)) => self.drives.insert(drive, Drive::Network(url)),
            None => self.drives.remove(&drive),
        };
    }

    /// Where each drive is now, as a path in the user's home. A network drive has none.
    pub(super) fn paths(&self) -> BTreeMap<u8, StorePath> {
        let path = |drive: &Drive| match drive {
            Drive::Configured(path) => Some(path.clone()),
            Drive::InUse(trail) => Some(trail.directory.path_from_home()),
            Drive::Network(_) => None,
        };
        self.drives.iter().filter_map(|(&number, drive)| Some((number, path(drive)?))).collect()
    }

    /// What a drive is assigned to, if it is on the network.
    pub(super) fn url(&self, drive: u8) -> Option<&Url> {
        if let Drive::Network(url) = self.drives.get(&drive)? { Some(url) } else { None }
    }

    /// A drive whose root is this path of the home. Nothing leads out of it.
    fn mount(&self, path: &StorePath) -> Result<Trail> {
        // The sandbox is the last folder of the host on the path.
        let (mut sandbox, mut reached) = (StorePath::default(), StorePath::default());
        let (mut is_on_host, mut is_image) = (true, false);
        for name in path.names() {
            reached = reached.join(name)?;
            let node = self.home.find(&reached)?;
            // An alias has no extension to go by, and an image that is missing has nothing else.
            // A missing archive is an empty drive too, and no folder to be made.
            let by_name = Format::from_name(name).is_some() || is_archive_name(name);
            is_image = node.as_ref().map_or(by_name, |it| it.is_image);
            if is_image {
                break;
            }
            is_on_host &= !node.is_some_and(|node| node.is_archive);
            if is_on_host {
                sandbox.clone_from(&reached);
            }
        }
        let inside = path.below(&sandbox).unwrap_or_default();
        let directory = Directory::new(self.home.within(&sandbox)?, inside, is_image);
        Ok(Trail { above: Vec::new(), directory })
    }

    fn number(&self, source: &Source) -> Result<u8> {
        match *source {
            Source::Drive(number) | Source::Path { drive: Some(number), .. } => Ok(number),
            Source::Unstated | Source::Path { drive: None, .. } => Ok(self.default),
            Source::Provider(_) => Err(Status::DRIVE_NOT_READY.into()),
        }
    }

    fn trail(&self, source: &Source) -> Result<Trail> {
        if matches!(source, Source::Provider(name) if name.eq_ignore_ascii_case(HOME_PROVIDER)) {
            return self.mount(&StorePath::default());
        }
        let trail = match self.drives.get(&self.number(source)?).ok_or(Status::DRIVE_NOT_READY)? {
            Drive::Configured(path) => self.mount(path)?,
            Drive::InUse(trail) => trail.clone(),
            Drive::Network(_) => return Err(Fault::new(Status::DRIVE_NOT_READY, NO_DIRECTORY)),
        };
        if let Source::Path { path, .. } = source { trail.follow(path) } else { Ok(trail) }
    }

    /// Reads `CD/GAMES/` or `$1//GAMES/` as CMD's drives do. The firmware sends these as it does
    /// `CD:/GAMES/` and `$:1//GAMES/`, so a name keeps that meaning if it has one.
    pub(super) fn with_bare_path(&self, name: Name) -> Name {
        let (&Source::Drive(own), Source::Path { drive, path }) =
            (&name.source, Source::typed(&name.text))
        else {
            return name;
        };
        let has_other_meaning = self.locate(&name).is_ok_and(|it| it.name.is_empty());
        let is_path = path.ends_with(b"/") && !has_other_meaning;
        let source = Source::Path { drive: drive.or(Some(own)), path };
        if is_path && self.trail(&source).is_ok() {
            Name { source, text: Vec::new() }
        } else {
            name
        }
    }

    /// A drive's current directory.
    pub(super) fn directory(&self, source: &Source) -> Result<Directory> {
        Ok(self.trail(source)?.directory)
    }

    pub(super) fn locate(&self, name: &Name) -> Result<Located> {
        let mut trail = self.trail(&name.source)?;
        let name = trail.approach(&name.text)?.to_vec();
        Ok(Located { directory: trail.directory, name })
    }

    pub(super) fn change_directory(&mut self, path: Name) -> Result<()> {
        let path = self.with_bare_path(path);
        let number = self.number(&path.source)?;
        let trail = self.trail(&path.source)?.follow(&path.text)?;
        trail.directory.medium().header_and_free()?;
        self.drives.insert(number, Drive::InUse(trail));
        Ok(())
    }

    /// The path in the home of the folder or image that an assignment names.
    pub(super) fn path_of(&self, target: &Name) -> Result<StorePath> {
        // Current firmware's `A1:=PATH` names no source, and means the home.
        let source = match &target.source {
            Source::Unstated => &Source::Provider(HOME_PROVIDER.to_vec()),
            source => source,
        };
        let directory = self.trail(source)?.follow(&target.text)?.directory;
        directory.medium().header_and_free()?;
        Ok(directory.path_from_home())
    }
}
