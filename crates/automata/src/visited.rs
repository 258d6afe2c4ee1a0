//! A breadth-first search over one-word keys that keeps only its tree. With threads, each owns a share of the keys.

use rayon::prelude::*;

use crate::budget::MAX_COUNT;
use crate::intern::{free_slots, mix};
use crate::{Budget, Stop};

#[derive(Clone, Copy)]
pub(crate) struct Node {
    /// Anything but `u64::MAX`.
    pub(crate) key: u64,
    pub(crate) parent: u32,
    /// The caller's name for the step from the parent.
    pub(crate) edge: u32,
}

/// The steps to take in one part of a batch.
const PART_STEPS: usize = 1 << 13;
const ROOT: u32 = u32::MAX;

fn hash(key: u64) -> u64 {
    mix(key, 0x243f_6a88_85a3_08d3)
}

/// Open addressing, with each key stored plus one. Aligned, so that no two threads write to one cache line.
#[repr(align(128))]
struct Shard {
    slots: Vec<u64>,
    len: usize,
    fresh: Vec<Node>,
}

impl Shard {
    fn insert(&mut self, key: u64) -> bool {
        let mask = self.slots.len() - 1;
        let mut index = hash(key) as usize & mask;
        while self.slots[index] != 0 {
            if self.slots[index] == key + 1 {
                return false;
            }
            index = (index + 1) & mask;
        }
        self.slots[index] = key + 1;
        true
    }

    /// Keeps the nodes that are new.
    fn sift(&mut self, budget: &Budget, nodes: &[Node]) -> Result<(), Stop> {
        for group in nodes.chunks(64) {
            if 2 * (self.len + group.len()) > self.slots.len() {
                let size = self.slots.len() * if self.slots.len() < 1 << 17 { 4 } else { 2 };
                for old in std::mem::replace(&mut self.slots, free_slots(budget, size)?).chunks(1 << 16) {
                    budget.check(0)?;
                    old.iter().filter(|&&slot| slot != 0).for_each(|&slot| _ = self.insert(slot - 1));
                }
            }
            // Independent loads, so that their cache misses overlap.
            std::hint::black_box(
                group.iter().fold(0, |sum, node| sum ^ self.slots[hash(node.key) as usize & (self.slots.len() - 1)]),
            );
            for node in group {
                if self.insert(node.key) {
                    self.len += 1;
                    self.fresh.push(*node);
                }
            }
        }
        Ok(())
    }
}

pub(crate) struct Visited {
    nodes: Vec<Node>,
    expanded: usize,
    shards: Vec<Shard>,
    /// For each part of a batch, what it found for each shard.
    parts: Vec<Vec<Vec<Node>>>,
    part_size: usize,
}

impl Visited {
    /// `degree` is about how many steps lead from a node.
    pub(crate) fn new(budget: &Budget, degree: usize) -> Self {
        let count = if budget.is_parallel() { rayon::current_num_threads().min(16) } else { 1 };
        let shards = (0..count).map(|_| Shard { slots: vec![0; 1 << 9], len: 0, fresh: Vec::new() }).collect();
        let parts = vec![vec![Vec::new(); count]; if count == 1 { 4 } else { 24 * count }];
        Self { nodes: Vec::new(), expanded: 0, shards, parts, part_size: PART_STEPS / degree + 1 }
    }

    /// Starts a new search in the memory of the last. A root is in no shard, so it may be met once more, which does no harm.
    pub(crate) fn restart(&mut self, roots: &[u64]) {
        self.nodes.clear();
        self.nodes.extend(roots.iter().map(|&key| Node { key, parent: ROOT, edge: 0 }));
        self.expanded = 0;
        for shard in &mut self.shards {
            shard.slots.fill(0);
            shard.len = 0;
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.nodes.len()
    }

    pub(crate) fn key(&self, node: usize) -> u64 {
        self.nodes[node].key
    }

    /// The edges from a root to `node`.
    pub(crate) fn path(&self, node: usize) -> Vec<u32> {
        let nodes = std::iter::successors(Some(&self.nodes[node]), |node| self.nodes.get(node.parent as usize));
        let mut path: Vec<u32> = nodes.filter(|node| node.parent != ROOT).map(|node| node.edge).collect();
        path.reverse();
        path
    }

    /// Expands nodes until a new one is found. False if the search is complete.
    pub(crate) fn grow(
        &mut self,
        budget: &Budget,
        successors: &(impl Fn(u64, &mut Vec<Node>, u32) + Sync),
    ) -> Result<bool, Stop> {
        let (known, worker) = (self.nodes.len(), budget.for_worker());
        while self.nodes.len() == known && self.expanded < known {
            let (first, size, nodes) = (self.expanded, self.part_size, &self.nodes);
            let count = (known - first).div_ceil(size).min(self.parts.len());
            let expand = |(index, part): (usize, &mut Vec<Vec<Node>>)| {
                part.iter_mut().for_each(Vec::clear);
                let mut found = Vec::with_capacity(64);
                for (parent, node) in nodes.iter().enumerate().skip(first + index * size).take(size) {
                    successors(node.key, &mut found, parent as u32);
                    for node in found.drain(..) {
                        let shard = ((hash(node.key) >> 48) as usize * part.len()) >> 16;
                        part[shard].push(node);
                    }
                }
            };
            let (parts, shards) = (&mut self.parts[..count], &mut self.shards);
            let sift = |parts: &[Vec<Vec<Node>>], index: usize, shard: &mut Shard| {
                parts.iter().try_for_each(|part| shard.sift(&worker, &part[index]))
            };
            if budget.is_parallel() && count > 2 {
                // One visit to the pool for both phases, so that its threads do not fall asleep between them.
                rayon::scope(|_| {
                    parts.par_iter_mut().enumerate().for_each(expand);
                    shards.par_iter_mut().enumerate().try_for_each(|(index, shard)| sift(parts, index, shard))
                })?;
            } else {
                parts.iter_mut().enumerate().for_each(expand);
                shards.iter_mut().enumerate().try_for_each(|(index, shard)| sift(parts, index, shard))?;
            }
            self.expanded = known.min(first + count * size);
            budget.spend(3 * (self.expanded - first) * PART_STEPS / size, 0)?;
            self.shards.iter_mut().for_each(|shard| self.nodes.append(&mut shard.fresh));
        }
        if self.nodes.len() > MAX_COUNT { Err(Stop::TooLarge) } else { Ok(self.nodes.len() > known) }
    }
}
