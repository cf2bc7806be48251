//! A cache that bounds the memory of its values, those in use and those being made included.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex, MutexGuard};

use crate::vfs::error::{Error, ErrorKind, Result};

const MAX_LOADS: usize = 4;
/// Each holds a thread that other requests need.
const MAX_WAITING_FOR_ROOM: usize = 32;
const PATIENCE: Duration = Duration::from_secs(10);
/// Nothing tells us when a reader lets go of a value.
const POLL_EVERY: Duration = Duration::from_millis(20);
/// Each value counts at least this much, which keeps the table short enough to search.
const MIN_BYTES: usize = 16 << 10;
/// At least this much is freed at once, so that not each of many small loads has to search.
const SLACK_BYTES: usize = 2 << 20;
/// Small values have room of their own, so that slow downloads cannot keep a disk from loading.
const SMALL_BYTES: usize = 2 << 20;
const ROOM_FOR_SMALL: usize = 16 << 20;

pub(super) struct Cache<K, V> {
    capacity: usize,
    state: Mutex<State<K, V>>,
    load_ended: Condvar,
}

struct State<K, V> {
    slots: HashMap<K, Slot<V>>,
    bytes: usize,
    loads: usize,
    waiting_for_room: usize,
}

struct Slot<V> {
    /// `None` while it is being loaded.
    value: Option<Arc<V>>,
    bytes: usize,
    last_used: Instant,
}

impl<V> Slot<V> {
    /// Whether dropping it would free its memory.
    fn is_idle(&self) -> bool {
        self.value.as_ref().is_some_and(|value| Arc::strong_count(value) == 1)
    }
}

/// A load under way. Dropping it ends the load, also after a failure.
struct Load<'a, K: Clone + Eq + Hash, V> {
    cache: &'a Cache<K, V>,
    key: &'a K,
    loaded: Option<(Arc<V>, usize)>,
}

impl<K: Clone + Eq + Hash, V> Cache<K, V> {
    pub(super) fn new(capacity: usize) -> Self {
        let state = State { slots: HashMap::new(), bytes: 0, loads: 0, waiting_for_room: 0 };
        Self { capacity, state: Mutex::new(state), load_ended: Condvar::new() }
    }

    pub(super) fn get(&self, key: &K) -> Option<Arc<V>> {
        self.state.lock().get(key)
    }

    /// Runs `load` once there is room for the `expected` bytes, unless another thread has by then.
    /// It gives the value and its real size.
    pub(super) fn get_or_load(
        &self,
        key: &K,
        expected: usize,
        load: impl FnOnce() -> Result<(V, usize)>,
    ) -> Result<Arc<V>> {
        let (bytes, deadline) = (self.charge_for(expected), Instant::now() + PATIENCE);
        let mut state = self.state.lock();
        loop {
            if let Some(value) = state.get(key) {
                return Ok(value);
            }
            let is_our_turn = !state.slots.contains_key(key) && state.loads < MAX_LOADS;
            if is_our_turn && state.shrink_to(self.limit_for(bytes) - bytes) {
                break;
            }
            self.wait(&mut state, is_our_turn, deadline)?;
        }
        state.insert(key, None, bytes);
        state.loads += 1;
        drop(state);

        let mut guard = Load { cache: self, key, loaded: None };
        let (value, bytes) = load()?;
        Ok(guard.loaded.insert((Arc::new(value), self.charge_for(bytes))).0.clone())
    }

    /// Drops what nobody has asked for lately.
    pub(super) fn forget_unused(&self, age: Duration) {
        let mut state = self.state.lock();
        state.slots.retain(|_, slot| !slot.is_idle() || slot.last_used.elapsed() < age);
        state.slots.shrink_to_fit();
        state.bytes = state.slots.values().map(|slot| slot.bytes).sum();
    }

    fn limit_for(&self, bytes: usize) -> usize {
        self.capacity + if bytes <= SMALL_BYTES { ROOM_FOR_SMALL } else { 0 }
    }

    fn charge_for(&self, bytes: usize) -> usize {
        bytes.max(MIN_BYTES).min(self.capacity)
    }

