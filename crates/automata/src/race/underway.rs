//! Keeps two contenders, or two commands, from doing one construction at the same time.
//!
//! The second waits for the first, and lends it its turns meanwhile. So a construction goes on whenever either of them may run.

use std::hash::Hash;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use rustc_hash::FxHashMap;

use crate::budget::{Checkpoint, Pacer, SECONDS_PER_UNIT, Threads};
use crate::{Budget, Stop};

/// One turn of waiting, in seconds.
const PAUSE: f64 = 0.0002;

/// For each construction that is under way, how many are lending it their turn just now.
pub struct Underway<K>(Mutex<FxHashMap<K, Arc<AtomicUsize>>>);

impl<K> Default for Underway<K> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

struct Builder<'a, K: Eq + Hash> {
    underway: &'a Underway<K>,
    key: &'a K,
    outer: Option<&'a dyn Pacer>,
    lenders: Arc<AtomicUsize>,
}

impl<K: Eq + Hash> Drop for Builder<'_, K> {
    fn drop(&mut self) {
        self.underway.all().remove(self.key);
    }
}

impl<K: Eq + Hash + Send + Sync> Pacer for Builder<'_, K> {
    fn checkpoint(&self, point: Checkpoint) -> Result<(), Stop> {
        self.outer.map_or(Ok(()), |outer| outer.checkpoint(Checkpoint { lenders: Some(&self.lenders), ..point }))
    }

    fn evict_larger(&self) -> bool {
        self.outer.is_some_and(Pacer::evict_larger)
    }
}

impl<K> Underway<K> {
    fn all(&self) -> MutexGuard<'_, FxHashMap<K, Arc<AtomicUsize>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<K: Clone + Eq + Hash + Send + Sync> Underway<K> {
    /// Runs `build` once no other is at work on this `key`. It should first look for what an earlier one has left, and must not
    /// itself call this function, so that no two can wait for each other.
    pub fn alone<T>(
        &self,
        budget: &Budget,
        key: &K,
        build: impl FnOnce(&Budget) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        loop {
            let mut all = self.all();
            let Some(lenders) = all.get(key).cloned() else {
                let lenders = all.entry(key.clone()).or_default().clone();
                drop(all);
                return build(&budget.in_lane(&Builder { underway: self, key, outer: budget.lane, lenders }));
            };
            drop(all);
            // On one thread the builder is a host below this guest, whose turn now runs out at no cost.
            if budget.threads != Threads::One {
                lenders.fetch_add(1, Relaxed);
                std::thread::sleep(Duration::from_secs_f64(PAUSE));
                lenders.fetch_sub(1, Relaxed);
            }
            budget.spend((PAUSE / SECONDS_PER_UNIT) as usize, 0)?;
        }
    }
}
