//! The table of one automaton at arguments that are not plain slots.
//!
//! `$f(i+7*m, i+9*m, m)` is `G(i+7*m, m)` for `G(u,m) = $f(u, u+2*m, m)`. Both steps have smaller coefficients than the
//! whole, and G is the same for `$f(i+3*m, i+5*m, m)`, so the cache has it.

use std::sync::Arc;

use filbert_automata::Stop;
use filbert_core::{Expr, Form, Predicate, Slot};
use num_bigint::BigUint;

use crate::block::Block;
use crate::planner::{Planner, Style};
use crate::step::{Hint, assign};
use crate::strategy::Technique;
use crate::table::Table;

/// It grows with the carries that the argument needs.
fn cost(argument: &Form) -> BigUint {
    if argument.as_slot().is_some() { BigUint::ZERO } else { argument.weight() + 1u8 }
}

impl Planner<'_> {
    pub(crate) fn atom(&self, atom: &Expr, predicate: &Arc<Predicate>, arguments: &[Form]) -> Result<Table, Stop> {
        if self.is_built_by_sides(atom) {
            return self.compare_sides(predicate, arguments, &[]);
        }
        match self
            .change_of_variable(arguments)
            .filter(|_| self.style == Style::Planned && self.fires(Technique::ChangeOfVariable))
        {
            Some((new, value, simpler)) => {
                let (general, hints) = self.apart(|this| this.table(&Expr::apply(predicate.clone(), simpler)))?;
                self.note(|| Hint::at(&hints, &assign([(new, value)])));
                debug_assert!(!general.negated, "so it is false where the value is no number, as the atom is");
                // With a repeated argument the instance is the atom itself, so it must not be changed again.
                self.eliminate(&Block::new(&[], &general.to_expr().replace(new, value)))
            }
            None => self.eliminate(&Block::new(&[], atom)),
        }
    }

    /// A new slot, the argument that it stands for, and all arguments in terms of it, if that lowers their cost.
    fn change_of_variable<'f>(&self, arguments: &'f [Form]) -> Option<(Slot, &'f Form, Vec<Form>)> {
        let total = |arguments: &[Form]| arguments.iter().map(cost).sum::<BigUint>();
        let candidates = arguments.iter().filter(|argument| argument.terms().len() > 1);
        let changes = candidates.flat_map(|argument| argument.slots().map(move |old| (argument, old))).filter_map(
            |(argument, old)| {
                let new = self.fresh(old);
                let solution = (argument - &new.into()).solve_for(old)?;
                let changed =
                    arguments.iter().map(|other| other.substitute(&|slot| (slot == old).then(|| solution.clone())));
                Some((new, argument, changed.collect::<Vec<Form>>()))
            },
        );
        let changed_total = |change: &(Slot, &Form, Vec<Form>)| cost(change.1) + total(&change.2);
        changes.min_by_key(changed_total).filter(|best| changed_total(best) < total(arguments))
    }
}
