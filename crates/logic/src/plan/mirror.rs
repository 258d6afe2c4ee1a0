//! Works on an lsd formula in msd, beside the direct attempt.
//!
//! A tame formula means the same in both directions, but its automata can differ exponentially in size, and most words
//! and all custom systems are defined from the top.

use std::sync::Arc;
use std::time::Duration;

use filbert_automata::{Budget, Contender, Order, Stop, race};

use super::Planner;
use super::expr::{Definition, Expr, Node, Predicate};
use super::form::{Form, Slot, SystemId};
use crate::Use;

type Task<'t, T> = &'t (dyn Fn(&Planner, &Expr, &[Slot]) -> Result<T, Stop> + Sync);

impl Planner<'_> {
    /// Runs `task` on a formula and its free `slots`. `restore` turns a result for the mirrored formula into the one wanted.
    pub(crate) fn in_either_direction<T: Send>(
        &self,
        expr: &Expr,
        slots: &[Slot],
        task: Task<T>,
        restore: fn(&Budget, T) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        let mut first: Option<SystemId> = None;
        expr.walk(&mut |node| first = first.or_else(|| Some(node.forms().iter().flat_map(Form::slots).next()?.system)));
        let system = first.map(|id| self.context.cache.system(id)).filter(|system| system.order() == Order::Lsd);
        let direct = |budget: &Budget| task(&self.within(budget), expr, slots);
        let mirrored = |budget: &Budget| {
            let this = self.within(budget);
            restore(budget, task(&this, &this.mirror(expr)?, &this.mirror_slots(slots)?)?)
        };
        match (system, self.context.strategy.mirror) {
            (Some(_), Use::Always) => mirrored(self.budget()),
            (Some(system), Use::Race) if expr.has_quantifier() => {
                let share = if system.base().is_some() { 0.5 } else { 4.0 };
                let contenders = [
                    Contender { share: 1.0, delay: Duration::ZERO, run: &direct },
                    Contender { share, delay: Duration::from_millis(5), run: &mirrored },
                ];
                Ok(race(self.budget(), &contenders)?.1)
            }
            _ => direct(self.budget()),
        }
    }

    fn mirror_slot(&self, slot: Slot) -> Result<Slot, Stop> {
        Ok(Slot { system: self.context.cache.mirror(self.budget(), slot.system)?, ..slot })
    }

    fn mirror_slots(&self, slots: &[Slot]) -> Result<Vec<Slot>, Stop> {
        slots.iter().map(|&slot| self.mirror_slot(slot)).collect()
    }

    fn mirror_form(&self, form: &Form) -> Result<Form, Stop> {
        let Some(first) = form.slots().next() else { return Ok(form.clone()) };
        let system = self.mirror_slot(first)?.system;
        Ok(form.substitute(&|slot| Some(Slot { system, ..slot }.into())))
    }

    fn mirror(&self, expr: &Expr) -> Result<Expr, Stop> {
        Ok(match expr.node() {
            Node::Linear(form, sense) => Expr::linear(self.mirror_form(form)?, *sense),
            Node::Apply(predicate, arguments) => {
                let arguments = arguments.iter().map(|form| self.mirror_form(form)).collect::<Result<_, _>>()?;
                Expr::apply(self.mirror_predicate(predicate)?, arguments)
            }
            Node::Exists(bound, body) => {
                Expr::exists(self.mirror_slots(bound)?, self.mirror(body)?, expr.span().unwrap_or(self.span))
            }
            _ => expr.try_map(|part| self.mirror(part))?,
        })
    }

    fn mirror_predicate(&self, predicate: &Predicate) -> Result<Arc<Predicate>, Stop> {
        if let Some(known) = predicate.mirror.get() {
            return Ok(known.clone());
        }
        let budget = self.budget();
        let systems =
            predicate.systems.iter().map(|&id| self.context.cache.mirror(budget, id)).collect::<Result<_, _>>()?;
        let mut mirror =
            Predicate { reads_words: predicate.reads_words, ..Predicate::new(predicate.dfa.reverse(budget)?, systems) };
        if let Some(([left, right], comparison)) = &predicate.sides {
            mirror.sides = Some(([left.reverse(budget)?, right.reverse(budget)?], *comparison));
        }
        if let Some(Definition { parameters, body }) = &predicate.definition {
            mirror.definition =
                Some(Definition { parameters: self.mirror_slots(parameters)?, body: self.mirror(body)? });
        }
        Ok(predicate.mirror.get_or_init(|| Arc::new(mirror)).clone())
    }
}
