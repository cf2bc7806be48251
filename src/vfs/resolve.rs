//! The sandbox: walks a client's path one name at a time, from handle to handle.
//!
//! The kernel never follows a link for us and never sees `..`. We read each link and walk its
//! target ourselves, so no swap of a folder for a link can lead out of the home.

use std::collections::VecDeque;
use std::os::unix::ffi::OsStrExt;

use super::disk::{Dir, Stat};
use super::names::{STATE_FOLDER, is_alias_shaped, is_reserved};
use super::place::{Mount, Place, Route};
use super::volume::Root;
use super::{Case, Error, ErrorKind, Kind, Result, Session, StorePath};
use crate::cbm::Format;

const MAX_LINKS: usize = 16;
/// Bounds the handles held at once; links can make a path deeper than it was typed.
const MAX_LEVELS: usize = 256;

/// What to do if the last name is a link.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Last {
    /// As the protocol's rules say.
    AsListed,
    Keep,
    Follow,
}

enum Step {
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
}

struct Walk<'a> {
    session: &'a Session,
    root: Root,
    steps: VecDeque<Step>,
    /// The folders entered, below the volume's top.
    levels: Vec<Level>,
    fence: usize,
    links: usize,
    route: Route,
}

fn leads_outside() -> Error {
    Error::new(ErrorKind::Denied, "a link leads out of the served folder")
}

impl Session {
    pub(super) fn resolve(&self, path: &StorePath, last: Last) -> Result<Place> {
        let first = self.scope.names().chain(path.names()).next();
        let share = first.and_then(|name| self.share_named(name));
        let mount = share.map_or_else(|| self.home(), |share| self.mount_of(share));

        // A share's name stands for its base, and is no step of its own.
        let mut skipped = usize::from(share.is_some());
        let mut steps: VecDeque<Step> =
            mount.base.names().map(|name| Step::Exact(name.to_vec())).collect();
        steps.push_back(Step::Base);
        let within = self.fences.iter().filter_map(|fence| Some((fence, path.below(fence)?)));
        let innermost = within.max_by_key(|(fence, _)| fence.as_bytes().len());
        let (fence, rest) =
            innermost.as_ref().map_or((None, path), |(fence, rest)| (Some(*fence), rest));
        for part in [Some(&self.scope), fence, Some(rest)].into_iter().flatten() {
            steps.push_back(Step::Fence);
            let names =
                part.names().skip(if part.is_root() { 0 } else { std::mem::take(&mut skipped) });
            steps.extend(names.map(|name| Step::Typed(name.to_vec())));
        }

        let root = mount.volume.open()?;
        let (levels, route) = (Vec::new(), Route::Direct);
        let walk = Walk { session: self, root, steps, levels, fence: 0, links: 0, route };
        walk.run(mount, last == Last::Follow || last == Last::AsListed && self.rules.follows_links)
    }
}

impl Walk<'_> {
    fn here(&self) -> &Dir {
        self.levels.last().map_or(&self.root.dir, |level| &level.dir)
    }

    fn path_here(&self) -> StorePath {
        self.levels.iter().fold(StorePath::default(), |path, level| path.child(&level.name))
    }

    fn run(mut self, mut mount: Mount, follow_last: bool) -> Result<Place> {
        while let Some(step) = self.steps.pop_front() {
            let (name, stat) = match step {
                Step::Base => {
                    mount.base = self.path_here();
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
                Some((Some(Kind::Link), _)) if follow_last || !self.steps.is_empty() => {
                    self.follow(&name)?;
                }
                Some((None, _)) => {
                    return Err(Error::new(ErrorKind::Denied, "not a plain file or folder"));
                }
                _ => return self.stop_at(mount, &name, stat),
            }
        }
        let is_top = self.levels.len() == self.fence;
        let place = match self.levels.pop() {
            Some(level) => self.stop_at(mount, &level.name, Some(level.stat))?,
            None => {
                let stat = Stat::of(&self.root.dir)?;
                self.place(mount, StorePath::default(), Some(stat))
            }
        };
        Ok(Place { is_top, ..place })
    }

    /// The real name for `name` in the present folder, and what it stands for.
    fn look_up(&mut self, name: Vec<u8>, is_typed: bool) -> Result<(Vec<u8>, Option<Stat>)> {
        if is_reserved(&name) {
            return Err(ErrorKind::NotFound.into());
        }
        let rules = self.session.rules;
        let stat = self.here().stat(&name)?;
        self.check_not_state(&name, stat)?;
        let has_other_spellings = rules.case != Case::Exact || !name.is_ascii();
        if !is_typed || !(is_alias_shaped(&name) || stat.is_none() && has_other_spellings) {
            return Ok((name, stat));
        }
        let indexes = &self.session.store.indexes;
        let (real, is_watched) = match indexes.with(self.here(), |index| index.find(&name, rules)) {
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
        let dir = self.here().child(&name)?;
        self.levels.push(Level { dir, name, stat });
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
        let split = |path| Vec::from_iter(super::path::split(path).map(<[u8]>::to_vec));
        let mut names = split(&target);
        if target.starts_with(b"/") {
            // A path of the host is followed if it plainly names something within the fence.
            self.levels.truncate(self.fence);
            let mut fence = split(self.root.volume.path.as_os_str().as_bytes());
            fence.extend(self.levels.iter().map(|level| level.name.clone()));
            names = names.strip_prefix(&fence[..]).ok_or_else(leads_outside)?.to_vec();
        }
        for name in names.into_iter().rev() {
            self.steps.push_front(if name == b".." { Step::Up } else { Step::Exact(name) });
        }
        Ok(())
    }

    /// Ends the walk at an entry of the present folder, which may be missing.
    fn stop_at(mut self, mount: Mount, name: &[u8], stat: Option<Stat>) -> Result<Place> {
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
        let path = self.path_here().child(name);
        if stat.is_none() {
            let place = self.place(mount, path.concat(&rest)?, None);
            let (missing, lacks_parent) = (rest.names().count(), since_fence > 1);
            return Ok(Place { missing, lacks_parent, is_top, ..place });
        }
        if !rest.is_root() && Format::from_name(name).is_none() {
            return Err(ErrorKind::NotAFolder.into());
        }
        Ok(Place { inside: rest, is_top, ..self.place(mount, path, stat) })
    }

    fn place(self, mount: Mount, path: StorePath, stat: Option<Stat>) -> Place {
        let top = (!path.is_root()).then_some(self.root.id);
        let lineage =
            top.into_iter().chain(self.levels.iter().map(|level| level.stat.id)).collect();
        Place {
            parent: self.here().clone(),
            mount,
            root: self.root,
            path,
            missing: 0,
            lacks_parent: false,
            stat,
            lineage,
            inside: StorePath::default(),
            is_top: false,
            route: self.route,
            rules: self.session.rules,
        }
    }
}
