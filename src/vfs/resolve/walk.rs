//! The sandbox: walks a client's path one name at a time, from handle to handle.
//!
//! The kernel never follows a link for us and never sees `..`. We read each link and walk its
//! target ourselves, so no swap of a folder for a link can lead out of the home. A run of ordinary
//! folders is leapt over in one call, in which the kernel refuses links.

use std::collections::VecDeque;
use std::os::unix::ffi::OsStrExt;
use std::sync::OnceLock;

use super::literal::means_own_folder;
use super::{Area, ResolvedPath, View};
use crate::vfs::disk::{Dir, Stat};
use crate::vfs::error::{Error, ErrorKind, Result};
use crate::vfs::mounts::{Filesystem, OpenVolume};
use crate::vfs::names::{Case, Index};
use crate::vfs::node::Kind;
use crate::vfs::path::{self, StorePath};
use crate::vfs::reserved::{STATE_FOLDER, is_reserved, may_spell_state};

const MAX_LINKS: usize = 16;
/// Bounds the handles held at once; links can make a path deeper than it was typed.
const MAX_LEVELS: usize = 256;

pub(super) enum Step {
    /// A name from a client, which may be an alias or in another case.
    Typed(Vec<u8>),
    /// A name from the config or from a link.
    Exact(Vec<u8>),
    Up,
    /// The present folder is the home or share, wherever links have put it.
    Base,
    /// From here on, nothing above the present folder may be reached.
    Fence,
}

struct Level {
    dir: Dir,
    /// Several names, after a leap.
    name: Vec<u8>,
    stat: Stat,
    begins_filesystem: bool,
}

pub(super) struct Walk<'a> {
    view: &'a View,
    area: Area,
    volume: OpenVolume,
    steps: VecDeque<Step>,
    /// The folders entered, below the volume's top.
    levels: Vec<Level>,
    /// How many folders have been leapt over, and so have no level.
    skipped: usize,
    /// How many names the path of the fence has.
    fence: usize,
    links: usize,
}

fn leads_outside() -> Error {
    Error::denied("a link leads out of the served folder")
}

fn path_of(levels: &[Level]) -> StorePath {
    StorePath::of_real_names(levels.iter().map(|level| &level.name[..]))
}

impl<'a> Walk<'a> {
    /// A walk that takes these steps from the area's base.
    pub(super) fn new(view: &'a View, area: Area, steps: Vec<Step>) -> Result<Self> {
        let to_base = area.base.names().map(|name| Step::Exact(name.to_vec()));
        let steps = to_base.chain([Step::Base]).chain(steps).collect();
        let opened = view.opened.as_deref().filter(|volume| volume.is(&area.volume)).cloned();
        let volume = opened.map_or_else(|| area.volume.open(), Ok)?;
        Ok(Self { view, area, volume, steps, levels: Vec::new(), skipped: 0, fence: 0, links: 0 })
    }

    fn here(&self) -> &Dir {
        self.levels.last().map_or(&self.volume.dir, |level| &level.dir)
    }

    fn stat_here(&self) -> Stat {
        self.levels.last().map_or(*self.volume.stat, |level| level.stat)
    }

    fn depth(&self) -> usize {
        self.levels.len() + self.skipped
    }

    pub(super) fn run(mut self, follows_last: bool) -> Result<ResolvedPath> {
        self.leap();
        while let Some(step) = self.steps.pop_front() {
            let (name, stat) = match step {
                Step::Base => {
                    self.area.base = path_of(&self.levels);
                    continue;
                }
                Step::Fence => {
                    self.fence = self.depth();
                    continue;
                }
                Step::Up if self.levels.len() > self.fence => {
                    self.levels.pop();
                    continue;
                }
                Step::Up => return Err(leads_outside()),
                Step::Exact(name) => self.look_up(name, false)?,
                Step::Typed(name) => self.look_up(name, true)?,
            };
            match stat.map(|stat| (stat.kind, stat)) {
                Some((Some(Kind::Folder), stat)) => {
                    if self.enter(name, stat)? {
                        self.leap();
                    }
                }
                Some((Some(Kind::Link), _)) if follows_last || !self.steps.is_empty() => {
                    self.follow(&name)?;
                }
                Some((None, _)) => return Err(Error::denied("not a plain file or folder")),
                _ => return self.stop_at(&name, stat),
            }
        }
        let is_top = self.depth() == self.fence;
        let resolved = match self.levels.pop() {
            Some(level) => self.stop_at(&level.name, Some(level.stat))?,
            None => {
                let stat = *self.volume.stat;
                self.finish(StorePath::default(), Some(stat))
            }
        };
        Ok(ResolvedPath { is_top, ..resolved })
    }

