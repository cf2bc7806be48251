//! The conservation test: whatever clients do at once, no acknowledged content is lost.
//!
//! In each round, clients change overlapping trees through two gateways for a moment. Then the
//! disk is read and held against their replies. `ledger` has the rules.
//!
//! The seed fixes each client's dice but not the timing, so a failure may need several runs to recur.

mod client;
mod content;
mod gateways;
mod ledger;
mod operation;
mod report;
mod survey;

use std::fs;
use std::path::{Path, PathBuf};
use std::thread;
use std::time::{Duration, Instant};

use fastrand::Rng;
use tempfile::TempDir;

use self::client::{Client, FOLDERS};
use self::content::Numbers;
use self::gateways::Gateways;
use self::ledger::Ledger;
use self::operation::Record;
use self::report::{Fault, Report};
use self::survey::Survey;
use crate::{eventually, knob};

const BURST: Duration = Duration::from_millis(180);
/// After so many rounds the store is wiped, to keep it small.
const ROUNDS_PER_STORE: usize = 12;
/// These come late, since a restart publishes the chunks that should race with other work.
const ROUNDS_WITH_KILL: [usize; 2] = [8, 11];
/// Copies of copies grow without bound.
const MOST_FILES_TO_COPY: usize = 1000;
const PLANTED_PER_FOLDER: usize = 3;
/// A sweep that has removed nothing for this long has ended.
const SWEEP_STALLED: Duration = Duration::from_secs(10);

const HOME: &str = "home";
const SHARE: &str = "share";

/// Where the test runs. It deletes all that these folders hold.
pub struct Folders {
    /// The served folder.
    pub root: PathBuf,
    /// A share outside the root.
    pub share: PathBuf,
    /// A filesystem that the caller has mounted at [`inner_mount_point`].
    pub inner: Option<PathBuf>,
}

/// The place in the home for a further filesystem.
pub fn inner_mount_point(root: &Path) -> PathBuf {
    root.join(HOME).join("disk")
}

/// A folder for the share, on a filesystem of its own if `/dev/shm` can be used.
pub fn share_folder() -> TempDir {
    TempDir::new_in("/dev/shm").or_else(|_| TempDir::new()).expect("a temporary folder")
}

/// The top of the home, of the share or of the inner mount.
struct Top {
    /// What stands before a client's paths there.
    prefix: String,
    on_disk: PathBuf,
}

impl Folders {
    fn tops(&self) -> Vec<Top> {
        let home = Top { prefix: String::new(), on_disk: self.root.join(HOME) };
        let share = Top { prefix: format!("{SHARE}/"), on_disk: self.share.clone() };
        let inner = self.inner.clone().map(|on_disk| Top { prefix: "disk/".into(), on_disk });
        [home, share].into_iter().chain(inner).collect()
    }

    /// Each `.quayside` that the store may have.
    fn states(&self) -> Vec<PathBuf> {
        let tops = [&self.root, &self.share].into_iter().chain(&self.inner);
        tops.map(|top| top.join(".quayside")).collect()
    }

    /// Starts afresh with full folders, so that the first moves already take time.
    fn replant(&self, numbers: &Numbers) -> Ledger {
        let tops = self.tops();
        for top in &tops {
            fs::create_dir_all(&top.on_disk).expect("a writable folder");
        }
        let folders = tops.iter().map(|top| &top.on_disk).chain([&self.root]);
        for path in folders.flat_map(|folder| survey::entries(folder)).map(|entry| entry.path()) {
            if tops.iter().all(|top| top.on_disk != path) {
                fs::remove_dir_all(&path).or_else(|_| fs::remove_file(&path)).expect("a wipe");
            }
        }
        let mut ledger = Ledger::default();
        for folder in tops.iter().flat_map(|top| FOLDERS.map(|name| top.on_disk.join(name))) {
            fs::create_dir_all(&folder).expect("a writable folder");
            for number in (0..PLANTED_PER_FOLDER).map(|_| numbers.next()) {
                fs::write(folder.join(format!("f{number}")), content::bytes(number, 20))
                    .expect("a writable folder");
                ledger.plant(number);
            }
        }
        ledger
    }
}

