//! Numbers slices in order of first appearance. Keys are compared in full, so nothing rests on a hash.

use crate::budget::MAX_COUNT;
use crate::{Budget, State, Stop};

/// An element of a key.
pub trait Word: Copy + Eq + Send + Sync {
    fn bits(self) -> u64;
}

impl Word for u32 {
    fn bits(self) -> u64 {
        self.into()
    }
}

impl Word for u64 {
    fn bits(self) -> u64 {
        self
    }
}

impl Word for i64 {
    fn bits(self) -> u64 {
        self as u64
    }
}

#[inline]
pub(crate) fn mix(hash: u64, word: u64) -> u64 {
    let product = u128::from(hash ^ word) * 0x9e37_79b9_7f4a_7c15;
    product as u64 ^ (product >> 64) as u64
}

#[inline]
pub(crate) fn hash<W: Word>(key: &[W]) -> u32 {
    let step = |hash: u64, word: &W| hash.rotate_left(26).wrapping_add(word.bits()).wrapping_mul(0xf135_7aea_2e62_a9c5);
    (mix(key.iter().fold(key.len() as u64, step), 0x243f_6a88_85a3_08d3) >> 32) as u32
}

/// A hash table's free slots. They are written now: a fresh page that is first read faults a second time, and that fault
/// interrupts every other thread.
pub(crate) fn free_slots(budget: &Budget, size: usize) -> Result<Vec<u64>, Stop> {
    budget.reserve::<u64>(size)?;
    let (mut slots, mut meter) = (Vec::with_capacity(size), budget.meter());
    while slots.len() < size {
        let part = (size - slots.len()).min(1 << 16);
        slots.resize(slots.len() + part, 0);
        meter.charge(part / 8)?;
    }
    Ok(slots)
}

pub(crate) struct Interner<W> {
    words: Vec<W>,
    /// The length that all keys have. Where they differ it is `None`, and `ends` is kept.
    width: Option<usize>,
    ends: Vec<usize>,
    len: usize,
    /// Open addressing: a hash in the high half, the number plus one in the low half, or 0 if free.
    slots: Vec<u64>,
}

impl<W: Word> Interner<W> {
    pub(crate) fn new(width: Option<usize>) -> Self {
        Self { words: Vec::new(), width, ends: vec![0], len: 0, slots: vec![0; 64] }
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// The total length of the keys.
    pub(crate) fn words(&self) -> usize {
        self.words.len()
    }

    #[inline]
    pub(crate) fn get(&self, id: State) -> &[W] {
        let id = id as usize;
        match self.width {
            Some(width) => &self.words[id * width..][..width],
            None => &self.words[self.ends[id]..self.ends[id + 1]],
        }
    }

    /// Reads what looking up these hashes will read. The loads are independent, so their cache misses overlap, which
    /// makes a large product about twice as fast.
    #[inline]
    pub(crate) fn warm(&self, hashes: impl Iterator<Item = u32> + Clone) {
        let slot = |hash: u32| self.slots[hash as usize & (self.slots.len() - 1)];
        std::hint::black_box(hashes.clone().fold(0, |sum, hash| sum ^ slot(hash)));
        let first_word = |hash| {
            let id = (slot(hash) as u32).saturating_sub(1) as usize;
            self.words.get(self.width.map_or_else(|| self.ends[id], |width| id * width)).map_or(0, |word| word.bits())
        };
        std::hint::black_box(hashes.fold(0, |sum, hash| sum ^ first_word(hash)));
    }

    /// The key's number, or the free slot for it.
    #[inline]
    pub(crate) fn find(&self, key: &[W], hash: u32) -> Result<State, usize> {
        let mask = self.slots.len() - 1;
        let mut index = hash as usize & mask;
        loop {
            let slot = self.slots[index];
            if slot == 0 {
                return Err(index);
            }
            if (slot >> 32) as u32 == hash {
                let id = slot as u32 - 1;
                let known = self.get(id);
                // For the usual short key a loop beats the call to memcmp.
                if known.len() == key.len() && known.iter().zip(key).fold(true, |same, (a, b)| same & (a == b)) {
                    return Ok(id);
                }
            }
            index = (index + 1) & mask;
        }
    }

    #[inline]
    pub(crate) fn intern(&mut self, budget: &Budget, key: &[W]) -> Result<State, Stop> {
        self.intern_hashed(budget, key, hash(key))
    }

    #[inline]
    pub(crate) fn intern_hashed(&mut self, budget: &Budget, key: &[W], hash: u32) -> Result<State, Stop> {
        self.find(key, hash).or_else(|free| {
            self.words.extend_from_slice(key);
            if self.width.is_none() {
                self.ends.push(self.words.len());
            }
            self.len += 1;
            self.slots[free] = u64::from(hash) << 32 | self.len as u64;
            if 2 * self.len > self.slots.len() {
                self.grow(budget)?;
            }
            Ok(self.len as State - 1)
        })
    }

    #[cold]
    fn grow(&mut self, budget: &Budget) -> Result<(), Stop> {
        if self.len > MAX_COUNT / 2 {
            return Err(Stop::TooLarge);
        }
        let size = self.slots.len() * if self.slots.len() < 1 << 14 { 4 } else { 2 };
        let (mut slots, mut meter) = (free_slots(budget, size)?, budget.meter());
        for old in self.slots.chunks(1 << 14) {
            meter.charge(old.len() / 4)?;
            for &slot in old.iter().filter(|&&slot| slot != 0) {
                let mut index = (slot >> 32) as usize & (size - 1);
                while slots[index] != 0 {
                    index = (index + 1) & (size - 1);
                }
                slots[index] = slot;
            }
        }
        self.slots = slots;
        Ok(())
    }
}
