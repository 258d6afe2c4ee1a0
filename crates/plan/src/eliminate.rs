//! Bucket elimination (Dechter, 1999): take the cheapest slot, join the tables that mention it, and project it away.
//!
//! In `Ea,b x<a & a<b & b<y`, the bucket of a is `x<a & a<b`, and becomes one table on (x, b). No step has all four tracks.

use std::collections::{BTreeMap, BTreeSet};

use filbert_automata::Stop;
use filbert_core::Slot;
use indexmap::IndexSet;

use crate::block::Block;
use crate::constraints::Constraint;
use crate::planner::{MANY, Planner};
use crate::strategy::Technique;
use crate::table::{Table, width};

/// A table this small joins any bucket that has all its slots, for the words that it rules out.
const SMALL_FILTER: f64 = 16.0;

enum Item {
    Built(Table),
    Postponed(Constraint),
}

impl Item {
    fn slots(&self) -> &[Slot] {
        match self {
            Self::Built(table) => &table.slots,
            Self::Postponed(constraint) => &constraint.slots,
        }
    }

    fn size(&self) -> f64 {
        match self {
            Self::Built(table) => table.dfa().states() as f64,
            Self::Postponed(constraint) => constraint.size,
        }
    }
}

#[derive(Default)]
struct Pool {
    items: BTreeMap<usize, Item>,
    mentions: BTreeMap<Slot, BTreeSet<usize>>,
    added: usize,
}

struct Bucket {
    items: BTreeSet<usize>,
    dropped: Vec<Slot>,
    cost: f64,
}

impl Pool {
    fn add(&mut self, item: Item) {
        item.slots().iter().for_each(|&slot| _ = self.mentions.entry(slot).or_default().insert(self.added));
        self.items.insert(self.added, item);
        self.added += 1;
    }

    fn take(&mut self, id: usize) -> Item {
        let item = self.items.remove(&id).expect("a bucket holds items of the pool");
        item.slots().iter().for_each(|slot| _ = self.mentions.get_mut(slot).map(|ids| ids.remove(&id)));
        item
    }

    fn bucket(&self, slot: Slot, bound: &IndexSet<Slot>) -> Bucket {
        let mut items = self.mentions.get(&slot).cloned().unwrap_or_default();
        let slots: IndexSet<Slot> = items.iter().flat_map(|id| self.items[id].slots()).copied().collect();
        let within = |id: &usize| self.items[id].slots().iter().all(|own| slots.contains(own));
        let mut dropped = Vec::new();
        for other in &slots {
            let ids = &self.mentions[other];
            if bound.contains(other) && ids.iter().all(within) {
                dropped.push(*other);
                items.extend(ids);
            } else {
                items.extend(ids.iter().take(MANY).filter(|id| within(id) && self.items[id].size() <= SMALL_FILTER));
            }
        }
        let (_, kept): (Vec<Slot>, Vec<Slot>) = slots.iter().partition(|slot| dropped.contains(slot));
        let size: f64 = items.iter().map(|id| self.items[id].size().log2()).sum();
        Bucket { items, cost: size + width(&dropped) + 3.0 * width(&kept), dropped }
    }
}

impl Planner<'_> {
    /// The table of a block whose body has no quantifier.
    pub(crate) fn eliminate(&self, block: &Block) -> Result<Table, Stop> {
        let block = self.rewritten(Technique::PartialSums, block.clone(), |block| self.with_partial_sums(block));
        let block = self.rewritten(Technique::Factors, block, |block| self.with_factors(block));
        self.through(&block, |this| this.empty_buckets(&block))
    }

    fn empty_buckets(&self, block: &Block) -> Result<Table, Stop> {
        let (factors, postponed) = self.factors_to_eliminate(block.body.conjuncts())?;
        let mut bound: IndexSet<Slot> = factors.hidden.iter().chain(&block.bound).copied().rev().collect();
        let mut pool = Pool::default();
        factors.tables.into_iter().for_each(|table| pool.add(Item::Built(table)));
        postponed.into_iter().for_each(|constraint| pool.add(Item::Postponed(constraint)));
        loop {
            let buckets = bound.iter().rev().take(MANY).map(|&slot| (slot, pool.bucket(slot, &bound)));
            let Some((slot, bucket)) = buckets.min_by(|a, b| a.1.cost.total_cmp(&b.1.cost)) else { break };
            bucket.dropped.iter().chain([&slot]).for_each(|slot| _ = bound.shift_remove(slot));
            let table = self.join_items(bucket.items.iter().map(|&id| pool.take(id)), &bucket.dropped)?;
            if table.is_false() {
                return Ok(Table::constant(false));
            }
            pool.add(Item::Built(table));
        }
        self.join_items(pool.items.into_values(), &[])
    }

    /// The conjunction, with the `dropped` slots projected away. Each constraint is built within all that came before.
    fn join_items(&self, items: impl Iterator<Item = Item>, dropped: &[Slot]) -> Result<Table, Stop> {
        let (mut tables, mut constraints) = (Vec::new(), Vec::new());
        for item in items {
            match item {
                Item::Built(table) => tables.push(table),
                Item::Postponed(constraint) => constraints.push(constraint),
            }
        }
        constraints.sort_by(|a, b| a.size.total_cmp(&b.size));
        for constraint in &constraints {
            tables = vec![self.constrain(self.conjoin(tables, &[])?, constraint)?];
        }
        self.conjoin(tables, dropped)
    }
}
