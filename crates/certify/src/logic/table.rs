//! An automaton as formulas refer to it.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use filbert_automata::{Dfa, Letter};

use filbert_core::SystemId;

/// A hash that stands for some content.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Key(u64);

impl Key {
    pub(crate) fn of(content: impl Hash) -> Self {
        let mut hasher = DefaultHasher::new();
        content.hash(&mut hasher);
        Self(hasher.finish())
    }
}

/// Invariant: it is minimal, and has no output on an invalid string. In a formula, it ignores padding.
pub(crate) struct Table {
    pub(crate) key: Key,
    pub(crate) systems: Vec<SystemId>,
    pub(crate) dfa: Dfa,
}

impl Table {
    pub(crate) fn new(systems: Vec<SystemId>, dfa: Dfa) -> Arc<Self> {
        Arc::new(Self { key: Key::of((&systems, &dfa)), systems, dfa })
    }

    /// The letter as a certificate has it, on these of the table's tracks: in mixed radix, with the first one fastest.
    pub(crate) fn spell(&self, letter: Letter, tracks: impl DoubleEndedIterator<Item = usize>) -> u64 {
        let alphabet = self.dfa.alphabet();
        let push =
            |rest, track: usize| rest * u64::from(alphabet.sizes()[track]) + u64::from(alphabet.digit(letter, track));
        tracks.rev().fold(0, push)
    }
}
