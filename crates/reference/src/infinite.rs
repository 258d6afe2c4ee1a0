//! The quantifier `I`: there are infinitely many.

use filbert_automata::{ACCEPT, Budget, Dfa, Letter, Nfa, Order, State, Stop, explore_with};
use filbert_core::Error;
use filbert_core::formula::Var;
use filbert_grammar::{Diagnostic, Span};
use filbert_numeration::{Automaton, Track};

use crate::context::{Reference, Relation};

/// The accepted words in which a `listed` track has a nonzero most significant digit, so that each tuple of numbers
/// counts once. A listed set track lifts the condition. The result is minimal.
pub fn significant(budget: &Budget, automaton: &Automaton, listed: &[usize]) -> Result<Dfa, Stop> {
    let Automaton { tracks, dfa } = automaton;
    if listed.iter().any(|&track| tracks[track].order().is_none()) {
        return dfa.minimize(budget);
    }
    let nonzero = |letter: Letter, order: Order| {
        let own = listed.iter().filter(|&&track| tracks[track].order() == Some(order));
        own.into_iter().any(|&track| tracks[track].digits().value(dfa.alphabet().digit(letter, track)) != 0)
    };
    // A key is the state, whether the first letter settles it (-1 before that letter), and whether the last does.
    let step = |key: &[i64], letter| {
        let first = if key[1] < 0 { nonzero(letter, Order::Msd).into() } else { key[1] };
        Some(vec![dfa.step(key[0] as State, letter)?.into(), first, nonzero(letter, Order::Lsd).into()])
    };
    let output = |key: &[i64]| dfa.output(key[0] as State).filter(|_| key[1] == 1 || key[2] == 1).and(ACCEPT);
    explore_with(budget, dfa.alphabet().clone(), &[0, -1, 0], step, output)?.minimize(budget)
}

impl Reference<'_> {
    pub fn infinite(&self, body: &Relation, vars: &[Var], span: Span) -> Result<Relation, Error> {
        let (listed, free): (Vec<usize>, Vec<usize>) =
            (0..body.vars.len()).partition(|&track| vars.contains(&body.vars[track]));
        if listed.len() < vars.len() {
            return Err(Diagnostic::new(span, "`I` needs a body that depends on each of its variables").into());
        }
        let budget = &self.budget;
        let words = significant(budget, &body.automaton, &listed)?;
        if free.is_empty() {
            return Ok(Relation::constant(words.lasso().is_some()));
        }
        let (Some(order), Some(zero)) = (Track::common_order(&body.automaton.tracks), body.automaton.zero()) else {
            return Err(Diagnostic::new(
                span,
                "with free variables, `I` needs number systems that all read in one direction",
            )
            .into());
        };
        // Infinitely many values outgrow the free variables, so they pass through a cycle while those are still padding.
        let words = if order == Order::Msd { words } else { words.reverse(budget)? };
        let mask = words.alphabet().mask_of(&free);
        let padding = words
            .map_letters(budget, words.alphabet().clone(), |letter| ((letter ^ zero) & mask == 0).then_some(letter))?;
        let (cyclic, mut reached) = (padding.on_cycle(), vec![false; words.states()]);
        let (mut stack, mut initial) = (vec![0], Vec::new());
        while let Some(state) = stack.pop() {
            if !std::mem::replace(&mut reached[state as usize], true) {
                initial.extend(Some(state).filter(|_| cyclic[state as usize]));
                stack.extend(padding.rows().row(state).map(|edge| edge.1));
            }
        }
        let tracks: Vec<Track> = free.iter().map(|&track| body.automaton.tracks[track].clone()).collect();
        let projected: Nfa = words.project(budget, &free)?.starting_in(initial);
        let zero = Track::zero(&tracks, projected.alphabet()).unwrap_or(0);
        let (_, dfa) = projected.pad_leading(budget, zero)?.determinize_by(budget, self.method)?;
        let dfa = if order == Order::Msd { dfa } else { dfa.reverse(budget)? };
        Ok(Relation {
            vars: free.iter().map(|&track| body.vars[track]).collect(),
            automaton: Automaton { tracks, dfa },
        })
    }
}
