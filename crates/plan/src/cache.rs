//! Remembers subformulas up to the names of their variables, across commands and threads.
//!
//! Automata in a key are compared by content, so redefining a name can never bring back a stale result.

use std::sync::{Mutex, MutexGuard, PoisonError};

use filbert_automata::{Stop, is_planted};
use filbert_core::{Expr, Form, Slot, Systems};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

/// The older half of the entries goes when they hold more transitions than this.
const MAX_EDGES: usize = 4_000_000;
/// What an entry is taken to cost, besides its transitions.
const ENTRY_EDGES: usize = 200;

#[derive(Default)]
pub struct Cache {
    /// Those of the slots in its formulas.
    pub systems: Systems,
    entries: Mutex<Entries>,
}

#[derive(Default)]
struct Entries {
    /// Each result with its cost.
    results: IndexMap<Expr, (Expr, usize), FxBuildHasher>,
    edges: usize,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The formula with its slots numbered in order of appearance, and the slots that those numbers stand for.
fn canonical(expr: &Expr) -> (Expr, IndexSet<Slot, FxBuildHasher>) {
    let mut slots = IndexSet::default();
    expr.walk(&mut |node| slots.extend(node.forms().iter().flat_map(Form::slots)));
    (renumber(expr, &slots), slots)
}

fn renumber(expr: &Expr, slots: &IndexSet<Slot, FxBuildHasher>) -> Expr {
    expr.substitute(&|slot| Some(Slot { id: slots.get_index_of(&slot)? as u64, ..slot }.into()))
}

impl Cache {
    /// Frees the remembered automata.
    pub fn clear(&self) {
        *lock(&self.entries) = Entries::default();
    }

    pub(crate) fn find(&self, expr: &Expr) -> Option<Expr> {
        let (key, slots) = canonical(expr);
        self.find_canonical(&key, &slots)
    }

    fn find_canonical(&self, key: &Expr, slots: &IndexSet<Slot, FxBuildHasher>) -> Option<Expr> {
        let entries = lock(&self.entries);
        // The planted bug forgets which automata a key has.
        let is_alike =
            |other: &Expr| other.free() == key.free() && other.depth() == key.depth() && key.has_quantifier();
        let stale =
            is_planted("stale-cache").then(|| entries.results.iter().rfind(|entry| is_alike(entry.0))).flatten();
        let known = stale.map(|entry| entry.1).or_else(|| entries.results.get(key))?.0.clone();
        drop(entries);
        Some(known.substitute(&|slot| Some(slots[slot.id as usize].into())))
    }

    /// `compute` gives an equivalent formula without quantifiers, on no other slots.
    pub(crate) fn remember(&self, expr: &Expr, compute: impl FnOnce() -> Result<Expr, Stop>) -> Result<Expr, Stop> {
        let (key, slots) = canonical(expr);
        if let Some(known) = self.find_canonical(&key, &slots) {
            return Ok(known);
        }
        let result = compute()?;
        assert!(result.free().iter().all(|&slot| expr.mentions(slot)), "a result has only the slots of its formula");
        let (value, edges) = (renumber(&result, &slots), |expr: &Expr| expr.total(|dfa| dfa.rows().edges()));
        let cost = edges(&value) + edges(&key) / 4 + ENTRY_EDGES;
        let mut entries = lock(&self.entries);
        if entries.results.insert(key, (value, cost)).is_none() {
            entries.edges += cost;
        }
        while entries.edges > MAX_EDGES && entries.results.len() > 1 {
            let half = entries.results.len() / 2;
            entries.edges -= entries.results.drain(..half).map(|(_, entry)| entry.1).sum::<usize>().min(entries.edges);
        }
        Ok(result)
    }
}
