//! An automaton as formulas refer to it.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use filbert_automata::{ACCEPT, Dfa, Letter};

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

/// Invariant: it is minimal, has no output on an invalid string, and ignores padding.
pub(crate) struct Table {
    pub(crate) key: Key,
    pub(crate) systems: Vec<SystemId>,
    pub(crate) dfa: Dfa,
    /// Whether it has another output than that of an acceptor.
    pub(crate) is_word: bool,
    /// Whether it only compares the outputs of words.
    pub(crate) reads_words: bool,
}

impl Table {
    pub(crate) fn new(systems: Vec<SystemId>, dfa: Dfa) -> Arc<Self> {
        Self::with_origin(systems, dfa, false)
    }

    pub(crate) fn with_origin(systems: Vec<SystemId>, dfa: Dfa, reads_words: bool) -> Arc<Self> {
        let is_word = dfa.outputs().iter().any(|&output| output.is_some() && output != ACCEPT);
        Arc::new(Self { key: Key::of((&systems, &dfa)), systems, dfa, is_word, reads_words })
    }

    /// The letter as a certificate has it, on these of the table's tracks: in mixed radix, with the first one fastest.
    pub(crate) fn spell(&self, letter: Letter, tracks: impl DoubleEndedIterator<Item = usize>) -> u64 {
        let alphabet = self.dfa.alphabet();
        let push =
            |rest, track: usize| rest * u64::from(alphabet.sizes()[track]) + u64::from(alphabet.digit(letter, track));
        tracks.rev().fold(0, push)
    }
}
