//! Remembers subformulas up to the names of their variables, across commands and threads.
//!
//! Automata in a key are compared by content, so redefining a name can never bring back a stale result.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use filbert_automata::{Budget, Stop, Underway, is_planted};
use filbert_core::{Expr, Form, Slot, Systems};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use crate::step::Hint;
use crate::table::Table;

/// The older half of the entries goes when they hold more transitions than this.
const MAX_EDGES: usize = 4_000_000;
/// What an entry is taken to cost, besides its transitions.
const ENTRY_EDGES: usize = 200;

/// A quicker construction is not worth its room.
const WORTH_SHARING: Duration = Duration::from_millis(2);

#[derive(Default)]
pub struct Cache {
    /// Those of the slots in its formulas.
    pub systems: Systems,
    entries: Mutex<Entries>,
    underway: Underway<Expr>,
}

#[derive(Default)]
struct Entries {
    results: IndexMap<Expr, Entry, FxBuildHasher>,
    edges: usize,
}

#[derive(Clone)]
struct Entry {
    result: Expr,
    cost: usize,
    /// The steps by which the key is the result, if they were kept, and the slots that they have for its numbers.
    proof: Option<Arc<(Vec<Hint>, Slots)>>,
}

type Slots = IndexSet<Slot, FxBuildHasher>;
/// A result, and the steps to it if those are wanted.
type Found = (Expr, Vec<Hint>);

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The formula with its slots numbered in order of appearance, and the slots that those numbers stand for.
fn canonical(expr: &Expr) -> (Expr, Slots) {
    let mut slots = IndexSet::default();
    expr.walk(&mut |node| slots.extend(node.forms().iter().flat_map(Form::slots)));
    (renumber(expr, &slots), slots)
}

fn renumber(expr: &Expr, slots: &Slots) -> Expr {
    expr.substitute(&|slot| Some(Slot { id: slots.get_index_of(&slot)? as u64, ..slot }.into()))
}

impl Cache {
    /// Frees the remembered automata.
    pub fn clear(&self) {
        *lock(&self.entries) = Entries::default();
    }

    /// A result without its steps is of no use where those are wanted.
    pub(crate) fn find(&self, expr: &Expr, wants_steps: bool) -> Option<Found> {
        let (key, slots) = canonical(expr);
        self.find_canonical(&key, &slots, wants_steps)
    }

    fn find_canonical(&self, key: &Expr, slots: &Slots, wants_steps: bool) -> Option<Found> {
        let entries = lock(&self.entries);
        // The planted bug forgets which automata a key has.
        let is_alike =
            |other: &Expr| other.free() == key.free() && other.depth() == key.depth() && key.has_quantifier();
        let stale =
            is_planted("stale-cache").then(|| entries.results.iter().rfind(|entry| is_alike(entry.0))).flatten();
        let Entry { result, proof, .. } = stale.map(|entry| entry.1).or_else(|| entries.results.get(key))?.clone();
        drop(entries);
        let renamed = |(hints, own): &(Vec<Hint>, Slots)| {
            Hint::at(hints, &own.iter().zip(slots).map(|(&old, &new)| (old, new.into())).collect())
        };
        let hints = if wants_steps { renamed(&*proof?) } else { Vec::new() };
        Some((result.substitute(&|slot| Some(slots[slot.id as usize].into())), hints))
    }

    /// `compute` gives an equivalent formula without quantifiers, on no other slots.
    pub(crate) fn remember(
        &self,
        expr: &Expr,
        wants_steps: bool,
        compute: impl FnOnce() -> Result<(Expr, Option<Vec<Hint>>), Stop>,
    ) -> Result<Found, Stop> {
        let (key, slots) = canonical(expr);
        if let Some(known) = self.find_canonical(&key, &slots, wants_steps) {
            return Ok(known);
        }
        let (result, hints) = compute()?;
        self.insert(expr, (key, slots), &result, hints.clone());
        Ok((result, hints.unwrap_or_default()))
    }

    /// As that, for one construction that has no steps. If another plan or command is at it, this waits for that result.
    pub(crate) fn share(
        &self,
        budget: &Budget,
        expr: &Expr,
        build: impl FnOnce(&Budget) -> Result<Expr, Stop>,
    ) -> Result<Expr, Stop> {
        let (key, slots) = canonical(expr);
        self.underway.alone(budget, &key.clone(), |budget| {
            let start = budget.now();
            // A formula that was planned may have a result of another shape.
            let fits = |own: &Found| {
                Table::of(&own.0).is_some_and(|table| table.slots.len() == expr.free().len())
                    && own.0.free() == expr.free()
            };
            if let Some((known, _)) = self.find_canonical(&key, &slots, false).filter(fits) {
                return Ok(known);
            }
            let result = build(budget)?;
            if budget.since(start) > WORTH_SHARING {
                self.insert(expr, (key, slots), &result, None);
            }
            Ok(result)
        })
    }

    fn insert(&self, expr: &Expr, (key, slots): (Expr, Slots), result: &Expr, hints: Option<Vec<Hint>>) {
        assert!(result.free().iter().all(|&slot| expr.mentions(slot)), "a result has only the slots of its formula");
        let (value, edges) = (renumber(result, &slots), |expr: &Expr| expr.total(|dfa| dfa.rows().edges()));
        let cost = edges(&value) + edges(&key) / 4 + ENTRY_EDGES;
        let (proof, mut entries) = (hints.map(|hints| Arc::new((hints, slots))), lock(&self.entries));
        if entries.results.insert(key, Entry { result: value, cost, proof }).is_none() {
            entries.edges += cost;
        }
        while entries.edges > MAX_EDGES && entries.results.len() > 1 {
            let half = entries.results.len() / 2;
            entries.edges -=
                entries.results.drain(..half).map(|(_, entry)| entry.cost).sum::<usize>().min(entries.edges);
        }
    }
}