    /// Enters the ordinary folders that lie ahead, but for the last name. If that fails, the steps
    /// that follow find out why.
    fn leap(&mut self) {
        let start = path_of(&self.levels);
        let is_name = |step: &Step| matches!(step, Step::Typed(_) | Step::Exact(_));
        let last = self.steps.iter().rposition(is_name).filter(|_| self.links == 0).unwrap_or(0);
        let (mut way, mut base, mut fence) = (StorePath::default(), None, self.fence);
        let (mut taken, mut count) = (0, 0);
        for step in self.steps.range(..last) {
            match step {
                Step::Base => base = Some(start.descendant(&way)),
                Step::Fence => fence = self.depth() + count,
                Step::Typed(name) | Step::Exact(name)
                    if means_own_folder(name, self.view.rules)
                        && !self
                            .volume
                            .expects_filesystem(|| start.descendant(&way).child(name)) =>
                {
                    (way, count) = (way.child(name), count + 1);
                }
                _ => break,
            }
            taken += 1;
        }
        let landing = (count > 0).then(|| self.here().descend_at_once(&way)).flatten();
        // A btrfs subvolume is no mount, and has only its device to show for it.
        if let Some(dir) = landing
            && let Ok(stat) = dir.own_stat()
            && stat.id.device == self.stat_here().id.device
        {
            dir.inherit_filesystem(self.here());
            let name = way.as_bytes().to_vec();
            self.levels.push(Level { dir, name, stat, begins_filesystem: false });
            self.steps.drain(..taken);
            (self.skipped, self.fence) = (self.skipped + count - 1, fence);
            self.area.base = base.unwrap_or_else(|| std::mem::take(&mut self.area.base));
        }
    }

    /// Enters the folders that were leapt over after all, since a link may climb back to them.
    fn retrace(&mut self) -> Result<()> {
        self.skipped = 0;
        for name in path_of(&std::mem::take(&mut self.levels)).names() {
            let stat = self.here().stat(name)?.ok_or(ErrorKind::NotFound)?;
            self.enter(name.to_vec(), stat)?;
        }
        Ok(())
    }

    /// The real name for `name` in the present folder, and what it stands for.
    fn look_up(&self, name: Vec<u8>, is_typed: bool) -> Result<(Vec<u8>, Option<Stat>)> {
        if is_reserved(&name) {
            return Err(ErrorKind::NotFound.into());
        }
        let rules = self.view.rules;
        let stat = self.here().stat(&name)?;
        self.check_not_state(&name, stat)?;
        let has_other_spellings = rules.case != Case::Exact || !name.is_ascii();
        if !is_typed || !(rules.may_be_alias(&name) || stat.is_none() && has_other_spellings) {
            return Ok((name, stat));
        }
        let find = |index: &mut Index| {
            // A share takes the name of a folder in the home, which then goes by its alias.
            let displaced =
                index.aliased_as(&name, rules).filter(|it| self.view.share_named(it).is_some());
            index.find(&name, rules).or(displaced.cloned())
        };
        let real = match self.view.shared.indexes.with(self.here(), find) {
            // A folder that we may enter but not list still opens by exact names.
            Err(error) if error.kind() == ErrorKind::Denied => None,
            outcome => outcome?,
        };
        match real {
            Some(real) => Ok((real.to_vec(), self.here().stat(&real)?)),
            None => Ok((name, stat)),
        }
    }

    /// The disk may know our folder by further names: a DOS short name, or Unicode case folding.
    fn check_not_state(&self, name: &[u8], stat: Option<Stat>) -> Result<()> {
        if let Some(stat) = stat.filter(|stat| stat.is(Kind::Folder) && may_spell_state(name))
            && self.here().stat(STATE_FOLDER)?.is_some_and(|state| state.id == stat.id)
        {
            return Err(ErrorKind::NotFound.into());
        }
        Ok(())
    }

