//! One `[[fsp]]` table at work: its settings of the moment, and what it shows of itself.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use parking_lot::Mutex;
use quayside_fsp::DRIVES;
use tokio::sync::broadcast::error::TryRecvError;
use tokio::sync::{broadcast, watch};

use crate::config::Config;
use crate::config::fsp::{self, DriveTarget};
use crate::frontend::Context;
use crate::monitor::{self, Swap};
use crate::vfs::{Account, StorePath};

/// What a link's devices are to have.
#[derive(Clone)]
pub(super) struct Setup {
    pub(super) settings: fsp::Link,
    /// Without one, the link must not serve.
    pub(super) account: Option<Arc<Account>>,
    pub(super) drives: [DriveAssignment; DRIVES as usize],
}

/// What the config or an admin last put into a drive.
#[derive(Clone, Default, PartialEq)]
pub(super) struct DriveAssignment {
    pub(super) target: Option<DriveTarget>,
    /// Tells a disk that is put in again from one that has stayed, and that a device may have left.
    turn: u64,
}

impl DriveAssignment {
    fn fill(&mut self, target: Option<DriveTarget>) {
        *self = Self { target, turn: self.turn + 1 };
    }
}

impl Setup {
    fn new(config: &Config, settings: &fsp::Link) -> Self {
        let slot = |number| DriveAssignment {
            target: settings.drives.0.get(&(number as u8)).cloned(),
            turn: 0,
        };
        let account = config.acting_as(settings.user.as_deref());
        Self { settings: settings.clone(), account, drives: std::array::from_fn(slot) }
    }

    /// Whether paths mean the same in both.
    pub(super) fn has_home_of(&self, other: &Self) -> bool {
        let home =
            |setup: &Self| setup.account.as_ref().map(|it| (it.name.clone(), it.home.clone()));
        home(self) == home(other)
    }

    /// Takes new settings. A disk that an admin put in stays, unless its drive's setting changed.
    fn adopt(&mut self, mut new: Self) {
        let is_same_home = self.has_home_of(&new);
        for (number, slot) in (0..).zip(&mut self.drives) {
            let target = new.settings.drives.0.get(&number);
            if !is_same_home || target != self.settings.drives.0.get(&number) {
                slot.fill(target.cloned());
            }
        }
        new.drives = std::mem::take(&mut self.drives);
        *self = new;
    }

    fn paths(&self) -> BTreeMap<u8, StorePath> {
        (0..)
            .zip(&self.drives)
            .filter_map(|(number, slot)| Some((number, slot.target.as_ref()?.path()?.clone())))
            .collect()
    }
}

/// What the setup was last made from.
struct Inputs {
    config: Arc<Config>,
    swaps: broadcast::Receiver<Swap>,
}

pub(crate) struct Link {
    pub(super) context: Arc<Context>,
    pub(super) status: Arc<monitor::Link>,
    pub(super) setup: watch::Sender<Setup>,
    /// Its place among the config's links, which a reload cannot change.
    index: usize,
    inputs: Mutex<Inputs>,
    devices: AtomicUsize,
}

impl Link {
    /// Puts the config's link number `index` on the status page, under `name`.
    pub(crate) fn start(context: &Arc<Context>, index: usize, name: String) -> Arc<Self> {
        let (status, config) = (context.monitor.add_link(name), context.config());
        let link = Arc::new(Self {
            context: context.clone(),
            setup: watch::Sender::new(Setup::new(&config, &config.fsp[index])),
            inputs: Mutex::new(Inputs { config, swaps: status.swaps.subscribe() }),
            status,
            index,
            devices: AtomicUsize::new(0),
        });
        link.show_setup();
        tokio::spawn(link.clone().keep_fresh());
        link
    }

    async fn keep_fresh(self: Arc<Self>) {
        let (mut reloads, mut swaps) = (self.context.reloads(), self.status.swaps.subscribe());
        loop {
            self.refresh();
            tokio::select! {
                _ = reloads.changed() => {}
                _ = swaps.recv() => {}
                () = self.context.stopping.cancelled() => return,
            }
        }
    }

    /// Brings the setup up to date. Each request does so, and thus never overtakes a change.
    pub(super) fn refresh(&self) {
        let mut inputs = self.inputs.lock();
        let config = self.context.config();
        if !Arc::ptr_eq(&config, &inputs.config) {
            self.setup
                .send_modify(|setup| setup.adopt(Setup::new(&config, &config.fsp[self.index])));
            inputs.config = config;
            self.show_setup();
        }
        loop {
            let Swap { drive, path } = match inputs.swaps.try_recv() {
                Ok(swap) => swap,
                Err(TryRecvError::Lagged(_)) => continue,
                Err(TryRecvError::Empty | TryRecvError::Closed) => return,
            };
            self.setup.send_modify(|setup| {
                setup
                    .drives
                    .get_mut(usize::from(drive))
                    .into_iter()
                    .for_each(|slot| slot.fill(Some(DriveTarget::Path(path.clone()))));
            });
            self.show_setup();
        }
    }

    fn show_setup(&self) {
        let setup = self.setup.borrow();
        let mut state = self.status.state();
        state.user = setup.account.as_ref().map(|account| account.name.clone()).unwrap_or_default();
        // A device shows its own drives, which it may have changed.
        if !state.is_up {
            state.drives = setup.paths();
        }
    }

    /// Counts the link as up for as long as the result lives.
    pub(super) fn attend(self: &Arc<Self>) -> Attendance {
        let mut state = self.status.state();
        self.devices.fetch_add(1, Ordering::Relaxed);
        (state.is_up, state.problem) = (true, None);
        Attendance(self.clone())
    }
}

pub(super) struct Attendance(Arc<Link>);

impl Drop for Attendance {
    fn drop(&mut self) {
        let mut state = self.0.status.state();
        if self.0.devices.fetch_sub(1, Ordering::Relaxed) == 1 {
            (state.is_up, state.dialect) = (false, None);
        }
    }
}
