//! An automaton as an atom of lowered formulas, with what is known of where it came from.

use std::hash::{Hash, Hasher};
use std::sync::{Arc, OnceLock};

use filbert_automata::{Dfa, Order, State};
use filbert_grammar::formula::Comparison;
use filbert_numeration::Automaton;

use crate::image::Image;
use crate::slot::{SystemId, Systems};

/// It is compared by content. `D` is a definition, which is itself made of predicates.
pub struct Predicate<D> {
    /// `None` for a comparison of two large words, which is quadratic in their size, and so is built only where needed.
    pub dfa: Option<Dfa>,
    pub systems: Vec<SystemId>,
    pub definition: Option<D>,
    /// Whether it only compares the outputs of words.
    pub reads_words: bool,
    pub sides: Option<Sides>,
    pub reading: Option<Reading>,
    pub complement: OnceLock<Arc<Self>>,
    pub mirror: OnceLock<Arc<Self>>,
}

/// Two words that are compared. The first reads the first tracks, and the second the rest.
#[derive(Clone, PartialEq)]
pub struct Sides {
    pub words: [Dfa; 2],
    pub comparison: Comparison,
}

/// A comparison in which each word is an image under a uniform morphism. Each of those reads the next track.
#[derive(Clone)]
pub struct Reading {
    pub operands: [Operand; 2],
    pub comparison: Comparison,
}

#[derive(Clone)]
pub enum Operand {
    Image(Arc<Image>),
    Constant(i32),
}

impl<D> Predicate<D> {
    fn with(dfa: Option<Dfa>, systems: Vec<SystemId>) -> Self {
        let (definition, sides, reading, complement, mirror) = Default::default();
        Self { dfa, systems, definition, reads_words: false, sides, reading, complement, mirror }
    }

    pub fn new(dfa: Dfa, systems: Vec<SystemId>) -> Self {
        Self::with(Some(dfa), systems)
    }

    /// The automaton must be tame.
    pub fn of(systems: &Systems, automaton: &Automaton, definition: Option<D>) -> Self {
        Self { definition, ..Self::new(automaton.dfa.clone(), systems.ids(automaton)) }
    }

    /// A comparison that is not built.
    pub fn comparing(sides: Sides, systems: Vec<SystemId>) -> Self {
        Self { reads_words: true, sides: Some(sides), ..Self::with(None, systems) }
    }

    /// Its automaton, or else the two words.
    pub fn automata(&self) -> &[Dfa] {
        match (&self.dfa, &self.sides) {
            (Some(dfa), _) => std::slice::from_ref(dfa),
            (None, sides) => &sides.as_ref().expect("only a comparison is left unbuilt").words,
        }
    }

    /// Each argument is given by its digits, from the most significant.
    pub fn accepts(&self, order: Order, arguments: &[impl AsRef<[u32]>]) -> bool {
        let run = |dfa: &Dfa, arguments| dfa.run(dfa.alphabet().word(arguments, order));
        match (self.automata(), &self.sides) {
            ([left, right], Some(sides)) => {
                let (first, second) = arguments.split_at(left.alphabet().tracks());
                run(left, first).zip(run(right, second)).is_some_and(|(a, b)| sides.comparison.apply(a, b))
            }
            (automata, _) => run(&automata[0], arguments).is_some(),
        }
    }
}

impl<D> PartialEq for Predicate<D> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
            || (self.systems == other.systems
                && self.dfa == other.dfa
                && (self.dfa.is_some() || self.sides == other.sides))
    }
}

impl<D> Eq for Predicate<D> {}

/// A few figures are enough, and cost nothing on a large automaton.
impl<D> Hash for Predicate<D> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.systems.hash(state);
        for dfa in self.automata() {
            let last = dfa.states() as State - 1;
            (last, dfa.rows().edges(), &dfa.outputs()[..=last.min(15) as usize]).hash(state);
            [0, last / 2, last]
                .into_iter()
                .flat_map(|row| dfa.rows().row(row).take(8))
                .for_each(|edge| edge.hash(state));
        }
    }
}
