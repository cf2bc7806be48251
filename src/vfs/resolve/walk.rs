//! The sandbox: walks a client's path one name at a time, from handle to handle.
//!
//! The kernel never follows a link for us and never sees `..`. We read each link and walk its
//! target ourselves, so no swap of a folder for a link can lead out of the home.

use std::collections::VecDeque;
use std::os::unix::ffi::OsStrExt;

use super::{Area, ResolvedPath, Route, View};
use crate::vfs::disk::{Dir, FileId, Stat};
use crate::vfs::error::{Error, ErrorKind, Result};
use crate::vfs::mounts::{Filesystem, OpenVolume};
use crate::vfs::names::{Case, Index, is_alias_shaped};
use crate::vfs::node::Kind;
use crate::vfs::path::{self, StorePath};
use crate::vfs::reserved::{STATE_FOLDER, is_reserved};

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
    fence: usize,
    links: usize,
    route: Route,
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
        let (volume, levels) = (area.volume.open()?, Vec::new());
        Ok(Self { view, area, volume, steps, levels, fence: 0, links: 0, route: Route::Direct })
    }

    fn here(&self) -> &Dir {
        self.levels.last().map_or(&self.volume.dir, |level| &level.dir)
    }

    fn id_here(&self) -> FileId {
        self.levels.last().map_or(self.volume.id, |level| level.stat.id)
    }

    pub(super) fn run(mut self, follows_last: bool) -> Result<ResolvedPath> {
        while let Some(step) = self.steps.pop_front() {
            let (name, stat) = match step {
                Step::Base => {
                    self.area.base = path_of(&self.levels);
                    continue;
                }
                Step::Fence => {
                    self.fence = self.levels.len();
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
                Some((Some(Kind::Folder), stat)) => self.enter(name, stat)?,
                Some((Some(Kind::Link), _)) if follows_last || !self.steps.is_empty() => {
                    self.follow(&name)?;
                }
                Some((None, _)) => return Err(Error::denied("not a plain file or folder")),
                _ => return self.stop_at(&name, stat),
            }
        }
        let is_top = self.levels.len() == self.fence;
        let resolved = match self.levels.pop() {
            Some(level) => self.stop_at(&level.name, Some(level.stat))?,
            None => {
                let stat = Stat::of(&self.volume.dir)?;
                self.finish(StorePath::default(), Some(stat))
            }
        };
        Ok(ResolvedPath { is_top, ..resolved })
    }

    /// The real name for `name` in the present folder, and what it stands for.
    fn look_up(&mut self, name: Vec<u8>, is_typed: bool) -> Result<(Vec<u8>, Option<Stat>)> {
        if is_reserved(&name) {
            return Err(ErrorKind::NotFound.into());
        }
        let rules = self.view.rules;
        let stat = self.here().stat(&name)?;
        self.check_not_state(&name, stat)?;
        let has_other_spellings = rules.case != Case::Exact || !name.is_ascii();
        if !is_typed || !(is_alias_shaped(&name) || stat.is_none() && has_other_spellings) {
            return Ok((name, stat));
        }
        let find = |index: &mut Index| {
            // A share takes the name of a folder in the home, which then goes by its alias.
            let displaced =
                index.aliased_as(&name, rules).filter(|it| self.view.share_named(it).is_some());
            index.find(&name, rules).or(displaced.cloned())
        };
        let (real, is_watched) = match self.view.shared.indexes.with(self.here(), find) {
            // A folder that we may enter but not list still opens by exact names.
            Err(error) if error.kind() == ErrorKind::Denied => (None, false),
            outcome => outcome?,
        };
        self.route = self.route.max(if is_watched { Route::Watched } else { Route::Unwatched });
        match real {
            Some(real) => Ok((real.to_vec(), self.here().stat(&real)?)),
            None => Ok((name, stat)),
        }
    }

    /// The disk may know our folder by further names: a DOS short name, or Unicode case folding.
    fn check_not_state(&self, name: &[u8], stat: Option<Stat>) -> Result<()> {
        let is_odd = name.contains(&b'~') || !name.is_ascii();
        if let Some(stat) = stat.filter(|stat| is_odd && stat.is(Kind::Folder))
            && self.here().stat(STATE_FOLDER)?.is_some_and(|state| state.id == stat.id)
        {
            return Err(ErrorKind::NotFound.into());
        }
        Ok(())
    }

    fn enter(&mut self, name: Vec<u8>, stat: Stat) -> Result<()> {
        if self.levels.len() == MAX_LEVELS {
            return Err(Error::new(ErrorKind::InvalidPath, "the path is too deep"));
        }
        let (dir, path) = (self.here().child(&name)?, || path_of(&self.levels).child(&name));
        let begins_filesystem = self.volume.enter((&dir, stat), self.id_here(), path)?;
        self.levels.push(Level { dir, name, stat, begins_filesystem });
        Ok(())
    }

    fn follow(&mut self, name: &[u8]) -> Result<()> {
        self.links += 1;
        self.route = Route::Unwatched;
        if self.links > MAX_LINKS {
            return Err(Error::new(ErrorKind::InvalidPath, "the path has too many links"));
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
        let lineage = top.into_iter().chain(self.levels.iter().map(|it| it.stat.id)).collect();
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
            fence: path_of(self.levels.get(..self.fence).unwrap_or(&self.levels)),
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
            route: self.route,
        }
    }
}
