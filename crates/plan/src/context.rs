//! What an evaluation runs with, and what it reports as it goes.

use std::time::{Duration, Instant};

use filbert_automata::Budget;
use filbert_core::Lowering;
use filbert_grammar::Span;

use crate::cache::Cache;
use crate::step::Steps;
use crate::strategy::{Strategy, Technique, Use};

/// Comparing two words with more pairs of states than this takes over ten milliseconds, and so waits until it is needed.
const MAX_PAIRS: usize = 1 << 16;

/// One automaton that was built.
#[derive(Clone, Debug)]
pub struct Traced {
    /// The subformula that it was built for.
    pub span: Span,
    pub method: String,
    pub states: usize,
    pub time: Duration,
    /// Whether it is a part of that subformula's automaton, and not the whole.
    pub partial: bool,
}

pub trait Observer: Sync {
    /// Work on this subformula begins, or resumes. Returns its place in the user's text.
    fn enter(&self, span: Span) -> Span {
        span
    }

    fn wants_steps(&self) -> bool {
        false
    }

    fn step(&self, _step: Traced) {}

    /// The technique has changed a formula, or has given a result.
    fn fired(&self, _technique: Technique) {}
}

impl Observer for () {}

#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub budget: Budget<'a>,
    pub cache: &'a Cache,
    pub observer: &'a dyn Observer,
    pub strategy: Strategy,
    /// Where the steps of a proof go, if they are kept.
    pub steps: Option<&'a Steps>,
}

impl Context<'_> {
    /// For work on this subformula.
    pub fn at(self, span: Span) -> Self {
        let place = self.observer.enter(span);
        Self { budget: self.budget.at(place.start, place.end), ..self }
    }

    pub fn lowering(&self) -> Lowering<'_> {
        let max_pairs = if self.strategy.usage(Technique::Sides) == Use::Always { 0 } else { MAX_PAIRS };
        Lowering { budget: &self.budget, systems: &self.cache.systems, max_pairs }
    }

    pub fn report(&self, span: Span, partial: bool, start: Instant, states: usize, method: impl FnOnce() -> String) {
        if self.observer.wants_steps() {
            self.observer.step(Traced { span, method: method(), states, time: start.elapsed(), partial });
        }
    }
}