    fn wait(
        &self,
        state: &mut MutexGuard<'_, State<K, V>>,
        is_for_room: bool,
        deadline: Instant,
    ) -> Result<()> {
        let is_crowded = is_for_room && state.waiting_for_room >= MAX_WAITING_FOR_ROOM;
        if is_crowded || Instant::now() >= deadline {
            return Err(Error::new(ErrorKind::Busy, "too much is being unpacked; try again"));
        }
        state.waiting_for_room += usize::from(is_for_room);
        self.load_ended.wait_for(state, POLL_EVERY);
        state.waiting_for_room -= usize::from(is_for_room);
        Ok(())
    }
}

impl<K: Clone + Eq + Hash, V> State<K, V> {
    fn get(&mut self, key: &K) -> Option<Arc<V>> {
        let slot = self.slots.get_mut(key)?;
        slot.last_used = Instant::now();
        slot.value.clone()
    }

    fn insert(&mut self, key: &K, value: Option<Arc<V>>, bytes: usize) {
        self.slots.insert(key.clone(), Slot { value, bytes, last_used: Instant::now() });
        self.bytes += bytes;
    }

    fn remove(&mut self, key: &K) {
        self.bytes -= self.slots.remove(key).map_or(0, |slot| slot.bytes);
    }

    /// Drops idle values, oldest first. It drops none if all of them would not be enough.
    fn shrink_to(&mut self, limit: usize) -> bool {
        let excess = self.bytes.saturating_sub(limit);
        if excess == 0 {
            return true;
        }
        let mut idle = Vec::from_iter(self.slots.iter().filter(|(_, slot)| slot.is_idle()));
        idle.sort_unstable_by_key(|(_, slot)| slot.last_used);
        let (mut freed, mut doomed) = (0, Vec::new());
        for (key, slot) in idle {
            if freed >= excess.max(SLACK_BYTES) {
                break;
            }
            doomed.push(key.clone());
            freed += slot.bytes;
        }
        if freed >= excess {
            doomed.iter().for_each(|key| self.remove(key));
        }
        freed >= excess
    }
}

impl<K: Clone + Eq + Hash, V> Drop for Load<'_, K, V> {
    fn drop(&mut self) {
        let mut state = self.cache.state.lock();
        state.remove(self.key);
        if let Some((value, bytes)) = self.loaded.take() {
            // It may be larger than was expected.
            state.shrink_to(self.cache.limit_for(bytes) - bytes);
            state.insert(self.key, Some(value), bytes);
        }
        state.loads -= 1;
        self.cache.load_ended.notify_all();
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering};

    use super::*;

    const LARGE: usize = 10 << 20;

    fn load(cache: &Cache<u8, u8>, key: u8, bytes: usize) -> Result<Arc<u8>> {
        cache.get_or_load(&key, bytes, || Ok((key, bytes)))
    }

    #[test]
    fn the_oldest_value_that_nobody_holds_makes_room() {
        let cache = Cache::new(3 * LARGE);
        let _held = load(&cache, 1, LARGE).unwrap();
        (2..=4).for_each(|key| drop(load(&cache, key, LARGE).unwrap()));
        assert_eq!([1, 2, 3, 4].map(|key| cache.get(&key).is_some()), [true, false, true, true]);
        cache.forget_unused(Duration::ZERO);
        assert_eq!(cache.state.lock().bytes, LARGE);
    }

    #[test]
    fn held_values_keep_large_ones_out_but_not_small_ones() {
        let cache = Cache::new(LARGE);
        let held = load(&cache, 1, LARGE).unwrap();
        cache.state.lock().waiting_for_room = MAX_WAITING_FOR_ROOM;
        assert_eq!(load(&cache, 2, LARGE).unwrap_err().kind(), ErrorKind::Busy);
        assert!(load(&cache, 3, SMALL_BYTES).is_ok());
        drop(held);
        assert!(load(&cache, 2, LARGE).is_ok());
    }

    #[test]
    fn many_threads_share_one_load_and_a_failure_leaves_nothing() {
        let (cache, loads) = (Cache::new(LARGE), AtomicUsize::new(0));
        assert!(cache.get_or_load(&1, LARGE, || Err(ErrorKind::Io.into())).is_err());
        let count = || Ok((loads.fetch_add(1, Ordering::Relaxed), LARGE));
        std::thread::scope(|scope| {
            for _ in 0..8 {
                scope.spawn(|| assert_eq!(*cache.get_or_load(&1, LARGE, count).unwrap(), 0));
            }
        });
        assert_eq!(cache.state.lock().loads, 0);
    }
}