    /// Tells whether the folder begins a filesystem.
    fn enter(&mut self, name: Vec<u8>, stat: Stat) -> Result<bool> {
        if self.depth() >= MAX_LEVELS {
            return Err(Error::new(ErrorKind::InvalidPath, "the path is too deep"));
        }
        let (dir, path) = (self.here().child(&name)?, || path_of(&self.levels).child(&name));
        let begins_filesystem = self.volume.enter((&dir, stat), self.stat_here().id, path)?;
        if !begins_filesystem {
            dir.inherit_filesystem(self.here());
        }
        self.levels.push(Level { dir, name, stat, begins_filesystem });
        Ok(begins_filesystem)
    }

    fn follow(&mut self, name: &[u8]) -> Result<()> {
        self.links += 1;
        if self.links > MAX_LINKS {
            return Err(Error::new(ErrorKind::InvalidPath, "the path has too many links"));
        }
        if self.skipped > 0 {
            self.retrace()?;
        }
        // A link on the way to a sandbox may be the work of a user who has only the link's folder.
        if self.steps.iter().any(|step| matches!(step, Step::Fence)) {
            self.fence = self.levels.len();
        }
        let target = self.here().read_link(name)?;
        let split = |path| Vec::from_iter(path::split(path).map(<[u8]>::to_vec));
        let mut names = split(&target);
        if target.starts_with(b"/") {
            // A path of the host is followed if it plainly names something within the fence.
            self.levels.truncate(self.fence);
            let mut fence = split(self.volume.host_path().as_os_str().as_bytes());
            fence.extend(self.levels.iter().map(|level| level.name.clone()));
            names = names.strip_prefix(&fence[..]).ok_or_else(leads_outside)?.to_vec();
        }
        for name in names.into_iter().rev() {
            self.steps.push_front(if name == b".." { Step::Up } else { Step::Exact(name) });
        }
        Ok(())
    }

    /// Ends the walk at an entry of the present folder, which may be missing.
    fn stop_at(mut self, name: &[u8], stat: Option<Stat>) -> Result<ResolvedPath> {
        let is_top = matches!(self.steps.back(), Some(Step::Fence));
        let is_fenced_later = self.steps.iter().any(|step| matches!(step, Step::Fence));
        let mut rest = StorePath::default();
        let mut since_fence = usize::from(!is_fenced_later);
        for step in std::mem::take(&mut self.steps) {
            match step {
                Step::Typed(name) | Step::Exact(name) if !is_reserved(&name) => {
                    rest = rest.join(name)?;
                    since_fence += 1;
                }
                Step::Base | Step::Fence => since_fence = 0,
                _ => return Err(ErrorKind::NotFound.into()),
            }
        }
        let path = path_of(&self.levels).child(name);
        if stat.is_some() {
            return Ok(ResolvedPath { inside: rest, is_top, ..self.finish(path, stat) });
        }
        self.volume.check_missing(|| path.clone())?;
        let (missing, lacks_parent) = (rest.names().count(), since_fence > 1);
        Ok(ResolvedPath { missing, lacks_parent, is_top, ..self.finish(path.concat(&rest)?, None) })
    }

    fn finish(self, path: StorePath, stat: Option<Stat>) -> ResolvedPath {
        let top = (!path.is_root()).then_some(self.volume.id);
        let ids = top.into_iter().chain(self.levels.iter().map(|it| it.stat.id));
        let lineage = if self.skipped == 0 { Vec::from_iter(ids).into() } else { OnceLock::new() };
        let filesystem = match self.levels.iter().rposition(|level| level.begins_filesystem) {
            None => self.volume.outer_filesystem(),
            Some(index) => Filesystem {
                volume: self.volume.clone(),
                path: path_of(&self.levels[..=index]),
                top: self.levels[index].dir.clone(),
            },
        };
        ResolvedPath {
            shared: self.view.shared.clone(),
            account: self.view.account.clone(),
            rules: self.view.rules,
            parent: self.here().clone(),
            parent_stat: self.stat_here(),
            fence: StorePath::of_real_names(path_of(&self.levels).names().take(self.fence)),
            area: self.area,
            filesystem,
            path,
            missing: 0,
            lacks_parent: false,
            stat,
            lineage,
            inside: StorePath::default(),
            is_top: false,
            holds_read_only_share: false,
            has_followed_link: self.links > 0,
        }
    }
}
