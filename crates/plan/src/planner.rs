//! What every technique works with. The other files add their methods to it.

use std::sync::Arc;
use std::time::Instant;

use filbert_automata::Budget;
use filbert_core::{Slot, Systems};
use filbert_grammar::Span;
use filbert_numeration::{System, Track};

use crate::context::Context;
use crate::strategy::{Technique, Use};

#[derive(Clone, Copy)]
pub struct Planner<'a> {
    pub(crate) context: Context<'a>,
    /// The subformula being worked on.
    pub(crate) span: Span,
    pub(crate) style: Style,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Style {
    Planned,
    AsWritten,
}

/// Past this many conjuncts, each is built alone and no plan is sought among them.
pub(crate) const MANY: usize = 32;

impl<'a> Planner<'a> {
    pub fn new(context: Context<'a>, span: Span) -> Self {
        Self { context: context.at(span), span, style: Style::Planned }
    }

    pub(crate) fn budget(&self) -> &Budget<'a> {
        &self.context.budget
    }

    /// The same planner in a lane of a race.
    pub(crate) fn within<'b>(&self, budget: &Budget<'b>) -> Planner<'b>
    where
        'a: 'b,
    {
        Planner { context: Context { budget: *budget, ..self.context }, span: self.span, style: self.style }
    }

    /// The same planner without a technique.
    pub(crate) fn without(&self, technique: Technique) -> Self {
        Self {
            context: Context { strategy: self.context.strategy.with(technique, Use::Never), ..self.context },
            ..*self
        }
    }

    pub(crate) fn system(&self, slot: Slot) -> Arc<System> {
        self.systems().get(slot.system)
    }

    pub(crate) fn tracks(&self, slots: &[Slot]) -> Vec<Track> {
        slots.iter().map(|&slot| Track::Number(self.system(slot))).collect()
    }

    pub(crate) fn fresh(&self, like: Slot) -> Slot {
        self.systems().fresh(like.system)
    }

    pub(crate) fn report(&self, start: Instant, states: usize, method: impl FnOnce() -> String) {
        self.context.report(self.span, true, start, states, method);
    }

    pub(crate) fn systems(&self) -> &'a Systems {
        &self.context.cache.systems
    }

    pub(crate) fn usage(&self, technique: Technique) -> Use {
        self.context.strategy.usage(technique)
    }

    pub(crate) fn allows(&self, technique: Technique) -> bool {
        self.usage(technique) != Use::Never
    }

    /// Whether a technique that applies is to be used. If so, the observer is told.
    pub(crate) fn fires(&self, technique: Technique) -> bool {
        self.allows(technique).then(|| self.context.observer.fired(technique)).is_some()
    }

    /// What the technique makes of `value`, unless it is not to be used.
    pub(crate) fn rewritten<T: PartialEq>(&self, technique: Technique, value: T, rewrite: impl FnOnce(&T) -> T) -> T {
        let changed = self.allows(technique).then(|| rewrite(&value));
        changed.filter(|changed| *changed != value && self.fires(technique)).unwrap_or(value)
    }
}
