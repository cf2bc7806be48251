//! A client that picks its operations at random.
//!
//! A name's first letter tells what it is, which keeps the excuses for a loss narrow:
//!
//! | Name | Is |
//! |---|---|
//! | `a`, `b` | A folder that everyone uses |
//! | `f7`, `w7` | The one upload of that name; `w` over W64F |
//! | `hot0`, `hot1` | What uploads overwrite. No other content is ever given such a name |
//! | `s7` | A file of SFSP chunks |
//! | `x` | What files and folders are moved or copied over |
//! | `n7` | A fresh name, which only one operation asks for |

use std::path::PathBuf;
use std::time::Instant;

use fastrand::Rng;

use super::content::Numbers;
use super::gateways::Addresses;
use super::operation::{Connection, Operation, Record, Reply, Role, Via};
use super::{Folders, Top, survey};

/// Below each top. They are few, so that clients collide.
pub(super) const FOLDERS: [&str; 6] = ["a", "b", "a/a", "a/b", "b/a", "b/b"];
pub(super) const HOT_NAMES: usize = 2;
/// Even on a machine that is too busy for a burst.
const FEWEST_OPERATIONS: usize = 6;

pub(super) fn is_fresh(name: &str) -> bool {
    name.starts_with('n')
}

/// A folder or an entry, which need not exist.
struct Spot {
    top: usize,
    below: String,
}

impl Spot {
    fn child(self, name: &str) -> Self {
        let below = format!("{}/{name}", self.below).trim_start_matches('/').to_owned();
        Self { below, ..self }
    }

    fn name(&self) -> &str {
        self.below.rsplit('/').next().unwrap_or_default()
    }
}

pub(super) struct Client<'a> {
    folders: &'a Folders,
    tops: Vec<Top>,
    addresses: &'a Addresses,
    numbers: &'a Numbers,
    rng: Rng,
    connections: [Option<Connection>; 2],
    records: Vec<Record>,
}

impl<'a> Client<'a> {
    pub(super) fn new(
        folders: &'a Folders,
        addresses: &'a Addresses,
        numbers: &'a Numbers,
        rng: Rng,
    ) -> Self {
        let (tops, connections) = (folders.tops(), [None, None]);
        Self { folders, tops, addresses, numbers, rng, connections, records: Vec::new() }
    }

    pub(super) fn work_until(mut self, end: Instant, copies: bool) -> Vec<Record> {
        while Instant::now() < end || self.records.len() < FEWEST_OPERATIONS {
            match self.rng.u8(..100) {
                0..26 => self.upload(),
                26..36 => self.upload_to_hot_name(),
                36..41 => self.send_chunks(),
                41..61 if copies => self.transfer(true),
                41..82 => self.transfer(false),
                82..90 => self.delete(),
                _ => self.restore(),
            }
        }
        self.records
    }

    fn perform(&mut self, operation: Operation) {
        let which = self.rng.usize(..2);
        let address = self.addresses.preferring(which);
        let slot = &mut self.connections[which];
        slot.take_if(|connection| connection.address != address);
        let began = Instant::now();
        let reply = match slot.get_or_insert_with(|| Connection::new(address)).send(&operation) {
            Ok(reply) => reply,
            Err(error) if self.addresses.is_alive(address) => Reply::Failed(error.to_string()),
            Err(_) => Reply::Unanswered,
        };
        self.records.push(Record { operation, reply, began, ended: Instant::now() });
    }

    fn upload(&mut self) {
        let (number, via) = (self.numbers.next(), self.via(&[Via::Rest, Via::Dav, Via::W64f]));
        // W64F must fit one request. Of the others, some are large enough to be streamed.
        let is_large = via != Via::W64f && self.rng.u8(..10) == 0;
        let lines = if is_large { 4500 } else { self.rng.usize(1..=256) };
        let folder = if self.rng.u8(..10) == 0 { self.fresh_name() } else { self.folder() };
        let letter = if via == Via::W64f { 'w' } else { 'f' };
        let path = self.path(&folder.child(&format!("{letter}{number}")));
        self.perform(Operation::Write { via, path, number, lines, role: Role::Unique });
    }

