//! Variables that know their number system.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use filbert_automata::{Budget, Stop};
use filbert_numeration::{Automaton, System, Track};

/// A verified system's place among the [`Systems`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SystemId {
    pub index: u32,
    pub digits: u32,
    /// Whether no number is negative.
    pub natural: bool,
}

/// A variable with its one system.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Slot {
    pub id: u64,
    pub system: SystemId,
}

/// The ids below this are left to a formula's own variables, and to formulas whose slots are numbered from 0.
const FIRST_FRESH: u64 = 1 << 32;

/// Numbers the systems, and hands out new slots.
#[derive(Default)]
pub struct Systems {
    /// Each with the same one read from the other end, once that is needed.
    known: Mutex<Vec<(Arc<System>, Option<SystemId>)>>,
    fresh: AtomicU64,
}

impl Systems {
    fn known(&self) -> MutexGuard<'_, Vec<(Arc<System>, Option<SystemId>)>> {
        self.known.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn id(&self, system: &Arc<System>) -> SystemId {
        let mut known = self.known();
        let index = known.iter().position(|own| Arc::ptr_eq(&own.0, system)).unwrap_or_else(|| {
            known.push((system.clone(), None));
            known.len() - 1
        });
        SystemId { index: index as u32, digits: system.digits().count(), natural: !system.is_negative() }
    }

    /// The automaton must be tame.
    pub fn ids(&self, automaton: &Automaton) -> Vec<SystemId> {
        automaton.tracks.iter().map(|track| self.id(track.system().expect("it is tame"))).collect()
    }

    /// By the index of their ids.
    pub fn all(&self) -> Vec<Arc<System>> {
        self.known().iter().map(|own| own.0.clone()).collect()
    }

    pub fn get(&self, id: SystemId) -> Arc<System> {
        self.known()[id.index as usize].0.clone()
    }

    pub fn tracks(&self, ids: impl IntoIterator<Item = SystemId>) -> Vec<Track> {
        ids.into_iter().map(|id| Track::Number(self.get(id))).collect()
    }

    pub fn mirror(&self, budget: &Budget, id: SystemId) -> Result<SystemId, Stop> {
        let known = self.known()[id.index as usize].1;
        let mirror = known.map_or_else(|| Ok(self.id(&Arc::new(self.get(id).mirrored(budget)?))), Ok)?;
        Ok(*self.known()[id.index as usize].1.get_or_insert(mirror))
    }

    /// A slot unlike every variable of every formula.
    pub fn fresh(&self, system: SystemId) -> Slot {
        Slot { id: FIRST_FRESH + self.fresh.fetch_add(1, Relaxed), system }
    }
}
