//! An equation between positional representations whose weights follow a recurrence that may vary with the position.
//!
//! A state is the position's class and the carry, a short vector over the next few weights. Carries past a bound are
//! dropped, so every accepted word satisfies the equation, and the caller must check that no solution is lost.

use filbert_automata::{Alphabet, Budget, Dfa, Nfa, Rows, State, Stop};
use indexmap::IndexSet;

/// A track's digit at position `p` is worth `coefficient * weight(p + shift)`, negated at odd `p` if it alternates.
#[derive(Clone, Copy)]
pub(crate) struct Term {
    pub(crate) coefficient: i64,
    pub(crate) shift: usize,
    pub(crate) alternates: bool,
}

impl Term {
    /// The terms of `x + y = z`.
    pub(crate) fn adder(alternates: bool) -> Vec<Self> {
        [1, 1, -1].map(|coefficient| Self { coefficient, shift: 0, alternates }).into()
    }
}

pub(crate) struct Equation {
    pub(crate) digits: u32,
    /// The first `d` weights.
    pub(crate) initial: Vec<i64>,
    /// For each class of positions `p`, how weight `p + d` follows from the `d` before it, the latest first.
    pub(crate) recurrences: Vec<Vec<i64>>,
    /// The class that follows the last one. Where a term alternates, the cycle's length is even.
    pub(crate) cycle_start: usize,
    pub(crate) terms: Vec<Term>,
}

impl Equation {
    /// Reads from the top.
    pub(crate) fn solutions(&self, budget: &Budget, bound: i64) -> Result<Dfa, Stop> {
        let alphabet = Alphabet::new(vec![self.digits; self.terms.len()])?;
        let (classes, depth) = (self.recurrences.len(), self.initial.len());
        let mut states: IndexSet<(usize, Vec<i64>)> = (0..classes).map(|class| (class, vec![0; depth])).collect();
        let (mut rows, mut row, mut meter) = (Rows::default(), Vec::new(), budget.meter());
        while let Some((class, carry)) = states.get_index(rows.states()).cloned() {
            meter.states = states.len();
            for lower in class.checked_sub(1).into_iter().chain((class == self.cycle_start).then_some(classes - 1)) {
                let moved = |index: usize| {
                    index.checked_sub(1).map_or(0, |below| carry[below])
                        + carry[depth - 1] * self.recurrences[lower][depth - 1 - index]
                };
                let moved: Vec<i64> = (0..depth).map(moved).collect();
                let mut next = moved.clone();
                for letter in alphabet.letters() {
                    meter.charge(8)?;
                    next.clone_from(&moved);
                    for (track, term) in self.terms.iter().enumerate() {
                        let sign = if term.alternates && lower % 2 == 1 { -1 } else { 1 };
                        next[term.shift] += sign * term.coefficient * i64::from(alphabet.digit(letter, track));
                    }
                    if next.iter().all(|entry| entry.abs() <= bound) {
                        row.push((letter, states.insert_full((lower, next.clone())).0 as State));
                    }
                }
            }
            rows.push(&mut row)?;
        }
        let settled = |carry: &[i64]| carry.iter().zip(&self.initial).map(|(a, b)| a * b).sum::<i64>() == 0;
        let accepting = states.iter().map(|(class, carry)| *class == 0 && settled(carry)).collect();
        Nfa::new(alphabet, rows, (0..classes as State).collect(), accepting).trim(budget)?.determinize(budget)
    }
}
