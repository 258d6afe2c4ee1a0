//! A track: its digits, and the number system that it is tagged with, if any.

use std::fmt;
use std::sync::Arc;

use filbert_automata::{Dfa, Order};
use indexmap::IndexSet;

use crate::System;

/// A set of digits. Automata index them in increasing order, so two declarations of one set always agree; the
/// declared order matters only to files and to ranges in regular expressions.
#[derive(Clone, Debug)]
pub struct Digits {
    sorted: Arc<[i32]>,
    declared: Arc<[i32]>,
}

impl Digits {
    /// Repeats are dropped.
    pub fn new(digits: impl IntoIterator<Item = i32>) -> Self {
        let mut set: IndexSet<i32> = digits.into_iter().collect();
        let declared = set.iter().copied().collect();
        set.sort_unstable();
        Self { sorted: set.into_iter().collect(), declared }
    }

    /// 0 to `count - 1`.
    pub fn range(count: u32) -> Self {
        let sorted: Arc<[i32]> = (0..count as i32).collect();
        Self { declared: sorted.clone(), sorted }
    }

    pub fn count(&self) -> u32 {
        self.sorted.len() as u32
    }

    pub fn sorted(&self) -> &[i32] {
        &self.sorted
    }

    pub fn declared(&self) -> &[i32] {
        &self.declared
    }

    #[inline]
    pub fn value(&self, index: u32) -> i32 {
        self.sorted[index as usize]
    }

    #[inline]
    pub fn index(&self, value: i32) -> Option<u32> {
        if self.sorted.get(value as usize) == Some(&value) {
            return Some(value as u32);
        }
        self.sorted.binary_search(&value).ok().map(|index| index as u32)
    }

    /// Whether each digit is its own index.
    pub fn is_range(&self) -> bool {
        self.sorted.first() == Some(&0) && self.sorted.last() == Some(&(self.count() as i32 - 1))
    }
}

/// Equality as sets.
impl PartialEq for Digits {
    fn eq(&self, other: &Self) -> bool {
        self.sorted == other.sorted
    }
}

impl fmt::Display for Digits {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{{{}}}", self.declared.iter().map(i32::to_string).collect::<Vec<_>>().join(", "))
    }
}

#[derive(Clone, Debug)]
pub enum Track {
    Number(Arc<System>),
    /// Plain strings of digits.
    Set(Digits),
}

impl Track {
    pub fn digits(&self) -> &Digits {
        match self {
            Self::Number(system) => system.digits(),
            Self::Set(digits) => digits,
        }
    }

    pub fn system(&self) -> Option<&Arc<System>> {
        if let Self::Number(system) = self { Some(system) } else { None }
    }

    pub fn order(&self) -> Option<Order> {
        self.system().map(|system| system.order())
    }

    /// The acceptor of valid representations, unless all strings are valid.
    pub fn validity(&self) -> Option<&Dfa> {
        self.system()?.validity()
    }
}

impl PartialEq for Track {
    fn eq(&self, other: &Self) -> bool {
        self.system().map(|system| system.name()) == other.system().map(|system| system.name())
            && self.digits() == other.digits()
    }
}

impl fmt::Display for Track {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Number(system) => system.name().fmt(f),
            Self::Set(digits) => digits.fmt(f),
        }
    }
}
