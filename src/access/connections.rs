//! Caps on open connections, in all and for each address.

use std::collections::{HashMap, VecDeque};
use std::net::IpAddr;
use std::sync::Arc;

use parking_lot::Mutex;
use tokio::sync::oneshot;

use super::origin;
use crate::config::Config;

#[derive(Default)]
pub(crate) struct Connections(Arc<Mutex<Seats>>);

#[derive(Default)]
struct Seats {
    taken: Counts,
    /// In the order of arrival.
    waiting: VecDeque<(Wish, oneshot::Sender<Seat>)>,
}

#[derive(Default)]
struct Counts {
    total: usize,
    by_origin: HashMap<IpAddr, usize>,
}

/// Who wants a seat, and under which caps.
#[derive(Clone, Copy)]
struct Wish {
    origin: IpAddr,
    max_total: usize,
    max_of_origin: usize,
}

/// A connection's place under the caps, free again when dropped.
pub(crate) struct Seat {
    seats: Arc<Mutex<Seats>>,
    origin: IpAddr,
}

impl Connections {
    pub(crate) fn seat(&self, config: &Config, address: IpAddr) -> Option<Seat> {
        let wish = Wish::new(config, address);
        let is_granted = self.0.lock().taken.try_add(wish);
        is_granted.then(|| Seat { seats: self.0.clone(), origin: wish.origin })
    }

    /// Waits in line for a seat. It is safe to cancel.
    pub(crate) async fn await_seat(&self, config: &Config, address: IpAddr) -> Seat {
        let wish = Wish::new(config, address);
        loop {
            let (sender, handed_over) = oneshot::channel();
            {
                let mut seats = self.0.lock();
                if seats.taken.try_add(wish) {
                    return Seat { seats: self.0.clone(), origin: wish.origin };
                }
                seats.waiting.retain(|(_, sender)| !sender.is_closed());
                seats.waiting.push_back((wish, sender));
            }
            if let Ok(seat) = handed_over.await {
                return seat;
            }
        }
    }
}

impl Wish {
    fn new(config: &Config, address: IpAddr) -> Self {
        let is_proxy = config.http.trusted_proxies.contains(address);
        let max_of_origin =
            if is_proxy { usize::MAX } else { config.limits.connections_per_address() };
        Self { origin: origin(address), max_total: config.limits.connections(), max_of_origin }
    }
}

impl Counts {
    fn try_add(&mut self, Wish { origin, max_total, max_of_origin }: Wish) -> bool {
        let of_origin = self.by_origin.get(&origin).copied().unwrap_or(0);
        let fits = self.total < max_total && of_origin < max_of_origin;
        if fits {
            self.total += 1;
            self.by_origin.insert(origin, of_origin + 1);
        }
        fits
    }

    fn remove(&mut self, origin: IpAddr) {
        self.total -= 1;
        if let Some(count @ 2..) = self.by_origin.remove(&origin) {
            self.by_origin.insert(origin, count - 1);
        }
    }
}

impl Drop for Seat {
    fn drop(&mut self) {
        let next = {
            let Seats { taken, waiting } = &mut *self.seats.lock();
            taken.remove(self.origin);
            let first =
                waiting.iter().position(|(wish, to)| !to.is_closed() && taken.try_add(*wish));
            first.and_then(|index| waiting.remove(index))
        };
        // Outside the lock, since a seat that is no longer wanted is dropped in turn.
        if let Some((wish, sender)) = next {
            let _ = sender.send(Seat { seats: self.seats.clone(), origin: wish.origin });
        }
    }
}