    /// Not over W64F, which writes in place and so may tear a file.
    fn upload_to_hot_name(&mut self) {
        let (number, via) = (self.numbers.next(), self.via(&[Via::Rest, Via::Dav]));
        let (hot, lines) = (self.rng.usize(..HOT_NAMES), self.rng.usize(1..=1000));
        let spot = self.top().child(FOLDERS[hot]).child(&format!("hot{hot}"));
        let path = self.path(&spot);
        self.perform(Operation::Write { via, path, number, lines, role: Role::Hot(hot) });
    }

    /// Chunk 0 comes last, so that the others have to wait; for some sets it never comes.
    fn send_chunks(&mut self) {
        let (set, folder) = (self.numbers.next(), self.folder());
        let path = self.path(&folder.child(&format!("s{set}")));
        let lowest = u64::from(self.rng.u8(..3) == 0);
        for id in (lowest..=self.rng.u64(1..=2)).rev() {
            let (number, lines) = (self.numbers.next(), self.rng.usize(1..=256));
            let (path, role) = (path.clone(), Role::Chunk { set, id });
            self.perform(Operation::Write { via: Via::Rest, path, number, lines, role });
        }
    }

    fn transfer(&mut self, is_copy: bool) {
        let source = self.source();
        let target = match (source.name().chars().next(), self.rng.u8(..10)) {
            // A file that is put over waiting chunks of its name rightly voids them.
            (Some('s'), _) => self.fresh_name().child(source.name()),
            // This may be empty, which only its name excuses.
            (Some('w' | 'W'), _) => self.folder().child(source.name()),
            (_, 0) => self.fresh_name(),
            (_, 1) => self.fresh_name().child("a"),
            (_, 2) => self.folder().child("x"),
            (Some('f' | 'h'), 3..6) => self.folder().child("x"),
            (Some('f' | 'h' | 'x'), _) => self.folder().child(source.name()),
            _ if self.on_disk(&source).is_file() => self.fresh_name(),
            _ => self.folder(),
        };
        let (from, to, overwrite) = (self.path(&source), self.path(&target), self.rng.u8(..3) > 0);
        // A W64F copy into a folder that exists takes several steps.
        let operation = if is_copy {
            Operation::Copy { via: self.via(&[Via::Rest, Via::Dav]), from, to, overwrite }
        } else {
            let via = self.via(&[Via::Rest, Via::Rest, Via::Dav, Via::W64f]);
            Operation::Move { via, from, to, overwrite, is_far: source.top != target.top }
        };
        self.perform(operation);
    }

    fn delete(&mut self) {
        let (via, source) = (self.via(&[Via::Rest, Via::Dav]), self.source());
        self.perform(Operation::Delete { via, path: self.path(&source) });
    }

    fn restore(&mut self) {
        if let Some(id) = self.rng.choice(survey::trash_items(self.folders)) {
            self.perform(Operation::Restore { id });
        }
    }

    fn via(&mut self, choices: &[Via]) -> Via {
        choices[self.rng.usize(..choices.len())]
    }

    fn top(&mut self) -> Spot {
        Spot { top: self.rng.usize(..self.tops.len()), below: String::new() }
    }

    fn folder(&mut self) -> Spot {
        self.top().child(FOLDERS[self.rng.usize(..FOLDERS.len())])
    }

    fn fresh_name(&mut self) -> Spot {
        self.folder().child(&format!("n{}", self.numbers.next()))
    }

    /// One of the common folders, or an entry in one. A look at the disk spares the gateways.
    fn source(&mut self) -> Spot {
        let folder = self.folder();
        let mut names: Vec<_> = survey::entries(&self.on_disk(&folder)).map(survey::name).collect();
        names.retain(|name| !name.starts_with(['.', '~']));
        names.sort();
        match self.rng.choice(names) {
            Some(name) if self.rng.bool() => folder.child(&name),
            _ => folder,
        }
    }

    fn path(&self, spot: &Spot) -> String {
        format!("{}{}", self.tops[spot.top].prefix, spot.below)
    }

    fn on_disk(&self, spot: &Spot) -> PathBuf {
        self.tops[spot.top].on_disk.join(&spot.below)
    }
}