/// Runs `CONSERVATION_ROUNDS` rounds from `CONSERVATION_SEED`, and panics with all that went wrong.
///
/// `CONSERVATION_CLIENTS=1` and `CONSERVATION_KILLS=0` tell a race from a plain mistake.
pub fn run(folders: &Folders) {
    let (seed, rounds) = (knob("CONSERVATION_SEED", 1), knob("CONSERVATION_ROUNDS", 48));
    let mut run = Run {
        folders,
        clients: knob("CONSERVATION_CLIENTS", 6),
        kills: knob("CONSERVATION_KILLS", 1) != 0,
        rng: Rng::with_seed(seed),
        numbers: Numbers::default(),
        report: Report::default(),
    };
    for first in (0..rounds).step_by(ROUNDS_PER_STORE) {
        run.on_fresh_store(ROUNDS_PER_STORE.min(rounds - first));
        assert!(!run.report.has_faults(), "seed {seed}: {}", run.report);
    }
    let scarce = run.report.kinds_acknowledged_less_than(rounds / 6);
    assert!(scarce.is_empty(), "too few of {scarce:?} were acknowledged: {}", run.report);
    println!("seed {seed}: {}", run.report);
}

struct Run<'a> {
    folders: &'a Folders,
    clients: usize,
    kills: bool,
    rng: Rng,
    numbers: Numbers,
    report: Report,
}

impl Run<'_> {
    /// Goes on after a fault, so that the report shows how much is lost.
    fn on_fresh_store(&mut self, rounds: usize) {
        let mut ledger = self.folders.replant(&self.numbers);
        let mut gateways = Gateways::start(self.folders);
        for round in 0..rounds {
            let kills = self.kills && ROUNDS_WITH_KILL.contains(&round);
            // Only a round without copies can show that a move has left a duplicate.
            let copies = round % 3 == 1 && ledger.files() < MOST_FILES_TO_COPY;
            let records = self.burst(&mut gateways, copies, kills);
            ledger.enter(&records);
            let mut faults = Vec::new();
            if kills || round + 1 == rounds {
                gateways.restart_both();
                faults = self.hidden_data(&gateways);
            }
            faults.extend(self.audit(&mut ledger, &records));
            self.report.add_round(&records, faults);
        }
    }

    fn burst(&mut self, gateways: &mut Gateways, copies: bool, kills: bool) -> Vec<Record> {
        let (addresses, end) = (gateways.addresses(), Instant::now() + BURST);
        thread::scope(|scope| {
            let start = |_| {
                let client = Client::new(self.folders, &addresses, &self.numbers, self.rng.fork());
                scope.spawn(move || client.work_until(end, copies))
            };
            let clients: Vec<_> = (0..self.clients).map(start).collect();
            if kills {
                let victim = self.rng.usize(..2);
                thread::sleep(BURST.mul_f64(self.rng.f64() * 0.8));
                gateways.kill(victim);
                // Either its recovery races with the clients, or they meet what it has left.
                if self.rng.bool() {
                    gateways.revive(victim);
                }
            }
            clients.into_iter().flat_map(|it| it.join().expect("a client's records")).collect()
        })
    }

    fn audit(&self, ledger: &mut Ledger, records: &[Record]) -> Vec<Fault> {
        let mut survey = Survey::of(self.folders);
        // Chunks are published in the background, and may slip past a walk of the disk.
        for _ in 0..2 {
            if !ledger.faults(records, &survey).is_empty() {
                thread::sleep(Duration::from_millis(50));
                survey = Survey::of(self.folders);
            }
        }
        let faults = ledger.faults(records, &survey);
        ledger.carry_forward(&survey);
        faults
    }

    /// What no user can reach although the gateways have recovered.
    fn hidden_data(&self, gateways: &Gateways) -> Vec<Fault> {
        let (mut hidden, mut changed) = (Vec::new(), Instant::now());
        eventually("the sweep ends", || {
            let now = survey::temporary_names(self.folders);
            if now != hidden {
                (hidden, changed) = (now, Instant::now());
            }
            hidden.is_empty() || changed.elapsed() > SWEEP_STALLED
        });
        let items = survey::trash_items(self.folders);
        let listed = gateways.listed_trash();
        let unlisted = items.into_iter().filter(|id| !listed.contains(id));
        let hidden = hidden.into_iter().map(|path| Fault::new("hidden names", path));
        hidden.chain(unlisted.map(|id| Fault::new("unlisted trash items", id))).collect()
    }
}
