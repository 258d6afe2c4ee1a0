//! The statements by which a guess is the only solution of some equations.
//!
//! For `a[0]=1, a[2*n]=a[n], ...`, the second equation is in force where `Em m=2*n & ~m=0`, and there `a[2*n]=a[n]` must hold.

use std::convert::Infallible;
use std::sync::Arc;

use filbert_core::formula::{Formula, Term, Var};
use filbert_core::{Checked, Sequence, Statement};
use filbert_grammar::Span;
use filbert_grammar::formula::{Comparison, Quantifier};
use filbert_numeration::System;

use super::equations::{Equation, N};

/// An index.
const M: Var = Var(1);

pub(super) struct Lemmas<'r> {
    pub(super) system: &'r Arc<System>,
    pub(super) names: &'r [String],
    /// Where several are about one index, the first is in force.
    pub(super) equations: &'r [Equation],
}

impl Lemmas<'_> {
    /// The statement that `body` holds at each value of `var`.
    fn always(&self, var: Var, body: Formula) -> Checked {
        let names: Vec<&str> = ["n", "m"].into_iter().chain(self.equations.iter().map(|_| "k")).collect();
        Statement::in_numbers(self.system, body.span).checked(body.quantified(Quantifier::All, &[var]), &names)
    }

    /// For each equation of a sequence before this `place`, that it is about the index m.
    fn covers(&self, state: &Statement, sequence: usize, place: usize) -> Vec<Formula> {
        let covers = |(equation, k): (&Equation, Var)| {
            let is_index = state.equal(M, equation.index(state, k));
            if equation.is_initial() { is_index } else { is_index.quantified(Quantifier::Exists, &[k]) }
        };
        self.equations[..place]
            .iter()
            .zip((M.0 + 1..).map(Var))
            .filter(|own| own.0.sequence == sequence)
            .map(covers)
            .collect()
    }

    /// That each index of the sequence has an equation.
    pub(super) fn coverage(&self, sequence: usize, span: Span) -> Checked {
        let state = Statement::in_numbers(self.system, span);
        let is_negative = state.compare(M, Comparison::Less, Term::number(0));
        self.always(M, state.or(self.covers(&state, sequence, self.equations.len()).into_iter().chain([is_negative])))
    }

    /// That `claim` holds at each n where the equation at this `place` is in force, from the index `first` on.
    pub(super) fn in_force(&self, place: usize, first: usize, claim: Formula) -> Checked {
        let equation = &self.equations[place];
        let state = Statement::in_numbers(self.system, equation.span);
        let unmatched = self.covers(&state, equation.sequence, place).into_iter().map(|covers| !covers);
        let is_late = (first > 0).then(|| state.compare(M, Comparison::AtLeast, Term::number(first)));
        let is_own = state.and([state.equal(M, equation.index(&state, N))].into_iter().chain(unmatched).chain(is_late));
        self.always(
            N,
            state.implies(state.and([state.equal(N, N), is_own.quantified(Quantifier::Exists, &[M])]), claim),
        )
    }

    /// The term, with the `guesses` in the places of the sequences being defined.
    pub(super) fn of_guesses(&self, term: &Term, guesses: &[Sequence]) -> Term {
        let mut term = term.clone();
        let Ok(()) = term.change(&mut |part| {
            if let Term::Read(access) = part
                && let Some(place) = self.names.iter().position(|name| *name == access.name)
            {
                access.target = guesses[place].clone();
            }
            Ok::<_, Infallible>(())
        });
        term
    }
}
