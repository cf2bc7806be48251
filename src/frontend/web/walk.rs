//! Visits everything below a folder, for a search or a zip. It does not look inside the disk
//! images and archives that it finds.

use crate::vfs::{Error, Folder, Kind, Node, Result, Session, StorePath};

/// Depth first, each folder before its content.
pub(super) struct Walk {
    session: Session,
    /// The folders that we are in.
    levels: Vec<Level>,
    /// What to visit once there are none.
    later: Vec<StorePath>,
}

struct Level {
    path: StorePath,
    version: u64,
    folder: Folder,
    next: usize,
}

pub(super) enum Step {
    File(StorePath),
    Folder(StorePath, Box<Node>),
    Unreadable(StorePath, Error),
}

impl Walk {
    /// Visits what is in a folder or disk.
    pub(super) fn new(session: Session, top: &StorePath) -> Result<Self> {
        let mut walk = Self::over(session, Vec::new());
        walk.enter(top, &walk.session.stat(top)?)?;
        Ok(walk)
    }

    /// Visits these files and folders themselves, and what is in them.
    pub(super) fn over(session: Session, paths: Vec<StorePath>) -> Self {
        Self { session, levels: Vec::new(), later: paths }
    }

    fn enter(&mut self, path: &StorePath, node: &Node) -> Result<()> {
        // A link may lead back to a folder that we are in. A disk's partition is never a link.
        let is_loop = node.attributes.cbm_type.is_none()
            && self.levels.iter().any(|level| level.version == node.version);
        if !is_loop {
            let folder = self.session.list(path)?;
            self.levels.push(Level { path: path.clone(), version: node.version, folder, next: 0 });
        }
        Ok(())
    }

    fn visit(&mut self, path: StorePath) -> Step {
        match self.session.stat(&path) {
            Ok(node) if node.kind == Kind::Folder => match self.enter(&path, &node) {
                Ok(()) => Step::Folder(path, Box::new(node)),
                Err(error) => Step::Unreadable(path, error),
            },
            Ok(_) => Step::File(path),
            Err(error) => Step::Unreadable(path, error),
        }
    }
}

impl Iterator for Walk {
    type Item = Step;

    fn next(&mut self) -> Option<Step> {
        while let Some(level) = self.levels.last_mut() {
            let Some(item) = level.folder.items_from(level.next).next() else {
                self.levels.pop();
                continue;
            };
            level.next += 1;
            return Some(match (item.path(), item.kind()) {
                (Err(error), _) => Step::Unreadable(level.path.clone(), error),
                (Ok(path), Kind::Folder) => self.visit(path),
                (Ok(path), _) => Step::File(path),
            });
        }
        self.later.pop().map(|path| self.visit(path))
    }
}
