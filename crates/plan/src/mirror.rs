//! Works on an lsd formula in msd, beside the direct attempt.
//!
//! A tame formula means the same in both directions, but its automata can differ exponentially in size, and most words
//! and all custom systems are defined from the top.

use std::sync::Arc;

use filbert_automata::{Budget, Order, Pace, Stop};
use filbert_core::{Definition, Expr, Form, Node, Predicate, Sides, Slot, SystemId};

use crate::choice::{MIRRORED_BASE, MIRRORED_CUSTOM, Plan};
use crate::planner::Planner;
use crate::strategy::{Technique, Use};

pub(crate) type Task<'t, T> = &'t (dyn Fn(&Planner, &Expr, &[Slot]) -> Result<T, Stop> + Sync);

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
        let system = first.map(|id| self.systems().get(id)).filter(|system| system.order() == Order::Lsd);
        let Some(system) = system else { return task(self, expr, slots) };
        let direct = |this: &Planner| task(this, expr, slots);
        let mirrored =
            |this: &Planner| restore(this.budget(), task(this, &this.mirror(expr)?, &this.mirror_slots(slots)?)?);
        let pace = if system.base().is_some() { MIRRORED_BASE } else { MIRRORED_CUSTOM };
        let may_help = expr.has_quantifier() || self.usage(Technique::Mirror) == Use::Always;
        let plans = vec![
            Some(Plan::plain("as it is", Pace::FAVOURITE, direct)),
            may_help.then(|| Plan::by(Technique::Mirror, pace, mirrored)),
        ];
        Ok(self.first_of(plans)?.0)
    }

    fn mirror_slot(&self, slot: Slot) -> Result<Slot, Stop> {
        Ok(Slot { system: self.systems().mirror(self.budget(), slot.system)?, ..slot })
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
            predicate.systems.iter().map(|&id| self.systems().mirror(budget, id)).collect::<Result<_, _>>()?;
        let turn = |Sides { words: [left, right], comparison }: &Sides| {
            Ok(Sides { words: [left.reverse(budget)?, right.reverse(budget)?], comparison: *comparison })
        };
        let mut mirror = match (&predicate.dfa, predicate.sides.as_ref().map(turn).transpose()?) {
            (Some(dfa), sides) => {
                Predicate { reads_words: predicate.reads_words, sides, ..Predicate::new(dfa.reverse(budget)?, systems) }
            }
            (None, sides) => Predicate::comparing(sides.expect("only a comparison is left unbuilt"), systems),
        };
        if let Some(Definition { parameters, body }) = &predicate.definition {
            mirror.definition =
                Some(Definition { parameters: self.mirror_slots(parameters)?, body: self.mirror(body)? });
        }
        Ok(predicate.mirror.get_or_init(|| Arc::new(mirror)).clone())
    }
}
